"""Whatever goes wrong round it, the raw signal reaches the disk."""

import errno
import json
import shutil
import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import pyxdf

import rhomax
from drivers.errors import InputError
from drivers.files.registry import open_recording
from drivers.files.xdf.writer import XdfWriter
from drivers.source import Notice
from monitor.engine.engine import Engine
from monitor.session import acquisition
from monitor.session.folders import rescue_folder, sessions_folder
from monitor.session.options import Options
from monitor.session.results import ResultFiles
from monitor.session.start import start_live
from tests.running import HandFed, wait_until
from tests.signals import steady

TRUTH = steady(150.0)
OPTIONS = Options(window=60.0, baseline=30.0)


@pytest.fixture
def source():
    return HandFed(TRUTH)


@contextmanager
def live(source, folder, **options):
    session = start_live(replace(OPTIONS, out=folder, **options), source=source)
    try:
        yield session
        wait_until(source.batches.empty)
    finally:
        session.stop()
        assert session.wait(60)
    assert source.closed


def alarm(session, topic):
    return wait_until(lambda: next((a for a in session.snapshot().alarms if a.topic == topic), None))


def reaches(session, time_s):
    wait_until(lambda: session.trends.rows >= time_s)


def assert_recorded(path, source, until_s):
    recording = open_recording(path)
    for channel, times_s, values in source.signals:
        np.testing.assert_array_equal(recording.samples(channel).values, values[times_s < until_s])


def assert_replays_alike(folder):
    rhomax.analyze(folder, out=folder / "again", window=60, baseline=30)
    for name in ("windows.csv", "beats.csv", "markers.csv"):
        assert (folder / "again" / name).read_bytes() == (folder / name).read_bytes(), name


def no_space(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_session_is_recorded_and_replays_to_the_same_rows(source, tmp_path):
    with live(source, tmp_path, participant="P01") as session:
        source.send(0, 50)
        reaches(session, 48)
        session.take_baseline()
        session.mark("=1+1 <b>é</b>")
        source.batches.put([Notice("rate", "The rate is off.")])
        assert not alarm(session, "rate").urgent
        source.send(50, 150)
    assert_recorded(tmp_path, source, 150)
    assert_replays_alike(tmp_path)
    streams = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(tmp_path / "recording.xdf")[0]}
    assert len(streams["ECG"]["time_series"]) == 150 * 250
    assert streams["rhomax markers"]["time_series"] == [["baseline"], ["=1+1 <b>é</b>"]]
    assert ",'=1+1" in (tmp_path / "markers.csv").read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["participant"], summary["baseline"]["start_s"] >= 49) == ("P01", True)
    assert rhomax.analyze(tmp_path, out=tmp_path, step=50).summary["participant"] == "P01"


def test_a_silent_source_raises_an_alarm_and_hides_every_number(source, tmp_path):
    with live(source, tmp_path) as session:
        source.send(0, 70)
        reaches(session, 68)
        assert alarm(session, "silence").urgent
        assert session.snapshot().reading("hr_bpm") == (None, "no signal from the device")
        assert session.snapshot().emotion.state == ""
    assert acquisition.SILENT_AFTER_S < 2


def test_rows_go_on_without_a_silent_belt_and_its_late_samples_are_kept(source, tmp_path, monkeypatch):
    monkeypatch.setattr(acquisition, "WAIT_FOR_LATE_CHANNEL_S", 1.6)
    with live(source, tmp_path) as session:
        source.send(0, 70)
        source.send(70, 90, channels=[0])
        reaches(session, 85)
        source.send(70, 90, channels=[1])
        source.send(90, 150)
    assert_recorded(tmp_path, source, 150)
    assert_replays_alike(tmp_path)
    assert {"ok", "no_respiration"} <= {status for _, _, status in session.trends.statuses()}
    assert set(rhomax.analyze(tmp_path, use_late=True, step=5).windows.status) == {"warming_up", "ok"}


