"""Scores the classifier on subjects that it has not seen, and against shuffled labels."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dsp.kernel import Bools, Ints
from monitor.study.classifier import Fitted, Training, fit, summarise
from monitor.study.examples import Examples


class Validation(NamedTuple):
    confusion: Ints
    """Windows, by true class (row) and likeliest class (column). A last column counts those with none."""
    shown: int
    """The windows for which a live run would name a class rather than be uncertain."""
    shown_right: int

    @property
    def balanced_accuracy(self) -> float:
        """The mean over the classes of the share that is recognised. No answer counts as wrong."""
        return float((np.diag(self.confusion) / self.confusion.sum(axis=1)).mean())


def training_set(examples: Examples) -> Training:
    subjects, labels = examples.subjects[examples.block_of], examples.labels[examples.block_of]
    return summarise(examples.changes, subjects, labels, int(examples.labels.max()) + 1)


def folds(examples: Examples) -> Iterator[tuple[Bools, Fitted | None]]:
    """For each subject: which windows are theirs, and the chain fitted without them."""
    everyone = training_set(examples)
    subjects = examples.subjects[examples.block_of]
    for subject in range(len(everyone.typical)):
        held_out, others = subjects == subject, np.arange(len(everyone.typical)) != subject
        windows = everyone.changes[~held_out], everyone.labels[~held_out]
        yield held_out, fit(Training(*windows, everyone.typical[others], everyone.ranks[others]))


def cross_validate(examples: Examples) -> Validation:
    labels, classes = examples.labels[examples.block_of], int(examples.labels.max()) + 1
    answers, shown = np.full(len(labels), classes), np.zeros(len(labels), dtype=np.bool_)
    for held_out, fitted in folds(examples):
        if fitted:
            changes = examples.changes[held_out][:, fitted.selected]
            complete = np.isfinite(changes).all(axis=1)
            windows = np.flatnonzero(held_out)[complete]
            verdicts = fitted.discriminant.judge(changes[complete])
            answers[windows], shown[windows] = verdicts.probabilities.argmax(axis=1), ~verdicts.uncertain
    confusion = np.zeros((classes, classes + 1), dtype=np.int64)
    np.add.at(confusion, (labels, answers), 1)
    return Validation(confusion, int(shown.sum()), int((shown & (answers == labels)).sum()))


def shuffle_labels(examples: Examples, rng: np.random.Generator) -> Examples:
    """Swap whole blocks' labels within each subject: the windows of one block are not independent."""
    labels = examples.labels.copy()
    for subject in np.unique(examples.subjects):
        own = examples.subjects == subject
        labels[own] = rng.permutation(labels[own])
    return examples._replace(labels=labels)


def permutation_p(
    examples: Examples,
    observed: float,
    permutations: int,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
) -> float:
    """How often the whole cross-validation, selection included, scores as well with shuffled labels."""
    rng = np.random.default_rng(seed)
    as_good = 0
    for done in range(permutations):
        as_good += cross_validate(shuffle_labels(examples, rng)).balanced_accuracy >= observed - 1e-12
        progress((done + 1) / permutations)
    return (1 + as_good) / (1 + permutations)
