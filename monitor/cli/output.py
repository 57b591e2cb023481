"""Plain lines and progress bars for the terminal."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.engine.summary import Summary

HEADLINE = ("hr_bpm", "resp_hz", "rho_max", "ratio_schf", "rmssd_ms")

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Names and markers come from files and devices, and must not be able to steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def say(text: str) -> None:
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def fail(text: str) -> None:
    warn(f"rhomax: {text}")


@contextmanager
def progress_bar(title: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that is told how much is done. The bar shows only on a terminal."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(escape(printable(title)), total=total)
        yield lambda done: progress.update(task, completed=done)


def load_kernels() -> None:
    from monitor.engine.warm_up import COMPILING_NOTE, warm_up_with_progress

    with ExitStack() as stack:

        @cache
        def bar() -> Callable[[float], None]:
            say(COMPILING_NOTE)
            return stack.enter_context(progress_bar("Compiling", 100))

        warm_up_with_progress(lambda done_pct: bar()(done_pct))


def say_summary(summary: Summary) -> None:
    from monitor.engine.indices import INDICES

    values = summary.whole.measurement.values
    if shown := [
        f"{INDICES[name].label} {INDICES[name].format(values[name])}" for name in HEADLINE if name in values
    ]:
        usable = f" ({values['usable_pct']:.0f} % of it usable)" if values["usable_pct"] < 80 else ""
        say(f"Whole recording{usable}: {', '.join(shown)}.")
    for note in summary.notes:
        warn(f"Note: {note}")
