"""Wall time from starting the process to the help text, and to the demo's first frame and first ρmax.

Run, with a display: python -m tools.benchmarks.startup
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

_ROUNDS = 7

# The real command, with a dashboard that tells the time after each frame and quits once it shows ρmax.
_DEMO = """
import os, time
from monitor.cli.main import run
from monitor.ui.dashboard import Dashboard

def refresh(self, snapshot, draw=Dashboard.refresh):
    draw(self, snapshot)
    if self.isVisible():
        self.repaint()
        print("frame", time.time(), flush=True)
        if snapshot.reading("rho_max").value is not None:
            os._exit(0)

Dashboard.refresh = refresh
run(["demo"])
"""


def help_s() -> float:
    start_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", "rhomax", "--help"], check=True, capture_output=True)
    return time.perf_counter() - start_s


def demo_s(**environment: str) -> tuple[float, float]:
    start_s = time.time()
    done = subprocess.run(
        [sys.executable, "-c", _DEMO], env=os.environ | environment, check=True, capture_output=True
    )
    frames_s = [
        float(line.split()[1]) - start_s for line in done.stdout.splitlines() if line.startswith(b"frame")
    ]
    return frames_s[0], frames_s[-1]


def main() -> None:
    demo_s()
    print(f"--help: {statistics.median(help_s() for _ in range(_ROUNDS)):.2f} s")
    window_s, alive_s = map(statistics.median, zip(*(demo_s() for _ in range(_ROUNDS)), strict=True))
    print(f"Demo: window after {window_s:.2f} s, every panel alive after {alive_s:.2f} s")
    with tempfile.TemporaryDirectory() as empty:
        print(f"Demo, first run: every panel alive after {demo_s(NUMBA_CACHE_DIR=empty)[1]:.0f} s")


if __name__ == "__main__":
    main()
