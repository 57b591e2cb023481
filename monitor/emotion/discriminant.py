"""A regularised quadratic discriminant on scaled changes from baseline, in NumPy alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.kernel import Bools, Floats


class Verdicts(NamedTuple):
    """One row for each window."""

    probabilities: Floats
    far: Bools
    """Unlike every class: the probabilities then mean nothing."""
    uncertain: Bools


@dataclass(frozen=True)
class Discriminant:
    """All classes are taken to be equally likely beforehand."""

    centres: Floats
    scales: Floats
    means: Floats
    """Classes by features, after scaling."""
    covariances: Floats
    least_probability: float
    farthest: float
    """The largest squared Mahalanobis distance at which a window still belongs to a class."""

    def distances(self, changes: Floats) -> Floats:
        """The squared Mahalanobis distance of each window (row) from each class (column)."""
        offsets = (changes - self.centres) / self.scales - self.means[:, np.newaxis]
        return np.asarray(((offsets @ np.linalg.inv(self.covariances)) * offsets).sum(axis=2).T)

    def judge(self, changes: Floats) -> Verdicts:
        distances = self.distances(changes)
        logs = -0.5 * (distances + np.linalg.slogdet(self.covariances)[1])
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        probabilities = weights / weights.sum(axis=1, keepdims=True)
        far = ~(distances.min(axis=1) <= self.farthest)
        return Verdicts(probabilities, far, far | (probabilities.max(axis=1) < self.least_probability))
