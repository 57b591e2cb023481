"""An array that is appended to."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Growing:
    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._store: NDArray[Any] = np.empty(1024, dtype)
        self.array: NDArray[Any] = self._store[:0]
        """A view of everything appended so far."""

    def extend(self, values: NDArray[Any]) -> None:
        self._lengthen(len(values))[:] = values

    def repeat(self, value: float, count: int = 1) -> None:
        self._lengthen(count).fill(value)

    def _lengthen(self, more: int) -> NDArray[Any]:
        """Return a view of the new end."""
        old_count = len(self.array)
        count = old_count + more
        if count > len(self._store):
            self._store = np.empty(2 * count, self._store.dtype)
            self._store[:old_count] = self.array
        self.array = self._store[:count]
        return self._store[old_count:count]
