"""The one way in which kernels are compiled, and the array types they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with numba: cached on disk, without the GIL, dividing by zero as NumPy does.

    numba checks only the kernel's own file for changes. After editing a kernel that another file
    calls, delete ``dsp/__pycache__``.
    """
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
