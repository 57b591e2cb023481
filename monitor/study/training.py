"""Trains a lab's own model on a study."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from monitor.emotion.model import Model, Score
from monitor.engine.settings import SHORTEST_BASELINE_S, Settings
from monitor.study import examples as cutting
from monitor.study.blocks import Study, some
from monitor.study.classifier import fit
from monitor.study.examples import Cut, Examples, Labelled
from monitor.study.inference import FEWEST_SUBJECTS
from monitor.study.validation import Validation, cross_validate, permutation_p, training_set

_PLEASANT = ("joy", "happy", "happiness", "amusement", "pleasant", "positive", "high valence")
_UNPLEASANT = ("fear", "sadness", "sad", "anger", "angry", "disgust", "unpleasant", "negative", "low valence")
_VALENCES = dict.fromkeys(_PLEASANT, 1.0) | dict.fromkeys(_UNPLEASANT, -1.0)


class Prepared(NamedTuple):
    settings: Settings
    classes: tuple[str, ...]
    """The neutral one comes first."""
    features: tuple[str, ...]
    logarithmic: tuple[bool, ...]
    examples: Examples
    simulated: bool
    notes: list[str]


def prepare(
    study: Study, *, label: str | None = None, neutral: str | None = None, window_s: float | None = None
) -> Prepared:
    """Measure the windows. Without `window_s`, the length is chosen to fit the segments."""
    labelled, neutral = cutting.label_blocks(study, label, neutral)
    labelled, notes = _without_rare(labelled, neutral)
    chosen_s, window_s = window_s, window_s or cutting.choose_window(labelled, neutral)
    if not chosen_s and window_s < cutting.WINDOWS_S[0]:
        notes.append(
            f"The segments are too short for the usual {cutting.WINDOWS_S[0]:g} s window, so the model uses "
            f"{window_s:g} s, also when it runs live."
        )
    names, logarithmic = cutting.candidate_features([one.block for one in labelled])
    cuts = cutting.cut_windows(labelled, neutral, window_s)
    kept = [(cut, rows) for cut in cuts if (rows := cutting.measure_cut(cut, window_s, names, logarithmic))]
    cuts = [cut for cut, _ in kept]
    classes = tuple(dict.fromkeys([neutral, *(one.label for one in labelled)]))
    _check_classes(classes, cuts, window_s)
    examples = Examples(
        np.array([row for _, rows in kept for row in rows]),
        np.repeat(np.arange(len(kept)), [len(rows) for _, rows in kept]),
        np.unique([cut.own.block.subject for cut in cuts], return_inverse=True)[1],
        np.array([classes.index(cut.own.label) for cut in cuts]),
    )
    if lost := len(labelled) - len(cuts):
        notes.append(
            f"{lost} of {len(labelled)} segments gave no window: they are too short, their signal is poor, "
            f"or the subject has no usable {neutral} segment."
        )
    if any(cut.reference is cut.own.block for cut in cuts):
        notes.append(
            f"Where a subject has one {neutral} segment, it is both baseline and neutral class. Drift "
            "between segments then passes for an effect, and the score is optimistic. Record it twice."
        )
    settings = replace(study.settings, window_s=window_s, baseline_s=max(SHORTEST_BASELINE_S, window_s))
    return Prepared(settings, classes, names, logarithmic, examples, study.simulated, notes)


def train(
    prepared: Prepared, permutations: int, progress: Callable[[float], None] = lambda share: None
) -> tuple[Model, Validation]:
    examples = prepared.examples
    fitted = fit(training_set(examples))
    if fitted is None:
        raise InputError("No index varies and is available in nearly all windows. Check the recordings.")
    validation = cross_validate(examples)
    p = permutation_p(examples, validation.balanced_accuracy, permutations, progress=progress)
    model = Model(
        prepared.settings,
        prepared.classes,
        _valences(prepared.classes),
        tuple(prepared.features[feature] for feature in fitted.selected),
        tuple(prepared.logarithmic[feature] for feature in fitted.selected),
        fitted.discriminant,
        Score(validation.balanced_accuracy, p, int(examples.subjects.max()) + 1, prepared.simulated),
        {
            "segments": len(examples.labels),
            "windows": len(examples.changes),
            "permutations": permutations,
            "confusion_columns": [*prepared.classes, "no answer"],
            "confusion": validation.confusion.tolist(),
            "notes": prepared.notes,
        },
    )
    return model, validation


def _without_rare(labelled: Sequence[Labelled], neutral: str) -> tuple[list[Labelled], list[str]]:
    subjects = Counter(label for label, _ in {(one.label, one.block.subject) for one in labelled})
    rare = sorted(label for label, count in subjects.items() if count < FEWEST_SUBJECTS)
    if neutral in rare or len(subjects) - len(rare) < 2:
        raise InputError(
            f"Training needs {neutral} and another label in at least {FEWEST_SUBJECTS} subjects each. "
            f"Found: {some([f'{label} in {count}' for label, count in sorted(subjects.items())])}."
        )
    notes = [f"Labels that fewer than {FEWEST_SUBJECTS} subjects have are left out: {some(rare)}."] * bool(
        rare
    )
    return [one for one in labelled if one.label not in rare], notes


def _check_classes(classes: Sequence[str], cuts: Sequence[Cut], window_s: float) -> None:
    for label in classes:
        if (
            count := len({cut.own.block.subject for cut in cuts if cut.own.label == label})
        ) < FEWEST_SUBJECTS:
            raise InputError(
                f"Only {count} subjects have a clean {window_s:g} s of {label!r} beside a baseline of "
                f"that length; training needs {FEWEST_SUBJECTS}. Shorten --window, or choose others "
                "with --conditions."
            )


def _valences(classes: Sequence[str]) -> tuple[float, ...] | None:
    names = [name.casefold().replace("_", " ") for name in classes[1:]]
    return (0.0, *(_VALENCES[name] for name in names)) if set(names) <= set(_VALENCES) else None
