"""The analysis of a study, from its blocks to its comparisons."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.errors import InputError
from monitor.engine.indices import INDICES, PHYSIOLOGICAL, Index, Needs
from monitor.study.blocks import Study, keep_conditions, some
from monitor.study.comparing import Comparison, Overall, Sample, compare_overall, compare_pairs
from monitor.study.inference import ALPHA
from monitor.study.measuring import Measured, length_warning, measure_blocks, trim
from monitor.study.table import SCORE_PREFIX

MOST_CONDITIONS = 12
SELF_REPORT = "Self-report"


@dataclass(frozen=True)
class Plan:
    conditions: Sequence[str] = ()
    """Which to compare, in this order; empty for all."""
    only: Sequence[str] = ()
    """The indices to compare; empty for all."""
    trim: bool = False
    trim_to_s: float | None = None

    def __post_init__(self) -> None:
        if unknown := [name for name in self.only if name not in PHYSIOLOGICAL]:
            raise InputError(
                f"--only: there is no index {unknown[0]!r}. Use names such as hr_bpm or rho_max."
            )
        if self.trim_to_s is not None and not 0 < self.trim_to_s < float("inf"):
            raise InputError(f"--trim-to must be a number of seconds above 0, not {self.trim_to_s:g}.")


@dataclass(frozen=True)
class Findings:
    study: Study
    plan: Plan
    measured: list[Measured]
    sample: Sample
    conditions: list[str]
    """Those that were compared."""
    names: list[str]
    """The indices that were compared, then the scores."""
    comparisons: list[Comparison]
    overall: list[Overall]
    notes: list[str]

    def pairs(self) -> dict[tuple[str, str], list[Comparison]]:
        by_pair: dict[tuple[str, str], list[Comparison]] = {}
        for comparison in self.comparisons:
            by_pair.setdefault((comparison.first, comparison.second), []).append(comparison)
        return by_pair


def analyse_study(study: Study, plan: Plan) -> Findings:
    if plan.conditions:
        study = keep_conditions(study, plan.conditions)
    if plan.trim or plan.trim_to_s:
        study = trim(study, plan.trim_to_s)
    measured = measure_blocks(study.blocks)
    sample = Sample(measured, study.skipped)
    conditions = _conditions(sample, plan)
    computed = {name for one in measured for name in one.values}
    indices = list(dict.fromkeys(plan.only)) or [name for name in PHYSIOLOGICAL if name in computed]
    scores = [name for name in study.table.scores if name in computed]
    # A condition that nobody rated, such as the rest between films, has no place in the scores' tests.
    rated = [c for c in conditions if any(sample.values(name, c) for name in scores)]
    families = ((indices, conditions), (scores, rated))
    return Findings(
        study,
        plan,
        measured,
        sample,
        conditions,
        [*indices, *scores],
        [comparison for family in families for comparison in compare_pairs(sample, *family)],
        [overall for family in families for overall in compare_overall(sample, *family)],
        [*study.notes, *_notes(measured, sample, conditions)],
    )


def describe(name: str) -> Index:
    """The registry's entry for an index, or one like it for a score."""
    if name in INDICES:
        return INDICES[name]
    label = name.removeprefix(SCORE_PREFIX).replace("_", " ").capitalize()
    return Index(name, label, "", "A score from the study table", SELF_REPORT, Needs.BEATS, 1)


def clearest(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The indices that differ after Holm's adjustment, by p. Mean RR only repeats the heart rate."""
    held = [c for c in comparisons if c.p_holm <= ALPHA and c.name in INDICES]
    names = {comparison.name for comparison in held}
    held = [c for c in held if c.name != "mean_rr_ms" or "hr_bpm" not in names]
    return sorted(held, key=lambda c: (INDICES[c.name].group == "Lagged Poincaré", c.outcome.p))


def _conditions(sample: Sample, plan: Plan) -> list[str]:
    conditions = [condition for condition in sample.conditions if len(sample.subjects(condition)) > 1]
    if len(conditions) > MOST_CONDITIONS:
        raise InputError(
            f"There are {len(conditions)} conditions: {some(conditions)}. "
            f"Choose up to {MOST_CONDITIONS} with --conditions A,B."
        )
    order = [name.casefold() for name in plan.conditions]
    return sorted(conditions, key=lambda name: order.index(name.casefold())) if order else conditions


def _notes(measured: Sequence[Measured], sample: Sample, conditions: Sequence[str]) -> list[str]:
    blocks = [one.block for one in measured if one.block.condition in conditions]
    notes = []
    if len(conditions) < 2:
        notes.append("Nothing was compared: that needs two conditions with several subjects each.")
    elif warning := length_warning(blocks):
        notes.append(warning)
    if lone := [condition for condition in sample.conditions if condition not in conditions]:
        notes.append(f"Conditions that only one subject has are not compared: {some(lone)}.")
    repeats = Counter((block.condition, block.subject) for block in blocks)
    if repeated := list(dict.fromkeys(condition for (condition, _), count in repeats.items() if count > 1)):
        notes.append(f"A subject's repeated segments of {some(repeated)} were averaged, to count once.")
    if poor := [one.block.entry.file for one in measured if one.excluded]:
        files = some(list(dict.fromkeys(poor)))
        notes.append(f"Segments left out for poor signal: {len(poor)} of {len(measured)}, in {files}.")
    return notes
