"""XDF files of other programs, and the times that their stamps imply."""

import gzip
import struct

import numpy as np
import pytest
import pyxdf

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.files.registry import open_recording
from drivers.files.xdf.layout import BOUNDARY
from drivers.files.xdf.timing import fit_timing
from drivers.source import Kind
from tests.drivers.files.builders import read_all, write_xdf, xdf_chunk, xdf_stream

PACKET = 73


def fitted(stamps_s, rate_hz):
    timing = fit_timing(np.array_split(stamps_s, 3), rate_hz)
    return np.interp(np.arange(len(stamps_s)), timing.numbers, timing.times_s), timing.breaks


def polar(seed, true_hz, latency, backdated, lost=()):
    """Ten minutes of true times and of stamps, sent in packets that arrive late."""
    true_s = np.arange(PACKET * 1070).reshape(-1, PACKET) / true_hz
    delays_s = latency(np.random.default_rng(seed), len(true_s))
    arrivals_s = np.maximum.accumulate(true_s[:, -1] + delays_s)
    within_s = np.arange(1 - PACKET, 1) * (1 / 130 if backdated else 1e-5)
    return tuple(np.delete(table, lost, 0).ravel() for table in (true_s, arrivals_s[:, None] + within_s))


LATENCIES = {
    "short": lambda rng, count: rng.exponential(0.02, count),
    "long": lambda rng, count: rng.uniform(0, 0.25, count),
    "stalls": lambda rng, count: rng.exponential(0.02, count) + 5.0 * (np.arange(count) % 250 == 100),
}


@pytest.mark.parametrize("lost", [[], [300, 700, 701, 702, 720]])
@pytest.mark.parametrize("backdated", [True, False])
@pytest.mark.parametrize("latency", LATENCIES)
@pytest.mark.parametrize("true_hz", [130.0, 129.8, 130.9])
def test_bursty_stamps_give_true_intervals_and_only_real_gaps(true_hz, latency, backdated, lost):
    for seed in range(3):
        true_s, stamps_s = polar(seed, true_hz, LATENCIES[latency], backdated, lost)
        times_s, breaks = fitted(stamps_s, 130)
        jumps = np.flatnonzero(np.diff(true_s) > 0.1)
        assert [end_s for _, end_s in breaks] == list(times_s[jumps + 1])
        assert np.abs(times_s - true_s).max() < 0.07
        error_in_a_second_s = np.delete(np.diff(times_s - true_s), jumps) * true_hz
        assert np.abs(error_in_a_second_s).max() < 0.002


def test_frequent_losses_do_not_pass_for_a_slower_rate():
    lost = np.flatnonzero(np.random.default_rng(0).random(1070) < 0.15)
    true_s, stamps_s = polar(0, 130.2, LATENCIES["short"], True, lost)
    times_s, breaks = fitted(stamps_s, 130)
    assert set(times_s[1:][np.diff(true_s) > 0.1]) <= {end_s for _, end_s in breaks}
    assert np.median(np.diff(times_s)) == pytest.approx(1 / 130.2, rel=0.002)


@pytest.mark.parametrize("rate_hz", [1, 25, 1000])
@pytest.mark.parametrize("lost", [[], [150], [150, 153, 154], range(100, 200)])
def test_exact_stamps_are_kept_and_one_lost_sample_is_a_gap(rate_hz, lost):
    stamps_s = np.delete(5000 + np.arange(300 + 40 * rate_hz) / rate_hz, list(lost))
    times_s, breaks = fitted(stamps_s, rate_hz)
    np.testing.assert_allclose(times_s, stamps_s, rtol=0, atol=1e-7)
    assert len(breaks) == (np.diff(stamps_s) > 1.5 / rate_hz).sum()


def test_jitter_on_every_stamp_is_smoothed():
    true_s = np.arange(200_000) / 1000.3
    times_s, breaks = fitted(true_s + np.random.default_rng(0).normal(0, 0.002, len(true_s)), 1000)
    assert not breaks
    assert np.ptp(times_s - true_s) < 0.002


def test_a_rate_that_wanders_is_followed():
    numbers = np.arange(360_000)
    true_s = numbers / 100 + 0.2 * np.sin(numbers / 360_000 * 2 * np.pi)
    times_s, breaks = fitted(true_s, 100)
    assert not breaks
    assert np.abs(times_s - true_s).max() < 0.003


@pytest.mark.parametrize(("at", "stamp_s"), [(0, 0.0), (3000, 0.0), (3000, 1e9), (5999, 1e12), (5999, 0.0)])
def test_one_wild_stamp_is_ignored(at, stamp_s):
    true_s = 90_000 + np.arange(6000) / 100
    times_s, breaks = fitted(np.where(np.arange(6000) == at, stamp_s, true_s), 100)
    assert not breaks
    np.testing.assert_allclose(times_s, true_s, rtol=0, atol=1e-6)


def test_a_clock_set_back_is_a_splice():
    true_s = np.arange(6000) / 100
    times_s, breaks = fitted(true_s - 500 * (true_s >= 30), 100)
    np.testing.assert_allclose(breaks, [(30, 30)])
    np.testing.assert_allclose(times_s, true_s, atol=1e-6)


