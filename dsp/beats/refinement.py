"""The exact time and the size of a beat, from the smoothed slope at the native rate."""

import numpy as np

from dsp.kernel import Floats, kernel

_SEARCH_S = 0.08
_FLANK_S = 0.12
_SIZE_S = 0.08
_WHOLE_S = 0.06
_HUM_RESIDUE = 0.008
_SHAPE_STEP_S = 0.008
_SHAPE_HALF = 8
SHAPE_POINTS = 2 * _SHAPE_HALF + 1

# Of two waves of equal height the earlier is taken, which makes it R rather than S.
_EARLIER_WAVE_BIAS = 1.3
# Likeness to the usual shape counts up to 1, so a wave keeps its role until another is several times higher.
_HEIGHT_WEIGHT = 1.15
_TEMPLATE_RATE = 0.1
_MOST_WAVES = 32


@kernel
def refine(
    slope: Floats, changes: Floats, start: int, rate_hz: float, centres: Floats, template: Floats
) -> Floats:
    """Three rows for the beats at `centres`: the place, the size, and 1 if no signal is missing round it.

    `slope` and the unsmoothed `changes` begin at index `start`. `template` is the usual shape, and is updated.
    The size is 0 for what is no beat but the little that the filter left of mains hum.
    """
    out = np.empty((3, len(centres)))
    waves, shape = np.empty((2, _MOST_WAVES)), np.empty(SHAPE_POINTS)
    reach, half = int(_FLANK_S * rate_hz) + int(_SEARCH_S * rate_hz) + 2, int(_WHOLE_S * rate_hz)
    around = np.empty(2 * reach + 1)
    for n in range(len(centres)):
        # Places are taken relative to the beat, so that rounding does not depend on `start`.
        origin = int(centres[n]) - reach
        source, raw = slope[origin - start :], changes[origin - start :]
        for i in range(len(around)):
            around[i] = 0.0 if np.isnan(source[i]) else source[i]
        count = _find_waves(around, reach, rate_hz, waves)
        place = _pick_wave(around, waves, count, rate_hz, template, shape) if count else centres[n] - origin
        size, roughness, whole = _size(around, place, rate_hz), 0.0, True
        for i in range(int(place) - half, int(place) + half + 1):
            whole &= not np.isnan(source[i])
            roughness += 0.0 if np.isnan(raw[i]) else abs(raw[i]) * rate_hz / (2 * half + 1)
        out[0, n], out[1, n], out[2, n] = origin + place, size * (size > _HUM_RESIDUE * roughness), whole
        if whole:
            _sample_shape(around, place, rate_hz, shape)
            for k in range(SHAPE_POINTS):
                template[k] += _TEMPLATE_RATE * (shape[k] - template[k])
    return out


@kernel
def _find_waves(slope: Floats, centre: int, rate_hz: float, waves: Floats) -> int:
    """Fill `waves` with the place and height of each peak or trough near `centre`, and return their number."""
    flank, count = int(_FLANK_S * rate_hz), 0
    before, after, place = 0.0, 0.0, np.nan
    for i in range(centre - flank, centre + flank + 1):
        after += abs(slope[i])
        turns = slope[i] != 0 and (slope[i + 1] == 0 or (slope[i] > 0) != (slope[i + 1] > 0))
        if not turns and i < centre + flank:
            continue
        if abs(place - centre) <= _SEARCH_S * rate_hz and count < _MOST_WAVES:
            waves[0, count], waves[1, count] = place, min(_EARLIER_WAVE_BIAS * before, after)
            count += waves[1, count] > 0
        before, after, place = after, 0.0, _zero_crossing(slope, i)
    return count


@kernel
def _zero_crossing(slope: Floats, i: int) -> float:
    """Where the slope passes zero after sample `i`."""
    if slope[i + 1] == 0:  # a clipped peak: take the middle of its flat top
        end = i + 1
        while end < len(slope) and slope[end] == 0:
            end += 1
        return (i + end) / 2 if end < len(slope) else i + 1.0
    a, b, c, d = slope[i - 1], slope[i], slope[i + 1], slope[i + 2]
    t = b / (b - c)
    bend = ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)) / 6
    return float(i + min(max(t + t * (t - 1) * bend / (b - c), 0.0), 1.0))  # a Newton step on the cubic


@kernel
def _pick_wave(
    slope: Floats, waves: Floats, count: int, rate_hz: float, template: Floats, shape: Floats
) -> float:
    """The place of the wave that is high and, above all, the one that earlier beats were timed by."""
    highest, template_energy = 0.0, 1e-12
    for w in range(count):
        highest = max(highest, waves[1, w])
    for k in range(SHAPE_POINTS):
        template_energy += template[k] * template[k]
    best, place = -1.0, 0.0
    for w in range(count):
        merit = _HEIGHT_WEIGHT * waves[1, w] / highest
        if merit + 1 < _HEIGHT_WEIGHT:
            continue
        _sample_shape(slope, waves[0, w], rate_hz, shape)
        product = 0.0
        for k in range(SHAPE_POINTS):
            product += shape[k] * template[k]
        merit += max(product, 0.0) ** 2 / template_energy
        if merit > best:
            best, place = merit, waves[0, w]
    return place


@kernel
def _sample_shape(slope: Floats, place: float, rate_hz: float, shape: Floats) -> None:
    """Fill `shape` with the slope round `place`, scaled to unit length."""
    energy = 1e-300
    for k in range(SHAPE_POINTS):
        at = place + (k - _SHAPE_HALF) * _SHAPE_STEP_S * rate_hz
        i = int(at)
        shape[k] = slope[i] + (at - i) * (slope[i + 1] - slope[i])
        energy += shape[k] * shape[k]
    scale = 1 / np.sqrt(energy)
    for k in range(SHAPE_POINTS):
        shape[k] *= scale


@kernel
def _size(slope: Floats, place: float, rate_hz: float) -> float:
    """Root mean square slope under a smooth window. Unlike a peak, it does not depend on where samples fall."""
    half = _SIZE_S * rate_hz
    total, weights = 0.0, 0.0
    for i in range(int(place - half) + 1, int(place + half) + 1):
        distance = (i - place) / half
        weight = 1 - distance * distance
        total += weight * slope[i] * slope[i]
        weights += weight
    return float(np.sqrt(total / weights))
