import ctypes
import json
import sys

import pandas as pd
import pytest

from monitor.cli.main import run
from monitor.ui import display
from tests.signals import steady, write_csv


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_csv(tmp_path_factory.mktemp("signals") / "person.csv", steady(130.0, ectopic_share=0.02))


def rhomax(*arguments):
    return run([str(argument) for argument in arguments])


def whole(folder):
    return json.loads((folder / "summary.json").read_text())["whole"]


@pytest.mark.parametrize(
    "more", [[], ["--duration", 71.5, "--step", 0.5, "--window", 60, "--profile", "paper", "--no-correction"]]
)
def test_replay_writes_what_analyze_does(table, tmp_path, capsys, more):
    assert rhomax("analyze", table, "--out", tmp_path / "a", "--no-report", *more) == 0
    assert rhomax("replay", table, "--out", tmp_path / "r", "--speed", "max", "--no-gui", *more) == 0
    for name in ("windows.csv", "beats.csv", "summary.json"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "r" / name).read_bytes()
    assert capsys.readouterr().out.count("'ECG' (250 Hz)") == 2
    windows = pd.read_csv(tmp_path / "a" / "windows.csv")
    assert windows.time_s.iloc[-1] == (71.5 if more else 130)
    assert windows.rho_max.isna().equals(windows.time_s < 60)
    assert set(pd.read_csv(tmp_path / "a" / "beats.csv").label) == (
        {"normal"} if more else {"normal", "ectopic"}
    )


def test_the_demo_is_recorded_as_simulated_and_never_over_a_recording(tmp_path, capsys):
    arguments = ("demo", "--no-gui", "--speed", "max", "--duration", 250, "--out", tmp_path)
    assert rhomax(*arguments) == 0
    assert rhomax("analyze", tmp_path / "recording.xdf", "--out", tmp_path / "again") == 0
    assert (tmp_path / "again" / "windows.csv").read_bytes() == (tmp_path / "windows.csv").read_bytes()
    summary = json.loads((tmp_path / "again" / "summary.json").read_text())
    assert (summary["simulated"], [segment["label"] for segment in summary["segments"]]) == (
        True,
        ["relax", "joy"],
    )
    assert (tmp_path / "again" / "report.html").exists()
    assert rhomax(*arguments) == 2
    assert "never overwritten" in capsys.readouterr().err


