"""The result files: ``beats.csv``, ``windows.csv``, ``markers.csv`` and ``summary.json``."""

import csv
import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from math import isnan
from pathlib import Path
from typing import Any

from drivers.files.text.cells import safe_cell
from monitor import __version__
from monitor.engine.engine import Engine
from monitor.engine.indices import INDICES
from monitor.engine.row import Beat, Row
from monitor.engine.summary import Stretch, Summary
from monitor.session.folders import RESULT_SIGNATURES

FORMAT_VERSION = 1

WINDOW_COLUMNS = (
    "time_s",
    "status",
    *INDICES,
    "state",
    "emotion_layer",
    "provisional",
    "resp_source",
    "profile",
)
BEAT_COLUMNS = ("time_s", "label", "nn_ms", "edited")


def window_record(row: Row, profile: str) -> list[Any]:
    """The cells of `WINDOW_COLUMNS`, with None for an index that is not available."""
    emotion = row.emotion
    layer = str(emotion.layer or "") if emotion.state else ""
    return [
        row.time_s,
        str(row.status),
        *map(row.values.get, INDICES),
        emotion.state,
        layer,
        int(row.provisional),
        row.resp_source,
        profile,
    ]


def beat_record(beat: Beat) -> list[Any]:
    return [beat.time_s, beat.label.name.lower(), None if isnan(beat.nn_ms) else beat.nn_ms, int(beat.edited)]


def summary_document(engine: Engine, summary: Summary, about: Mapping[str, object]) -> dict[str, Any]:
    """`about` says where the signal came from."""
    resp, baseline = engine.selection.resp, engine.emotion.baseline_span
    return {
        "format_version": FORMAT_VERSION,
        "program": "rhomax",
        "program_version": __version__,
        **about,
        "duration_s": engine.end_s,
        "ecg_channel": engine.channels[engine.lead].name,
        "ecg_rate_hz": engine.channels[engine.lead].rate_hz or None,
        "resp_channel": None if resp is None else engine.channels[resp].name,
        "resp_source": engine.history.resp_source,
        "settings": engine.settings.as_dict(),
        "model": engine.emotion.model.caveat if engine.emotion.model else None,
        "baseline": baseline._asdict() if baseline else None,
        "notes": list(summary.notes),
        "whole": stretch_record(summary.whole),
        "segments": [{"label": stretch.label, **stretch_record(stretch)} for stretch in summary.segments],
    }


def stretch_record(stretch: Stretch) -> dict[str, Any]:
    found = stretch.measurement
    return {
        "start_s": found.start_s,
        "end_s": found.end_s,
        "status": str(found.status),
        **{name: float(found.values[name]) if name in found.values else None for name in INDICES},
        "state": stretch.state or None,
    }


class ResultFiles:
    """Rows and beats are on disk as soon as `flush` returns; the rest is written by `finish`."""

    def __init__(self, folder: Path, profile: str) -> None:
        self._folder = folder
        self._profile = profile
        with ExitStack() as stack:
            # Leftovers of an earlier run must not pass for this one's, should it be cut short.
            for name in RESULT_SIGNATURES:
                (folder / name).unlink(missing_ok=True)
            self._files = [
                stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
                for name in ("beats.csv", "windows.csv")
            ]
            self._open = stack.pop_all()
        self._beats, self._windows = (csv.writer(file, lineterminator="\n") for file in self._files)
        self._beats.writerow(BEAT_COLUMNS)
        self._windows.writerow(WINDOW_COLUMNS)

    def add_row(self, row: Row) -> None:
        time_s, *cells = window_record(row, self._profile)
        self._windows.writerow([f"{time_s:.12g}", *map(_cell, cells)])

    def add_beats(self, beats: Iterable[Beat]) -> None:
        for time_s, *cells in map(beat_record, beats):
            self._beats.writerow([f"{time_s:.6f}", *map(_cell, cells)])

    def flush(self) -> None:
        for file in self._files:
            file.flush()

    def finish(self, engine: Engine, document: Mapping[str, Any]) -> None:
        self.close()
        with (self._folder / "markers.csv").open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(("time_s", "duration_s", "label"))
            for time_s, text, duration_s in sorted(engine.markers, key=lambda marker: marker.time_s):
                table.writerow((f"{time_s:.6f}", f"{duration_s:g}", safe_cell(text)))
        text = json.dumps(document, indent=2, allow_nan=False)
        (self._folder / "summary.json").write_text(text + "\n", encoding="utf-8")

    def close(self) -> None:
        self._open.close()


def _cell(value: float | str | None) -> str:
    if value is None:
        return ""
    return safe_cell(value) if isinstance(value, str) else f"{value:.7g}"
