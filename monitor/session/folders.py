"""Where sessions and settings are kept, and whether a folder is fit to record into."""

import os
import re
import shutil
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import platformdirs

from drivers.errors import InputError
from monitor.session.alarms import describe_error

RECORDING_NAME = "recording.xdf"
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
    if (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
        raise InputError(f"Only {free / 1e6:.0f} MB are free at {folder}. Make room, or choose another disk.")


def prepare_for_results(folder: Path, source: Path, names: tuple[str, ...]) -> None:
    """Refuse a folder where the files called `names` would replace `source`, or another session's results."""
    make_writable(folder)
    recording = folder / RECORDING_NAME
    if recording.exists() and not (source.samefile(recording) or source.samefile(folder)):
        raise InputError(f"{folder} holds another recording and its results. Choose a new output folder.")
    if any((folder / name).exists() and source.samefile(folder / name) for name in names):
        raise InputError(f"The results would overwrite {source.name} itself. Choose another output folder.")


def _home() -> Path | None:
    """RHOMAX_HOME keeps everything in one place, as for a portable installation."""
    return Path(home) if (home := os.environ.get("RHOMAX_HOME")) else None
