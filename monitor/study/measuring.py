"""Measures every block of a study, and says why a value is missing."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from drivers.errors import InputError
from monitor.engine.indices import INDICES, Needs
from monitor.engine.status import Status, explain
from monitor.study.blocks import Block, Skipped, Study, some

LEAST_USABLE_PCT = 50.0
UNEQUAL_LENGTH = "length differs, which biases this index"
INFORMATION = frozenset(name for name, index in INDICES.items() if index.group == "Mutual information")
COUNTING = frozenset({"apen", "triangular_index", "tinn_ms"})
"""Like mutual information, these come from counts in sparse bins, and shift with the length alone."""
# Two lengths count as equal within this share, or within the two beats that a stretch can lose at its ends.
_EQUAL_SHARE, _EQUAL_S = 0.03, 2.5


@dataclass(frozen=True)
class Measured:
    block: Block
    status: Status
    values: Mapping[str, float]
    """Indices and self-report scores."""
    excluded: str = ""
    """Why it has no indices at all."""
    biased: frozenset[str] = frozenset()
    """The indices that cannot be compared with those of the other blocks, which have another length."""

    def get(self, name: str) -> float | str:
        """The value to compare, or why there is none."""
        if name in self.biased and name in self.values:
            return UNEQUAL_LENGTH
        if name in self.values:
            return self.values[name]
        if name not in INDICES:
            return "no score"
        if self.excluded:
            return self.excluded
        if INDICES[name].needs is Needs.BEATS:
            return "too few beats"
        return "not defined for this breathing" if self.status is Status.OK else explain(self.status)


def trim(study: Study, length_s: float | None) -> Study:
    """Keep the first `length_s` of each block, or as much as the shortest has. Shorter ones are skipped."""
    length_s = length_s or _shortest_compared_s(study.blocks)
    blocks, skipped = [], list(study.skipped)
    for block in study.blocks:
        if block.length_s > length_s or _equal(block.length_s, length_s):
            blocks.append(replace(block, end_s=min(block.end_s, block.start_s + length_s)))
        else:
            skipped.append(Skipped(block.entry, block.condition, f"Shorter than {length_s:g} s."))
    if not blocks:
        raise InputError(f"No segment lasts {length_s:g} s. Give --trim-to a shorter length.")
    note = f"Every segment was trimmed to its first {length_s:.0f} s."
    return study._replace(blocks=blocks, skipped=skipped, notes=[*study.notes, note])


def length_warning(blocks: Sequence[Block]) -> str:
    lengths_s: defaultdict[str, list[float]] = defaultdict(list)
    for block in blocks:
        lengths_s[block.condition].append(block.length_s)
    shortest_s, longest_s = min(map(min, lengths_s.values())), max(map(max, lengths_s.values()))
    if _equal(shortest_s, longest_s):
        return ""
    usual = some([f"{condition} {median(own):.0f} s" for condition, own in lengths_s.items()])
    return (
        f"Segments differ in length, from {shortest_s:.0f} to {longest_s:.0f} s (medians: {usual}). SDNN, "
        "SD2 and ρmax change with length alone. Mutual information, ApEn, TINN and the triangular index "
        "are compared only at equal lengths. Use --trim or --trim-to S."
    )


def measure_blocks(blocks: Sequence[Block]) -> list[Measured]:
    measured = list(map(_measure, blocks))
    spans_s = [one.values["information_span_s"] for one in measured if "information_span_s" in one.values]
    usual_span_s, usual_length_s = _commonest(spans_s or [0.0]), _commonest([b.length_s for b in blocks])

    def biased(one: Measured) -> frozenset[str]:
        names = frozenset() if _equal(one.block.length_s, usual_length_s) else COUNTING
        return (
            names if _equal(one.values.get("information_span_s", 0.0), usual_span_s) else names | INFORMATION
        )

    return [replace(one, biased=biased(one)) for one in measured]


def _shortest_compared_s(blocks: Sequence[Block]) -> float:
    """One subject's stray marker is never compared, and must not cut everyone's segments down to its own."""
    subjects = Counter(condition for condition, _ in {(block.condition, block.subject) for block in blocks})
    return min(block.length_s for block in [b for b in blocks if subjects[b.condition] > 1] or blocks)


def _measure(block: Block) -> Measured:
    found = block.reading.history.measure(block.start_s, block.end_s)
    excluded = ""
    if "hr_bpm" not in found.values:
        excluded = explain(found.status)
    elif found.values["usable_pct"] < LEAST_USABLE_PCT:
        excluded = f"normal beats cover under {LEAST_USABLE_PCT:g} % of the time"
    kept = {name: v for name, v in found.values.items() if not excluded or INDICES[name].group == "Quality"}
    return Measured(block, found.status, {**kept, **block.entry.scores}, excluded)


def _equal(length_s: float, other_s: float) -> bool:
    return abs(length_s - other_s) <= _slack_s(other_s)


def _slack_s(length_s: float) -> float:
    return max(_EQUAL_S, _EQUAL_SHARE * length_s)


def _commonest(lengths_s: Sequence[float]) -> float:
    """The middle of the largest group of equal lengths."""
    ordered_s = np.sort(lengths_s)
    slack_s = np.array([_slack_s(length_s) for length_s in ordered_s])
    firsts, stops = ordered_s.searchsorted(ordered_s - slack_s), ordered_s.searchsorted(ordered_s + slack_s)
    best = (stops - firsts).argmax()
    return float(np.median(ordered_s[firsts[best] : stops[best]]))
