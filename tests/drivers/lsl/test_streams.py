"""Choosing streams and reading their metadata."""

import subprocess
import sys

import pytest

from drivers.errors import InputError
from drivers.lsl.device import LSL
from drivers.lsl.streams import Stream, matching, not_found, pick_likely, pick_named, read_channels, selector
from drivers.source import Channel, Kind

ECG, RESP, OTHER, UNKNOWN = Kind.ECG, Kind.RESP, Kind.OTHER, Kind.UNKNOWN


def stream(name, type="ECG", source_id="", host="lab", rate_hz=130.0, count=1, is_text=False):
    return Stream(name, type, source_id, host, f"{name}{type}{source_id}{host}", rate_hz, count, is_text)


def holding(*kinds):
    return tuple(Channel("x", 100.0, "", kind) for kind in kinds)


@pytest.mark.parametrize(
    ("name", "type", "metadata", "expected"),
    [
        ("PolarBand", "ECG", [{"name": "ECG", "unit": "microvolts"}], [("ECG", ECG)]),
        ("PolarBand", "ECG", [{}], [("PolarBand", ECG)]),
        ("GDX-RB_0K1", "RB", [{"label": "Force", "type": "vernier"}], [("Force", RESP)]),
        ("ZephyrResp", "Respiration", [{"label": "Respiration", "type": "EXG"}], [("Respiration", RESP)]),
        (
            "Biopac ECG-RSP",
            "PsychoPhys",
            [{"label": "RSP"}, {"label": "EDA"}],
            [("RSP", RESP), ("EDA", OTHER)],
        ),
        ("Biopac ECG-RSP", "PsychoPhys", [{}, {}], [("ch1", UNKNOWN), ("ch2", UNKNOWN)]),
        (
            "g.USBamp",
            "EEG",
            [{"label": "EKG", "type": "EEG"}, {"type": "EEG"}],
            [("EKG", ECG), ("ch2", OTHER)],
        ),
        ("Shirt", "ECG", [{"label": "1"}, {"label": "Heart rate"}], [("1", ECG), ("Heart rate", OTHER)]),
    ],
)
def test_channels_of_common_apps(lsl, name, type, metadata, expected):
    info = lsl.StreamInfo(name, type, len(metadata), 100, "float32", "x")
    channels = info.desc().append_child("channels")
    for fields in filter(None, metadata):
        channel = channels.append_child("channel")
        for key, value in fields.items():
            channel.append_child_value(key, value)
    found = read_channels(stream(name, type, count=len(metadata)), info, None)
    assert [(channel.name, channel.kind) for channel in found] == expected


def test_a_name_goes_before_a_type_and_a_type_before_a_source_id():
    streams = [stream("a", "b", "c"), stream("b", "c", "d"), stream("it's", "e", "f")]
    for wanted, index in (("b", 1), ("c", 1), ("d", 1), ("A", 0), ("it's", 2), ("a@lab", 0)):
        assert matching(wanted, streams) == [streams[index]]


def test_two_devices_of_one_name_must_be_told_apart():
    streams = [stream("Polar", source_id="id", host=host) for host in ("booth1", "booth2")]
    with pytest.raises(InputError, match=r"'Polar@booth1' for .* 'Polar@booth2' for"):
        pick_named(["Polar"], streams)
    assert pick_named([selector(streams[1], streams)], streams) == [streams[1]]


def test_one_device_may_use_one_name_for_two_streams():
    streams = [stream("Shirt"), stream("Shirt", "Respiration"), stream("Shirt", "Markers", rate_hz=0)]
    assert pick_named(["Shirt", "ECG"], streams) == streams[:2]


def test_guessing_takes_one_ecg_and_one_belt_or_lists_the_choices():
    a, b, c = stream("a"), stream("b"), stream("c")
    assert pick_likely({a: holding(RESP), b: holding(OTHER), c: holding(ECG)}) == [c, a]
    assert pick_likely({a: holding(RESP), b: holding(ECG, RESP)}) == [b]
    with pytest.raises(InputError, match=r"like an ECG.\n.*'a' for .*'b' for"):
        pick_likely({a: holding(ECG), b: holding(ECG)})
    with pytest.raises(InputError, match=r"like respiration.\n.*'b' for .*'c' for"):
        pick_likely({a: holding(ECG), b: holding(RESP), c: holding(RESP)})
    assert "Visible: a (ECG, 1 ch, 130 Hz, on lab)" in str(not_found(["z"], [a]))


@pytest.mark.parametrize("options", [{"stream": ["rhomax-beats"]}, {"rate": -1.0}, {"resolve_timeout": 0.0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        LSL.make(**options)


def test_the_check_finds_liblsl(lsl):
    (check,) = LSL.check()
    assert (lsl.__version__ in check.finding, check.fix) == (True, "")


def test_without_liblsl_the_fix_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert "PYLSL_LIB" in LSL.check()[0].fix
    for action in (LSL.discover, LSL.make().open):
        with pytest.raises(InputError, match="PYLSL_LIB"):
            action()


def test_describing_the_device_imports_nothing_heavy():
    code = "import sys, drivers.lsl.device; sys.exit(bool({'numpy', 'pylsl'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