def test_a_disk_that_cannot_sync_stays_alarmed(source, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", no_space)
    with live(source, tmp_path) as session:
        source.send(0, 10)
        alarm(session, "disk")
        source.send(10, 20)
    assert session.snapshot().recording.failing
    assert len(list(rescue_folder().iterdir())) == 1


@pytest.mark.parametrize(("value", "words"), [(0.0, "Lead off"), (np.nan, "Lead off")])
def test_a_lead_that_comes_off_raises_an_alarm(source, tmp_path, value, words):
    source.signals[0].values[20 * 250 :] = value
    with live(source, tmp_path) as session:
        source.send(0, 24)
        assert words in alarm(session, "ecg").text


def test_an_exception_in_the_analysis_does_not_stop_the_recording(source, tmp_path, monkeypatch):
    with live(source, tmp_path) as session:
        monkeypatch.setattr(Engine, "_row", lambda *_: 1 / 0)
        source.send(0, 10)
        assert alarm(session, "analysis").urgent
        assert session.snapshot().reading("hr_bpm").value is None
        source.send(10, 150)
    assert isinstance(session.error, ZeroDivisionError)
    assert_recorded(tmp_path, source, 150)


def test_a_stalled_analysis_neither_holds_up_the_recording_nor_loses_rows(source, tmp_path, monkeypatch):
    go_on, feed = threading.Event(), Engine.feed
    with live(source, tmp_path) as session:
        monkeypatch.setattr(Engine, "feed", lambda engine, events: (go_on.wait(), feed(engine, events)))
        source.send(0, 150)
        try:
            wait_until(lambda: (tmp_path / "recording.xdf").stat().st_size > 150 * 275 * 17)
        finally:
            go_on.set()
    assert session.trends.rows == 150
    assert_replays_alike(tmp_path)


def test_a_full_disk_is_loud_and_nothing_is_lost_when_there_is_room_again(source, tmp_path, monkeypatch):
    with live(source, tmp_path) as session:
        source.send(0, 20)
        with monkeypatch.context() as full:
            full.setattr(XdfWriter, "write", no_space)
            full.setattr(ResultFiles, "flush", no_space)
            source.send(20, 100)
            loud = alarm(session, "disk")
            assert (loud.urgent, "No space left" in loud.text, session.snapshot().recording.failing) == (
                True,
                True,
                True,
            )
            alarm(session, "results")
            reaches(session, 98)
        wait_until(lambda: not session.snapshot().recording.failing)
        source.send(100, 150)
    assert_recorded(tmp_path, source, 150)


def test_a_disk_that_stays_full_leaves_the_whole_session_in_a_rescue_file(source, tmp_path, monkeypatch):
    write = XdfWriter.write
    with live(source, tmp_path) as session:
        source.send(0, 40)
        wait_until(lambda: (tmp_path / "recording.xdf").stat().st_size > 40 * 275 * 17)
        monkeypatch.setattr(
            XdfWriter, "write", lambda w, e: write(w, e) if "rescued" in w._file.name else no_space()
        )
        source.send(40, 100)
        assert str(rescue_folder()) in alarm(session, "disk").text
    (rescued,) = rescue_folder().iterdir()
    assert_recorded(rescued, source, 100)
    assert str(rescued) in alarm(session, "disk").text
    assert str(rescued) in next(tmp_path.glob("INCOMPLETE*")).read_text(encoding="utf-8")
    assert "cut short" in open_recording(tmp_path).notes[0]


def test_a_pulse_wave_in_place_of_the_ecg_is_pointed_out(source, tmp_path):
    times_s, values = source.signals[0][1:]
    values[:] = np.sin(2 * np.pi * 1.2 * times_s) + 0.4 * np.sin(2 * np.pi * 2.4 * times_s + 1)
    with live(source, tmp_path) as session:
        source.send(0, 40)
        assert "pulse wave" in alarm(session, "pulse").text
    assert any("pulse wave" in note for note in session.summary.notes)


def test_a_driver_that_raises_ends_the_session_with_its_files_whole(source, tmp_path):
    with live(source, tmp_path) as session:
        source.send(0, 30)
        source.batches.put(RuntimeError("broken"))
        assert "broken" in alarm(session, "source").text
    assert_recorded(tmp_path, source, 30)
    assert session.summary


def test_duration_ends_the_session_at_that_sample(source, tmp_path):
    session = start_live(replace(OPTIONS, out=tmp_path, duration=12.5), source=source)
    source.send(0, 20)
    assert session.wait(60)
    assert_recorded(tmp_path, source, 12.5)


def test_refusals_come_before_the_start_and_leave_nothing_behind(source, tmp_path, monkeypatch):
    (tmp_path / "recording.xdf").write_bytes(b"precious")
    for options, words in (
        (Options(out=tmp_path), "never overwritten"),
        (Options(out=tmp_path / "recording.xdf" / "below"), "Cannot write"),
        (Options(ecg="nonsense"), "'ECG'"),
    ):
        with pytest.raises(InputError, match=words):
            start_live(options, source=source)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 1e6}))
    with pytest.raises(InputError, match="1 MB are free"):
        start_live(Options(out=tmp_path / "new"), source=source)
    assert (tmp_path / "recording.xdf").read_bytes() == b"precious"
    assert not list(sessions_folder().iterdir())


def test_results_go_out_on_lsl(source, tmp_path, lsl, monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "only-this-test")
    with live(source, tmp_path, lsl_out=True) as session:
        found = lsl.resolve_bypred(
            "name='rhomax-indices' and contains(source_id,'only-this-test')", timeout=60
        )
        inlet = lsl.StreamInlet(found[0])
        inlet.open_stream(60)
        labels = inlet.info(60).get_channel_labels()
        source.send(0, 70)
        rows = [dict(zip(labels, inlet.pull_sample(60)[0], strict=True)) for _ in range(65)]
        inlet.close_stream()
    times_s, hr_bpm = session.trends.series("hr_bpm")
    np.testing.assert_allclose(
        [[row["time_s"], row["hr_bpm"]] for row in rows], np.c_[times_s, hr_bpm][:65], rtol=1e-6
    )
    assert np.isnan(rows[30]["rho_max"])
    assert rows[64]["rho_max"] > 0.5
