"""The built-in arousal estimate: a logistic function of changes from the person's baseline."""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from math import exp, log
from typing import Any

from monitor.engine.beat_log import Beats

SPAN_S = 60.0
"""Arousal is read from the newest minute, the length that it was fitted on."""
LEAST_SIGNAL_S = 20.0


@cache
def built_in() -> dict[str, Any]:
    """The fitted figures, with their provenance. ``python -m tools.fit_emotion`` writes them."""
    model: dict[str, Any] = json.loads(files(__package__).joinpath("built_in.json").read_text("utf-8"))
    return model


def arousal_features(beats: Beats, least_s: float) -> dict[str, float] | None:
    """What the model reads; None with under `least_s` of normal beats."""
    counts = beats.tally()
    if counts.total_ms < 1000 * least_s:
        return None
    return {"hr_bpm": counts.rate_bpm}


def log_change(value: float, baseline: float) -> float:
    """The logarithm of their ratio, or 0 where one of them is not above 0."""
    return log(value / baseline) if value > 0 and baseline > 0 else 0.0


def estimate_arousal(recent: Mapping[str, float], baseline: Mapping[str, float]) -> float:
    model = built_in()["arousal"]
    logit = model["intercept"] + sum(
        weight * log_change(recent[name], baseline[name]) for name, weight in model["weights"].items()
    )
    return 1 / (1 + exp(-max(-30.0, logit)))
