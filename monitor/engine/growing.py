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
        self.put(values, len(values))

    def put(self, value: NDArray[Any] | float, count: int = 1) -> None:
        """Append `count` values, or one value that many times."""
        start = self.array.size
        if (stop := start + count) > self._store.size:
            self._store = np.empty(2 * stop, self._store.dtype)
            self._store[:start] = self.array
        self._store[start:stop] = value
        self.array = self._store[:stop]
