"""Every serial protocol, from its emulator through a pseudo-terminal to the source's events."""

import contextlib
import os
import random
import threading
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from drivers.channels import select_channels
from drivers.errors import InputError, SourceLostError
from drivers.serial_port import bitalino, cyton, text, wire
from drivers.serial_port.device import SERIAL
from drivers.source import Gap, Kind
from tests.drivers.bench import (
    FAST,
    Tap,
    assert_same_beats,
    choose_signals,
    generated,
    tapped,
    wait_for,
)
from tools.emulators.serial_bitalino import BitalinoEmulator
from tools.emulators.serial_cyton import CytonEmulator
from tools.emulators.serial_p2 import P2Emulator
from tools.emulators.serial_protocentral import ProtoCentralEmulator
from tools.emulators.serial_text import TextEmulator

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")


class Case(NamedTuple):
    """A device, and how a played value comes out of its driver: value * gain + zero, in steps of `step`."""

    emulator: object
    rate_hz: float
    gain: float
    zero: float
    step: float
    resp_gain: float
    resp_step: float
    resp_every: int = 1

    def start(self, signals=None, **options):
        return self.emulator(*(signals or generated(self.rate_hz)), self.rate_hz, **{"speed": FAST} | options)

    def assert_ecg(self, received, sent):
        np.testing.assert_allclose(received, sent * self.gain + self.zero, rtol=0, atol=0.501 * self.step)


def protocentral(board, resp_every=1):
    return Case(partial(ProtoCentralEmulator, board=board), 125.0, 1e4, 0, 1, 1e4, 1, resp_every)


CASES = {
    "text": Case(TextEmulator, 250.0, 300, 512, 1, 300, 1),
    "bitalino": Case(BitalinoEmulator, 1000.0, 1, 0, 3 / 1024, 30, 100 / 1024),
    "cyton": Case(CytonEmulator, 250.0, 1000, 0, 0.0223517, 1000, 0.0223517),
    "p2": Case(P2Emulator, 256.0, 300, 512, 1, 300, 1),
    "ads1292r": protocentral("ads1292r"),
    "daisy": Case(partial(CytonEmulator, daisy=True), 125.0, 1000, 0, 0.0223517, 1000, 0.0223517),
    "healthypi4": protocentral("healthypi4"),
    "healthypi5": protocentral("healthypi5", 2),
    "batches": protocentral("healthypi5-batches", 2),
}
each_protocol = pytest.mark.parametrize("name", list(CASES)[:5])


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(bitalino, "COMMAND_PAUSE_S", 0.02)
    monkeypatch.setattr(cyton, "SETTLE_S", 0.02)
    monkeypatch.setattr("drivers.serial_port.source.QUIET_S", 0.02)


