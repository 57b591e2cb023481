import gc
import signal
import threading
from math import inf

from PyQt5.QtCore import QTimer

from drivers.files.registry import open_recording
from monitor.session.options import Options
from monitor.session.start import open_demo, start_replay
from monitor.ui.app import run_window
from monitor.ui.dashboard import Dashboard
from monitor.ui.window import Window


def record(options, **pace):
    return start_replay(open_demo(Options(duration=60.0)), options, record=True, **pace)


def test_the_window_closes_by_itself_after_a_given_duration(qapp, tmp_path):
    session = record(options := Options(out=tmp_path, duration=20.0), speed=inf)
    run_window(session, options, threading.Event())
    assert session.finished and (tmp_path / "summary.json").exists()
    assert gc.isenabled()


def test_ctrl_c_closes_the_start_screen(qapp):
    before = signal.getsignal(signal.SIGINT)
    QTimer.singleShot(0, lambda: signal.raise_signal(signal.SIGINT))
    run_window()
    assert signal.getsignal(signal.SIGINT) is before
    assert not any(widget.isVisible() for widget in qapp.topLevelWidgets())


def test_a_fault_in_drawing_is_shown_once_and_the_recording_goes_on(qapp, tmp_path, monkeypatch, caplog):
    session = record(options := Options(out=tmp_path), paused=True)
    interrupted, seen = threading.Event(), []

    def fail(dashboard, snapshot):
        window = dashboard.window()
        assert isinstance(window, Window)
        seen.append(window.message.text.text())
        if len(seen) == 3:
            session.replay.skip_to_s = 30.0
        if snapshot.now_s == 30.0:
            interrupted.set()
        raise ZeroDivisionError("no room")

    monkeypatch.setattr(Dashboard, "refresh", fail)
    run_window(session, options, interrupted)
    assert "ZeroDivisionError: no room" in seen[-1] and "The recording goes on." in seen[-1]
    assert len(caplog.records) == 1
    assert session.finished and open_recording(tmp_path).duration_s > 29.9
