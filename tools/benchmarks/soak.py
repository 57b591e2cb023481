"""A long session through the real window, recorder and an emulated AcqKnowledge, with faults; then many short ones.

Run: python -m tools.benchmarks.soak [--hours 12] [--cycles 100]
"""

import argparse
import gc
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import psutil

from drivers.files.registry import open_recording
from drivers.files.xdf.writer import XdfWriter
from drivers.registry import DeviceChoice
from drivers.source import Floats
from monitor.session.options import Options
from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.session.start import start_live
from monitor.ui.app import make_application, run_window
from monitor.ui.dashboard import Dashboard
from tools.emulators.acqknowledge import AcqKnowledgeEmulator
from tools.emulators.signals import Signals, load_signals

RATE_HZ, BELT_DIVIDER = 1000, 8
LOOP_S = 960
_STRIDE_S = 30
_PATIENCE_S = 120.0
_FREEZE_S = 2.0


class Stage(NamedTuple):
    """The state after each twelfth of the session."""

    signal_s: float
    memory_mb: float
    frame_ms: float


class Soak(NamedTuple):
    stages: list[Stage]
    faults: int
    samples_sent: int
    samples_matching: int
    """Recorded in the right order with the right value. Any surplus in the file makes this 0."""
    links_cut: int
    gaps: int
    rows_missing: int


class Leaks(NamedTuple):
    threads: int
    open_files_and_ports: int
    memory_mb: float


class _Frames:
    """Processor time of the window's thread from frame to frame, painting included."""

    def __init__(self) -> None:
        self.costs_s: list[float] = []
        self.freeze = threading.Event()
        self._last_s: float | None = None

    @contextmanager
    def watched(self) -> Iterator[None]:
        refresh = Dashboard.refresh

        def timed(dashboard: Dashboard, snapshot: Snapshot) -> None:
            if self.freeze.is_set():
                time.sleep(_FREEZE_S)
                self.freeze.clear()
            now_s = time.thread_time()
            self.costs_s.append(now_s - (self._last_s or now_s))
            self._last_s = now_s
            refresh(dashboard, snapshot)

        with patch.object(Dashboard, "refresh", timed):
            yield

    def take_mean_ms(self) -> float:
        costs_s, self.costs_s = self.costs_s, []
        return 1000 * sum(costs_s) / max(1, len(costs_s))


def soak(folder: Path, duration_s: int, speed: float, fault_every_s: int) -> Soak:
    signals = _troubled_signals()
    frames, faults = _Frames(), []
    stages: list[Stage] = []
    with _device(signals, speed) as device, frames.watched():
        session, options = _start(device, folder)

        def play(until_s: int) -> None:
            device.play_until(until_s)
            _wait(lambda: session.received(0) >= until_s * RATE_HZ)
            _wait(lambda: session.trends.rows > session.recent(0, 0)[0][-1] - 10)

        def script() -> None:
            upcoming = cycle(("link", "window", "disk", "program"))
            for until_s in range(_STRIDE_S, duration_s + 1, _STRIDE_S):
                fault = next(upcoming) if until_s % fault_every_s == 0 else ""
                with _injected(fault, device, session, frames):
                    play(until_s)
                if fault:
                    faults.append(fault)
                    session.mark(fault)
                if until_s * 12 // duration_s > len(stages):
                    stages.append(Stage(until_s, _memory_mb(), frames.take_mean_ms()))

        _in_window(session, options, script)
    recording = open_recording(folder)
    sent = duration_s * RATE_HZ, duration_s * RATE_HZ // BELT_DIVIDER
    matching = sum(map(_matching, (recording.chunks([c]) for c in (0, 1)), signals, sent))
    with (folder / "windows.csv").open(encoding="utf-8") as table:
        rows_missing = int(recording.duration_s + 1e-6) - (sum(1 for _ in table) - 1)
    links_cut = faults.count("link") + faults.count("program")
    gaps = sum(gap.channel == 0 for gap in recording.gaps)
    return Soak(stages, len(faults), sum(sent), matching, links_cut, gaps, rows_missing)