@pytest.mark.parametrize("origin", ["generated", "recorded"])
@pytest.mark.parametrize("name", CASES)
def test_a_recording_arrives_sample_for_sample_with_the_same_beats(request, name, origin):
    case = CASES[name]
    ecg, resp = (signal[: len(signal) // 8 * 8] for signal in choose_signals(request, origin, case.rate_hz))
    with case.start((ecg, resp), split_writes=True) as emulator, tapped(SERIAL, emulator) as tap:
        tap.until_count(len(ecg))
    assert select_channels(tap.channels, None, None, name) == ((0,), 1)
    assert tap.channels[0].rate_hz == case.rate_hz
    case.assert_ecg(tap.values(0), ecg)
    expected = resp[:: case.resp_every] * case.resp_gain + case.zero
    np.testing.assert_allclose(tap.values(1), expected, rtol=0, atol=0.501 * case.resp_step)
    times_s = np.arange(len(ecg)) / case.rate_hz
    np.testing.assert_array_equal(tap.times_s(0), times_s)
    np.testing.assert_array_equal(tap.times_s(1), times_s[:: case.resp_every])
    assert tap.gaps == []
    assert_same_beats(tap.values(0), ecg, case.rate_hz)


@each_protocol
def test_unplugging_is_reported_and_the_device_can_return(name):
    case = CASES[name]
    ecg, count = generated(case.rate_hz).ecg, round(4 * case.rate_hz)
    with case.start(until_s=4) as emulator, tapped(SERIAL, emulator) as tap:
        tap.until_count(count)
        emulator.unplug()
        tap.until_lost("disconnected")
        tap.source.close()
        with pytest.raises(InputError, match="no such port"):
            tap.source.open()
        emulator.plug_in()
        emulator.play_until(8)
        again = Tap(tap.source).until_count(count)
    assert again.channels == tap.channels
    assert again.times_s()[0] == 0
    case.assert_ecg(again.values(), ecg[count : 2 * count])


@each_protocol
def test_garbage_leaves_a_gap_and_no_wrong_sample(name):
    case = CASES[name]
    ecg, count = generated(case.rate_hz).ecg, round(4 * case.rate_hz)
    doubtful = int(name == "bitalino")  # Nothing shows where its first frame after garbage begins.
    kept = np.r_[:count, count + doubtful : 2 * count]
    with case.start(until_s=4) as emulator, tapped(SERIAL, emulator) as tap:
        tap.until_count(count)
        emulator.inject(random.Random(1).randbytes(701) + b"\r\n\r\n")
        emulator.play_until(8)
        tap.until_count(len(kept))
    case.assert_ecg(tap.values(), ecg[kept])
    np.testing.assert_array_equal(tap.times_s(), kept / case.rate_hz)
    gap = (3.999, 4.001, "frames lost") if doubtful else (4.0, 4.0, "damaged data")
    assert tap.gaps == [Gap(channel, *gap) for channel in (0, 1)]
    assert "Breaks so far: 1;" in tap.notices[-1].text


@pytest.mark.parametrize("name", ["bitalino", "cyton", "daisy", "p2"])
def test_lost_frames_advance_the_clock_and_are_totalled(name):
    case = CASES[name]
    ecg, count = generated(case.rate_hz).ecg, round(2 * case.rate_hz)
    with case.start(until_s=2) as emulator, tapped(SERIAL, emulator) as tap:
        for until_s, lost, received in ((4, 5, count), (6, 11, 2 * count - 5)):
            tap.until_count(received)
            emulator.drop(lost)
            emulator.play_until(until_s)
        tap.until_count(3 * count - 16)
    kept = np.r_[:count, count + 5 : 2 * count, 2 * count + 11 : 3 * count]
    np.testing.assert_array_equal(tap.times_s(), kept / case.rate_hz)
    case.assert_ecg(tap.values(), ecg[kept])
    assert tap.gaps[0] == Gap(0, (count - 1) / case.rate_hz, (count + 5) / case.rate_hz, "frames lost")
    assert len(tap.gaps) == 4
    assert "Breaks so far: 2; frames known to be lost: 16." in tap.notices[-1].text


@each_protocol
def test_a_stalled_reader_loses_nothing(name):
    """Far more is sent than a terminal holds, so the emulator finishes only if the port is being drained."""
    case = CASES[name]
    signals = [np.resize(signal, 40_000) for signal in generated(case.rate_hz)]
    with case.start(signals, until_s=1) as emulator, tapped(SERIAL, emulator) as tap:
        emulator.play_until()
        wait_for(lambda: emulator.caught_up)
        tap.until_count(40_000)
    case.assert_ecg(tap.values(), signals[0])
    assert tap.gaps == []


def test_closing_releases_the_port_and_the_thread():
    with CASES["p2"].start(loop=True, speed=10) as emulator, tapped(SERIAL, emulator) as tap:
        with pytest.raises(InputError, match="another program"):
            SERIAL.make(**emulator.options).open()
        tap.source.close()
        tap.source.close()
        assert f"serial {emulator.port}" not in [thread.name for thread in threading.enumerate()]
        with pytest.raises(SourceLostError):
            tap.source.read(0)
        assert Tap(tap.source).until_count(10).times_s()[0] == 0


@pytest.mark.parametrize(
    ("style", "names", "resp"),
    [("labels", ["ecg", "resp"], 1), ("header", ["ECG", "RESP"], 1), ("single", ["ch1"], None)],
)
def test_text_needs_no_flag_but_the_rate(style, names, resp):
    with CASES["text"].start(style=style, until_s=1) as emulator, tapped(SERIAL, emulator) as tap:
        assert emulator.options.keys() == {"port", "protocol", "rate"}
        tap.until_notice("no sample clock")
    assert [channel.name for channel in tap.channels] == names
    assert select_channels(tap.channels, None, None, style) == ((0,), resp)


def test_text_without_a_rate_is_refused_with_the_measured_one(monkeypatch):
    class Clock:
        """Each look at the port takes a quarter of a second, in which 50 lines come."""

        port, now_s = "COM9", 0.0

        def monotonic(self):
            return self.now_s

        def take(self, _):
            self.now_s += 0.25
            return b"512\r\n" * 50

    clock = Clock()
    monkeypatch.setattr(text, "time", clock)
    monkeypatch.setattr("drivers.serial_port.source.Link", lambda *_: clock)
    clock.close = lambda: None
    with pytest.raises(InputError, match=r"COM9 sends about 200 lines a second\.\n.*--rate 200"):
        SERIAL.make(port="COM9").open()


def test_columns_are_chosen_and_named_in_the_order_given():
    with CASES["cyton"].start(until_s=1) as emulator:
        with tapped(SERIAL, emulator, channels="8,3", names="last", bipolar="1,3") as tap:
            tap.until_count(250)
        wait_for(lambda: not emulator.streaming)
    assert [(channel.name, channel.unit) for channel in tap.channels] == [("last", "µV"), ("ch3", "µV")]
    assert [tap.values(0)[0], tap.values(1)[0]] == pytest.approx([-8000, -3000], abs=0.02)
    assert emulator.commands == b"svdx1060100Xx3060100Xbs"


def test_bitalino_names_follow_their_inputs_and_set_the_units():
    with BitalinoEmulator(*generated(100.0), 100.0, speed=FAST, until_s=1) as emulator:
        with tapped(SERIAL, emulator, channels="4,2,1", names=",belt,ECG") as tap:
            tap.until_count(100)
        wait_for(lambda: not emulator.streaming)
    described = [(channel.name, channel.unit, channel.kind) for channel in tap.channels]
    assert described == [("ECG", "mV", Kind.ECG), ("belt", "%", Kind.RESP), ("A4", "ADC", Kind.UNKNOWN)]
    assert set(tap.values(2)) == {400}
    assert emulator.commands == bytes([0x07, 0x83, 0b1011 * 4 + 1, 0x00])


@pytest.mark.parametrize("name", ["bitalino", "cyton"])
def test_a_device_left_streaming_by_a_crash_is_taken_over(name):
    with CASES[name].start(loop=True, speed=1) as emulator:
        emulator.streaming = True
        with tapped(SERIAL, emulator) as tap:
            assert tap.until_count(50).gaps == []


def test_a_cyton_that_is_off_is_told_from_its_dongle():
    with CASES["cyton"].start(board_on=False) as emulator, pytest.raises(InputError, match="switch to PC"):
        SERIAL.make(**emulator.options).open()


@pytest.mark.parametrize(
    ("protocol", "until_s", "words"),
    [
        ("p2", FAST, "does not send the p2 protocol at 57600 baud; it sent .*ecg:"),
        ("text", 0, "does not send the text protocol at 115200"),
        ("bitalino", 0, "No BITalino answers"),
        ("cyton", 0, "No Cyton answers"),
    ],
)
def test_the_wrong_device_is_refused_and_the_port_released(monkeypatch, protocol, until_s, words):
    monkeypatch.setattr(wire, "STARTUP_S", 0.4)
    monkeypatch.setattr(bitalino, "REPLY_S", 0.05)
    monkeypatch.setattr(cyton, "REPLY_S", 0.05)
    with CASES["text"].start(until_s=until_s, speed=1, loop=True) as emulator:
        # A busy machine may keep the emulator silent for the whole of the shortened wait.
        with pytest.raises(InputError, match=f"{words}|Nothing came"):
            SERIAL.make(port=emulator.port, protocol=protocol, rate=100.0).open()
        monkeypatch.undo()
        emulator.play_until()
        with tapped(SERIAL, emulator) as tap:
            tap.until_count(5)


def test_the_usual_speeds_are_tried_and_the_right_one_is_kept(monkeypatch):
    opened = []

    class Line:
        port = "COM9"

        def __init__(self, _, baud):
            self.baud = baud
            opened.append(baud)

        def take(self, _):
            return b"512\r\n" * 9 if self.baud == 9600 else b"\x80\xf8"

        def close(self):
            pass

    monkeypatch.setattr(wire, "STARTUP_S", 0.2)
    monkeypatch.setattr("drivers.serial_port.source.Link", Line)
    with contextlib.closing(SERIAL.make(port="COM9", rate=100.0)) as source:
        assert source.open() == source.open()
    assert opened == [115_200, 9600, 9600]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"port": None}, "No serial port"),
        ({"protocol": "morse"}, "no protocol 'morse'"),
        ({"baud": 1200}, "bootloader"),
        ({"rate": float("nan")}, "--rate"),
        ({"rate": 0.0}, "--rate"),
        ({"channels": "1,x"}, "--channels has 'x'"),
        ({"channels": "0"}, "--channels has '0'"),
        ({"channels": [1, "1-2"]}, "repeats"),
        ({"bipolar": "1"}, "Cyton"),
        ({"protocol": "bitalino", "rate": 250.0}, "1000, 100 or 10"),
        ({"protocol": "bitalino", "channels": "7"}, "from 1 to 6"),
        ({"protocol": "bitalino", "channels": "1", "names": "a,b"}, "2 names"),
    ],
)
def test_bad_options_are_refused_before_the_port_is_opened(options, words):
    with pytest.raises(InputError, match=words):
        SERIAL.make(**{"port": "COM9"} | options)


def test_a_file_is_not_a_port(tmp_path):
    (tmp_path / "notes.txt").touch()
    with pytest.raises(InputError, match="Check that it is a serial port"):
        SERIAL.make(port=str(tmp_path / "notes.txt")).open()


def test_discovery_lists_the_ports(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    ports = [ListPortInfo(name, skip_link_detection=True) for name in ("COM10", "COM3")]
    ports[0].description = "Arduino Uno"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    assert SERIAL.discover() == [("COM3", {"port": "COM3"}), ("COM10: Arduino Uno", {"port": "COM10"})]


@pytest.mark.parametrize(
    ("cause", "advice"),
    [
        ("FileNotFoundError(2, 'Das System kann die Datei nicht finden.', None, 2)", "no such port"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Switch it on"),
    ],
)
def test_the_errors_of_windows_are_explained(monkeypatch, cause, advice):
    def refuse(port, *_, **__):
        raise OSError(f"could not open port {port!r}: {cause}")

    monkeypatch.setattr("serial.Serial", refuse)
    with pytest.raises(InputError, match=advice):
        SERIAL.make(port="COM3", protocol="p2").open()
