"""Where sessions and settings are kept, and whether a folder is fit to record into."""

import json
import os
import re
import shutil
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from drivers.errors import InputError
from monitor.session.alarms import describe_error

RECORDING_NAME = "recording.xdf"
RESULT_SIGNATURES = {
    "beats.csv": b"time_s,label,nn_ms",
    "windows.csv": b"time_s,status,",
    "markers.csv": b"time_s,duration_s,label",
    "summary.json": b'"program": "rhomax"',
    "report.html": b"rhomax",
}
"""The result files, and what the start of each holds if rhomax wrote it."""
LEAST_FREE_BYTES = 50_000_000


def settings_folder() -> Path:
    return _home() or platformdirs.user_config_path("rhomax", appauthor=False)


def sessions_folder() -> Path:
    return (_home() or platformdirs.user_documents_path() / "rhomax") / "sessions"


def rescue_folder() -> Path:
    return (_home() or platformdirs.user_data_path("rhomax", appauthor=False)) / "rescued"


def new_session_folder(parent: Path, participant: str = "") -> Path:
    """Name a folder in `parent` that does not exist yet, after the participant and the time."""
    code = re.sub(r"[^\w-]+", "_", participant).strip("_")[:60]
    stem = f"{code or 'session'}_{datetime.now():%Y-%m-%d_%H%M%S}"
    folder, number = parent / stem, 1
    while folder.exists():
        number += 1
        folder = parent / f"{stem}_{number}"
    return folder


def session_folder(path: Path | None) -> Path | None:
    """The folder of a session that is named by that folder or by its recording; None for any other file."""
    if path is None or path.is_dir():
        return path
    return path.parent if path.name == RECORDING_NAME else None


def summary_entry(path: Path | None, key: str) -> Any:
    """One entry of a session's summary; None for any other file, or where the summary lacks it or is damaged."""
    if (folder := session_folder(path)) is None:
        return None
    try:
        return json.loads((folder / "summary.json").read_bytes())[key]
    except (OSError, ValueError, LookupError, TypeError):
        return None


def make_writable(folder: Path) -> None:
    # Not tempfile: on Windows it takes "access denied" for a name in use, and tries others without end.
    probe = folder / f".rhomax-{uuid.uuid4().hex[:8]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            probe.write_bytes(b"rhomax")
        finally:
            with suppress(OSError):  # A virus scanner may be holding it.
                probe.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {describe_error(error)}. Choose another output folder."
        ) from None


def prepare_for_recording(folder: Path) -> None:
    make_writable(folder)
    if (folder / RECORDING_NAME).exists():
        raise InputError(
            f"{folder} already holds a recording, which is never overwritten. Choose a new output folder."
        )
    _check_result_files(folder, set())
    if (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
        raise InputError(f"Only {free / 1e6:.0f} MB are free at {folder}. Make room, or choose another disk.")


def prepare_for_results(folder: Path, source: Path | None) -> None:
    """Refuse a folder in which results would replace anything but earlier results of no other recording."""
    make_writable(folder)
    own = {path.resolve() for path in (source, source / RECORDING_NAME)} if source else set()
    if (folder / RECORDING_NAME).exists() and (folder / RECORDING_NAME).resolve() not in own:
        raise InputError(f"{folder} holds another recording and its results. Choose a new output folder.")
    _check_result_files(folder, own)


def _check_result_files(folder: Path, inputs: set[Path]) -> None:
    for name, signature in RESULT_SIGNATURES.items():
        if not (path := folder / name).is_file():
            continue
        try:
            with path.open("rb") as file:
                start = file.read(1024)
        except OSError as error:
            raise InputError(
                f"Cannot replace {path}: {describe_error(error)}. Choose another output folder."
            ) from None
        if path.resolve() in inputs or (start and signature not in start):
            raise InputError(
                f"The results would overwrite {name}, a file of yours in {folder}. Choose another folder."
            )


def _home() -> Path | None:
    """RHOMAX_HOME keeps everything in one place, as for a portable installation."""
    return Path(home) if (home := os.environ.get("RHOMAX_HOME")) else None
