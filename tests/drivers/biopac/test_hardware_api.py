"""The Hardware API driver, through real ctypes calls on a compiled stand-in for the DLL."""

import subprocess

import numpy as np
import pytest

from drivers.biopac import hardware_api, mpdev
from drivers.biopac.devices import HARDWARE_API
from drivers.errors import InputError
from drivers.source import Kind, Marker
from tests.drivers.bench import (
    FAST,
    Tap,
    assert_same_beats,
    choose_signals,
    generated,
    tapped,
    wait_for,
)
from tools.emulators.biopac import HardwareEmulator, find_compiler

RATE_HZ = 1000.0


@pytest.fixture
def unit(monkeypatch):
    if find_compiler() is None:
        pytest.skip("the stand-in for mpdev.dll needs a C compiler")
    monkeypatch.setattr(hardware_api, "LAST_REQUEST_S", 0.02)
    yield lambda signals=None, **options: HardwareEmulator(
        *(signals or generated(RATE_HZ)), **{"speed": FAST} | options
    )
    wait_for(lambda: not hardware_api._unit_in_use.locked())


@pytest.mark.parametrize("short_reads", [False, True])
@pytest.mark.parametrize("origin", ["generated", "recorded"])
def test_a_recording_arrives_sample_for_sample_with_the_same_beats(request, unit, origin, short_reads):
    ecg, resp = signals = choose_signals(request, origin, RATE_HZ)
    with unit(signals, short_reads=short_reads) as emulator:
        with tapped(HARDWARE_API, emulator, channels="16,2,1", names=",RESP,ECG") as tap:
            tap.until_count(len(ecg))
        assert emulator.calls == [
            "connectMPDev 103 11 auto",
            f"setAcqChannels {0x8003}",
            "setSampleRate 1",
            "setDigitalAcqChannels 0",
            "startMPAcqDaemon",
            "startAcquisition",
            "stopAcquisition",
            "disconnectMPDev",
        ]
    assert [(channel.name, channel.unit) for channel in tap.channels] == [
        ("ECG", "V"),
        ("RESP", "V"),
        ("A16", "V"),
    ]
    np.testing.assert_array_equal(tap.values(0), ecg)
    np.testing.assert_array_equal(tap.values(1), resp)
    assert set(tap.values(2)) == {1.6}
    np.testing.assert_array_equal(tap.times_s(1), np.arange(len(ecg)) / RATE_HZ)
    assert_same_beats(tap.values(0), ecg, RATE_HZ)


@pytest.mark.parametrize("high_level", [1.0, 5.0])
def test_rising_digital_lines_become_markers(unit, high_level):
    ecg, resp = generated(RATE_HZ)
    lines = np.zeros(len(ecg), int)
    lines[:100], lines[500:900], lines[1500:1501], lines[1800:1900] = 1, 1, 1 << 9 | 1, 1 << 4
    with unit(digital=lines, high_level=high_level, short_reads=True, until_s=2) as emulator:
        with tapped(HARDWARE_API, emulator, digital="9,0") as tap:
            tap.until_count(2000)
        emulator.play_until(4)
        with tapped(HARDWARE_API, emulator) as without_lines:
            without_lines.until_count(2000)
    assert tap.markers == [Marker(0.5, "D0"), Marker(1.5, "D0+D9")]
    assert [(channel.name, channel.kind) for channel in tap.channels[2:]] == [
        ("D0", Kind.OTHER),
        ("D9", Kind.OTHER),
    ]
    np.testing.assert_array_equal(without_lines.values(1), resp[2000:4000])


@pytest.mark.parametrize(("fault", "words"), [("unplug", "link to the unit failed"), ("overrun", "overran")])
def test_a_fault_is_explained_and_the_unit_can_return(unit, fault, words):
    with unit(until_s=2) as emulator, tapped(HARDWARE_API, emulator) as tap:
        tap.until_count(2000)
        getattr(emulator, fault)()
        tap.until_lost(words)
        tap.source.close()
        if fault == "unplug":
            with pytest.raises(InputError, match="not found on the network"):
                tap.source.open()
            assert emulator.calls[-1] == "disconnectMPDev"
        emulator.plug_in()
        emulator.play_until(4)
        again = Tap(tap.source).until_count(2000)
    assert again.times_s()[0] == 0
    np.testing.assert_array_equal(again.values(), generated(RATE_HZ).ecg[2000:4000])


def test_a_call_that_never_returns_blocks_neither_read_nor_close(unit, monkeypatch):
    monkeypatch.setattr(hardware_api, "SHUTDOWN_S", 0.1)
    with unit(until_s=1) as emulator:
        emulator.hang()
        with tapped(HARDWARE_API, emulator) as tap:
            assert tap.source.read(0.05) == []
            tap.source.close()
            with pytest.raises(InputError, match="earlier connection"):
                tap.source.open()
            wait_for(lambda: "disconnectMPDev" in emulator.calls)
            emulator.hang(False)
            wait_for(lambda: not hardware_api._unit_in_use.locked())
            Tap(tap.source).until_count(1000)


