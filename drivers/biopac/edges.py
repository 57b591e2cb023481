"""Turns rising edges on digital lines into markers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from drivers.source import Chunk, Marker

HIGH_ABOVE = 0.5
"""A high line may read 1 or 5."""


class EdgeMarkers:
    """Lines that rise at the same sample, as the bits of a trigger code do, share one marker: ``D0+D3``."""

    def __init__(self, names: Mapping[int, str]) -> None:
        """`names` holds the digital channels, by index."""
        self._names = names
        # A line that is high from the start has not risen.
        self._was_high = dict.fromkeys(names, True)

    def find(self, chunks: Iterable[Chunk]) -> list[Marker]:
        risen: dict[float, list[str]] = defaultdict(list)
        for channel, times_s, values in chunks:
            if channel in self._names:
                high = np.concatenate([[self._was_high[channel]], values > HIGH_ABOVE])
                self._was_high[channel] = bool(high[-1])
                for time_s in times_s[high[1:] & ~high[:-1]].tolist():
                    risen[time_s].append(self._names[channel])
        return [Marker(time_s, "+".join(names)) for time_s, names in sorted(risen.items())]
