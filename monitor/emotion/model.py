"""A lab's own trained model, and its file: versioned JSON that holds numbers and names, never code."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from math import log, nan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from drivers.errors import InputError
from dsp.kernel import Floats
from monitor import __version__
from monitor.emotion.discriminant import Discriminant
from monitor.emotion.state import UNCERTAIN, Prediction
from monitor.engine.indices import INDICES, PHYSIOLOGICAL
from monitor.engine.settings import Settings

FORMAT = "rhomax model"
FORMAT_VERSION = 1
SIGNIFICANCE = 0.05

_LARGEST_FILE_BYTES = 4 << 20
_LARGEST_NUMBER, _LEAST_SPREAD = 1e12, 1e-12
_LEAST_NORMAL_SHARE, _LEAST_UNBROKEN_SHARE = 0.8, 0.9


class Score(NamedTuple):
    """What leaving one subject out at a time says of a model."""

    balanced_accuracy: float
    p: float
    subjects: int
    simulated: bool

    @property
    def beats_chance(self) -> bool:
        return self.p <= SIGNIFICANCE


@dataclass(frozen=True)
class Model:
    settings: Settings
    classes: tuple[str, ...]
    valences: tuple[float, ...] | None
    """Of each class, where all are known."""
    features: tuple[str, ...]
    logarithmic: tuple[bool, ...]
    """Whether each feature's change is a log ratio rather than a difference."""
    discriminant: Discriminant
    score: Score
    training: Mapping[str, Any]
    """The record of how it was made, for the reader of the file."""

    @property
    def caveat(self) -> str:
        score = self.score
        p = "p < 0.001" if score.p < 0.001 else f"p = {score.p:.3f}"
        figures = (
            f"{100 * score.balanced_accuracy:.0f} % over {score.subjects} subjects "
            f"(chance {100 / len(self.classes):.0f} %, {p})."
        )
        parts = {
            "Trained on SIMULATED data: it says nothing about people.": score.simulated,
            "NO BETTER THAN CHANCE.": not score.beats_chance,
            f"Cross-validated {'score' if score.simulated else 'balanced accuracy'} {figures}": True,
            "Needs a respiration belt.": any(INDICES[name].needs_breathing for name in self.features),
        }
        return " ".join(part for part, holds in parts.items() if holds)

    def predict(self, window: Mapping[str, float], baseline: Mapping[str, float]) -> Prediction | None:
        if not (is_full(window, self.settings.window_s) and is_full(baseline, self.settings.window_s)):
            return None
        found = changes(self.features, self.logarithmic, window, baseline)
        if not np.isfinite(found).all():
            return None
        verdicts = self.discriminant.judge(found[np.newaxis])
        if verdicts.far[0]:
            return Prediction(UNCERTAIN, {})
        shares = verdicts.probabilities[0]
        probabilities = dict(zip(self.classes, shares.tolist(), strict=True))
        if verdicts.uncertain[0]:
            return Prediction(UNCERTAIN, probabilities)
        valence = None if self.valences is None else float(shares @ np.array(self.valences))
        return Prediction(self.classes[int(shares.argmax())], probabilities, valence)

    def to_json(self) -> str:
        fitted = {name: np.asarray(value).tolist() for name, value in vars(self.discriminant).items()}
        document = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "program_version": __version__,
            "score": self.score._asdict(),
            "settings": self.settings.as_dict(),
            "classes": self.classes,
            "valences": self.valences,
            "features": self.features,
            "logarithmic": self.logarithmic,
            "discriminant": fitted,
            "training": self.training,
        }
        return json.dumps(document, indent=1, allow_nan=False) + "\n"


def is_full(values: Mapping[str, float], window_s: float) -> bool:
    """Whether a measurement rests on a whole window. Many indices change with length alone."""
    normal_s = values.get("nn_count", 0.0) * values.get("mean_rr_ms", 0.0) / 1000
    unbroken_s = min(values.get(name, window_s) for name in ("spectrum_span_s", "information_span_s"))
    return normal_s >= _LEAST_NORMAL_SHARE * window_s and unbroken_s >= _LEAST_UNBROKEN_SHARE * window_s


