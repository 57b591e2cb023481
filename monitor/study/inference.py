"""The papers' tests, on arrays with one value for each subject."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from scipy import stats

from dsp.kernel import Floats, Ints

ALPHA = 0.05
FEWEST_SUBJECTS = 4
"""Lilliefors's test needs this many, and no rank test could reach 0.05 with fewer."""
_KEPT_DECIMALS = 12


class Outcome(NamedTuple):
    test: str
    """The name of the test, or why there is none."""
    statistic: float = nan
    p: float = nan
    direction: int = 0
    """1 where the second condition is higher, -1 where it is lower."""
    normality_p: float = nan


class Rates(NamedTuple):
    sensitivity: float = nan
    """The share of the second condition's values that are recognised."""
    specificity: float = nan
    accuracy: float = nan


TOO_FEW = Outcome(f"fewer than {FEWEST_SUBJECTS} subjects")
NO_VARIATION = Outcome("no variation")


def compare_paired(first: Floats, second: Floats) -> Outcome:
    """A paired t-test where Lilliefors's test lets the differences pass as normal, else Wilcoxon's."""
    from statsmodels.stats.diagnostic import lilliefors

    if len(first) < FEWEST_SUBJECTS:
        return TOO_FEW
    changes = _without_rounding_error(second - first, max(np.abs(first).max(), np.abs(second).max()))
    if not changes.any():
        return NO_VARIATION
    normality_p = float(lilliefors(changes)[1]) if np.ptp(changes) else nan
    if normality_p > ALPHA:
        result = stats.ttest_1samp(changes, 0.0)
        return _outcome("paired t", result, result.statistic)._replace(normality_p=normality_p)
    moved = changes[changes != 0]
    lean = np.sign(moved) @ stats.rankdata(np.abs(moved))
    return _outcome("Wilcoxon", stats.wilcoxon(changes), lean)._replace(normality_p=normality_p)


def compare_unpaired(first: Floats, second: Floats) -> Outcome:
    if min(len(first), len(second)) < FEWEST_SUBJECTS:
        return TOO_FEW
    if not np.ptp(np.concatenate([first, second])):
        return NO_VARIATION
    return _outcome("Mann-Whitney", stats.mannwhitneyu(second, first), auc(first, second) - 0.5)


def compare_all(groups: Sequence[Floats], *, paired: bool) -> Outcome:
    """Friedman's test over three or more conditions, or Kruskal and Wallis's for separate groups."""
    if min(map(len, groups)) < FEWEST_SUBJECTS:
        return TOO_FEW
    if not np.ptp(np.array(groups) if paired else np.concatenate(groups), axis=0).any():
        return NO_VARIATION
    if paired:
        return _outcome("Friedman", stats.friedmanchisquare(*groups), 0.0)
    return _outcome("Kruskal-Wallis", stats.kruskal(*groups), 0.0)


def auc(first: Floats, second: Floats) -> float:
    """The chance that a value of `second` exceeds one of `first`; a tie counts half."""
    ordered = np.sort(first)
    below = ordered.searchsorted(second, "left") + ordered.searchsorted(second, "right")
    return float(below.sum() / (2 * len(first) * len(second)))


def leave_one_out(first: Floats, second: Floats, *, paired: bool) -> Rates:
    """Classify each subject's values by the cut-off and side that best separate the others' (Youden's J)."""
    values = np.concatenate([first, second])
    is_second = np.arange(len(values)) >= len(first)
    subjects = np.arange(len(values)) % len(first) if paired else np.arange(len(values))
    levels, level_of = np.unique(values, return_inverse=True)

    def training_counts(own: Ints) -> Floats:
        """How many of these values lie at each level (column) once a subject (row) is left out."""
        counts = np.zeros((subjects.max() + 1, len(levels)))
        counts[subjects[own], level_of[own]] = 1
        return np.asarray(counts.sum(axis=0) - counts)

    firsts, seconds = training_counts(np.flatnonzero(~is_second)), training_counts(np.flatnonzero(is_second))
    below_first, below_second = firsts.cumsum(axis=1), seconds.cumsum(axis=1)
    # J times both group sizes: whole numbers, so that equal cut-offs tie exactly.
    youden = below_first * below_second[:, -1:] - below_second * below_first[:, -1:]
    best = np.abs(youden).argmax(axis=1)
    above = ((firsts + seconds > 0) & (np.arange(len(levels)) > best[:, np.newaxis])).argmax(axis=1)
    cut_off, side = (levels[best] + levels[above]) / 2, np.sign(youden[np.arange(len(best)), best])
    right = ((values - cut_off[subjects]) * side[subjects] > 0) == is_second
    return Rates(float(right[is_second].mean()), float(right[~is_second].mean()), float(right.mean()))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust those that are there; a test that was not made does not count."""
    # statsmodels gives the same, but runs the garbage collector on every call.
    adjusted = np.array(p_values, dtype=np.float64)
    rising = np.argsort(adjusted)[: np.isfinite(adjusted).sum()]
    adjusted[rising] = np.maximum.accumulate(adjusted[rising] * np.arange(len(rising), 0, -1)).clip(max=1.0)
    return [float(p) for p in adjusted]


def _outcome(test: str, result: tuple[float, float], lean: float) -> Outcome:
    statistic, p = result
    return Outcome(test, float(statistic), float(p), int(np.sign(lean)))


def _without_rounding_error(changes: Floats, size: float) -> Floats:
    """0.3 - 0.2 and 0.2 - 0.1 must tie."""
    return np.asarray(np.round(changes / size, _KEPT_DECIMALS) * size) if size else changes
