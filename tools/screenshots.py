"""Makes the manual's picture of the demo in the real window: python -m tools.screenshots"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication

from monitor.session.options import Options
from monitor.session.start import start_demo
from monitor.ui import flow
from monitor.ui.app import make_application
from monitor.ui.window import Window

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "dashboard.png"
SIZE_PX = (1920, 1080)
MOMENT_S = 855.0
"""Late in the demo, when the trends have been through every state."""

_PLAYED_S = 2.0


def run_until(done: Callable[[], bool]) -> None:
    while not done():
        QApplication.processEvents()
        time.sleep(0.01)


def photograph_demo(path: Path, size_px: tuple[int, int], moment_s: float) -> None:
    session = start_demo(Options())
    window = Window()
    try:
        flow.show_running(window, session, Options())
        window.setFixedSize(*size_px)
        window.show()
        assert session.replay is not None
        session.replay.skip_to_s = moment_s - _PLAYED_S
        run_until(lambda: session.finished or (session.snapshot().now_s >= moment_s))
        path.parent.mkdir(parents=True, exist_ok=True)
        if (
            not window.grab()
            .scaledToWidth(size_px[0], Qt.TransformationMode.SmoothTransformation)
            .save(str(path))
        ):
            raise SystemExit(f"{path} could not be written.")
    finally:
        window.finish()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=PICTURE)
    parser.add_argument("--size", type=int, nargs=2, default=SIZE_PX, metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--at", type=float, default=MOMENT_S, help="the second of the demo to show")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        # The picture must not depend on anyone's remembered theme or panels.
        os.environ["RHOMAX_HOME"] = home
        app = make_application()
        photograph_demo(arguments.out, arguments.size, arguments.at)
        app.quit()
    print(arguments.out)


if __name__ == "__main__":
    main()
