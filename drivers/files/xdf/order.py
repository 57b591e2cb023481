"""Keeps the samples of a rhomax recording readable when damage has put their times out of order.

A sample whose time cannot be right is moved to just after the one before it. No other time changes, so
the channel stays in step with the rest of the recording.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.limits import MAX_DURATION_S
from drivers.source import Floats

LEAST_STEP_S = 1e-7


class Ordered(NamedTuple):
    """Consecutive samples with rising times."""

    times_s: Floats
    values: Floats
    moved: NDArray[np.bool_]


def put_in_order(pieces: Iterable[tuple[Floats, Floats]]) -> Iterator[Ordered]:
    """Take the times and values of one channel, piece by piece."""
    last_s = -np.inf
    end = np.array([np.inf]), np.empty(0)
    for (times_s, values), (following_s, _) in pairwise(chain(pieces, [end])):
        times_s, moved = _mend(times_s, last_s, following_s[0])
        last_s = times_s[-1]
        yield Ordered(times_s, values, moved)


def find_disorder(pieces: Iterable[Ordered]) -> tuple[float, list[tuple[float, float]]]:
    """Return the last time and, for each run of moved samples, the times of the samples round it."""
    last_s, was_moved = -LEAST_STEP_S, False
    edges_s: list[float] = []
    for times_s, _, moved in pieces:
        for at in np.flatnonzero(np.diff(moved, prepend=was_moved)):
            before_s = times_s[at - 1] if at else last_s
            edges_s.append(float(before_s if moved[at] else times_s[at]))
        last_s, was_moved = float(times_s[-1]), bool(moved[-1])
    edges_s += [last_s + LEAST_STEP_S] * was_moved
    return last_s, list(zip(edges_s[::2], edges_s[1::2], strict=True))


def _mend(times_s: Floats, last_s: float, next_s: float) -> tuple[Floats, NDArray[np.bool_]]:
    before_s, after_s = np.r_[last_s, times_s[:-1]], np.r_[times_s[1:], next_s]
    is_possible = np.abs(times_s) <= MAX_DURATION_S
    if (is_possible & (before_s < times_s)).all() and not times_s[-1] > next_s:
        return times_s, np.zeros(len(times_s), bool)
    # One time that is far too late must not push all the following ones ahead of it.
    is_wild = ~is_possible | ((before_s < after_s) & (after_s < times_s))
    ramp_s = np.arange(1, len(times_s) + 1) * LEAST_STEP_S
    levels_s = np.where(is_wild, -np.inf, times_s) - ramp_s
    start_s = last_s if last_s > -np.inf else -LEAST_STEP_S
    highest_s = np.maximum.accumulate(np.maximum(levels_s, start_s))
    moved = levels_s < highest_s
    return np.where(moved, highest_s + ramp_s, times_s), moved
