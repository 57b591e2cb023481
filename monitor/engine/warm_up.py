"""Compiles every kernel, or loads it from the cache, so that none compiles during a session."""

from collections.abc import Callable
from functools import cache

from numba.core import event

from drivers.channels import Selection
from drivers.simulator import simulate
from dsp.beats import lead_quality
from dsp.kernel import KERNELS
from monitor.engine.engine import Engine
from monitor.engine.settings import Settings

COMPILING_NOTE = (
    "Compiling the signal processing for this computer. This happens once, and takes up to a minute."
)


class _Compiling(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[int], None]) -> None:
        self._tell = tell

    def on_start(self, _: object) -> None:
        self._tell(100 * sum(bool(kernel.signatures) for kernel in KERNELS) // len(KERNELS))

    def on_end(self, _: object) -> None:
        pass


def warm_up(tell: Callable[[str], None] | None = None) -> None:
    """Should anything have to be compiled, `tell` gets a sentence for the user at each step."""
    warm_up_with_progress(lambda done_pct: tell(f"{COMPILING_NOTE} {done_pct} %") if tell else None)


def warm_up_with_progress(tell: Callable[[int], None]) -> None:
    """`tell` gets the percentage done before each kernel that is not in the cache."""
    with event.install_listener("numba:compile", _Compiling(tell)):
        _run_once()


@cache
def _run_once() -> None:
    recording = simulate(70.0, ectopic_share=0.02).recording()
    engine = Engine(recording.channels, Selection((0,), 1), Settings(step_s=65.0, detrend_lambda=500.0))
    engine.feed(recording.chunks([0, 1]))
    engine.finish()
    list(engine.rows())
    lead_quality(recording.samples(0).values[:5000], recording.channels[0].rate_hz)