def start_and_stop(folder: Path, cycles: int) -> Leaks:
    """What is left over after `cycles` short sessions, against the state after the first two."""
    with _device(_troubled_signals(), 100.0) as device:
        device.play_until(np.inf)
        held = []
        for number in range(cycles + 2):
            session, options = _start(device, folder / str(number))
            _in_window(session, options, lambda: _wait(lambda: session.trends.rows > 20))  # noqa: B023
            gc.collect()
            process = psutil.Process()
            handles = process.num_fds() if hasattr(process, "num_fds") else process.num_handles()
            held.append(Leaks(threading.active_count(), handles, _memory_mb()))
    first, last = held[1], held[-1]
    return Leaks(last.threads - first.threads, last[1] - first[1], last.memory_mb - first.memory_mb)


def _troubled_signals() -> Signals:
    """The demo's script, with a lead off, a burst of noise and a jolt of the belt in each round."""
    ecg, belt = load_signals(None, RATE_HZ, RATE_HZ / BELT_DIVIDER, simulated_s=LOOP_S + 1)
    ecg[200 * RATE_HZ : 215 * RATE_HZ] = 0.0
    ecg[500 * RATE_HZ : 510 * RATE_HZ] += np.random.default_rng(0).normal(0, 2, 10 * RATE_HZ)
    belt[40_000:40_300] += 20
    return Signals(ecg[: LOOP_S * RATE_HZ], belt[: LOOP_S * RATE_HZ // BELT_DIVIDER])


def _device(signals: Signals, speed: float) -> AcqKnowledgeEmulator:
    return AcqKnowledgeEmulator(
        *signals, RATE_HZ, resp_divider=BELT_DIVIDER, speed=speed, loop=True, until_s=0
    )


def _start(device: AcqKnowledgeEmulator, folder: Path) -> tuple[Session, Options]:
    options = Options(out=folder, devices=(DeviceChoice("acqknowledge", device.options),))
    return start_live(options), options


def _in_window(session: Session, options: Options, script: Callable[[], None]) -> None:
    done = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(script)
        outcome.add_done_callback(lambda _: done.set())
        run_window(session, options, done)
        outcome.result()


@contextmanager
def _injected(fault: str, device: AcqKnowledgeEmulator, session: Session, frames: _Frames) -> Iterator[None]:
    if fault == "disk":
        with patch.object(XdfWriter, "write", side_effect=OSError(28, "No space left on device")):
            yield
            _wait(lambda: any(alarm.topic == "disk" for alarm in session.snapshot().alarms))
        return
    if fault == "window":
        frames.freeze.set()
    elif fault:
        device.calls.clear()
        if fault == "program":
            device.unplug()
            device.plug_in()
        device.press_stop()
        _wait(lambda: device.calls.count("changeDataDeliveryEnabled") >= len(session.channels))
        device.press_start()
    yield


def _matching(chunks: Iterator[tuple[int, Floats, Floats]], looped: Floats, sent: int) -> int:
    count = matching = 0
    for _, _, values in chunks:
        matching += int((values == looped[np.arange(count, count + len(values)) % len(looped)]).sum())
        count += len(values)
    return matching if count <= sent else 0


def _wait(condition: Callable[[], bool]) -> None:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError("The session made no progress.")
        time.sleep(0.01)


def _memory_mb() -> float:
    return float(psutil.Process().memory_info().rss) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=12)
    parser.add_argument("--speed", type=float, default=200)
    parser.add_argument("--cycles", type=int, default=100)
    arguments = parser.parse_args()
    _application = make_application()
    with tempfile.TemporaryDirectory() as folder, patch.dict("os.environ", RHOMAX_HOME=folder):
        result = soak(Path(folder, "long"), round(arguments.hours * 3600), arguments.speed, 1800)
        print("| Hours | Memory | Processor time a frame |\n|---|---|---|")
        for signal_s, memory_mb, frame_ms in result.stages:
            print(f"| {signal_s / 3600:g} | {memory_mb:.1f} MB | {frame_ms:.1f} ms |")
        print(result._replace(stages=[]))
        print(f"After {arguments.cycles} cycles: {start_and_stop(Path(folder), arguments.cycles)}")


if __name__ == "__main__":
    main()
