"""Time and peak memory of reading, and of exporting, long recordings at 1 kHz.

    python -m tools.benchmarks.long_files --hours 6 24

Each file is generated, then read to its end by a new process, whose peak resident memory is reported.
"""

import argparse
import struct
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.channels import Selection
from drivers.files.registry import open_recording
from drivers.files.xdf.layout import MAGIC, STAMP_BYTES, Tag
from drivers.files.xdf.writer import XdfWriter
from drivers.recording import Recording, regular_chunks
from drivers.source import Channel, Chunk, Floats
from monitor.export import export
from tools.benchmarks.memory import peak_memory_mb

RATE_HZ = 1000
CHUNK = 500
"""Samples in each write of a recorder."""
CHANNELS = (Channel("ECG", RATE_HZ, "mV"), Channel("RESP", RATE_HZ, "V"))


class Cost(NamedTuple):
    samples: int
    cpu_s: float
    peak_mb: float


def signal(start: int, stop: int) -> Floats:
    return np.arange(start, stop) % 997 / 100


def write_own_xdf(folder: Path, samples: int) -> Path:
    with (folder / "own.xdf").open("wb") as file:
        writer = XdfWriter(file, CHANNELS, source_name="", program_version="", started_at=datetime.now(UTC))
        for start in range(0, samples, CHUNK):
            times_s = np.arange(start, start + CHUNK) / RATE_HZ
            writer.write(Chunk(channel, times_s, signal(start, start + CHUNK)) for channel in (0, 1))
        writer.finish()
    return folder / "own.xdf"


def write_foreign_xdf(folder: Path, samples: int) -> Path:
    """Two float32 channels with one late stamp a chunk, as LabRecorder stores a sender's bursts."""

    def chunk(tag: Tag, content: bytes) -> bytes:
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 1) + content

    header = (
        f"<info><name>amplifier</name><channel_count>2</channel_count><nominal_srate>{RATE_HZ}"
        "</nominal_srate><channel_format>float32</channel_format></info>"
    )
    rows, rng = np.zeros(CHUNK, [("stamp_bytes", "u1"), ("values", "<f4", 2)]), np.random.default_rng(0)
    with (folder / "foreign.xdf").open("wb") as file:
        file.write(MAGIC + chunk(Tag.STREAM_HEADER, header.encode()))
        for start in range(0, samples, CHUNK):
            rows["values"] = signal(start, start + CHUNK)[:, None]
            head = struct.pack("<BIBd", 4, CHUNK, STAMP_BYTES, start / RATE_HZ + rng.exponential(0.003))
            file.write(chunk(Tag.SAMPLES, head + rows.tobytes()[1:]))
            if start % (10 * CHUNK) == 0:
                file.write(chunk(Tag.CLOCK_OFFSET, struct.pack("<dd", start / RATE_HZ, rng.normal(0, 1e-4))))
    return folder / "foreign.xdf"


def write_edf(folder: Path, samples: int) -> Path:
    chunks = regular_chunks(CHANNELS, [samples] * 2, lambda _, start, stop: signal(start, stop))
    recording = Recording("long", "", CHANNELS, samples / RATE_HZ, chunks)
    return export(recording, Selection((0,), 1), None, ["edf"], folder)[0]


def write_wfdb(folder: Path, samples: int) -> Path:
    lines = [f"long 2 {RATE_HZ} {samples}", *(f"long.dat 16 100 16 0 0 0 0 {c.name}" for c in CHANNELS), ""]
    (folder / "long.hea").write_text("\n".join(lines), encoding="ascii")
    with (folder / "long.dat").open("wb") as file:
        for start in range(0, samples, CHUNK):
            file.write((100 * signal(start, start + CHUNK)).astype("<i2").repeat(2).tobytes())
    return folder / "long.hea"


WRITERS = {"rhomax XDF": write_own_xdf, "other XDF": write_foreign_xdf, "EDF": write_edf, "WFDB": write_wfdb}


def read(path: Path) -> int:
    return sum(len(chunk.values) for chunk in open_recording(path).chunks([0, 1])) // 2


def export_edf(path: Path) -> int:
    recording = open_recording(path)
    export(recording, Selection((0,), 1), None, ["edf"], path.parent)
    return round(recording.duration_s * RATE_HZ)


def measure(work: Callable[[Path], int], path: Path) -> Cost:
    start_s = time.process_time()
    samples = work(path)
    return Cost(samples, time.process_time() - start_s, peak_memory_mb())


def report(title: str, work: Callable[[Path], int], path: Path) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        samples, cpu_s, peak_mb = pool.submit(measure, work, path).result()
    print(f"{title:<28}{samples / RATE_HZ / 3600:7.2f} h{cpu_s:8.1f} s CPU{peak_mb:7.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=float, nargs="+", default=[6, 24])
    parser.add_argument("--folder", type=Path, help="where the files go for a while; 24 h take 3 GB")
    options = parser.parse_args()
    for title, write in WRITERS.items():
        for hours in options.hours:
            with tempfile.TemporaryDirectory(dir=options.folder) as folder:
                path = write(Path(folder), round(hours * 3600) * RATE_HZ)
                report(f"read {title}", read, path)
                if write is write_wfdb:
                    report(f"export {title} as EDF+", export_edf, path)


if __name__ == "__main__":
    main()
