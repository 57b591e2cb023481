from dataclasses import replace

import pytest
from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QFileDialog

from drivers.files.registry import open_recording
from drivers.source import Marker
from monitor.session.alarms import Alarm
from monitor.session.options import Options
from monitor.session.playback import Playback
from monitor.session.start import open_demo, start_replay
from monitor.ui import flow
from monitor.ui.after.recording_screen import RecordingScreen
from monitor.ui.form import Form
from monitor.ui.memory import Memory
from monitor.ui.theme import LIGHT
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def opened():
    opened = open_demo(Options(duration=120.0))
    return replace(opened, recording=replace(opened.recording, markers=()))


@pytest.fixture
def session(user, opened, tmp_path):
    """A recording whose clock moves only when `advance` says so."""
    options = Options(out=tmp_path, step=10.0)
    session = start_replay(opened, options, paused=True, record=True)
    flow.show_running(user.window, session, options)
    user.wait(lambda: user.screen.stage.dashboard)
    return session


def advance(user, time_s):
    user.screen.session.replay.skip_to_s = time_s
    user.wait(lambda: user.screen.session.now_s == time_s)


def stop(user):
    user.click("Stop recording")
    user.click("Stop")
    return list(user.wait_for(RecordingScreen).recorded.opened.recording.markers)


def test_markers_carry_the_time_of_their_first_key(user, session):
    advance(user, 5.0)
    user.press(Qt.Key_M)
    advance(user, 9.0)
    user.type("coughs 2 times")
    user.press(Qt.Key_Return)
    user.press(Qt.Key_M)
    user.type("mistake")
    user.press(Qt.Key_Escape)
    user.press(Qt.Key_1)
    user.click("Take baseline")
    user.click("Segment")
    user.type("start here")
    user.press(Qt.Key_Return)
    assert "start or end of another segment" in user.error
    user.window.message.hide()
    user.type("A&B", user.screen.markers.field)
    advance(user, 12.0)
    user.press(Qt.Key_Return)
    assert user.buttons("End “A&&B”")
    user.type("half typed", user.screen.markers.field)
    advance(user, 15.0)
    assert sorted(stop(user)) == [
        Marker(5.0, "coughs 2 times"),
        Marker(9.0, "A&B"),
        Marker(9.0, "baseline", 120.0),
        Marker(9.0, "key 1"),
        Marker(12.0, "half typed"),
        Marker(15.0, "A&B end"),
    ]


def test_marker_keys_can_be_named(user, session):
    user.choose("Name the keys…")
    user.type("talks", QApplication.activeModalWidget().findChild(Form).inputs["2"])
    user.click("Save")
    user.press(Qt.Key_2)
    assert [marker.text for marker in session.snapshot().markers] == ["talks"]
    assert Memory.load().marker_keys[1] == "talks"


def test_a_protocol_counts_down_and_can_be_aborted(user, session):
    user.will_pick(ROOT / "tests" / "fixtures" / "protocol-v1.toml")
    user.choose("Load a protocol…")
    advance(user, 2.0)
    user.click("Start protocol")
    advance(user, 12.0)
    user.wait(lambda: user.sees("baseline  0:50") and user.sees("Sit still."))
    advance(user, 70.0)
    user.wait(lambda: "pacer" in user.screen.stage.dashboard.extras)
    user.click("Abort protocol")
    user.click("Abort")
    user.wait(lambda: user.sees("Paced breathing: ended"))
    assert [marker.time_s for marker in stop(user)] == [2.0, 62.0, 62.0, 70.0]
    assert Memory.load().extras == []


def test_alarms_and_a_failing_disk_cannot_be_missed(user, session, monkeypatch):
    beeps = []
    monkeypatch.setattr(QApplication, "beep", lambda: beeps.append(1))
    calm = session.snapshot()
    user.wait(lambda: user.sees("● RECORDING") and user.sees("SIMULATED"))
    warning, urgent = Alarm("space", "Little <b>room</b>.", False), Alarm("disk", "Disk gone.", True)

    def show(**changes):
        monkeypatch.setattr(session, "snapshot", lambda: replace(calm, **changes))

    show(alarms=(warning,))
    user.wait(lambda: user.sees("Little <b>room</b>."))
    user.click("Dismiss")
    user.wait(lambda: not user.sees("room"))
    assert not beeps
    show(alarms=(urgent, warning), recording=calm.recording._replace(failing=True))
    user.click("Silence")
    user.wait(lambda: not user.buttons("Silence"))
    assert beeps and user.sees("Disk gone.") and user.sees("NOT RECORDING") and not user.sees("● RECORDING")
    show()
    user.wait(lambda: not user.sees("Disk gone."))
    beeps.clear()
    show(alarms=(urgent,))
    user.wait(lambda: beeps)


