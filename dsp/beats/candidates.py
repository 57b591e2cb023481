"""Places that could be a QRS complex, measured at two wavelet scales.

Lengths are in grid steps of 8 ms. Strengths are natural logarithms, so a gain only adds a constant.
"""

import numpy as np
from numpy.typing import NDArray

from dsp.kernel import Floats, kernel

SHAPE_STEPS = 21
MAX_SHIFT = 3
_HALF_SPAN = SHAPE_STEPS // 2 + MAX_SHIFT
_ENVELOPE_STEPS = 6
_DOMINATED_STEPS = 8
_PAIR_STEPS = 10
_FILTER_REACH = 2 + _ENVELOPE_STEPS

_FLOOR_POINTS = 32
_FLOOR_STRIDE = 6
_FLOOR_SWEEPS = 3
_FLOOR_TRIM = 1.5
_LOWEST_FLOOR = 1e-3  # as a share of the peak: noise-free signals have no floor at all
_TINY = 1e-200

# Electrode motion is slow, so the fine scale counts for more in finding a place.
_FINE_WEIGHT = 3.0

STEPS_AHEAD = _HALF_SPAN + _FILTER_REACH
STEPS_BEHIND = _FLOOR_POINTS * _FLOOR_STRIDE + _FILTER_REACH

Records = NDArray[np.void]
CANDIDATE = np.dtype(
    [
        ("step", np.int64),
        ("fine", np.float64),  # strength near 25 Hz
        ("broad", np.float64),  # strength near 16 Hz, where wide beats show too
        ("fine_floor", np.float64),  # the background; NaN until there is enough signal to tell
        ("broad_floor", np.float64),
        ("balance", np.float64),  # the smaller of two opposite modulus maxima over the larger; 0 for a step
        ("fine_shape", np.float64, 2 * _HALF_SPAN + 1),
        ("broad_shape", np.float64, 2 * _HALF_SPAN + 1),
        # Filled in when the candidate is weighed:
        ("evidence", np.float64),
        ("likeness", np.float64),
        ("shift", np.int64),
    ]
)


def add_candidates(known: Records, slope: Floats, start: int, first: int, stop: int) -> Records:
    """`known`, followed by the candidates from step `first` up to `stop`. `slope` begins at step `start`."""
    fine, broad = _transform(slope)
    fine_envelope, broad_envelope = _envelope(fine), _envelope(broad)
    peaks = _find_peaks(fine_envelope, broad_envelope, slope, first - start, stop - start)
    if not len(peaks):
        return known
    joined = np.zeros(len(known) + len(peaks), CANDIDATE)
    joined[: len(known)] = known
    _measure(peaks, start, slope, fine, broad, fine_envelope, broad_envelope, joined[len(known) :])
    return joined


@kernel
def _transform(slope: Floats) -> tuple[Floats, Floats]:
    """Both scales of the undecimated transform, without delay. Missing signal counts as level."""
    known, fine, broad = np.empty(len(slope)), np.zeros(len(slope)), np.zeros(len(slope))
    for i in range(len(slope)):
        known[i] = 0.0 if np.isnan(slope[i]) else slope[i]
    for i in range(len(slope) - 4):
        fine[i + 2] = 0.5 * known[i + 2] - 0.25 * (known[i] + known[i + 4])
        broad[i + 2] = 0.5 * known[i + 2] + 0.25 * (known[i + 1] + known[i + 3])
    return fine, broad


@kernel
def _envelope(scale: Floats) -> Floats:
    """Root mean square under a triangle about as wide as a QRS complex."""
    out = np.zeros(len(scale))
    half = _ENVELOPE_STEPS - 1
    for i in range(len(scale) - 2 * half):
        total = 0.0
        for k in range(2 * half + 1):
            total += (_ENVELOPE_STEPS - abs(k - half)) / _ENVELOPE_STEPS**2 * scale[i + k] * scale[i + k]
        out[i + half] = np.sqrt(total)
    return out


@kernel
def _find_peaks(fine: Floats, broad: Floats, slope: Floats, first: int, stop: int) -> NDArray[np.int64]:
    """Indices at which both envelopes together top their surroundings."""
    count, reach = stop - first, _DOMINATED_STEPS
    both, tops = np.empty(count + 2 * reach), np.empty(count, np.bool_)
    fine, broad = fine[first - reach :], broad[first - reach :]
    for i in range(len(both)):
        both[i] = _FINE_WEIGHT * fine[i] + broad[i]
    for i in range(count):
        top = True
        for k in range(reach):
            top &= (both[i + reach] > both[i + k]) & (both[i + reach] >= both[i + reach + 1 + k])
        tops[i] = top
    peaks, found = np.empty(count + 1, np.int64), 0
    for i in range(count):
        peaks[found] = first + i
        found += tops[i] & (not np.isnan(slope[first + i]))
    return peaks[:found]


@kernel
def _measure(
    peaks: NDArray[np.int64],
    start: int,
    slope: Floats,
    fine: Floats,
    broad: Floats,
    fine_envelope: Floats,
    broad_envelope: Floats,
    out: Records,
) -> None:
    fine_points, broad_points = np.empty(_FLOOR_POINTS), np.empty(_FLOOR_POINTS)
    for n in range(len(peaks)):
        at, found = peaks[n], out[n]
        found["step"] = at + start
        found["fine"] = np.log(fine_envelope[at] + _TINY)
        found["broad"] = np.log(broad_envelope[at] + _TINY)
        rise, fall = _TINY, _TINY
        for i in range(at - _PAIR_STEPS, at + _PAIR_STEPS + 1):
            rise, fall = max(rise, broad[i]), max(fall, -broad[i])
        found["balance"] = min(rise, fall) / max(rise, fall)
        for k in range(2 * _HALF_SPAN + 1):
            found["fine_shape"][k] = fine[at - _HALF_SPAN + k]
            found["broad_shape"][k] = broad[at - _HALF_SPAN + k]
        count = 0
        for k in range(_FLOOR_POINTS):
            i = at + (2 - k) * _FLOOR_STRIDE
            fine_points[count], broad_points[count] = fine_envelope[i], broad_envelope[i]
            count += not np.isnan(slope[i])
        found["fine_floor"] = _floor(fine_points[:count], fine_envelope[at])
        found["broad_floor"] = _floor(broad_points[:count], broad_envelope[at])


@kernel
def _floor(points: Floats, peak: float) -> float:
    """The envelope between beats: a mean that sheds its high values, sweep by sweep."""
    if len(points) < _FLOOR_POINTS // 2:
        return np.nan
    mean = np.inf
    for _ in range(1 + _FLOOR_SWEEPS):
        limit, total, used = _FLOOR_TRIM * mean, 0.0, 0
        for k in range(len(points)):
            low = points[k] <= limit
            total += points[k] * low
            used += low
        mean = total / used
    return float(np.log(max(mean, _LOWEST_FLOOR * peak) + _TINY))
