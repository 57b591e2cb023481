"""Compiles every kernel, or loads it from the cache, so that none compiles during a session."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import dsp
from drivers.channels import Selection
from drivers.simulator import simulate
from dsp.beats import lead_quality
from monitor.engine.engine import Engine
from monitor.engine.settings import Settings

COMPILING_NOTE = (
    "Compiling the signal processing for this computer. This happens once and takes about a minute."
)


def warm_up(tell: Callable[[str], None] | None = None) -> None:
    """`tell` gets a sentence for the user if there will be a wait."""
    if (
        tell
        and not _run_once.cache_info().currsize
        and not any(Path(dsp.__file__).parent.glob("__pycache__/schf*.nbi"))
    ):
        tell(COMPILING_NOTE)
    _run_once()


@cache
def _run_once() -> None:
    recording = simulate(70.0, ecg_rate_hz=250.0).recording()
    engine = Engine(recording.channels, Selection((0,), 1), Settings(step_s=65.0, detrend_lambda=500.0))
    engine.feed(recording.chunks([0, 1]))
    engine.finish()
    list(engine.rows())
    lead_quality(recording.samples(0).values[:2500], 250.0)
