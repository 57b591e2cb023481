"""Opens an XDF file, whether rhomax or another program wrote it."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from drivers.files.binary import damaged, parsing
from drivers.files.xdf.index import Index, read_index
from drivers.files.xdf.own import read_own
from drivers.recording import Recording


def open_xdf(path: Path) -> Recording:
    index = read_index(path)
    if index.info is not None and (own := index.info.find("rhomax")) is not None:
        with parsing(path, "XDF"):
            recording = read_own(path, own, index.streams)
    elif index.streams:
        from drivers.files.xdf.foreign import read_foreign

        recording = read_foreign(path, list(index.streams.values()))
    else:
        raise damaged(path, "XDF", "it describes no stream")
    notes = _condition(index, recording) + recording.notes
    return replace(recording, notes=notes, started_at=_start(index))


def _condition(index: Index, recording: Recording) -> tuple[str, ...]:
    notes = []
    if index.damaged_parts:
        notes.append(f"{recording.name} is damaged in {index.damaged_parts} place(s), which were left out.")
    if index.is_cut or not all(stream.has_footer for stream in index.streams.values()):
        notes.append(
            f"{recording.name} is cut short or was not closed; "
            f"the {recording.duration_s:.1f} s that it holds were read."
        )
    return tuple(notes)


def _start(index: Index) -> datetime | None:
    try:
        return None if index.info is None else datetime.fromisoformat(index.info.findtext("datetime", ""))
    except ValueError:
        return None
