"""Simulated participants in the protocol of Valderas et al., with effects as small as the published ones.

Resting values, their spread between people and the effects of joy and fear follow Table I of Valderas et al.
2015. Breathing in sadness and anger follows Table IV of Valderas et al. 2019 (IEEE JBHI), which found little
else to tell them from rest, and the self-reports follow its Table I. The papers do not give the spread within
a person: those figures are assumed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.simulator.participant import Simulation, simulate
from drivers.simulator.script import Block, Physiology
from drivers.source import Floats

BLOCK_S = 300.0
NEUTRAL = "relax"


class Effect(NamedTuple):
    """The typical change from rest."""

    heart_rate_bpm: float = 0.0
    breathing_hz: float = 0.0
    lf_factor: float = 1.0
    ratio_factor: float = 1.0
    """Of LF over HF."""
    unsteadiness_factor: float = 1.0
    """Of the breathing's rate and depth. Laughter breaks its spectral peak up."""


EFFECTS = {
    "joy": Effect(1.1, 0.02, 1.3, 1.48, 2.0),
    "fear": Effect(5.6, 0.01, 1.0, 1.26),
    "sadness": Effect(breathing_hz=0.01),
    "anger": Effect(breathing_hz=0.01),
}
# The number of items, each scored 1 to 5, then the mean and standard deviation for each of `EFFECTS`. The
# means of the last three scales are what the published composites leave over.
SCALES = {
    "joviality": (8, (22.3, 9.0, 8.4, 8.8), (8.6, 2.4, 0.8, 1.6)),
    "fear": (6, (6.4, 19.0, 14.8, 13.8), (1.1, 6.6, 5.3, 5.9)),
    "sadness": (5, (5.2, 8.7, 14.8, 11.7), (0.6, 4.6, 5.5, 4.5)),
    "hostility": (6, (8.1, 14.3, 15.7, 15.8), (1.7, 5.3, 5.4, 4.8)),
    "guilt": (6, (6.3, 6.8, 11.9, 9.9), (1.0, 1.5, 4.0, 3.0)),
    "self_assurance": (6, (10.2, 9.2, 8.3, 8.8), (3.0, 2.0, 2.0, 2.0)),
    "attentiveness": (4, (6.8, 6.1, 5.5, 5.8), (2.0, 2.0, 2.0, 2.0)),
}
# Heart rate (bpm), breathing (Hz), and the logarithms of LF power and of LF/HF. The spread between people is
# the published interquartile range over 1.35.
_AT_REST = np.array([72.1, 0.31, np.log(0.0010), np.log(2.19)])
_BETWEEN_PEOPLE = np.array([6.6, 0.05, 0.98, 0.92])
_BETWEEN_BLOCKS = np.array([2.0, 0.02, 0.3, 0.3])
_RESPONSE_SPREAD = 0.7
_FARTHEST_SPREADS = 2.0
_LARGEST_POWER = 0.006


class Subject(NamedTuple):
    simulation: Simulation
    scores: dict[str, dict[str, int]]
    """PANAS-X scales, by emotion."""


def simulate_subject(seed: int, number: int) -> Subject:
    """One participant: the four emotions in a random order, each between two blocks of rest."""
    rng = np.random.default_rng([seed, number])
    resting = _AT_REST + _BETWEEN_PEOPLE * rng.standard_normal(4).clip(-_FARTHEST_SPREADS, _FARTHEST_SPREADS)
    labels = [
        NEUTRAL,
        *(str(label) for emotion in rng.permutation(list(EFFECTS)) for label in (emotion, NEUTRAL)),
    ]
    script = [
        Block(label, BLOCK_S, _physiology(resting, EFFECTS.get(label, Effect()), rng)) for label in labels
    ]
    simulation = simulate(seed=int(rng.integers(2**31)), script=script, ecg_rate_hz=250.0, resp_rate_hz=10.0)
    markers = tuple(marker._replace(duration_s=BLOCK_S) for marker in simulation.markers)
    scores = {
        emotion: {
            scale: min(5 * items, max(items, round(rng.normal(means[column], deviations[column]))))
            for scale, (items, means, deviations) in SCALES.items()
        }
        for column, emotion in enumerate(EFFECTS)
    }
    return Subject(replace(simulation, markers=markers), scores)


def _physiology(resting: Floats, effect: Effect, rng: np.random.Generator) -> Physiology:
    response = rng.normal(1.0, _RESPONSE_SPREAD)
    change = np.array([*effect[:2], np.log(effect.lf_factor), np.log(effect.ratio_factor)])
    heart_rate_bpm, breathing_hz, log_lf, log_ratio = rng.normal(resting + response * change, _BETWEEN_BLOCKS)
    unsteadiness = effect.unsteadiness_factor ** min(response, 2.0) * rng.lognormal(0.0, 0.3)
    return Physiology(
        heart_rate_bpm=heart_rate_bpm,
        breathing_hz=breathing_hz,
        breathing_wander_hz=0.018 * unsteadiness,
        breath_depth_spread=0.15 * unsteadiness,
        lf_power=min(_LARGEST_POWER, np.exp(log_lf)),
        hf_power=min(_LARGEST_POWER, np.exp(log_lf - log_ratio)),
    )
