"""From the start screen to the report, by clicks and keys, against the AcqKnowledge emulator."""

import csv
import json

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest

from drivers.files.registry import open_recording
from monitor.session.edits_file import load_edits
from monitor.ui.after.recording_screen import RecordingScreen
from monitor.ui.review.review_screen import ReviewScreen
from monitor.ui.running.running_screen import RunningScreen
from monitor.ui.setup.connect_screen import ConnectScreen
from monitor.ui.setup.start_screen import StartScreen
from tests.monitor.ui.driving import ECG, RATE_HZ


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_connect_record_mark_stop_reopen_edit_report_and_export(user, emulator, tmp_path):
    screen = user.connect(emulator)
    user.wait(
        lambda: all(r.light.text().startswith("✓") for r in (screen.check.view.heart, screen.check.view.belt))
    )
    assert (screen.check.ecg, screen.check.resp) == ("ECG - ECG100C", "RESP - RSP100C")
    user.type("P07", screen.session_form.inputs["participant"])

    (tmp_path / "taken").touch()
    user.type(tmp_path / "taken", screen.session_form.inputs["sessions"])
    user.click("Start recording")
    user.wait(lambda: "Cannot write" in user.error)
    user.type(tmp_path / "study", screen.session_form.inputs["sessions"])
    user.click("Start recording")
    session = user.wait_for(RunningScreen).session
    assert emulator.calls.count("toggleAcquisition") == 1

    user.play(emulator, 30)
    user.wait(lambda: user.sees("● RECORDING") and user.sees("recording.xdf") and user.sees(" free"))
    user.click("Segment")
    user.type("film <b>1</b>")
    user.press(Qt.Key_Return)
    user.play(emulator, 60)
    user.press(Qt.Key_3)
    user.play(emulator, 110)
    user.press(Qt.Key_S)
    user.play(emulator, 120)
    user.click("Stop recording")
    user.click("Stop")
    user.wait_for(RecordingScreen)

    (folder,) = (tmp_path / "study").iterdir()
    assert folder.name.startswith("P07_")
    assert user.sees("The recording is saved") and user.sees(str(folder)) and session.finished
    recording = open_recording(folder)
    recorded = recording.samples(0).values
    assert len(recorded) >= 99 * RATE_HZ
    np.testing.assert_allclose(recorded, ECG[: 120 * RATE_HZ][-len(recorded) :], atol=1e-5)
    assert [marker.text for marker in recording.markers] == ["film <b>1</b>", "key 3", "film <b>1</b> end"]
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert (summary["participant"], [s["label"] for s in summary["segments"]]) == ("P07", ["film <b>1</b>"])
    raw = (folder / "recording.xdf").read_bytes()

    user.click("Next participant")
    inputs = user.wait_for(ConnectScreen).session_form.inputs
    assert (inputs["participant"].text(), inputs["sessions"].text()) == ("", str(tmp_path / "study"))
    user.press(Qt.Key_W, Qt.ControlModifier)
    recent = user.wait_for(StartScreen).recent
    QTest.mouseClick(recent.viewport(), Qt.LeftButton, pos=recent.visualItemRect(recent.item(0)).center())
    user.wait_for(RecordingScreen)
    user.click("Review the beats")
    review = user.wait_for(ReviewScreen)
    beat_s = float(review.editor.outcome.beats.times_s[5])
    user.click_at(review.ecg, beat_s)
    user.click("Delete")
    assert load_edits(folder).deleted_s == (beat_s,)

    user.click("Report")
    user.wait(lambda: user.buttons("Open it") or user.error)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "film &lt;b&gt;1&lt;/b&gt;" in report and "recording.xdf.edits.json" in report
    user.click("Export…")
    user.click("Export")
    user.wait(lambda: user.buttons("Show them") or user.error)
    live, edited = (
        [float(b["time_s"]) for b in read_table(f / "beats.csv")] for f in (folder, folder / "export")
    )
    assert sorted(set(live) - set(edited)) == [pytest.approx(beat_s, abs=1e-3)]
    assert len(list((folder / "export").iterdir())) > 4
    assert (folder / "recording.xdf").read_bytes() == raw
    assert not user.error
