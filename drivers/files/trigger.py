"""Markers from a trigger channel: digital codes, or the pulses of an analog line or a photosensor."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.recording import Recording
from drivers.source import Floats, Marker

MAX_CODES = 256
MAX_MARKERS = 200_000
SETTLE_S = 0.0015
"""The lines of a port do not switch at once; a code that gives way to another this soon is not real."""
FLICKER_S = 0.02
"""A screen goes dark between its frames, so a pulse that returns this soon has not ended."""
MIN_PULSE_TO_NOISE = 12.0
PRESS, RELEASE = 0.5, 0.3


class Levels(NamedTuple):
    """What one pass over the channel shows."""

    rest: float
    peak: float
    """The value furthest from `rest`."""
    noise: float
    is_digital: bool


def read_triggers(recording: Recording, channel: int) -> tuple[Marker, ...]:
    """Return a marker at each onset: named by its code or, for a plain pulse, after the channel."""
    levels = _measure(recording, channel)
    if levels is None:
        return ()
    name = recording.channels[channel].name
    if levels.is_digital:
        return _codes(*_changes(_valid(recording, channel), levels.rest, name), levels.rest)
    if abs(levels.peak - levels.rest) < MIN_PULSE_TO_NOISE * levels.noise:
        raise InputError(f"Channel '{name}' shows no pulses above its noise. Check the --trigger channel.")
    times_s, states = _changes(_pressed(recording, channel, levels), 0.0, name)
    dark_s = np.diff(times_s, prepend=-np.inf)
    return tuple(Marker(float(time_s), name) for time_s in times_s[(states > 0) & (dark_s > FLICKER_S)])


def _valid(recording: Recording, channel: int) -> Iterator[tuple[Floats, Floats]]:
    for _, times_s, values in recording.chunks([channel]):
        if (finite := np.isfinite(values)).any():
            yield times_s[finite], values[finite]


def _measure(recording: Recording, channel: int) -> Levels | None:
    codes, blocks, steps, jitters = np.empty(0), [], [], 0
    for _, values in _valid(recording, channel):
        codes = np.union1d(codes, values)[: MAX_CODES + 1]
        middle = np.quantile(values, 0.5, method="lower")
        changes = np.abs(np.diff(values))
        blocks.append((values.min(), middle, values.max(), len(values), values[0]))
        steps.append(np.median(changes) if len(changes) else 0.0)
        # A converter's last bit wavers all the time; a code is held.
        jitters += int(np.count_nonzero((changes[:-1] > 0) & (changes[1:] > 0)))
    if not blocks:
        return None
    lows, middles, highs, counts, firsts = np.array(blocks).T
    is_irregular = recording.channels[channel].rate_hz == 0
    is_held = len(codes) <= 2 or is_irregular or jitters < 0.02 * counts.sum()
    is_digital = bool(len(codes) <= MAX_CODES and is_held and (len(codes) <= 2 or (codes % 1 == 0).all()))
    low, high = lows.min(), highs.max()
    if is_digital:
        rest = 0.0 if 0 in codes or is_irregular else float(np.quantile(middles, 0.5, method="lower"))
    else:
        # A line may be on for most of a session, but it starts at rest.
        starts_low = firsts[0] - low <= high - firsts[0]
        resting = middles[(middles - low <= high - middles) == starts_low]
        rest = float(np.median(resting)) if len(resting) else firsts[0]
    return Levels(rest, high if high - rest >= rest - low else low, float(np.median(steps)), is_digital)


def _pressed(recording: Recording, channel: int, levels: Levels) -> Iterator[tuple[Floats, Floats]]:
    """Yield 1 or 0 for the samples that are clearly on or off, so that noise on a slow edge is no pulse."""
    for times_s, values in _valid(recording, channel):
        height = (values - levels.rest) / (levels.peak - levels.rest)
        if (clear := (height > PRESS) | (height < RELEASE)).any():
            yield times_s[clear], (height[clear] > PRESS).astype(np.float64)


def _changes(blocks: Iterator[tuple[Floats, Floats]], last: float, name: str) -> tuple[Floats, Floats]:
    times_s, states = [np.empty(0)], [np.empty(0)]
    count = 0
    for block_s, values in blocks:
        changed = np.diff(values, prepend=last) != 0
        times_s.append(block_s[changed])
        states.append(values[changed])
        last, count = values[-1], count + len(states[-1])
        if count > 2 * MAX_MARKERS:
            raise InputError(f"Channel '{name}' changes too often to be a trigger. Check --trigger.")
    return np.concatenate(times_s), np.concatenate(states)


def _codes(times_s: Floats, codes: Floats, rest: float) -> tuple[Marker, ...]:
    brief = np.diff(times_s, append=np.inf) < SETTLE_S
    at_rest = np.concatenate([[True], codes == rest, [True]])
    real = (codes != rest) & (~brief | (at_rest[:-2] & at_rest[2:]))
    pairs = zip(times_s[real], codes[real], strict=True)
    return tuple(Marker(float(time_s), f"{code:.10g}") for time_s, code in pairs)
