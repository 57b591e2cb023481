"""The chain of Nardelli et al. 2015: select features, scale them, fit a quadratic discriminant.

`fit` is the only step that learns anything, and it is given the training subjects alone.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from dsp.kernel import Bools, Floats, Ints
from monitor.emotion.discriminant import Discriminant
from monitor.study.inference import ALPHA

MOST_FEATURES = 8
LEAST_AVAILABLE_SHARE = 0.95
"""A feature that more windows lack would leave a live run without a state too often."""
TOWARDS_POOLED, TOWARDS_IDENTITY = 0.5, 0.1
"""Fixed beforehand: tuning them on the same subjects would flatter the score."""
_MOST_CORRELATION = 0.9
_SUBJECTS_A_FEATURE = 3
_FARTHEST_SCALED = 6.0
_FAR_TAIL = 0.001
_MAD_TO_SD = 1.4826
_LEAST_SPREAD = 1e-9


class Training(NamedTuple):
    changes: Floats
    """Windows by features."""
    labels: Ints
    typical: Floats
    """Subjects by classes by features: the mean of a subject's windows, or NaN."""
    ranks: Floats
    """`typical` as ranks within each subject, less their mean; 0 where it is NaN."""


class Fitted(NamedTuple):
    selected: list[int]
    discriminant: Discriminant


def summarise(changes: Floats, subjects: Ints, labels: Ints, classes: int) -> Training:
    """What this adds for one subject comes from that subject's windows alone."""
    cells = np.arange((subjects.max() + 1) * classes)[:, np.newaxis] == subjects * classes + labels
    known = np.isfinite(changes)
    sums, counts = cells @ np.where(known, changes, 0.0), cells @ known.astype(np.float64)
    typical = (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, classes, changes.shape[1])
    ranks = np.sign(typical[:, :, np.newaxis] - typical[:, np.newaxis])
    return Training(changes, labels, typical, np.nansum(ranks, axis=2) / 2)


def fit(training: Training) -> Fitted | None:
    """None where there is nothing to learn from: no usable feature, or a class without windows."""
    selected = select_features(training)
    changes = training.changes[:, selected]
    complete: Bools = np.asarray(np.isfinite(changes).all(axis=1))
    classes = training.typical.shape[1]
    if not selected or np.bincount(training.labels[complete], minlength=classes).min() < 2:
        return None
    return Fitted(selected, _fit_discriminant(changes[complete], training.labels[complete], classes))


def select_features(training: Training) -> list[int]:
    """Those that differ most between the classes, but for near copies. The best is always taken."""
    known = np.isfinite(training.changes)
    p_values = screening_p(training)
    offered = np.flatnonzero(known.mean(axis=0) >= LEAST_AVAILABLE_SHARE)
    most = min(MOST_FEATURES, max(1, len(training.typical) // _SUBJECTS_A_FEATURE))
    selected: list[int] = []
    directions = np.empty((0, len(known)))
    for feature in offered[np.argsort(p_values[offered], kind="stable")]:
        if len(selected) == most or (selected and p_values[feature] > ALPHA):
            break
        values, present = training.changes[:, feature], known[:, feature]
        centred = np.where(present, values - values[present].mean(), 0.0)
        if (length := np.sqrt(centred @ centred)) > _LEAST_SPREAD * np.sqrt(len(centred)) and not (
            np.abs(directions @ centred) > _MOST_CORRELATION * length
        ).any():
            selected.append(int(feature))
            directions = np.vstack([directions, centred / length])
    return selected


def screening_p(training: Training) -> Floats:
    """Friedman's test of each feature or, for two classes, Wilcoxon's, in their large-sample forms.

    All features are tested at once, since the permutation test repeats this thousands of times. A subject
    who lacks a class counts for the others.
    """
    classes = training.typical.shape[1]
    if classes == 2:
        differences = np.nan_to_num(training.typical[:, 1] - training.typical[:, 0])
        ranks = stats.rankdata(np.abs(differences), axis=0) - (differences == 0).sum(axis=0)
        signed = np.sign(differences) * ranks
        between, total = signed.sum(axis=0) ** 2, (signed**2).sum(axis=0)
    else:
        between = (classes - 1) * (training.ranks.sum(axis=0) ** 2).sum(axis=0)
        total = (training.ranks**2).sum(axis=(0, 1))
    return np.asarray(special.chdtrc(classes - 1, between / np.where(total > 0, total, 1.0)))


def _fit_discriminant(changes: Floats, labels: Ints, classes: int) -> Discriminant:
    centres = np.median(changes, axis=0)
    scales = _MAD_TO_SD * np.median(np.abs(changes - centres), axis=0)
    # An index on a coarse grid can have the same change in most windows.
    scales = np.where(scales > _LEAST_SPREAD, scales, np.maximum(changes.std(axis=0), _LEAST_SPREAD))
    # One wild window must not widen its class.
    scaled = ((changes - centres) / scales).clip(-_FARTHEST_SCALED, _FARTHEST_SCALED)
    groups = [scaled[labels == label] for label in range(classes)]
    means = np.array([group.mean(axis=0) for group in groups])
    own = np.array([(g - mean).T @ (g - mean) / (len(g) - 1) for g, mean in zip(groups, means, strict=True)])
    blended = (1 - TOWARDS_POOLED) * own + TOWARDS_POOLED * own.mean(axis=0)
    covariances = (1 - TOWARDS_IDENTITY) * blended + TOWARDS_IDENTITY * np.eye(len(centres))
    fitted = Discriminant(centres, scales, means, covariances, 0.6 if classes == 2 else 0.5, np.inf)
    # Real changes have heavier tails than a normal distribution, so the training windows have a say.
    nearest = np.sort(fitted.distances(changes).min(axis=1))
    farthest = max(special.chdtri(len(centres), _FAR_TAIL), nearest[int(0.99 * (len(nearest) - 1))])
    return replace(fitted, farthest=float(farthest))
