"""Opens the window, and keeps whatever goes wrong in it from ending the process."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import sqrt
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication

from monitor.session.options import Options
from monitor.session.stop_signals import catch_stop_signals
from monitor.ui import flow
from monitor.ui.window import Window

if TYPE_CHECKING:
    from monitor.session.playback import Playback
    from monitor.session.session import Session

_INTERRUPT_POLL_MS = 100
_SMALL_SCREEN_PX = 768


def run_window(
    running: Session | Playback | None = None,
    options: Options | None = None,
    interrupted: threading.Event | None = None,
) -> None:
    """Show the start screen, or `running`. Return once the window has closed and every file is finished.

    The window closes without asking when `interrupted` is set, and when `running` reaches the duration
    that `options` give it.
    """
    app = make_application()
    window = Window()
    with ExitStack() as stack:
        if interrupted is None:
            interrupted = stack.enter_context(catch_stop_signals())
        stack.enter_context(_show_exceptions(window.show_error))
        stack.enter_context(_collect_garbage_here())
        stack.callback(window.finish)
        if running is None:
            flow.show_start(window)
        else:
            options = options or Options()
            flow.show_running(window, running, options, close_at_end=options.duration is not None)
        # The timer also gives Python its turn to run signal handlers.
        poll = QTimer(window)
        poll.timeout.connect(lambda: app.quit() if interrupted.is_set() else None)
        poll.start(_INTERRUPT_POLL_MS)
        stack.callback(poll.stop)
        window.closed.connect(app.quit)
        window.show_fitted()
        app.exec_()


def make_application() -> QApplication:
    if isinstance(app := QApplication.instance(), QApplication):
        return app
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
    # Otherwise Windows' 150 % becomes 200 %, and a laptop's screen is too small.
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    app = QApplication(["rhomax"])
    if screen := app.primaryScreen():
        # The dashboard's type grows with the screen, and the text round it must not look lost.
        font, growth = app.font(), sqrt(screen.size().height() / _SMALL_SCREEN_PX)
        font.setPointSizeF(round(font.pointSizeF() * max(1.0, growth)))
        app.setFont(font)
    return app


@contextmanager
def _show_exceptions(show: Callable[[BaseException], None]) -> Iterator[None]:
    """Without a hook of its own, PyQt5 aborts the process when a slot raises."""
    before, sys.excepthook = sys.excepthook, lambda _kind, error, _trace: show(error)
    try:
        yield
    finally:
        sys.excepthook = before


@contextmanager
def _collect_garbage_here() -> Iterator[None]:
    """Qt can crash when a widget's last reference is collected on another thread, such as the recorder's."""
    from pyqtgraph.util.garbage_collector import GarbageCollector

    collector = GarbageCollector()
    try:
        yield
    finally:
        collector.timer.stop()
        gc.collect()
        gc.enable()
