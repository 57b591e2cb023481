from datetime import datetime, timedelta

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.source import Kind
from tests.drivers.files.text.tables import assert_signals, ecg_wave, heartbeats_ms, lines_of, noted, read

RR_MS = heartbeats_ms(300).astype(int)
BEATS_S = np.r_[0, np.cumsum(RR_MS)] / 1000


def assert_beats(recording, times_s=BEATS_S):
    ((rate_hz, kind),) = [(channel.rate_hz, channel.kind) for channel in recording.channels]
    assert (rate_hz, kind, recording.gaps) == (0, Kind.BEATS, ())
    samples = recording.samples(0)
    np.testing.assert_allclose(samples.times_s, times_s, atol=1e-6)
    np.testing.assert_allclose(samples.values, np.diff(times_s, prepend=np.nan) * 1000, atol=1e-3)


LISTS = {
    "ms": RR_MS,
    "s": RR_MS / 1000,
    "decimal commas": [f"{x / 1000:.3f}".replace(".", ",") for x in RR_MS],
    "named": ["Subject 4", "RR-interval (ms)", *RR_MS],
    "wrongly named": ["IBI [ms]", *(RR_MS / 1000)],
    "blank lines": [*RR_MS[:9], "", *RR_MS[9:], ""],
    "numbered": [",rr", *lines_of(range(300), RR_MS)],
    "counted": ["beat,rr_ms", *lines_of(range(300), RR_MS)],
    "counted times": ["beat,time_s", *lines_of(range(301), BEATS_S)],
    "beside an empty column": ["RR,event", *lines_of(RR_MS, [""] * 300)],
    "with rates": ["HR;RRI", *lines_of(60_000 // RR_MS, RR_MS, separator=";")],
    "with end times": ["time,rr_ms", *lines_of(BEATS_S[1:], RR_MS)],
    "with start times": lines_of(BEATS_S[:-1], RR_MS / 1000, separator=" "),
    "times": BEATS_S,
    "times in ms": ["time_ms", *np.rint(BEATS_S * 1000).astype(int)],
    "peaks": ["R peaks", *BEATS_S],
    "epoch": ["timestamp", *(BEATS_S + 1_700_000_000)],
}


@pytest.mark.parametrize("form", LISTS)
def test_list(tmp_path, form):
    assert_beats(read(tmp_path, LISTS[form]))


@pytest.mark.parametrize("mark", ",.")
def test_thousands_in_intervals(tmp_path, mark):
    slow_ms = RR_MS + 150
    recording = read(tmp_path, ["RR", *(f"{x:,}".replace(",", mark) for x in slow_ms)])
    assert_beats(recording, np.r_[0, np.cumsum(slow_ms)] / 1000)


def test_the_beats_of_an_analysis_keep_their_times(tmp_path):
    lines = lines_of(BEATS_S + 2.5, ["normal", "normal", "ectopic"] * 100 + ["normal"])
    lines.insert(1, "2.8,false")
    recording = read(tmp_path, ["time_s,label", *lines])
    assert_beats(recording, BEATS_S + 2.5)
    assert noted(recording, '1 detection(s) labelled "false"')


def test_whole_numbers_may_be_samples_or_ms(tmp_path):
    peaks = np.rint(BEATS_S * 500).astype(int)
    assert_beats(read(tmp_path, peaks, 500), peaks / 500)
    with pytest.raises(InputError, match="beat times in ms or sample numbers"):
        read(tmp_path, peaks)


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
@pytest.mark.parametrize("shape", ["ecg", "breath"])
@pytest.mark.parametrize(("level", "gain"), [(512, 200), (1024, 300), (1.6, 0.5)])
def test_raw_counts_are_not_intervals(tmp_path, rate_hz, shape, level, gain):
    wave = ecg_wave(rate_hz, 12) if shape == "ecg" else np.sin(np.arange(12 * rate_hz) / rate_hz * 1.6)
    counts = np.round(level + gain * wave, 0 if level > 9 else 3)
    with pytest.raises(InputError, match="--rate"):
        read(tmp_path, counts)
    assert_signals(read(tmp_path, counts, rate_hz), counts, rate_hz=rate_hz)


def test_ectopic_and_missed_beats_are_not_qrs_complexes(tmp_path):
    intervals = RR_MS.copy()
    intervals[10::20] -= 300
    intervals[11::20] += 300
    intervals[55] *= 2
    assert_beats(read(tmp_path, intervals), np.r_[0, np.cumsum(intervals)] / 1000)


def test_a_rate_for_a_list_is_not_ignored_silently(tmp_path):
    recording = read(tmp_path, RR_MS, 1000)
    assert_beats(recording)
    assert noted(recording, "--rate 1000 was not used")
    assert noted(read(tmp_path, heartbeats_ms(3000), 100), "look like RR intervals")


def test_an_rr_column_beside_an_ecg_is_a_signal(tmp_path):
    ecg = ecg_wave(250, 1.2)
    assert_signals(read(tmp_path, ["ECG,RR", *lines_of(ecg, RR_MS)], 250), ecg, RR_MS)


@pytest.mark.parametrize("cell", ["NaN", 0, 60_000])
def test_an_unusable_interval_is_a_break(tmp_path, cell):
    recording = read(tmp_path, ["RR", *RR_MS[:100], cell, *RR_MS[100:]])
    np.testing.assert_array_equal(
        recording.samples(0).values, np.r_[np.nan, RR_MS[:100], np.nan, RR_MS[100:]]
    )
    ((_, start_s, end_s, _),) = recording.gaps
    assert (start_s, end_s) == pytest.approx((BEATS_S[100], recording.samples(0).times_s[101]))


def test_polar_intervals_with_a_dropout(tmp_path):
    start = datetime(2024, 5, 1, 9)
    kept = np.r_[0:100, 130:300]
    stamps = [(start + timedelta(seconds=np.ceil(s) + 0.05)).isoformat() for s in BEATS_S[1:][kept]]
    recording = read(
        tmp_path, ["Phone timestamp;RR-interval [ms]", *lines_of(stamps, RR_MS[kept], separator=";")]
    )
    assert recording.format == "Polar Sensor Logger"
    np.testing.assert_array_equal(
        recording.samples(0).values, np.r_[np.nan, RR_MS[:100], np.nan, RR_MS[130:]]
    )
    ((_, start_s, end_s, _),) = recording.gaps
    assert (start_s, end_s) == pytest.approx((BEATS_S[100], BEATS_S[130]), abs=1)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["RR", *RR_MS[:50], "81x", *RR_MS[50:]], 'line 52: "81x" is not a number'),
        (["RR", *[14, 15, 16] * 9], "not a person's RR intervals"),
        (["time (s),RR", *lines_of(np.arange(300) / 4, RR_MS)], "not one row a beat"),
        (["time (s),RR", *lines_of(np.arange(300), RR_MS + 180)], "not one row a beat"),
        (["time_s", *BEATS_S[:50], 3.0, *BEATS_S[50:]], "line 52: this beat is not later"),
        (["RR", *RR_MS, 10**12], "gap of"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines)
