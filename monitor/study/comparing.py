"""Compares conditions, index by index, with one value for each subject and condition."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import isfinite, nan
from statistics import fmean
from typing import NamedTuple, TypeVar

import numpy as np

from dsp.kernel import Floats
from monitor.study import inference
from monitor.study.blocks import Skipped
from monitor.study.inference import ALPHA, Outcome, Rates
from monitor.study.measuring import Measured

PAPERS_BAR = 0.70
"""The least AUC, sensitivity, specificity and accuracy that Valderas et al. accept."""

Column = Mapping[str, float | str]
"""By subject: the value of one index in one condition, or why there is none."""


class Quartiles(NamedTuple):
    n: int
    q1: float = nan
    median: float = nan
    q3: float = nan


@dataclass(frozen=True)
class Comparison:
    name: str
    first: str
    second: str
    paired: bool
    first_values: Quartiles
    second_values: Quartiles
    outcome: Outcome
    exclusions: Mapping[str, int]
    """How many subjects were left out, by reason."""
    median_change: float = nan
    share_agreeing: float = nan
    """Of the subjects: those who changed in the direction of the outcome."""
    auc: float = nan
    """In the direction of the outcome."""
    rates: Rates = Rates()  # noqa: RUF009 (a tuple)
    p_holm: float = nan

    @property
    def excluded(self) -> int:
        return sum(self.exclusions.values())

    @property
    def meets_bar(self) -> bool:
        return self.outcome.p <= ALPHA and all(share >= PAPERS_BAR for share in (self.auc, *self.rates))


@dataclass(frozen=True)
class Overall:
    """One index over all conditions at once."""

    name: str
    n: int
    excluded: int
    outcome: Outcome
    p_holm: float = nan


_Tested = TypeVar("_Tested", Comparison, Overall)


class Sample:
    """Who has what. Repeated blocks of a subject in a condition are averaged, so that each counts once."""

    def __init__(self, measured: Sequence[Measured], skipped: Sequence[Skipped]) -> None:
        self._blocks: defaultdict[str, dict[str, list[Measured]]] = defaultdict(dict)
        for one in measured:
            self._blocks[one.block.condition].setdefault(one.block.subject, []).append(one)
        self.conditions = list(self._blocks)
        self._unnamed = {one.entry.subject for one in skipped if not one.condition}
        for entry, condition, _ in skipped:
            if condition in self._blocks:
                self._blocks[condition].setdefault(entry.subject, [])

    def subjects(self, condition: str) -> set[str]:
        return set(self._blocks[condition])

    def column(self, name: str, condition: str) -> Column:
        column: dict[str, float | str] = {}
        for subject in (*self._blocks[condition], *sorted(self._unnamed)):
            found = [one.get(name) for one in self._blocks[condition].get(subject, [])]
            values = [value for value in found if not isinstance(value, str)]
            column[subject] = fmean(values) if values else found[0] if found else "row skipped"
        return column

    def values(self, name: str, condition: str) -> dict[str, float]:
        return {
            who: value for who, value in self.column(name, condition).items() if not isinstance(value, str)
        }

    def is_paired(self, first: str, second: str) -> bool:
        """Whether at least half of the smaller group is in both conditions."""
        a, b = self.subjects(first), self.subjects(second)
        return 2 * len(a & b) >= min(len(a), len(b))


def compare_pairs(sample: Sample, names: Sequence[str], conditions: Sequence[str]) -> list[Comparison]:
    """Holm's adjustment is over all `names` within one pair of conditions."""
    return [
        comparison
        for first, second in combinations(conditions, 2)
        for comparison in _adjust([_compare(sample, name, first, second) for name in names])
    ]


def compare_overall(sample: Sample, names: Sequence[str], conditions: Sequence[str]) -> list[Overall]:
    """Nothing for two conditions, or for a design that is partly within and partly between subjects."""
    designs = {sample.is_paired(*pair) for pair in combinations(conditions, 2)}
    if len(conditions) < 3 or len(designs) > 1:
        return []
    paired, results = designs.pop(), []
    for name in names:
        columns = {condition: sample.column(name, condition) for condition in conditions}
        groups, exclusions = _usable(columns, paired=paired)
        n = len(groups[0]) if paired else sum(map(len, groups))
        results.append(Overall(name, n, exclusions.total(), inference.compare_all(groups, paired=paired)))
    return _adjust(results)


def _compare(sample: Sample, name: str, first: str, second: str) -> Comparison:
    paired = sample.is_paired(first, second)
    (a, b), exclusions = _usable({c: sample.column(name, c) for c in (first, second)}, paired=paired)
    outcome = inference.compare_paired(a, b) if paired else inference.compare_unpaired(a, b)
    comparison = Comparison(name, first, second, paired, quartiles(a), quartiles(b), outcome, exclusions)
    if not isfinite(outcome.p):
        return comparison
    area = inference.auc(a, b)
    return replace(
        comparison,
        median_change=float(np.median(b - a) if paired else np.median(b) - np.median(a)),
        share_agreeing=float(np.mean(np.sign(b - a) == outcome.direction)) if paired else nan,
        auc=1 - area if outcome.direction < 0 else area,
        rates=inference.leave_one_out(a, b, paired=paired),
    )


def quartiles(values: Floats) -> Quartiles:
    return Quartiles(len(values), *np.percentile(values, [25, 50, 75])) if len(values) else Quartiles(0)


def _usable(columns: Mapping[str, Column], *, paired: bool) -> tuple[list[Floats], Counter[str]]:
    """The values of each condition, and how many subjects were left out for each reason."""
    groups: dict[str, list[float]] = {condition: [] for condition in columns}
    exclusions: Counter[str] = Counter()
    for subject in dict.fromkeys(subject for column in columns.values() for subject in column):
        own = {
            c: column.get(subject, "no segment")
            for c, column in columns.items()
            if paired or subject in column
        }
        if lacking := [f"{condition}: {why}" for condition, why in own.items() if isinstance(why, str)]:
            exclusions[lacking[0]] += 1
        elif len(own) > 1 and not paired:
            exclusions["in more than one of the groups"] += 1
        else:
            for condition, value in own.items():
                groups[condition].append(float(value))
    return [np.array(values, dtype=np.float64) for values in groups.values()], exclusions


def _adjust(results: list[_Tested]) -> list[_Tested]:
    adjusted = inference.holm([result.outcome.p for result in results])
    return [replace(result, p_holm=p) for result, p in zip(results, adjusted, strict=True)]
