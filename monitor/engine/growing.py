"""An array that is appended to."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


class Growing:
    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._store: NDArray[Any] = np.empty(1024, dtype)
        self.array: NDArray[Any] = self._store[:0]
        """A view of everything appended so far."""

    def extend(self, values: ArrayLike) -> None:
        new = np.atleast_1d(values)
        old_count = len(self.array)
        count = old_count + len(new)
        if count > len(self._store):
            self._store = np.empty(2 * count, self._store.dtype)
            self._store[:old_count] = self.array
        self._store[old_count:count] = new
        self.array = self._store[:count]
