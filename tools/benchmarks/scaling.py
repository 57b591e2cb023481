"""How the time and memory of a whole run grow with the recording's length and with the number of channels.

Run: python -m tools.benchmarks.scaling [--hours 24]

Each run is a new process, timed in processor time after its kernels are loaded.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from math import inf
from multiprocessing import get_context
from pathlib import Path

from drivers.channels import Selection
from drivers.recording import Recording, regular_chunks
from drivers.replay import ReplaySource
from drivers.simulator import simulate
from drivers.source import Channel, Floats, Kind
from monitor.cli.main import run
from monitor.engine.settings import Settings
from monitor.engine.warm_up import warm_up
from monitor.export import export
from monitor.session.session import Plan, Session
from tools.benchmarks.memory import peak_memory_mb

RATE_HZ = 1000.0
_LOOP_S = 960.0
_SELECTION = Selection((0,), 1)


def looped(duration_s: float, channel_count: int = 2) -> Recording:
    """The demo over and over, at 1 kHz. Channels after the second are copies of the belt."""
    once = simulate(_LOOP_S, ecg_rate_hz=RATE_HZ, resp_rate_hz=RATE_HZ).recording()
    signals = [once.samples(channel).values for channel in (0, 1)]
    extra = [Channel(f"EDA {number}", RATE_HZ, kind=Kind.OTHER) for number in range(channel_count - 2)]
    channels = (*once.channels, *extra)

    def load(channel: int, start: int, stop: int) -> Floats:
        return signals[min(channel, 1)].take(range(start, stop), mode="wrap")

    chunks = regular_chunks(channels, [round(duration_s * RATE_HZ)] * channel_count, load)
    return replace(once, channels=channels, duration_s=duration_s, chunks=chunks, markers=())


def analyze(path: Path, folder: Path) -> None:
    assert run(["analyze", str(path), "--out", str(folder)]) == 0


def record(channel_count: int, folder: Path) -> None:
    """Twenty minutes through the rings, the recorder and the engine."""
    folder.mkdir()
    source = ReplaySource(looped(1200.0, channel_count), range(channel_count), inf)
    session = Session(source, source.open(), Plan(_SELECTION, Settings(), folder=folder, record=True))
    assert session.wait() and session.error is None


def _cost(work: Callable[..., None], *arguments: object) -> str:
    warm_up()
    start_s = time.process_time()
    work(*arguments)
    return f"{time.process_time() - start_s:.1f} s | {peak_memory_mb():.0f} MB"


def _measure(work: Callable[..., None], *arguments: object) -> str:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cost, work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--format", default="edf", choices=("edf", "csv"))
    arguments = parser.parse_args()
    lines = ["| Run | Processor time | Peak memory |", "|---|---|---|"]
    for hours in (arguments.hours / 10, arguments.hours):
        with tempfile.TemporaryDirectory() as folder:
            path = export(looped(3600 * hours), _SELECTION, None, [arguments.format], Path(folder))[0]
            lines.append(
                f"| analyze, {hours:g} h of {arguments.format} | {_measure(analyze, path, Path(folder, 'out'))} |"
            )
    for count in (2, 20):
        with tempfile.TemporaryDirectory() as folder:
            lines.append(
                f"| record and analyse 20 min of {count} channels | {_measure(record, count, Path(folder, 'out'))} |"
            )
    print("\n".join(lines))


if __name__ == "__main__":
    main()
