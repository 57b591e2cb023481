"""Faults of the raw signal: missing, flat or railed."""

from enum import IntEnum

import numpy as np

from dsp.kernel import Floats, kernel

_FLAT_SHARE = 0.9
_RAILED_SHARE = 0.25
_FEWEST_LEVELS = 32
_SMALLEST_EXIT = 1e-4  # of the block's range
_MOST_RAIL_SWINGS = 10
_FLICKER_LEVELS = 8
_ON_LEVEL = 0.01


class Fault(IntEnum):
    """What is wrong with a block of raw ECG."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3


def find_fault(block: Floats) -> Fault:
    """The fault, if any, in about a second of raw ECG."""
    block = np.asarray(block, dtype=np.float64)
    present = block[np.isfinite(block)]
    # A radio link loses a sample now and then, and the beats between them are good.
    return Fault.MISSING if 2 * len(present) <= len(block) else Fault(_find_fault(present))


@kernel
def _find_fault(block: Floats) -> Fault:
    low, high, run, longest_run = np.inf, -np.inf, 0, 0
    for i in range(len(block)):
        low, high = min(low, block[i]), max(high, block[i])
        run = run + 1 if i and block[i] == block[i - 1] else 1
        longest_run = max(longest_run, run)
    if longest_run >= _FLAT_SHARE * len(block):
        return Fault.FLAT
    return Fault.CLIPPED if _is_railed(block, low, high) else Fault.NONE


@kernel
def _is_railed(block: Floats, low: float, high: float) -> bool:
    """Whether much of the block sits at its extremes, and they are rails.

    The baseline of a coarsely quantised ECG can be an extreme too, but it is left one level at a time.
    """
    at_low, at_high, changes, quantum = 0, 0, 0, high - low
    for i in range(len(block)):
        at_low, at_high = at_low + (block[i] == low), at_high + (block[i] == high)
        if i and block[i] != block[i - 1]:
            changes, quantum = changes + 1, min(quantum, abs(block[i] - block[i - 1]))
    if at_low + at_high < _RAILED_SHARE * len(block):
        return False
    if min(at_low, at_high) >= _RAILED_SHARE / 2 * len(block):
        # Swinging from rail to rail, unless it is noise that flickers between a few levels.
        return changes <= _MOST_RAIL_SWINGS or _is_finely_divided(block, low, high)
    rail = low if at_low > at_high else high
    smallest_exit, steep = max(1.5 * quantum, _SMALLEST_EXIT * (high - low)), 0
    for i in range(1, len(block)):
        if (block[i] == rail) != (block[i - 1] == rail):
            steep += 1 if abs(block[i] - block[i - 1]) > smallest_exit else -1
    return steep > 0 and high - low > _FEWEST_LEVELS * quantum


@kernel
def _is_finely_divided(block: Floats, low: float, high: float) -> bool:
    """Whether some sample lies off the few equal levels that flickering last bits would give."""
    for levels in range(1, _FLICKER_LEVELS + 1):
        off = 0.0
        for i in range(len(block)):
            level = (block[i] - low) / (high - low) * levels
            off = max(off, abs(level - np.rint(level)))
        if off < _ON_LEVEL:
            return False
    return True