def test_closing_while_recording_asks_first(user, session, tmp_path):
    advance(user, 10.0)
    user.press(Qt.Key_W, Qt.ControlModifier)
    user.window.close()
    user.click("Keep recording")
    assert user.window.isVisible() and user.screen.session is session and not session.finished
    user.window.close()
    user.click("Stop and close")
    assert not user.window.isVisible()
    user.window.finish()
    assert open_recording(tmp_path).duration_s == pytest.approx(10.0, abs=0.05)
    assert (tmp_path / "summary.json").exists()


def test_extras_and_the_state_display_outlast_a_change_of_theme(user, session):
    stage = user.screen.stage
    user.press(Qt.Key_1, Qt.ControlModifier)
    user.press(Qt.Key_F12)
    user.choose("Dark or light")
    user.wait(lambda: stage.dashboard.theme is LIGHT)
    assert stage.dashboard.extras == ("poincare",)
    assert stage.state_screen.isFullScreen() and stage.state_screen.simulated
    assert (Memory.load().theme, Memory.load().extras) == ("light", ["poincare"])
    QTest.keyClick(stage.state_screen, Qt.Key_Escape)
    assert stage.state_screen is None


def test_the_transport_pauses_seeks_and_plays_again(user, opened):
    marked = replace(opened, recording=replace(opened.recording, markers=(Marker(33.3, "film"),)))
    playback = Playback(marked, options := Options(step=10.0))
    flow.show_running(user.window, playback, options)
    transport = user.screen.transport
    user.click("Pause")
    user.wait(lambda: user.sees(" / 2:00") and user.screen.stage.dashboard)

    def arrives_at(time_s):
        user.wait(lambda: playback.session.now_s == pytest.approx(time_s, abs=0.2) and not transport.seeking)
        user.wait(
            lambda: user.screen.stage.dashboard and user.screen.stage.dashboard.session is playback.session
        )

    for x_px, time_s in ((transport.bar.x_px(80), 80), (transport.bar.x_px(33.3) + 3, 33.3)):
        QTest.mouseClick(transport.bar, Qt.LeftButton, pos=QPoint(round(x_px), 10))
        arrives_at(time_s)
    assert playback.session.now_s == 33.3
    user.press(Qt.Key_Left)
    user.press(Qt.Key_Left)
    arrives_at(13.3)
    user.press(Qt.Key_PageDown)
    arrives_at(33.3)
    assert playback.source.paused
    transport.speed.setCurrentText("max")
    user.press(Qt.Key_Space)
    user.wait(lambda: user.buttons("Again"))
    ended = playback.session
    user.click("Again")
    user.wait(lambda: playback.session is not ended and playback.session.finished)
    user.click("Close replay")
    user.wait_for(RecordingScreen)


def test_a_refused_name_at_the_stop_does_not_cost_the_segment(user, session):
    advance(user, 5.0)
    user.click("Segment")
    user.type("start here")
    advance(user, 9.0)
    assert stop(user) == [Marker(5.0, "segment"), Marker(9.0, "segment end")]


def test_the_chosen_pace_outlasts_a_change_of_theme(user, session):
    user.choose("Breathing pacer")
    stage = user.screen.stage
    pacer = stage.dashboard.extra_panels["pacer"]
    pacer.rate.setValue(6.0)
    user.wait(lambda: pacer.per_minute == 6.0)
    user.window.set_theme(LIGHT)
    user.wait(lambda: stage.dashboard.theme is LIGHT)
    assert stage.dashboard.extra_panels["pacer"].per_minute == 6.0


def test_the_protocol_dialog_does_not_belong_to_a_screen_that_can_end(user, session, monkeypatch):
    owners = []
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda owner, *_: owners.append(owner) or ("", ""))
    user.choose("Load a protocol…")
    assert owners == [user.window]


def test_a_reopened_session_is_analysed_as_it_was_recorded(user, session, tmp_path):
    def reopen(path, options=None):
        flow.show_start(user.window)
        flow.open_path(user.window, path, options)
        return user.wait_for(RecordingScreen).recorded.settings

    advance(user, 15.0)
    stop(user)
    user.window.memory.options = Options(profile="paper", window=60.0)
    assert reopen(tmp_path) == reopen(tmp_path / "recording.xdf") == session.plan.settings
    assert reopen(tmp_path, Options(window=90.0)).window_s == 90
    (tmp_path / "summary.json").write_text('{"settings": [', encoding="utf-8")
    assert reopen(tmp_path).window_s == 60