def test_streams_share_one_axis(tmp_path):
    ecg_s, belt_s = np.arange(13_000) / 130, 2 + np.cumsum(np.tile([0.05, 0.15], 400))
    belt_s[500:] += 8
    offsets = [(50 + at * 1.001, 950 - at * 0.001) for at in range(0, 105, 5)]
    path = write_xdf(
        tmp_path / "a.xdf",
        xdf_stream(7, 50 + ecg_s * 1.001, ecg_s, 130, name="PolarBand", type="ECG", offsets=offsets),
        xdf_stream(2, 1000 + belt_s, belt_s, 0, type="RB", desc="<channel><name>Force</name></channel>"),
        xdf_stream(3, [10.0, 9e6], ["go ☺", "wild"], 0, format="string", offsets=[(0, 1020)]),
        xdf_stream(4, [1040.0], [12], 0, type="Markers", format="int32"),
    )
    recording = open_recording(path)
    assert [(c.name, c.rate_hz, c.kind) for c in recording.channels] == [
        ("PolarBand", 130, Kind.ECG),
        ("Force", 0, Kind.RESP),
    ]
    assert select_channels(recording.channels, None, None, "") == Selection((0,), 1)
    for times_s, values in read_all(recording):
        np.testing.assert_allclose(times_s, values, atol=0.001)
    assert [(round(m.time_s, 2), m.text) for m in recording.markers] == [(30, "go ☺"), (40, "12")]
    assert [gap.channel for gap in recording.gaps] == [1]
    assert recording.notes == ("1 markers lie far outside the signals and were left out.",)


@pytest.mark.parametrize("restart_s", [20, 130, 9000])
def test_a_sender_that_restarts_its_clock(tmp_path, restart_s):
    true_s = np.delete(np.arange(15_000) / 100, range(6000, 9000))
    shift_s = np.where(true_s < 60, 100, restart_s - 90)
    offsets = [(at + shift, -shift) for at, shift in zip(true_s[::500], shift_s[::500], strict=True)]
    stream = xdf_stream(1, true_s + shift_s, true_s, 100, offsets=[*offsets, (1e9, -1e9)], format="double64")
    recording = open_recording(write_xdf(tmp_path / "a.xdf", stream))
    np.testing.assert_allclose(recording.samples(0).times_s, true_s, atol=1e-6)
    np.testing.assert_allclose([gap[:3] for gap in recording.gaps], [(0, 60, 90)])


@pytest.mark.parametrize("declared_hz", [0, 100, 500])
def test_a_wrong_or_missing_rate_gives_way_to_the_stamps(tmp_path, declared_hz):
    true_s = np.arange(15_000) / 250
    recording = open_recording(write_xdf(tmp_path / "a.xdf", xdf_stream(1, true_s, true_s, declared_hz)))
    assert (recording.channels[0].rate_hz, recording.gaps) == (250, ())
    assert "250 Hz" in recording.notes[0]
    np.testing.assert_allclose(recording.samples(0).times_s, true_s, atol=1e-6)


@pytest.mark.parametrize("format", ["int8", "int16", "int32", "int64", "float32", "double64"])
def test_sample_formats_packed_and_with_repeated_labels(tmp_path, format):
    values = np.arange(-120, 120).reshape(-1, 2)
    desc = "<channel><label>ECG</label></channel>"
    streams = [
        xdf_stream(n, np.arange(120) / 64, values, 64, name=n, desc=desc, format=format) for n in (1, 2)
    ]
    (tmp_path / "a.xdfz").write_bytes(gzip.compress(write_xdf(tmp_path / "a", *streams).read_bytes()))
    recording = open_recording(tmp_path / "a.xdfz")
    assert [channel.name for channel in recording.channels] == ["1: ECG", "1 2", "2: ECG", "2 2"]
    np.testing.assert_array_equal([signal[1] for signal in read_all(recording)], [*values.T, *values.T])


def test_absurd_sizes_set_nothing_aside(tmp_path):
    stream = xdf_stream(1, np.arange(200) / 100, np.zeros(200), 100)
    for tail in (struct.pack("<BQ", 8, 1 << 39) + b"\3\0", xdf_chunk(3, struct.pack("<BQ", 8, 1 << 60), 1)):
        recording = open_recording(write_xdf(tmp_path / "a.xdf", stream, tail))
        assert len(recording.samples(0).values) == 200
        assert "cut short" in recording.notes[0]
    header = b"<info><channel_count>999999999</channel_count></info>"
    with pytest.raises(InputError, match="999999999 channels"):
        open_recording(write_xdf(tmp_path / "a.xdf", xdf_chunk(2, header, 1)))


def test_real_clock_resets_agree_with_pyxdf(data):
    path = data / "formats" / "xdf" / "clock_resets.xdf"
    recording = open_recording(path)
    markers, signal = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    _, times_s, values = recording.samples(3)
    np.testing.assert_array_equal(values, signal["time_series"][:, 3])
    # Its sender was a program whose pace wandered, which the user must be told.
    assert np.abs(times_s - signal["time_stamps"] + signal["time_stamps"][0]).max() < 0.3
    assert "from a steady clock" in recording.notes[-1]
    assert np.ptp([marker.time_s for marker in recording.markers] - markers["time_stamps"]) < 0.002
    assert [round(gap.end_s - gap.start_s) for gap in recording.gaps if gap.channel == 3] == [274]


def test_damage_between_samples_without_stamps_is_a_gap(tmp_path):
    values = np.arange(2560.0)
    stream = xdf_stream(1, values / 256, values, 256)
    at = stream.index(b"\0" + np.float32(1000).tobytes()) - 20
    damaged = stream[:at] + bytes(520) + xdf_chunk(5, BOUNDARY) + stream[at + 520 :]
    recording = open_recording(write_xdf(tmp_path / "a.xdf", damaged))
    times_s, read = read_all(recording)[0]
    np.testing.assert_array_equal(read, np.delete(values, slice(1000, 1100)))
    assert [gap[1:3] for gap in recording.gaps] == [(times_s[1000], times_s[1000])]
