"""Frame time, CPU share and source-to-screen delay of the dashboard: python -m tools.benchmarks.dashboard

A simulated device sends ECG at 2 kHz in blocks of 20 ms to a live session that records and analyses it.
The dashboard fills 1920x1080 and is refreshed 30 times a second. A frame lasts from the snapshot until
its pixels are handed to the window system. A sample's delay lasts from the moment at which the device
took it until the end of the first frame that shows it; the monitor's own lag is not in it.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PyQt5.QtCore import QEventLoop, Qt, QTimer
from PyQt5.QtWidgets import QApplication

from drivers.replay import ReplaySource
from drivers.simulator import simulate
from drivers.source import Channel, Event, Floats
from monitor.session.options import Options
from monitor.session.session import Session
from monitor.session.start import start_live
from monitor.ui.dashboard import EXTRA_PANELS, Dashboard
from monitor.ui.theme import DARK, apply_theme

ECG_RATE_HZ = 2000.0
FRAME_MS = 33
SETTLING_FRAMES = 30


class Device:
    """A source that the session treats as live. It first hands over a past, to fill the trends."""

    name = "simulated device"

    def __init__(self, past_s: float, duration_s: float) -> None:
        recording = simulate(past_s + duration_s, ecg_rate_hz=ECG_RATE_HZ).recording()
        self._replay = ReplaySource(recording, (0, 1), skip_to_s=past_s)
        self._replay.paused = True
        self.zero_host_s = np.inf
        """When signal time 0 was, on `time.perf_counter`'s clock."""

    def go_live(self) -> None:
        self._replay.paused = False

    def open(self) -> tuple[Channel, ...]:
        return self._replay.open()

    def read(self, timeout_s: float) -> list[Event] | None:
        live, events = not self._replay.paused, self._replay.read(timeout_s)
        if live:
            self.zero_host_s = min(self.zero_host_s, time.perf_counter() - self._replay.position_s)
        return events

    def close(self) -> None:
        self._replay.close()


class Frame(NamedTuple):
    end_host_s: float
    wall_ms: float
    cpu_ms: float
    process_cpu_s: float
    newest_sample_s: float


def run_frames(dashboard: Dashboard, seconds: float) -> list[Frame]:
    frames: list[Frame] = []
    loop, timer, ecg = QEventLoop(), QTimer(), dashboard.signals.plots[0]

    def draw() -> None:
        start_s, start_cpu_s = time.perf_counter(), time.thread_time()
        dashboard.refresh(dashboard.session.snapshot())
        # The scene asks for its repaint in one round of events, and gets it in the next.
        for _ in range(3):
            QApplication.sendPostedEvents()
        end_s, cpu_ms = time.perf_counter(), 1000 * (time.thread_time() - start_cpu_s)
        newest_s = ecg.now_s + ecg.trace.xData[-1]
        frames.append(Frame(end_s, 1000 * (end_s - start_s), cpu_ms, time.process_time(), newest_s))

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(draw)
    timer.start(FRAME_MS)
    QTimer.singleShot(round(1000 * seconds) + SETTLING_FRAMES * FRAME_MS, loop.quit)
    loop.exec()
    timer.stop()
    return frames[SETTLING_FRAMES:]


def sample_delays_ms(shown_host_s: Floats, newest_s: Floats, zero_host_s: float) -> Floats:
    """One delay for every sample between the first and the last frame."""
    samples_s = np.arange(newest_s[0], newest_s[-1], 1 / ECG_RATE_HZ)[1:-1]
    return 1000 * (shown_host_s[newest_s.searchsorted(samples_s)] - zero_host_s - samples_s)


def report(frames: list[Frame], zero_host_s: float) -> None:
    end_s, wall_ms, cpu_ms, process_s, newest_s = np.array(frames).T
    elapsed_s = end_s[-1] - end_s[0]
    print(f"{(len(frames) - 1) / elapsed_s:.1f} frames/s over {elapsed_s:.0f} s (target 30)")
    for name, values, target in (
        ("frame, wall clock", wall_ms, "99th percentile under 33 ms"),
        ("frame, CPU", cpu_ms, "none"),
        ("source to screen", sample_delays_ms(end_s, newest_s, zero_host_s), "99th percentile up to 100 ms"),
    ):
        median, high, highest = np.percentile(values, [50, 99, 100])
        print(f"{name}: median {median:.1f} ms, 99th {high:.1f} ms, most {highest:.1f} ms (target: {target})")
    whole, drawing = (process_s[-1] - process_s[0]) / elapsed_s, cpu_ms[1:].sum() / 1000 / elapsed_s
    print(f"CPU: {whole:.0%} of one core for the whole process, {drawing:.0%} for drawing (target under 50%)")


def wait_for_past(session: Session, past_s: float) -> None:
    while session.trends.rows < past_s / session.plan.settings.step_s - 5:
        if session.error:
            raise session.error
        time.sleep(0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60.0, help="how long to measure")
    parser.add_argument("--past", type=float, default=1800.0, help="seconds of session before that")
    parser.add_argument("--extras", action="store_true", help="open every extra panel")
    arguments = parser.parse_args()
    app = QApplication([])
    apply_theme(app, DARK)
    device = Device(arguments.past, arguments.seconds + 60)
    with tempfile.TemporaryDirectory() as folder:
        session = start_live(Options(out=Path(folder)), source=device)
        try:
            wait_for_past(session, arguments.past)
            dashboard = Dashboard(session, DARK)
            dashboard.setFixedSize(1920, 1080)
            for key in EXTRA_PANELS:
                dashboard.set_extra(key, arguments.extras)
            dashboard.show()
            device.go_live()
            print(f"Qt platform {app.platformName()}, pixel ratio {dashboard.devicePixelRatioF():g}")
            report(run_frames(dashboard, arguments.seconds), device.zero_host_s)
        finally:
            session.stop()
            session.wait()


if __name__ == "__main__":
    main()
