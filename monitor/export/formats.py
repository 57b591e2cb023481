"""The export formats, and the rule that an export replaces nothing and leaves nothing half written."""

from collections.abc import Callable, Sequence
from pathlib import Path

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.recording import Recording
from monitor.export.bids import plan_bids
from monitor.export.edf import plan_edf
from monitor.export.job import Beats, Job, Plan
from monitor.export.tables import plan_csv, plan_rr

FORMATS: dict[str, Callable[[Job], Plan]] = {
    "edf": plan_edf,
    "bids": plan_bids,
    "csv": plan_csv,
    "rr": plan_rr,
}


def export(
    recording: Recording, selection: Selection, beats: Beats | None, formats: Sequence[str], folder: Path
) -> list[Path]:
    """Write the recording into `folder` in each format, and return the files. Only "rr" needs `beats`."""
    if unknown := [format for format in formats if format not in FORMATS]:
        raise InputError(f"There is no export format '{unknown[0]}'. Choose from {', '.join(FORMATS)}.")
    job = Job(recording, selection, beats)
    plan = {folder / name: write for format in formats for name, write in FORMATS[format](job).items()}
    written: list[Path] = []
    try:
        if taken := [path for path in plan if path.exists()]:
            raise InputError(f"{taken[0]} exists already, and rhomax replaces nothing. Choose another --out.")
        for path, write in plan.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                write(file)
    except BaseException as error:
        for path in written:
            path.unlink(missing_ok=True)
        if isinstance(error, OSError):
            cause = error.strerror or error
            raise InputError(
                f"Cannot write to {folder}: {cause}. Free space, or choose another --out."
            ) from error
        raise
    return written
