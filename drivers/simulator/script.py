"""What the simulated participant does, block by block."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Physiology:
    """The settled values of one state. The defaults are a relaxed adult."""

    heart_rate_bpm: float = 68.0
    breathing_hz: float = 0.25
    breathing_wander_hz: float = 0.012
    """Standard deviation of the breathing rate's slow drift."""
    breath_depth_spread: float = 0.12
    """Standard deviation of the logarithm of breath depth."""
    lf_hz: float = 0.09
    lf_power: float = 0.0008
    """Variance of the LF part of the modulating signal m(t), which has no unit."""
    hf_power: float = 0.0007
    """Variance of the part of m(t) that follows breathing."""


class Block(NamedTuple):
    label: str
    duration_s: float
    physiology: Physiology


RELAX = Physiology()
# The changes go in the published directions but are several times the published sizes, so that one
# person shows in two minutes what the papers found across a group.
JOY = Physiology(
    heart_rate_bpm=72.0,
    breathing_hz=0.27,
    breathing_wander_hz=0.04,
    breath_depth_spread=0.35,
    lf_power=0.0064,
    hf_power=0.0005,
)
FEAR = Physiology(
    heart_rate_bpm=86.0,
    breathing_hz=0.36,
    breathing_wander_hz=0.008,
    breath_depth_spread=0.08,
    lf_power=0.0006,
    hf_power=0.0005,
)

DEMO_SCRIPT = (
    Block("relax", 240.0, RELAX),
    Block("joy", 240.0, JOY),
    Block("relax", 240.0, RELAX),
    Block("fear", 240.0, FEAR),
)