def changes(
    names: tuple[str, ...],
    logarithmic: tuple[bool, ...],
    window: Mapping[str, float],
    baseline: Mapping[str, float],
) -> Floats:
    """The features of one window, in training and live alike; NaN where one cannot be had."""

    def change(name: str, as_ratio: bool) -> float:
        value, base = window.get(name, nan), baseline.get(name, nan)
        if not as_ratio:
            return value - base
        return log(value / base) if value > 0 and base > 0 else nan

    return np.array(list(map(change, names, logarithmic)), dtype=np.float64)


def load_model(path: Path) -> Model:
    foreign = InputError(
        f"{path} is not a rhomax model. Make one with: rhomax train STUDY.csv --out MODEL.json"
    )
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_FILE_BYTES))
    except OSError as error:
        raise InputError(f"Cannot read the model {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError):
        raise foreign from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise foreign
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, from a newer rhomax. Update rhomax to use it."
        )
    try:
        _require(version == FORMAT_VERSION, "format_version")
        return _parse(document)
    except (InputError, KeyError, TypeError, ValueError, OverflowError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:120].rstrip(".")
        raise InputError(
            f"The model {path} is damaged ({fault}). Copy it again, or train it again."
        ) from None


def _parse(document: Mapping[str, Any]) -> Model:
    classes, features = _names(document, "classes"), _names(document, "features")
    _require(len(classes) > 1 and UNCERTAIN not in classes, "classes")
    _require(set(features) <= set(PHYSIOLOGICAL), "features")
    logarithmic = tuple(document["logarithmic"])
    _require([type(flag) for flag in logarithmic] == [bool] * len(features), "logarithmic")
    valences = None
    if document["valences"] is not None:
        valences = tuple(_numbers(document, "valences", len(classes)).tolist())
        _require(all(abs(valence) <= 1 for valence in valences), "valences")
    score = Score(**document["score"])
    _require(0 <= score.balanced_accuracy <= 1 and 0 < score.p <= 1, "score")
    _require(type(score.subjects) is int and type(score.simulated) is bool, "score")
    # A default must not stand in for a setting that the model was trained with.
    _require({"profile", "window_s", "detrend_lambda", "correction"} <= set(document["settings"]), "settings")
    fitted = _discriminant(document["discriminant"], len(classes), len(features))
    settings = Settings(**document["settings"])
    return Model(settings, classes, valences, features, logarithmic, fitted, score, document["training"])


def _discriminant(stored: Mapping[str, Any], classes: int, features: int) -> Discriminant:
    fitted = Discriminant(
        _numbers(stored, "centres", features),
        _numbers(stored, "scales", features),
        _numbers(stored, "means", classes, features),
        _numbers(stored, "covariances", classes, features, features),
        float(_numbers(stored, "least_probability")),
        float(_numbers(stored, "farthest")),
    )
    _require(fitted.scales.min() > _LEAST_SPREAD, "scales")
    _require(np.allclose(fitted.covariances, fitted.covariances.transpose(0, 2, 1)), "covariances")
    _require(np.linalg.eigvalsh(fitted.covariances).min() > _LEAST_SPREAD, "covariances")
    _require(0 <= fitted.least_probability <= 1 and fitted.farthest > 0, "limits")
    return fitted


def _names(stored: Mapping[str, Any], key: str) -> tuple[str, ...]:
    names = stored[key]
    _require(isinstance(names, list) and all(isinstance(name, str) and name for name in names), key)
    _require(0 < len(names) == len(set(names)) and all(name.isprintable() for name in names), key)
    return tuple(names)


def _numbers(stored: Mapping[str, Any], key: str, *shape: int) -> Floats:
    numbers = np.array(stored[key], dtype=np.float64)
    _require(numbers.shape == shape and (np.abs(numbers) < _LARGEST_NUMBER).all(), key)
    return numbers


def _require(holds: object, key: str) -> None:
    if not holds:
        raise ValueError(f"bad {key}")
