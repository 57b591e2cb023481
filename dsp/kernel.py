"""The one way in which kernels are compiled, and the array types they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

KERNELS: list[Any] = []
"""Every kernel that has been imported, to tell how far compiling has got."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with numba: cached on disk, without the GIL, dividing by zero as NumPy does.

    numba checks only the kernel's own file for changes. After editing a kernel that another file
    calls, delete the ``__pycache__`` folders of `dsp`; ``tools/run.py`` does so by itself.
    """
    KERNELS.append(compiled := numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    return cast(_Function, compiled)
