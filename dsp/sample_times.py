"""Between sample numbers and the times that the samples carry."""

import numpy as np

from dsp.kernel import Floats, kernel


@kernel
def next_jump(times_s: Floats, start: int, previous_s: float, longest_step_s: float) -> int:
    """The first sample from `start` on that comes later than that after the one before, or the length."""
    for i in range(start, len(times_s)):
        if times_s[i] - previous_s > longest_step_s:
            return i
        previous_s = times_s[i]
    return len(times_s)


@kernel
def times_at(times_s: Floats, first: int, positions: Floats) -> Floats:
    """The times at fractional sample numbers, where `times_s` begins at sample number `first`."""
    result = np.empty(len(positions))
    for i in range(len(positions)):
        whole = min(max(int(positions[i]), first), first + len(times_s) - 2)
        before_s, after_s = times_s[whole - first], times_s[whole - first + 1]
        result[i] = before_s + (after_s - before_s) * (positions[i] - whole)
    return result
