"""The rate and the gaps that a column of times gives."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files.text.grid import lasting_rise
from drivers.source import Gap
from tests.drivers.files.text.tables import assert_signals, lines_of, names, noted, read, read_timed

COUNT = 7500
TIMES = np.arange(COUNT) / 250
NIGHT = datetime(2024, 2, 29, 23, 59, 50)
MOMENTS = [NIGHT + timedelta(milliseconds=4 * row) for row in range(COUNT)]
EPOCH_S = 1_700_000_000


def spans(recording):
    return [(round(gap.start_s, 6), round(gap.end_s, 6)) for gap in recording.gaps]


COLUMNS = {
    "Time [s]": TIMES + 432,
    "time_ms": np.arange(COUNT) * 4,
    "t (µs)": np.arange(COUNT) * 4000,
    "min": [f"{time / 60:.6g}" for time in TIMES],
    "time": np.arange(COUNT) * 4,
    "Zeit": [f"{time:.2f}" for time in TIMES],
    "whole seconds time (s)": np.floor(TIMES + 0.3),
    "timestamp": [f"{EPOCH_S + time:.3f}" for time in TIMES],
    "Timestamp": EPOCH_S * 1000 + np.arange(COUNT) * 4,
    "TIMESTAMP": EPOCH_S * 10**9 + np.arange(COUNT) * 4_000_000,
    "clock": [f"{moment:%H:%M:%S.%f}" for moment in MOMENTS],
    "twelve hours": [f"{moment:%I:%M:%S.%f %p}" for moment in MOMENTS],
    "minutes and seconds": [f"{moment:%M:%S.%f}"[:-5] for moment in MOMENTS],
    "iso": [moment.isoformat() for moment in MOMENTS],
    "zoned": [f"{moment.isoformat(' ')}+02:00" for moment in MOMENTS],
    "month by name": [f"{moment:%d %b %Y %H:%M:%S.%f}" for moment in MOMENTS],
    "elapsed days": [f"0 days 00:00:{time:09.6f}" for time in TIMES],
    "time of unpacking": np.round(np.arange(COUNT) // 50 * 0.2 + np.arange(COUNT) % 50 * 1e-5, 6),
    "dated": [f"{moment:%d/%m/%Y %H:%M:%S.%f}" for moment in MOMENTS],
}


@pytest.mark.parametrize("heading", COLUMNS)
def test_every_way_to_write_the_time(tmp_path, heading):
    assert_signals(read_timed(tmp_path, COLUMNS[heading], heading), np.arange(COUNT))


@pytest.mark.parametrize("heading", ["clock", "whole seconds time (s)"])
def test_times_across_the_seams_of_a_large_file(tmp_path, heading, small_blocks):
    assert_signals(read_timed(tmp_path, COLUMNS[heading], heading), np.arange(COUNT))


def test_one_impossible_date_moves_nothing(tmp_path):
    times = COLUMNS["iso"][:999]
    times[500] = "0001-01-01T00:00:00"
    assert_signals(read_timed(tmp_path, times), np.arange(999))


def test_the_start_is_known_from_dates(tmp_path):
    assert read_timed(tmp_path, COLUMNS["iso"][:99]).started_at == NIGHT
    assert read_timed(tmp_path, COLUMNS["Timestamp"][:99], "t").started_at == datetime.fromtimestamp(
        EPOCH_S, UTC
    )
    assert noted(read_timed(tmp_path, COLUMNS["Time [s]"][:99]), "starts at 432 s")


@example(rate_hz=125, decimals=2, gaps={1: 600})
@given(
    rate_hz=st.sampled_from([100, 125, 128, 130, 250, 256, 360, 499.31, 512, 700, 998, 1000, 1024, 2000]),
    decimals=st.sampled_from([2, 3, 4, 6]),
    gaps=st.dictionaries(st.integers(1, 7), st.sampled_from([0.1, 0.5, 3, 600]), max_size=3),
)
def test_rounded_times_with_gaps(tmp_path_factory, rate_hz, decimals, gaps):
    places = np.arange(8000)
    for thousand, gap_s in gaps.items():
        places[1000 * thousand :] += round(gap_s * rate_hz)
    recording = read_timed(tmp_path_factory.mktemp("times"), np.round(places / rate_hz, decimals))
    assert len(recording.gaps) == len(gaps)
    assert recording.channels[0].rate_hz == pytest.approx(rate_hz, rel=5e-4)
    np.testing.assert_allclose(
        recording.samples(0).times_s, places / rate_hz, atol=1.1 / rate_hz + 10**-decimals / 2
    )


@pytest.mark.parametrize("rate_hz", [250, 360, 1000])
def test_each_lost_sample_is_a_gap(tmp_path, rate_hz, any_size):
    lost = np.sort(np.random.default_rng(2).choice(np.arange(5, COUNT - 5, 3), 70, replace=False))
    places = np.delete(np.arange(COUNT), lost)
    recording = read_timed(tmp_path, np.round(places / rate_hz, 3))
    assert recording.channels[0].rate_hz == pytest.approx(rate_hz, rel=1e-4)
    np.testing.assert_allclose(spans(recording), np.c_[lost - 1, lost + 1] / rate_hz, atol=1e-3)
    assert recording.duration_s == pytest.approx(COUNT / rate_hz, rel=1e-4)


@pytest.mark.parametrize("burst", [1, 25, 73])
def test_times_of_arrival(tmp_path, burst, any_size):
    delays_s = np.random.default_rng(3).exponential(0.01, COUNT)
    arrivals_s = np.maximum.accumulate((TIMES + delays_s)[np.arange(COUNT) // burst * burst])
    assert_signals(recording := read_timed(tmp_path, arrivals_s), np.arange(COUNT))
    assert noted(recording, "rounded or uneven")
    arrivals_s[3650:] += 2
    ((start_s, end_s),) = spans(read_timed(tmp_path, arrivals_s))
    assert (start_s, end_s) == pytest.approx((14.6, 16.6), abs=0.02)


@pytest.mark.parametrize("back_s", [0.1, 12])
def test_times_that_go_back_are_a_splice(tmp_path, back_s, any_size):
    recording = read_timed(tmp_path, np.round(TIMES - back_s * (TIMES >= 12), 3))
    assert recording.gaps == (Gap(0, 12.0, 12.0, "the file is spliced"),)
    np.testing.assert_array_equal(recording.samples(0).times_s, TIMES)
    assert noted(recording, "go backwards")


@pytest.mark.parametrize("cell", [0, 99999, 1e308, "", "?!", 11.99])
def test_one_wrong_time_moves_nothing(tmp_path, cell):
    times = list(TIMES)
    times[3000] = cell
    assert_signals(recording := read_timed(tmp_path, times), np.arange(COUNT))
    assert noted(recording, "out of order in 1 row")


@pytest.mark.parametrize(
    ("times", "heading", "message"),
    [
        (TIMES[::-1], "time", "runs backwards"),
        (TIMES * 0, "time", "stands still"),
        (np.r_[TIMES[:5000], 20 + TIMES[:2500] / 2], "time", "one rate"),
        (np.r_[TIMES[:5000], 20 + TIMES[:2500] * 2], "time", "not evenly spaced"),
        (TIMES + 8 * 86_400 * (TIMES > 9), "time", "gap of 8 days"),
        (TIMES / 1e4, "time (s)", "at most 200000"),
        (np.arange(COUNT), "time", "seconds, milliseconds or samples"),
        (np.arange(COUNT) / 2, "time", "seconds, milliseconds or samples"),
        (np.arange(COUNT), "sample", "--rate"),
        (np.arange(COUNT), "", "--rate"),
        ([f"{moment:%H:%M}" for moment in MOMENTS], "time", "hours and minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_times_that_give_no_rate(tmp_path, times, heading, message):
    with pytest.raises(InputError, match=message):
        read_timed(tmp_path, times, heading)


def test_a_given_rate_settles_the_unit_but_overrules_nothing(tmp_path):
    assert_signals(read_timed(tmp_path, range(99), "time", 1000), range(99), rate_hz=1000)
    assert_signals(read_timed(tmp_path, range(99), "time", 360), range(99), rate_hz=360)
    assert noted(read_timed(tmp_path, ["1.7E+12"] * 99, "time", 360), "never changes")
    assert noted(read_timed(tmp_path, TIMES, rate_hz=251), "rather than --rate 251")
    with pytest.raises(InputError, match="250 Hz, but --rate says 500"):
        read_timed(tmp_path, TIMES, "time", 500)


@pytest.mark.parametrize("modulus", [256, 10**9])
def test_a_sample_counter_shows_losses(tmp_path, modulus, any_size):
    recording = read_timed(
        tmp_path, np.delete(np.arange(2000), range(1000, 1050)) % modulus, "Sample Index", 250
    )
    assert names(recording) == ["ECG"]
    assert spans(recording) == [(3.996, 4.2)]


def test_signals_with_times_of_their_own_are_refused(tmp_path):
    with pytest.raises(InputError, match="advance differently"):
        read(tmp_path, ["time,ECG,time,RESP", *lines_of(TIMES, TIMES % 1, TIMES * 10, TIMES % 1)])


def test_a_temperature_called_t_is_no_time(tmp_path):
    assert names(read(tmp_path, ["T,ECG", *lines_of(36 + np.sin(TIMES * 99), TIMES % 1)], 250)) == [
        "T",
        "ECG",
    ]


@given(values=st.lists(st.integers(-9, 9), min_size=2, max_size=30), window=st.integers(1, 9))
def test_lasting_rise_against_its_definition(values, window):
    expected = [min(values[at:][:window]) - max(values[:at][-window:]) for at in range(1, len(values))]
    assert lasting_rise(np.array(values, float), window).tolist() == expected
