"""Runs a whole file through the engine, at full speed."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.replay import cut_at, ordered_events
from drivers.source import Chunk
from monitor.emotion.state import Classifier
from monitor.engine.engine import Engine
from monitor.engine.row import Row
from monitor.engine.settings import Settings
from monitor.engine.summary import Summary, summarise
from monitor.session.alarms import describe_error
from monitor.session.folders import prepare_for_results, summary_entry
from monitor.session.opened import Opened
from monitor.session.results import ResultFiles, summary_document
from monitor.session.trends import Trends


@dataclass(frozen=True)
class Analysis:
    opened: Opened
    engine: Engine
    summary: Summary
    trends: Trends
    document: dict[str, Any]
    """The content of ``summary.json``."""


def read_through(opened: Opened, settings: Settings) -> Engine:
    """Find all beats and breathing, but compute no rows. `Engine.history` then measures any stretch."""
    engine = Engine(opened.recording.channels, opened.selection, settings, edits=opened.edits)
    for _ in _feed(engine, opened, inf):
        pass
    return engine


def analyse(
    opened: Opened,
    settings: Settings,
    *,
    model: Classifier | None = None,
    folder: Path | None = None,
    duration_s: float | None = None,
    on_row: Callable[[Row], None] | None = None,
) -> Analysis:
    """Compute every row and the summary, and write the result files if a `folder` is given."""
    engine = Engine(opened.recording.channels, opened.selection, settings, edits=opened.edits, model=model)
    trends, origin = Trends(), about(opened)
    listeners = [trends.add, *([on_row] if on_row else [])]

    def run() -> Analysis:
        for _ in _feed(engine, opened, duration_s or inf):
            for row in engine.rows():
                for listener in listeners:
                    listener(row)
        summary = summarise(engine)
        summary = replace(summary, notes=(*opened.notes, *summary.notes))
        return Analysis(opened, engine, summary, trends, summary_document(engine, summary, origin))

    if folder is None:
        return run()
    prepare_for_results(folder, opened.path)
    try:
        with closing(ResultFiles(folder, settings.profile)) as files:
            listeners.append(files.add_row)
            analysis = run()
            files.add_beats(engine.log.since(0))
            files.finish(engine, analysis.document)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return analysis


def about(opened: Opened) -> dict[str, object]:
    recording = opened.recording
    # The code of a live session is kept in its summary, and must outlast a new analysis.
    participant = summary_entry(opened.path, "participant")
    return {
        "source": recording.name,
        "simulated": recording.simulated,
        "started_at": recording.started_at.isoformat() if recording.started_at else None,
        **({} if participant is None else {"participant": str(participant)}),
    }


def cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write the results to {folder}: {describe_error(error)}. "
        "Close them in other programs, make room, or choose another output folder."
    )


def _feed(engine: Engine, opened: Opened, duration_s: float) -> Iterator[None]:
    """Feed the engine to the end, pausing after each piece."""
    engine.feed(marker for marker in opened.recording.markers if marker.time_s <= duration_s)
    running = set(opened.analysed)
    for event in ordered_events(opened.recording, opened.analysed):
        if kept := cut_at(event, duration_s):
            engine.feed([kept])
        if isinstance(event, Chunk) and event.times_s[-1] >= duration_s:
            running.discard(event.channel)
        yield
        if not running:
            break
    engine.finish()
    yield
