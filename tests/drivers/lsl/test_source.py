"""The driver against real outlets on loopback."""

import subprocess
import sys
import time
import uuid
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.lsl import source as source_module
from drivers.lsl.device import LSL
from drivers.lsl.streams import visible
from drivers.merge import Merged
from drivers.reconnect import Reconnecting
from drivers.source import Channel, Chunk, Gap, Kind, Marker, Notice
from tests.drivers.events import PATIENCE_S, gaps_of, of_type, read_until, samples_of
from tests.running import wait_until
from tools.emulators.lsl import LslEmulator
from tools.emulators.lsl_sender import Sender

pytestmark = pytest.mark.usefixtures("lsl")


@pytest.fixture
def name():
    return uuid.uuid4().hex


def ramp(name, label="ECG", rate_hz=250.0, duration_s=120, **options):
    return Sender(name, {label: np.arange(round(rate_hz * duration_s), dtype=float)}, rate_hz, **options)


def source_for(*names, **options):
    return closing(Reconnecting(LSL.make(stream=list(names), **{"resolve_timeout": PATIENCE_S, **options})))


def has(*counts):
    return lambda events: all(len(samples_of(events, i)[0]) >= count for i, count in enumerate(counts))


def notices(events, topic):
    return [notice.text for notice in of_type(events, Notice) if notice.topic == topic]


@pytest.mark.parametrize("stamping", ["exact", "chunk", "sample"])
def test_a_real_recording_arrives_sample_for_sample_with_the_file_s_beats(data, name, stamping):
    from dsp.beats import detect_beats

    ecg, resp = (np.load(data / "physio" / file)[:420_000] for file in ("ecg2.npy", "resp2_airflow.npy"))
    ecg, resp = ecg.astype(float), resp[::40].astype(float)
    senders = [
        Sender(name, {"ECG": ecg}, 1000.0, stamping=stamping, burst=400),
        Sender(f"{name}b", {"Resp": resp}, 25.0, stamping=stamping, burst=10),
    ]
    with LslEmulator(senders, speed=1000) as emulator, source_for(*emulator.streams) as source:
        assert source.open() == (Channel("ECG", 1000, "", Kind.ECG), Channel("Resp", 25, "", Kind.RESP))
        events = read_until(source, has(len(ecg), len(resp)))
    times_s, values = samples_of(events, 0)
    np.testing.assert_array_equal(values, ecg)
    np.testing.assert_array_equal(samples_of(events, 1)[1], resp)
    assert not of_type(events, Gap)
    beats_s = detect_beats(ecg, 1000.0)
    arrived_s = np.interp(detect_beats(values, 1000.0) * 1000, np.arange(len(values)), times_s)
    assert len(beats_s) > 300
    np.testing.assert_allclose(np.diff(arrived_s), np.diff(beats_s), atol=1e-4)


def test_every_format_an_irregular_belt_a_dropout_and_markers(name):
    values = np.arange(2000.0) % 100 - 50
    formats = ("float32", "double64", "int8", "int16", "int32", "int64")
    senders = [Sender(name + form, {"ECG": values}, 100.0, format=form) for form in formats]
    senders[0] = replace(senders[0], dropouts=((10, 12),))
    belt = Sender(name, {"Force": values[:200]}, 10.0, "RB", irregular=True, unit="N")
    markers = [Marker(5.0, "rest ü"), Marker(15.0, "task")]
    emulator = LslEmulator([*senders, belt], markers, marker_stream=f"{name}m", speed=50)
    with emulator, source_for(*emulator.streams) as source:
        channels = source.open()
        events = read_until(source, has(1800, *[2000] * 5, 200))
        read_until(source, lambda events: len(of_type(events, Marker)) == 2, events)
    assert (channels[1].name, channels[6]) == (f"ECG ({name}double64)", Channel("Force", 0, "N", Kind.RESP))
    for channel in range(1, 6):
        np.testing.assert_array_equal(samples_of(events, channel)[1], values)
    np.testing.assert_array_equal(samples_of(events, 6)[1], belt.values()[:, 0])
    np.testing.assert_allclose(samples_of(events, 6)[0], belt.times_s(), atol=0.02)
    assert of_type(events, Gap) == [
        Gap(0, pytest.approx(9.99, abs=0.02), pytest.approx(12, abs=0.02), "samples missing")
    ]
    assert of_type(events, Marker) == [Marker(pytest.approx(m.time_s, abs=0.02), m.text) for m in markers]


