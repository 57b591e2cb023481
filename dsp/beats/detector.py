"""The streaming beat detector."""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, Ints, kernel

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 200_000.0
MAX_DELAY_S = 3.0
POOR_SCORE = 0.5
_RING = 4096


class Detections(NamedTuple):
    """Beats in time order, as arrays of equal length."""

    position: Floats
    decided: Ints
    size: Floats
    score: Floats


class BeatDetector:
    """Finds R waves in samples that arrive in chunks of any size."""

    def __init__(self, rate_hz: float) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise ValueError(f"Beats need an ECG sampled at 50 Hz to 200 kHz, not {rate_hz:g} Hz.")
        self._factor = max(1, int(rate_hz // 250))
        self._rate_hz = rate_hz / self._factor
        box = np.ones(max(1, round(self._rate_hz / 55)))
        self._taps = np.convolve(np.convolve(box, box), [1.0, -1.0]) * self._rate_hz / len(box) ** 2
        self._rings = np.zeros((2, _RING))
        self._state = np.zeros(4)
        self._count = 0

    def push(self, samples: Floats) -> Detections:
        """Take the next samples and return the beats that they settle."""
        samples = np.ascontiguousarray(samples, dtype=np.float64)
        found = _scan(samples, self._count, self._factor, self._rate_hz, self._taps, self._rings, self._state)
        self._count += len(samples)
        return Detections(found[0], found[1].astype(np.int64), found[2], found[3])

    def finish(self) -> Detections:
        """End the signal and return the beats that were still open."""
        last = self._count - 1
        found = self.push(np.full(int(2.5 * self._rate_hz * self._factor), np.nan))
        return found._replace(decided=np.minimum(found.decided, last))


def detect_beats(ecg: Floats, rate_hz: float) -> Floats:
    """Times of the R waves in seconds."""
    detector = BeatDetector(rate_hz)
    return np.concatenate([detector.push(ecg).position, detector.finish().position]) / rate_hz


@kernel
def _scan(
    x: Floats, count: int, factor: int, rate: float, taps: Floats, rings: Floats, state: Floats
) -> Floats:
    found = np.empty((4, int(len(x) / factor / rate * 6) + 2))
    raw, slope = rings[0], rings[1]
    total, lag, near = 0, int(2.2 * rate), int(0.24 * rate)
    for i in range(len(x)):
        state[0] += x[i]
        if (count + i + 1) % factor:
            continue
        n = (count + i) // factor
        raw[n % _RING], state[0] = state[0] / factor, 0.0
        value = 0.0
        for k in range(len(taps)):
            value += taps[k] * (raw[(n - k) % _RING] - raw[n % _RING])
        slope[n % _RING] = value if np.isfinite(value) and n >= len(taps) else 0.0
        at = n - lag
        peak = abs(slope[at % _RING])
        if at < state[1] or peak == 0 or peak < abs(slope[(at + 1) % _RING]):
            continue
        if peak < abs(slope[(at - 1) % _RING]):
            continue
        if peak < np.abs(slope[np.arange(at - near, at + near) % _RING]).max():
            continue
        around = np.abs(slope[np.arange(max(0, at - lag // 2), n) % _RING])
        floor = np.median(around)
        if peak < 0.4 * around.max() or peak < 7 * floor:
            continue
        qrs = slope[np.arange(at - near // 4, at + near // 4 + 1) % _RING]
        k = min(np.argmax(qrs), np.argmin(qrs))
        while k < len(qrs) - 2 and qrs[k] * qrs[k + 1] > 0:
            k += 1
        part = min(1.0, abs(qrs[k] / (qrs[k] - qrs[k + 1]))) if qrs[k] != qrs[k + 1] else 0.0
        found[0, total] = (at - near // 4 + k + part - (len(taps) - 1) / 2) * factor + (factor - 1) / 2
        found[1, total] = count + i
        found[2, total] = qrs.max() - qrs.min()
        found[3, total] = 1 - 5 * floor / peak
        total += 1
        state[1] = at + near
    return found[:, :total].copy()