def test_an_mp36_is_tried_under_both_numbers_unless_one_is_forced(unit):
    with unit(model="mp36r", type_number=103, until_s=1) as emulator:
        with tapped(HARDWARE_API, emulator) as tap:
            tap.until_notice("no preset sets the gain and filters of input 1, 2")
        assert emulator.calls[:3] == [
            "connectMPDev 102 10 auto",
            "disconnectMPDev",
            "connectMPDev 103 10 auto",
        ]
        with pytest.raises(InputError, match="Check --model"):
            HARDWARE_API.make(**emulator.options, type_number=102, serial_number="1234A").open()
        assert emulator.calls[-2:] == ["connectMPDev 102 10 1234A", "disconnectMPDev"]


def test_presets_are_loaded_and_applied(unit, tmp_path):
    options = {"presets": "1=a102, 2=b7", "preset_file": str(tmp_path / "presets é.xml")}
    with unit(model="mp36r", until_s=1) as emulator:
        with pytest.raises(InputError, match="Check --preset-file"):
            HARDWARE_API.make(**emulator.options, **options).open()
        (tmp_path / "presets é.xml").touch()
        with tapped(HARDWARE_API, emulator, **options) as tap:
            tap.until_count(1000)
        assert emulator.calls[4:7] == [
            "loadXMLPresetFile",
            "configChannelByPresetID 0 a102",
            "configChannelByPresetID 1 b7",
        ]
    assert [(channel.kind, channel.unit) for channel in tap.channels] == [(Kind.ECG, ""), (Kind.UNKNOWN, "")]
    assert tap.notices == []


def test_a_refused_rate_is_named(unit):
    with unit() as emulator, pytest.raises(InputError, match=r"Cannot sample at 333 Hz\.\n.*\(code 4\)"):
        HARDWARE_API.make(**emulator.options | {"rate": 333.0}).open()


def test_every_return_code_has_its_own_sentence():
    assert len({mpdev.explain(code).partition(" (code")[0] for code in range(2, 21)}) == 19


def test_files_that_are_not_the_dll_are_refused(unit, tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        HARDWARE_API.make(dll=str(tmp_path)).open()
    (tmp_path / "mpdev.dll").write_text("text", encoding="utf-8")
    with pytest.raises(InputError, match="-bit build"):
        HARDWARE_API.make(dll=str(tmp_path)).open()
    (tmp_path / "other.c").write_text("int other;", encoding="utf-8")
    subprocess.run([find_compiler(), "-shared", "other.c", "-o", "other.dll"], cwd=tmp_path, check=True)
    with pytest.raises(InputError, match="is not BIOPAC's"):
        HARDWARE_API.make(dll=str(tmp_path / "other.dll")).open()


def test_the_search_prefers_the_right_width_then_the_newest(tmp_path, monkeypatch):
    assert mpdev.search([tmp_path]) is None
    builds = ["2.2.5/VC14/x64", "2.2.5/VC14/Win32", "2.2.5/VC10/x64", "2.1/x64"]
    paths = [tmp_path / "BIOPAC Systems, Inc" / f"Hardware API {build}" / "mpdev.dll" for build in builds]
    for path in paths:
        path.parent.mkdir(parents=True)
        path.touch()
    for bits, path in ((64, paths[0]), (32, paths[1])):
        monkeypatch.setattr(mpdev, "PYTHON_BITS", bits)
        assert mpdev.search([tmp_path]) == path


def test_the_check_asks_for_a_fix_only_when_an_installed_dll_is_unusable(tmp_path, monkeypatch):
    (check,) = HARDWARE_API.check()
    assert check.finding
    assert not check.fix
    (tmp_path / "mpdev.dll").touch()
    monkeypatch.setattr(mpdev, "find_library", lambda: tmp_path / "mpdev.dll")
    assert "-bit build" in HARDWARE_API.check()[0].fix


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "mp100"}, "rhomax live acqknowledge"),
        ({"model": "mp36r", "channels": "5"}, "from 1 to 4"),
        ({"model": "mp36r", "digital": "8"}, "from 0 to 7"),
        ({"channels": " "}, "at least one"),
        ({"rate": -1.0}, "--rate"),
        ({"names": ["a", "b", "c"]}, "3 names"),
        ({"presets": "1=a102"}, "needs --preset-file"),
        ({"presets": "3=a102", "preset_file": "x"}, "INPUT=ID"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        HARDWARE_API.make(**options)
