"""One ECG lead, any stretch of which can be read at once. It is kept on disk: a day is 350 MB at 1 kHz."""

import tempfile

import numpy as np

from drivers.source import Chunk, Floats
from monitor.engine.growing import Growing

_SAMPLE = np.dtype(np.float32)
_SAMPLES_PER_KNOT = 64
_JUMP_STEPS = 1.75


class EcgStore:
    """Times are kept for every 64th sample and on both sides of each jump, and interpolated between."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (lives until `close`)
        self._count = 0
        self._offset: float | None = None
        self._knots, self._knots_s = Growing(), Growing()

    def append(self, chunk: Chunk, rate_hz: float) -> None:
        times_s, values = chunk.times_s, chunk.values
        jumps = np.flatnonzero(np.diff(times_s) * rate_hz > _JUMP_STEPS)
        regular = np.arange(0, len(times_s), _SAMPLES_PER_KNOT)
        knots = np.unique(np.concatenate([regular, jumps, jumps + 1, [len(times_s) - 1]]))
        self._knots.extend(self._count + knots)
        self._knots_s.extend(times_s[knots])
        # Single precision would lose a small ECG that rides on a large electrode offset.
        if self._offset is None and len(known := values[np.isfinite(values)]):
            self._offset = float(known[0])
        self._file.seek(self._count * _SAMPLE.itemsize)
        self._file.write((values - (self._offset or 0.0)).astype(_SAMPLE).tobytes())
        self._count += len(values)

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """The times and values of the samples from `start_s` to `end_s`."""
        if not self._count:
            return np.empty(0), np.empty(0)
        before, after = self._knots_s.array.searchsorted([start_s, end_s])
        part = slice(max(0, before - 1), after + 1)
        knots, knots_s = self._knots.array[part], self._knots_s.array[part]
        numbers = np.arange(int(knots[0]), int(knots[-1]) + 1)
        self._file.seek(int(numbers[0]) * _SAMPLE.itemsize)
        stored = np.frombuffer(self._file.read(len(numbers) * _SAMPLE.itemsize), _SAMPLE)
        times_s = np.interp(numbers, knots, knots_s)
        inside = (times_s >= start_s) & (times_s <= end_s)
        return times_s[inside], stored[inside].astype(np.float64) + (self._offset or 0.0)

    def close(self) -> None:
        self._file.close()
