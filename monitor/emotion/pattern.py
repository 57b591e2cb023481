"""Compares the changes from baseline with the directions that the papers found for joy and fear.

Those are differences between groups. That they mark an emotion in one person has not been shown.
"""

from collections.abc import Mapping
from math import nan, tanh
from typing import NamedTuple

from monitor.emotion.arousal import built_in, log_change
from monitor.emotion.state import AROUSED, FEAR_LIKE, JOY_LIKE, RELAXED, UNCERTAIN, Clue


class Sign(NamedTuple):
    state: str
    direction: int
    theme: str
    """Indices of one theme say much the same, so together they count once."""


SIGNS = {
    "p_lf_classic": Sign(JOY_LIKE, 1, "lf_power"),
    "ratio_classic": Sign(JOY_LIKE, 1, "balance"),
    "resp_regularity": Sign(JOY_LIKE, -1, "breathing_pattern"),
    "hr_bpm": Sign(FEAR_LIKE, 1, "heart_rate"),
    "resp_hz": Sign(FEAR_LIKE, 1, "breathing_rate"),
    "amif_area_rr": Sign(FEAR_LIKE, 1, "information"),
    "amif_bd": Sign(FEAR_LIKE, -1, "information"),
    "amif_pdm_hf": Sign(FEAR_LIKE, -1, "information"),
    "cmif0_rr": Sign(FEAR_LIKE, 1, "information"),
    "cmif_max_rr": Sign(FEAR_LIKE, 1, "information"),
    # ρmax separates joy from the rest, but no direction is published.
    "rho_max": Sign("", 0, "rho_max"),
}
_REQUIRED = {JOY_LIKE: ("lf_power", "balance"), FEAR_LIKE: ("heart_rate",)}

_SPEAKS_FROM_SPREADS = 1.0
_LARGEST_SPREADS = 4.0
# A state is entered at the first level and kept down to the second.
_PATTERN_LEVELS = (1.5, 1.0)
AROUSED_LEVELS = (0.65, 0.5)
_CALM_LEVELS = (0.55, 0.4)


def gather_clues(window: Mapping[str, float], baseline: Mapping[str, float]) -> tuple[Clue, ...]:
    """Scale each change by its usual spread at rest."""
    lengths_s = [values.get("information_span_s", 0.0) for values in (window, baseline)]
    equal_lengths = min(lengths_s) >= 0.95 * max(lengths_s)
    # A spectrum that is still filling after a break scatters more than the spreads allow for.
    filled = window.get("spectrum_span_s", 0.0) >= 0.75 * baseline.get("spectrum_span_s", 0.0)
    comparable, usual, clues = {"heart_rate": True, "information": equal_lengths}, built_in()["spreads"], []
    for name, (state, direction, theme) in SIGNS.items():
        if name in window and name in baseline and comparable.get(theme, filled):
            value, base = window[name], baseline[name]
            spreads = change(name, value, base) / usual[name]
            clues.append(
                Clue(name, value, base, spreads, state if spreads * direction >= _SPEAKS_FROM_SPREADS else "")
            )
    return tuple(clues)


def unsigned_clues(
    names: tuple[str, ...], window: Mapping[str, float], baseline: Mapping[str, float]
) -> tuple[Clue, ...]:
    """The features of a trained model, for which no direction or usual spread is known."""
    return tuple(
        Clue(name, window[name], baseline[name], nan, "")
        for name in names
        if name in window and name in baseline
    )


def change(name: str, value: float, baseline: float) -> float:
    return value - baseline if name == "rho_max" else log_change(value, baseline)


def can_tell_patterns(clues: tuple[Clue, ...]) -> bool:
    return any(SIGNS[clue.name].state == JOY_LIKE for clue in clues)


def score_patterns(clues: tuple[Clue, ...], shown: str) -> dict[str, float]:
    """How far each pattern has moved, in spreads. 0 for one that is neither `shown` nor supported by any clue."""
    supported = {shown, *(clue.speaks_for for clue in clues)}
    return {state: _score(clues, state) if state in supported else 0.0 for state in _REQUIRED}


def read_pattern(scores: Mapping[str, float], arousal: float, shown: str) -> str:
    """Name the state. It is easier to stay in `shown`, the present one, than to enter another."""
    met = [state for state, score in scores.items() if score >= _PATTERN_LEVELS[state == shown]]
    if len(met) == 1:
        return met[0]
    if met:
        return shown if shown in met else UNCERTAIN
    if arousal >= AROUSED_LEVELS[shown == AROUSED]:
        return AROUSED
    return RELAXED if 1 - arousal >= _CALM_LEVELS[shown == RELAXED] else UNCERTAIN


def valence(scores: Mapping[str, float], state: str) -> float | None:
    """The strength of the joy or the fear pattern, signed. The other states say nothing of valence."""
    if state not in _REQUIRED:
        return None
    strength = tanh(max(0.0, scores[state]) / _LARGEST_SPREADS)
    return strength if state == JOY_LIKE else -strength


def _score(clues: tuple[Clue, ...], state: str) -> float:
    """The mean over a state's themes, held down by the weakest that it cannot do without.

    One theme alone never makes a pattern: a heart rate that rises by itself is only arousal.
    """
    by_theme: dict[str, list[float]] = {}
    for clue in clues:
        if (sign := SIGNS[clue.name]).state == state:
            spreads = max(-_LARGEST_SPREADS, min(_LARGEST_SPREADS, clue.spreads * sign.direction))
            by_theme.setdefault(sign.theme, []).append(spreads)
    themes = {theme: sum(values) / len(values) for theme, values in by_theme.items()}
    if len(themes) < 2 or not themes.keys() >= set(_REQUIRED[state]):
        return 0.0
    second_best = sorted(themes.values())[-2]
    return min(
        1.5 * sum(themes.values()) / len(themes), second_best, *(themes[theme] for theme in _REQUIRED[state])
    )
