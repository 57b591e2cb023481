"""Entropy and detrended fluctuation analysis of a series of normal intervals without NaN."""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, kernel

MIN_ENTROPY_INTERVALS = 50
ENTROPY_BLOCK_INTERVALS = 5000
"""Entropy costs the square of the length, so a longer series gets the mean of equal blocks."""
DFA_SHORT_BEATS, DFA_LONG_BEATS = (4, 16), (16, 64)

_TOLERANCE_SD = 0.2
_LEAST_DFA_BOXES = 4


class Entropy(NamedTuple):
    apen: float
    sampen: float


def entropy(nn_ms: Floats) -> Entropy:
    """Approximate and sample entropy, with m = 2 and r = 0.2 standard deviations."""
    if len(nn_ms) < MIN_ENTROPY_INTERVALS:
        return Entropy(np.nan, np.nan)
    blocks = np.array_split(nn_ms, -(-len(nn_ms) // ENTROPY_BLOCK_INTERVALS))
    apen, sampen = zip(*(_entropy(block, _TOLERANCE_SD * block.std(ddof=1)) for block in blocks), strict=True)
    return Entropy(sum(apen) / len(blocks), sum(sampen) / len(blocks))


@kernel
def _entropy(series: Floats, tolerance: float) -> tuple[float, float]:
    pairs, triples = len(series) - 1, len(series) - 2
    pair_matches, triple_matches = np.ones(pairs), np.ones(triples)
    extendable = extended = 0
    for i in range(pairs):
        for j in range(i + 1, pairs):
            if abs(series[i] - series[j]) <= tolerance and abs(series[i + 1] - series[j + 1]) <= tolerance:
                pair_matches[i] += 1
                pair_matches[j] += 1
                if j < triples:
                    extendable += 1
                    if abs(series[i + 2] - series[j + 2]) <= tolerance:
                        triple_matches[i] += 1
                        triple_matches[j] += 1
                        extended += 1
    approximate = 0.0
    for i in range(pairs):
        approximate += np.log(pair_matches[i] / pairs) / pairs
        if i < triples:
            approximate -= np.log(triple_matches[i] / triples) / triples
    return abs(approximate), np.log(extendable / extended) if extended else np.nan


@kernel
def dfa_exponent(nn_ms: Floats, smallest: int, largest: int) -> float:
    """The slope of log fluctuation on log box size, for half-overlapping boxes of every size in the range."""
    count = len(nn_ms)
    if count < _LEAST_DFA_BOXES * largest:
        return np.nan
    mean = nn_ms.sum() / count
    profile = np.empty(count)
    for i in range(count):
        profile[i] = nn_ms[i] - mean + (profile[i - 1] if i else 0.0)
    x = y = xx = xy = 0.0
    for size in range(smallest, largest + 1):
        variance, boxes = 0.0, 0
        for start in range(0, count - size, size // 2):
            total = moment = squares = 0.0
            for i in range(size):
                value = profile[start + i] - profile[start]
                total, moment, squares = (
                    total + value,
                    moment + value * (i - (size - 1) / 2),
                    squares + value**2,
                )
            variance += (squares - total**2 / size - moment**2 * 12 / (size**3 - size)) / size
            boxes += 1
        log_size, log_fluctuation = np.log(size), np.log(variance / boxes) / 2
        x, y, xx, xy = x + log_size, y + log_fluctuation, xx + log_size**2, xy + log_size * log_fluctuation
    sizes = largest - smallest + 1
    return (sizes * xy - x * y) / (sizes * xx - x * x)