def test_a_five_second_stall_of_the_reader_loses_nothing(name):
    sender = ramp(name, rate_hz=1000.0)
    with LslEmulator([sender]), source_for(name) as source:
        source.open()
        events = read_until(source, has(1))
        time.sleep(5)
        read_until(source, has(6500), events)
    times_s, values = samples_of(events, 0)
    np.testing.assert_array_equal(values, np.arange(len(values)))
    np.testing.assert_allclose(times_s, values / 1000, atol=0.005)
    assert len(of_type(events, Chunk)) == len(events)


@pytest.mark.parametrize("ids", [("a", "a"), ("a", "b"), ("", "")], ids=["same id", "new id", "no id"])
def test_an_outlet_that_vanishes_and_returns_leaves_a_gap_and_the_other_stream_whole(name, ids):
    belt = f"{name}b"
    senders = [ramp(name), ramp(belt, "Resp", 25.0, source_id=ids[0] and name + ids[0])]
    with LslEmulator(senders) as emulator, source_for(name, belt) as source:
        source.open()
        events = read_until(source, has(1, 1))
        emulator.unplug(belt)
        read_until(source, lambda events: notices(events, f"link:{belt}"), events)
        emulator.plug(belt, source_id=ids[1] and name + ids[1])
        read_until(
            source, lambda events: gaps_of(events, 1) and not notices(events, f"link:{belt}")[-1], events
        )
    assert "is lost" in notices(events, f"link:{belt}")[0]
    assert set(np.diff(samples_of(events, 0)[1])) == {1}
    times_s, values = samples_of(events, 1)
    np.testing.assert_allclose(times_s, values / 25, atol=0.02)
    assert len(of_type(events, Gap)) == 1


@pytest.mark.parametrize("source_id", [None, ""], ids=["recovered by liblsl", "replaced"])
def test_an_outlet_that_returns_with_other_channels_is_refused(name, source_id):
    with LslEmulator([ramp(name, source_id=source_id)]) as emulator, source_for(name) as source:
        source.open()
        read_until(source, has(1))
        emulator.unplug(name)
        emulator.plug(name, signals={"EMG": np.zeros(1)})
        read_until(source, lambda events: "other channels" in str(notices(events, f"link:{name}")))
        source.read(2.0)
        assert source.read(0.2) == []


def test_another_device_of_the_same_name_does_not_stand_in_for_a_lost_one(name):
    twin = LslEmulator([ramp(name, source_id=f"{name}twin")], wait=False)
    with (
        twin,
        LslEmulator([ramp(name, source_id=f"{name}ours")]) as ours,
        source_for(f"{name}ours") as source,
    ):
        source.open()
        events = read_until(source, has(1))
        ours.unplug(name)
        read_until(source, lambda events: notices(events, f"link:{name}"), events)
        assert source.read(2.5) == []


def test_nor_does_one_that_liblsl_takes_for_the_same(name):
    with LslEmulator([ramp(name)]) as ours, source_for(name) as source:
        source.open()
        with LslEmulator([ramp(name)], wait=False):
            events = read_until(source, has(250 * 4))
            ours.unplug(name)
            read_until(source, lambda events: notices(events, f"link:{name}"), events)
            source.read(2.0)
            assert source.read(0.5) == []


def test_what_a_sender_pushed_before_it_quit_is_still_read(name):
    with source_for(name) as source:
        with LslEmulator([ramp(name, burst=250)], speed=1e4) as emulator:
            source.open()
            assert emulator.finished.wait(PATIENCE_S)
            inlet = source._source._links[0].inlet._inlet
            deadline_s = time.monotonic() + PATIENCE_S
            while inlet.samples_available() < 30_000 and time.monotonic() < deadline_s:
                time.sleep(0.01)
        time.sleep(0.5)
        np.testing.assert_array_equal(samples_of(read_until(source, has(30_000)), 0)[1], np.arange(30_000))


def test_named_markers_are_taken_when_they_appear_and_again_after_a_restart(lsl, name):
    late = f"{name}m"
    with LslEmulator([ramp(name)]), source_for(name, late, resolve_timeout=3) as source:
        source.open()
        events = read_until(source, lambda events: notices(events, f"lsl:{late}"))
        for run, (rate_hz, samples) in enumerate([(0, [7, 7]), (100, [0, 3, 3, 0, 3, 4])]):
            outlet = lsl.StreamOutlet(lsl.StreamInfo(late, "Markers", 1, rate_hz, "int32", f"{late}{run}"))
            read_until(source, lambda _, outlet=outlet: outlet.have_consumers(), events)
            outlet.push_chunk(samples)
            read_until(source, lambda events, run=run: len(of_type(events, Marker)) >= (2, 5)[run], events)
    assert [marker.text for marker in of_type(events, Marker)] == ["7", "7", "3", "3", "4"]
    assert notices(events, f"lsl:{late}")[-1] == ""


