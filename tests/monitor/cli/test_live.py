"""``rhomax live`` against each emulator, over the real transport."""

import json
import os
import shutil
import signal
import uuid

import numpy as np
import pandas as pd
import pytest
import pyxdf

from drivers.files.registry import open_recording
from drivers.registry import DeviceChoice
from dsp.beats import detect_beats
from monitor.cli.main import run
from monitor.session.options import Options
from monitor.session.start import start_live
from tests.running import PATIENCE_S, spawn, wait_until
from tools.emulators.acqknowledge import AcqKnowledgeEmulator
from tools.emulators.biopac import HardwareEmulator
from tools.emulators.lsl import LslEmulator
from tools.emulators.lsl_sender import Sender
from tools.emulators.serial_cyton import CytonEmulator
from tools.emulators.serial_text import TextEmulator
from tools.emulators.signals import load_signals

RATE_HZ = 250.0
ECG, BELT = load_signals(None, RATE_HZ, simulated_s=80.0)

on_terminals = pytest.mark.skipif(os.name == "nt", reason="needs pseudo-terminals and POSIX signals")
with_compiler = pytest.mark.skipif(
    not shutil.which("cc"), reason="there is no C compiler for the stand-in library"
)


def record_and_replay(arguments, folder):
    assert run([*arguments, "--no-gui", "--duration", "70", "--out", str(folder)]) == 0
    assert run(["replay", str(folder), "--speed", "max", "--no-gui", "--out", str(folder / "again")]) == 0
    assert (folder / "again" / "windows.csv").read_bytes() == (folder / "windows.csv").read_bytes()
    beats_s = pd.read_csv(folder / "beats.csv").time_s
    np.testing.assert_allclose(beats_s, detect_beats(ECG[: 70 * 250], RATE_HZ), atol=0.002)
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["resp_source"], summary["whole"]["resp_hz"]) == ("belt", pytest.approx(0.25, abs=0.02))


@pytest.mark.parametrize(
    "emulator",
    [
        AcqKnowledgeEmulator,
        pytest.param(HardwareEmulator, marks=with_compiler),
        pytest.param(CytonEmulator, marks=on_terminals),
    ],
)
def test_a_live_run_gives_the_file_s_beats_and_replays_alike(emulator, tmp_path):
    with emulator(ECG, BELT, RATE_HZ, speed=40.0) as device:
        record_and_replay(device.arguments, tmp_path)


def test_two_lsl_streams(lsl, tmp_path):
    names = [f"{kind}-{uuid.uuid4().hex}" for kind in ("ecg", "belt")]
    senders = [
        Sender(names[0], {"ECG": ECG}, RATE_HZ),
        Sender(names[1], {"RESP": BELT[::10]}, 25.0, "Respiration"),
    ]
    with LslEmulator(senders, speed=40.0):
        record_and_replay(
            ["live", "lsl", "--stream", names[0], "--stream", names[1], "--resolve-timeout", "60"], tmp_path
        )


@on_terminals
def test_ecg_over_lsl_and_the_belt_over_serial(lsl, tmp_path):
    name = uuid.uuid4().hex
    with (
        LslEmulator([Sender(name, {"lead": ECG}, RATE_HZ)]),
        TextEmulator(ECG[::10], BELT[::10], 25.0) as belt,
    ):
        also = ",".join(["serial", *(f"{key}={value}" for key, value in belt.options.items())])
        arguments = ["live", "lsl", "--stream", name, "--resolve-timeout", "60", "--also", also]
        assert run([*arguments, "--no-gui", "--duration", "5", "--out", str(tmp_path)]) == 0
    recording = open_recording(tmp_path)
    assert [(channel.rate_hz, channel.chosen) for channel in recording.channels] == [
        (250, True),
        (25, False),
        (25, True),
    ]
    assert [recording.samples(channel).times_s[-1] for channel in (0, 2)] == pytest.approx([5, 5], abs=0.05)


@on_terminals
def test_unplugging_leaves_an_explicit_gap_and_the_session_goes_on(tmp_path):
    with TextEmulator(ECG, BELT, RATE_HZ, speed=20.0, until_s=20.0) as device:
        session = start_live(
            Options.of({"out": tmp_path, "devices": (DeviceChoice("serial", device.options),)})
        )
        try:
            wait_until(lambda: session.received(0) >= 19.98 * RATE_HZ)
            device.unplug()
            wait_until(lambda: any(alarm.urgent for alarm in session.snapshot().alarms))
            device.plug_in()
            device.play_until(60.0)
            wait_until(lambda: session.trends.rows >= 55)
        finally:
            session.stop()
            session.wait()
    assert any(
        gap.channel == 0 and gap.start_s == pytest.approx(20, abs=0.1)
        for gap in open_recording(tmp_path).gaps
    )
    assert run(["analyze", str(tmp_path), "--out", str(tmp_path / "again"), "--no-report"]) == 0
    assert (tmp_path / "again" / "windows.csv").read_bytes() == (tmp_path / "windows.csv").read_bytes()
    assert "gap" in set(pd.read_csv(tmp_path / "windows.csv").status)


@on_terminals
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_killed_or_interrupted_run_keeps_what_it_received(name, tmp_path):
    with AcqKnowledgeEmulator(ECG, BELT, RATE_HZ, speed=20.0, until_s=10.0) as device:
        process = spawn(*device.arguments, "--no-gui", "--out", tmp_path)
        try:
            # The alarm comes 1.5 s after the last sample, by when all must have reached the file.
            assert any("Stream lost" in line and device.caught_up for line in process.stderr)
            process.send_signal(getattr(signal, name))
            process.communicate(timeout=PATIENCE_S)
        finally:
            process.kill()
    assert process.returncode == (-9 if name == "SIGKILL" else 0)
    assert (tmp_path / "summary.json").exists() == (name != "SIGKILL")
    np.testing.assert_array_equal(open_recording(tmp_path).samples(0).values, ECG[:2500])
    np.testing.assert_array_equal(
        pyxdf.load_xdf(tmp_path / "recording.xdf")[0][0]["time_series"][:, 0], ECG[:2500]
    )
    assert run(["replay", str(tmp_path), "--speed", "max", "--no-gui"]) == 0


@on_terminals
def test_a_file_that_can_grow_no_more_ends_in_an_alarm_and_exit_code_1(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with AcqKnowledgeEmulator(ECG, BELT, RATE_HZ, speed=10.0) as device:
        process = spawn(*device.arguments, "--no-gui", "--duration", 30, "--out", tmp_path, preexec_fn=limit)
        _, error = process.communicate(timeout=PATIENCE_S)
    assert (process.returncode, "recording.xdf" in error) == (1, True)
    kept = open_recording(tmp_path).samples(0).values
    assert len(kept)
    np.testing.assert_array_equal(kept, ECG[: len(kept)])
