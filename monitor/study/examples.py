"""Cuts a study into the windows that a live run would see, each against a baseline of the same length."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from dsp.kernel import Floats, Ints
from monitor.emotion.model import changes, is_full
from monitor.emotion.state import UNCERTAIN
from monitor.engine.indices import INDICES, PHYSIOLOGICAL
from monitor.engine.segments import BASELINE, is_baseline
from monitor.study.blocks import Block, Study, some

NEUTRAL_NAMES = ("neutral", "relax", "relaxed", "rest", "resting", "calm", BASELINE)
WINDOWS_S = (120.0, 90.0, 60.0, 45.0, 30.0)
"""Tried in turn where no length was chosen."""
_ENOUGH_SHARE = 0.8
_MOST_WINDOWS_A_BLOCK = 12
_SLACK_S = 1.0
_NOT_FEATURES = ("coupled",)


class Labelled(NamedTuple):
    block: Block
    label: str


class Cut(NamedTuple):
    """The windows of one block, and the neutral block whose last window is their baseline."""

    own: Labelled
    reference: Block
    ends_s: Floats


class Examples(NamedTuple):
    changes: Floats
    """Windows by features; NaN where a feature could not be computed."""
    block_of: Ints
    """For each window."""
    subjects: Ints
    labels: Ints
    """Both for each block, numbered from 0."""


def label_blocks(study: Study, column: str | None, neutral: str | None) -> tuple[list[Labelled], str]:
    """Give each block its class, and name the neutral one. A block with an empty label is left out."""
    column = (column or "condition").strip().lower()
    headings = list(study.table.entries[0].cells)
    if column not in (*headings, "condition"):
        raise InputError(
            f'--label: {study.table.path.name} has no column "{column}". It has: {some(headings)}.'
        )
    labels = [b.condition if column == "condition" else b.entry.cells[column] for b in study.blocks]
    spellings: dict[str, str] = {}
    for name in (*labels, *(block.condition for block in study.blocks)):
        spellings.setdefault(name.casefold(), "".join(c if c.isprintable() else " " for c in name))
    found = [name for name in ([neutral.casefold()] if neutral else NEUTRAL_NAMES) if name in spellings]
    if not found:
        cause = f"No segment is called {neutral!r}" if neutral else "The neutral condition cannot be guessed"
        raise InputError(
            f"{cause}. Name it with --neutral, one of: {some([name for name in spellings.values() if name])}."
        )
    labelled = []
    for block, label in zip(study.blocks, labels, strict=True):
        if found[0] in (label.casefold(), block.condition.casefold()) or is_baseline(block.condition):
            label = found[0]
        if label.casefold() == UNCERTAIN:
            raise InputError(f"{UNCERTAIN!r} is what a model says when it cannot tell. Rename that label.")
        if label:
            labelled.append(Labelled(block, spellings[label.casefold()]))
    return labelled, spellings[found[0]]


def choose_window(labelled: Sequence[Labelled], neutral: str) -> float:
    """The longest usual window that most subjects have room for, in every class."""
    wanted = Counter(label for label, _ in {(one.label, one.block.subject) for one in labelled})

    def least_share(window_s: float) -> float:
        cuts = cut_windows(labelled, neutral, window_s)
        had = Counter(label for label, _ in {(cut.own.label, cut.own.block.subject) for cut in cuts})
        return min(_ENOUGH_SHARE, *(had[label] / count for label, count in wanted.items()))

    return max(WINDOWS_S, key=least_share)


def cut_windows(labelled: Sequence[Labelled], neutral: str, window_s: float) -> list[Cut]:
    """Compare each block, neutral ones too, with the neutral block before it, or else the one after.

    A subject's only neutral block is compared with its own last window, which no other window overlaps.
    """
    by_subject: defaultdict[str, list[Labelled]] = defaultdict(list)
    for one in labelled:
        if one.block.length_s >= window_s - _SLACK_S:
            by_subject[one.block.subject].append(one)
    return [cut for own in by_subject.values() for cut in _cut_subject(own, neutral, window_s)]


def candidate_features(blocks: Sequence[Block]) -> tuple[tuple[str, ...], tuple[bool, ...]]:
    """The indices on offer, and which of them change by a factor rather than by an amount.

    Breathing that is derived from the ECG is too unsteady to train on.
    """
    belts = all(block.reading.history.resp_source == "belt" for block in blocks)
    names = tuple(
        n for n in PHYSIOLOGICAL if n not in _NOT_FEATURES and (belts or not INDICES[n].needs_breathing)
    )
    return names, tuple(
        INDICES[name].unit in ("ms", "ms²", "bpm") or name.startswith(("p_", "ratio_", "lf_hf"))
        for name in names
    )


def measure_cut(
    cut: Cut, window_s: float, names: tuple[str, ...], logarithmic: tuple[bool, ...]
) -> list[Floats]:
    """The features of each window that a live run would classify."""

    def measure(block: Block, end_s: float) -> Mapping[str, float]:
        return block.reading.history.measure(max(block.start_s, end_s - window_s), end_s, end_s).values

    baseline = measure(cut.reference, cut.reference.end_s)
    if not is_full(baseline, window_s):
        return []
    windows = (measure(cut.own.block, float(end_s)) for end_s in cut.ends_s)
    return [changes(names, logarithmic, window, baseline) for window in windows if is_full(window, window_s)]


def _cut_subject(own: Sequence[Labelled], neutral: str, window_s: float) -> Iterator[Cut]:
    rests = [position for position, one in enumerate(own) if one.label == neutral]
    if not rests:
        return
    for position, one in enumerate(own):
        others = [rest for rest in rests if rest != position] or rests
        # Another file may be from another day.
        others = [rest for rest in others if own[rest].block.reading is one.block.reading] or others
        reference = own[max((rest for rest in others if rest < position), default=others[0])].block
        first_s = min(one.block.start_s + window_s, one.block.end_s)
        last_s = one.block.end_s - (window_s if reference is one.block else 0.0)
        if last_s >= first_s - _SLACK_S:
            count = min(_MOST_WINDOWS_A_BLOCK, 1 + int(max(0.0, last_s - first_s) / (window_s / 2)))
            yield Cut(one, reference, np.linspace(min(first_s, last_s), last_s, count))
