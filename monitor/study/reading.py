"""Finds the beats and breathing of every file of a study, in parallel."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.errors import InputError
from monitor.engine.history import History
from monitor.engine.notes import rate_warning
from monitor.engine.segments import Segment, find_segments
from monitor.engine.settings import Settings
from monitor.engine.warm_up import warm_up
from monitor.session.alarms import describe_error
from monitor.session.offline import read_through
from monitor.session.opened import open_file
from monitor.study.table import Input

# A worker takes seconds to start, as long as several files take to read.
_FILES_A_WORKER = 4


class Reading(NamedTuple):
    """What is kept of a file: little enough to pass between processes, and enough to measure any stretch."""

    history: History
    end_s: float
    marked: list[Segment]
    ecg_rate_hz: float
    simulated: bool
    edited: bool
    notes: tuple[str, ...]


def read_files(
    inputs: Sequence[Input], settings: Settings, jobs: int | None, progress: Callable[[float], None]
) -> dict[Input, Reading | str]:
    """A bad file gives the reason in place of a reading. `progress` is told the share done."""
    from joblib import Parallel, cpu_count, delayed

    # Workers then load the kernels from the cache, and do not each compile them.
    warm_up()
    workers = min(jobs, len(inputs)) if jobs else max(1, min(cpu_count(), len(inputs) // _FILES_A_WORKER))
    tasks = (delayed(_read_file)(source, settings) for source in inputs)
    readings: dict[Input, Reading | str] = {}
    for source, reading in zip(inputs, Parallel(workers, return_as="generator")(tasks), strict=True):
        readings[source] = reading
        progress(len(readings) / len(inputs))
    return readings


def _read_file(source: Input, settings: Settings) -> Reading | str:
    try:
        opened = open_file(*source)
        engine = read_through(opened, settings)
    except InputError as error:
        return " ".join(str(error).split())
    except Exception as error:  # One file must not cost the results of all the others.
        return (
            f"Unexpected {type(error).__name__}: {describe_error(error)}. Try it with rhomax --debug analyze."
        )
    if warning := rate_warning(engine):
        return warning
    return Reading(
        engine.history,
        engine.end_s,
        find_segments(engine.markers, engine.end_s),
        engine.channels[engine.lead].rate_hz,
        opened.recording.simulated,
        bool(opened.edits),
        opened.notes,
    )
