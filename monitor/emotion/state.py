"""What the emotion display shows at one moment, and what it needs of a trained model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Protocol

RELAXED, JOY_LIKE, FEAR_LIKE, AROUSED, UNCERTAIN = "relaxed", "joy-like", "fear-like", "aroused", "uncertain"


class Layer(StrEnum):
    """Which kind of knowledge a state rests on."""

    AROUSAL = "arousal"
    PATTERN = "pattern"
    MODEL = "model"


LAYER_WORDS = {
    Layer.AROUSAL: "Arousal model, learnt from mental arithmetic",
    Layer.PATTERN: "Published group pattern: not validated for individuals",
    Layer.MODEL: "Your lab's trained model",
}


class Clue(NamedTuple):
    """One index against the person's baseline."""

    name: str
    value: float
    baseline: float
    spreads: float
    """The change, in units of its usual spread at rest; NaN where that is not known."""
    speaks_for: str
    """The state that a change in this direction supports; empty for none."""


@dataclass(frozen=True)
class Emotion:
    state: str = ""
    """Empty when there is none; `reason` then says why."""
    reason: str = ""
    layer: Layer | None = None
    arousal: float | None = None
    valence: float | None = None
    clues: tuple[Clue, ...] = ()
    probabilities: Mapping[str, float] = field(default_factory=dict)
    """By class, from a trained model."""
    caveat: str = ""
    """What a trained model's cross-validation says of it."""
    baseline_progress: float | None = None
    """0 to 1 while a baseline is being taken."""


class Prediction(NamedTuple):
    label: str
    """A class, or `UNCERTAIN`."""
    probabilities: Mapping[str, float]
    valence: float | None = None
    """-1 to 1, where the classes have a known valence."""


class Classifier(Protocol):
    """A lab's own model. Its window length is the engine's."""

    @property
    def features(self) -> tuple[str, ...]:
        """The indices that it reads."""

    @property
    def caveat(self) -> str:
        """One line on its cross-validated score."""

    def predict(self, window: Mapping[str, float], baseline: Mapping[str, float]) -> Prediction | None:
        """Classify a window against a baseline of the same length; None where features are missing."""