def test_several_files_get_a_folder_each_and_a_bad_one_is_skipped(table, tmp_path, capsys):
    (tmp_path / "b").mkdir()
    twin, empty = tmp_path / "b" / table.name, tmp_path / "empty.csv"
    twin.write_bytes(table.read_bytes())
    empty.touch()
    assert (
        rhomax(
            "analyze",
            table,
            empty,
            tmp_path / "b" / "*.csv",
            "--out",
            tmp_path / "o",
            "--step",
            60,
            "--no-report",
        )
        == 2
    )
    assert {path.parent.name for path in tmp_path.glob("o/*/summary.json")} == {
        "b_person",
        f"{table.parent.name}_person",
    }
    assert "1 of 3 files" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze missing.csv --out o", "missing.csv"),
        ("analyze empty.csv --out o", "empty"),
        ("analyze cut.acq --out o", "cut.acq"),
        ("analyze bare.csv --out o", "--rate"),
        ("analyze bare.csv --rate 0 --out o", "--rate"),
        ("analyze bare.csv --rate nan --out o", "--rate"),
        ("analyze bare.csv --rate 10 --out o", "--rate"),
        ("analyze TABLE", "--out"),
        ("analyze TABLE --ecg EEG --out o", "'RSP'"),
        ("analyze TABLE --window 2 --out o", "--window"),
        ("analyze TABLE --window soon --out o", "--window"),
        ("analyze TABLE --baseline 10 --out o", "--baseline"),
        ("analyze TABLE --profile best --out o", "robust or paper"),
        ("analyze TABLE --model empty.csv --out o", "empty.csv"),
        ("analyze TABLE --out empty.csv", "Cannot write"),
        ("analyze beats.csv --out .", "overwrite beats.csv"),
        ("analyze TABLE --out .", "overwrite beats.csv"),
        ("replay TABLE --speed 0", "--speed"),
        ("export TABLE --format docx --out o", "docx"),
        ("live", "--config"),
        ("live serial --no-gui", "port"),
        ("live serial no-such-port --rate 100 --no-gui", "no-such-port"),
        ("live serial x --also serial,COM3", "key"),
        ("devices usb", "serial"),
        ("frobnicate", "--help"),
    ],
)
def test_bad_input_exits_2_with_a_plain_message(arguments, words, table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.csv").touch()
    (tmp_path / "cut.acq").write_bytes(b"\0\0\0\0\0\x84" + bytes(range(200)))
    (tmp_path / "bare.csv").write_text("ECG,RSP\n" + "0.1,0.2\n0.3,0.1\n" * 500)
    (tmp_path / "beats.csv").write_text(
        "time_s,label\n" + "".join(f"{0.8 * n + n % 3 / 50:.2f},normal\n" for n in range(99))
    )
    assert rhomax(*(table if word == "TABLE" else word for word in arguments.split())) == 2
    error = capsys.readouterr().err
    assert words in error
    assert error.count("\n") <= 2


def test_an_unforeseen_error_has_a_traceback_only_with_debug(monkeypatch, capsys):
    monkeypatch.setattr("monitor.cli.doctor.why_no_window", lambda: 1 / 0)
    assert rhomax("doctor") == 1
    assert "--debug" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        rhomax("doctor", "--debug")


def test_export_writes_an_rr_list_that_gives_the_same_heart_rate(table, tmp_path):
    assert rhomax("export", table, "--out", tmp_path / "e", "--format", "rr", "--format", "EDF") == 0
    for number, path in enumerate([table, *(tmp_path / "e").iterdir()]):
        assert rhomax("analyze", path, "--out", tmp_path / str(number), "--step", 60, "--no-report") == 0
        assert whole(tmp_path / str(number))["hr_bpm"] == pytest.approx(
            whole(tmp_path / "0")["hr_bpm"], abs=0.05
        )
    assert number == 2


def test_doctor_and_devices(lsl, capsys):
    outlet = lsl.StreamOutlet(lsl.StreamInfo("listed by devices", "ECG", 1, 250, "float32", "listed"))
    assert rhomax("doctor") == rhomax("devices") == 0
    printed = capsys.readouterr().out
    del outlet
    assert all(
        words in printed
        for words in ("numba", "liblsl", "Display", "Hardware API", "listed by devices", "not searched")
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks a display or Qt's libraries")
@pytest.mark.parametrize(
    ("screen", "words"), [("", "no display"), (":0", "sudo apt-get install libxcb-icccm4 libxcb-xinerama0")]
)
def test_without_a_window_the_terminal_view_takes_over(screen, words, monkeypatch, capsys):
    def load(name):
        if "icccm" in name or "xinerama" in name:
            raise OSError(name)

    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setenv("DISPLAY", screen)
    monkeypatch.setattr(display, "ctypes", type("Loader", (), {"CDLL": load, "c_void_p": ctypes.c_void_p}))
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    assert rhomax("demo", "--duration", 201) == 0
    printed = capsys.readouterr()
    assert words in printed.err
    assert "SIMULATED" in printed.out


@pytest.mark.parametrize(
    ("name", "hr_bpm"),
    [
        ("formats/acq/physio-5.0.1.acq", 66.6),
        ("formats/acq/nojournal-3.8.1-c.acq", 66.6),
        ("formats/acq/r42_test.acq", 64.7),
        ("drivedb/drive17b.hea", 71.7),
    ],
)
def test_real_files_run_with_their_channels_guessed(data, tmp_path, name, hr_bpm):
    assert rhomax("analyze", data / name, "--out", tmp_path, "--step", 30, "--no-report") == 0
    assert whole(tmp_path)["hr_bpm"] == pytest.approx(hr_bpm, abs=1)


def test_a_real_resting_recording(data, tmp_path):
    assert (
        rhomax("analyze", data / "neurokit/bio_resting_5min_100hz.csv", "--rate", 100, "--out", tmp_path) == 0
    )
    found = whole(tmp_path)
    assert (found["hr_bpm"], found["resp_hz"]) == (
        pytest.approx(86.5, abs=0.5),
        pytest.approx(0.28, abs=0.01),
    )
    assert found["rho_max"] > 0.7


def test_a_pulse_wave_under_another_name_is_not_taken_for_an_ecg(data, tmp_path, capsys):
    pulse = pd.read_csv(data / "neurokit/bio_resting_5min_100hz.csv")[["PPG"]]
    pulse.to_csv(tmp_path / "one.csv", index=False, header=["ch1"])
    assert rhomax("analyze", tmp_path / "one.csv", "--rate", 100, "--out", tmp_path / "o") == 2
    assert "pulse wave" in capsys.readouterr().err


def test_a_fault_in_the_terminal_view_does_not_end_the_session(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("monitor.cli.terminal._show_lines", lambda *_: 1 / 0)
    assert rhomax("demo", "--no-gui", "--speed", "max", "--duration", 130, "--out", tmp_path) == 0
    assert whole(tmp_path)["end_s"] == 130
    assert "the session goes on" in capsys.readouterr().err