def test_with_no_names_it_takes_what_looks_right_and_says_so(name, monkeypatch):
    # Other tests' streams are on this computer too.
    monkeypatch.setattr(source_module, "visible", lambda infos: [s for s in visible(infos) if name in s.name])
    senders = [
        ramp(f"{name}1", "Fp1", type="EEG"),
        ramp(f"{name}2", "", 20.0, type="Respiration"),
        ramp(f"{name}3", "lead", irregular=True),
    ]
    with LslEmulator(senders, [Marker(0, "x")], marker_stream=f"{name}4"), source_for(rate=250.0) as source:
        assert [(c.kind, c.rate_hz) for c in source.open()] == [(Kind.ECG, 250), (Kind.RESP, 20)]
        events = read_until(source, lambda events: notices(events, "lsl:streams"))
        found = [each for each in LSL.discover() if name in each.label]
    assert f"{name}3, {name}2, {name}4." in events[0].text
    assert [each.options for each in found] == [{"stream": [f"{name}{number}"]} for number in range(1, 5)]


def test_a_stream_that_is_not_there_is_an_error(name):
    with pytest.raises(InputError, match=f"matches '{name}'"):
        LSL.make(stream=[name], resolve_timeout=0.2).open()


class Belt:
    """A device with its own start and clock, whose values are the moments of its samples on LSL's clock."""

    name = "belt"

    def __init__(self, clock):
        self.clock = clock

    def open(self):
        self.start_s = self.clock() - 7
        return (Channel("Resp", 0.0),)

    def read(self, timeout_s):
        time.sleep(timeout_s)
        now_s = self.clock()
        return [Chunk(0, np.array([(now_s - self.start_s) * 1.001]), np.array([now_s]))]

    def close(self):
        pass


def test_lsl_and_a_second_source_share_one_clock(lsl, name):
    outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "ECG", 1, 0, "double64", name))

    def feed(events):
        outlet.push_sample([now_s := lsl.local_clock()], now_s)
        return has(100, 100)(events)

    with source_for(name) as first, closing(Merged([first, Reconnecting(Belt(lsl.local_clock))])) as merged:
        merged.open()
        events = read_until(merged, feed)
    offsets_s = [np.median(np.subtract(*samples_of(events, channel))) for channel in (0, 1)]
    assert offsets_s[0] == pytest.approx(offsets_s[1], abs=0.25)


def test_the_emulator_prints_a_command_that_works(name):
    command = [sys.executable, "-m", "tools.emulators.lsl", "--name", name, "--polar", "--irregular-belt"]
    with subprocess.Popen([*command, "--speed", "20"], stdout=subprocess.PIPE, text=True) as emulator:
        try:
            printed = ""
            while "rhomax live" not in printed:
                printed += next(emulator.stdout)
            with source_for(*printed.split("rhomax live lsl")[1].split()[1::2]) as source:
                assert [channel.rate_hz for channel in source.open()] == [130, 0]
                events = read_until(source, has(1300, 200))
        finally:
            emulator.terminate()
    assert "LSLAPICFG=" in printed
    assert np.ptp(samples_of(events, 0)[1]) > 0.5


@pytest.mark.parametrize("previewed", [False, True])
def test_a_session_that_stops_records_the_samples_that_were_held_back(name, tmp_path, monkeypatch, previewed):
    from drivers.files.registry import open_recording
    from drivers.lsl import smoother, timeline
    from monitor.session.options import Options
    from monitor.session.preview import Preview
    from monitor.session.start import start_live

    monkeypatch.setattr(timeline, "FLUSH_AFTER_S", np.inf)
    arrived, feed = [], smoother.Smoother.feed
    monkeypatch.setattr(smoother.Smoother, "feed", lambda *call: arrived.extend(call[1]) or feed(*call))
    with LslEmulator([ramp(name, duration_s=0.8)]), source_for(name) as source:
        source = Preview(source).hand_over() if previewed else source
        session = start_live(Options(out=tmp_path), source=source)
        wait_until(lambda: len(arrived) == 200)
        assert session.received(0) == 0
        session.stop()
        assert session.wait(PATIENCE_S)
    np.testing.assert_array_equal(open_recording(tmp_path).samples(0).values, np.arange(200))
