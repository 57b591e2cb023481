"""A reviewer's edits, stored beside the recording and never in it."""

import json
import os
from contextlib import suppress
from math import isfinite
from pathlib import Path

from drivers.errors import InputError
from monitor.engine.edits import Edits
from monitor.session.alarms import describe_error
from monitor.session.folders import RECORDING_NAME

FORMAT_VERSION = 1


def edits_path(recording: Path) -> Path:
    """One place for a recording, whether it is named by its folder, its WFDB header or its data file."""
    if recording.is_dir():
        recording /= RECORDING_NAME
    elif (header := recording.with_suffix(".hea")).exists() and recording.suffix.lower() in (
        "",
        ".dat",
        ".mat",
    ):
        recording = header
    return recording.with_name(f"{recording.name}.edits.json")


def load_edits(recording: Path) -> Edits:
    path = edits_path(recording)
    if not path.exists():
        return Edits()
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer rhomax. Update rhomax to use these edits.")
        deleted_s, added_s = (tuple(sorted(map(_time_s, stored[key]))) for key in ("deleted_s", "added_s"))
        edits = Edits(deleted_s, added_s)
        for start_s, end_s in stored["excluded_s"]:
            edits = edits.exclude(*sorted((_time_s(start_s), _time_s(end_s))))
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"The beat edits in {path} cannot be read ({describe_error(error)}). "
            "Repair that file, or move it away to analyse without the edits."
        ) from None
    return edits


def save_edits(recording: Path, edits: Edits) -> None:
    path = edits_path(recording)
    stored = {
        "format_version": FORMAT_VERSION,
        "deleted_s": edits.deleted_s,
        "added_s": edits.added_s,
        "excluded_s": edits.excluded_s,
    }
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(json.dumps(stored, indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"The edits cannot be saved beside the recording: {describe_error(error)}. "
            "Copy the recording to a folder that you can write to."
        ) from None


def _time_s(value: float) -> float:
    if isinstance(value, bool) or not isfinite(value):
        raise ValueError(f"{value} is not a time")
    return float(value)
