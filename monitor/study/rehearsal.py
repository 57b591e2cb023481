"""Writes a simulated cohort as recordings and a study table."""

from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files.xdf.writer import XdfWriter
from drivers.simulator import Simulation
from drivers.simulator.cohort import SCALES, simulate_subject
from drivers.source import Channel, Chunk, Kind
from monitor import __version__
from monitor.session.folders import make_writable
from monitor.session.offline import cannot_write
from monitor.study.output import write_csv

TABLE_NAME = "study.csv"


def write_rehearsal(
    folder: Path,
    subjects: int,
    seed: int,
    *,
    with_ecg: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> Path:
    """Return the path of the table. Without `with_ecg`, the recordings hold beats in place of an ECG."""
    codes = [f"sim{number + 1:02}" for number in range(subjects)]
    make_writable(folder)
    if taken := [name for name in (TABLE_NAME, *(f"{c}.xdf" for c in codes)) if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {taken[0]}, which is never overwritten. Choose a new folder."
        )
    rows: list[list[object]] = []
    for number, code in enumerate(codes):
        subject = simulate_subject(seed, number)
        try:
            write_recording(folder / f"{code}.xdf", subject.simulation, with_ecg=with_ecg)
        except OSError as error:
            raise cannot_write(folder, error) from None
        for start_s, label, duration_s in subject.simulation.markers:
            scores = map(subject.scores.get(label, {}).get, SCALES)
            rows.append([f"{code}.xdf", code, label, start_s, start_s + duration_s, *scores])
        progress(number + 1)
    write_csv(folder / TABLE_NAME, ("file", "subject", "condition", "start_s", "end_s", *SCALES), rows)
    return folder / TABLE_NAME


def write_recording(path: Path, simulation: Simulation, *, with_ecg: bool) -> None:
    heart, belt = simulation.channels
    with path.open("xb") as file:
        writer = XdfWriter(
            file,
            (heart if with_ecg else Channel("RR", 0.0, "ms", Kind.BEATS), belt),
            source_name="Simulated participant",
            program_version=__version__,
            started_at=datetime.now().astimezone(),
            simulated=True,
        )
        writer.write(simulation.markers)
        for chunk in simulation.recording().chunks([0, 1]) if with_ecg else _beats_and_belt(simulation):
            writer.write([chunk])
        writer.finish()


def _beats_and_belt(simulation: Simulation) -> Iterator[Chunk]:
    times_s = simulation.beat_times_s
    yield Chunk(0, times_s, 1000 * np.diff(times_s, prepend=np.nan))
    yield from simulation.recording().chunks([1])
