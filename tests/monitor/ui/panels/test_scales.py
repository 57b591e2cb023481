import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.ui.panels.scales import clock_ticks, longest_step_s, number_ticks, steady_range, thin
from monitor.ui.panels.trend_plot import axis_end_s


@given(
    st.integers(0, 1000), st.sampled_from([250.0, 499.31, 2000.0]), st.floats(0.008, 0.05), st.floats(0, 9e4)
)
def test_thinning_keeps_the_extremes_of_every_column(seed, rate_hz, column_s, start_s):
    times_s = start_s + np.arange(3000) / rate_hz
    values = np.random.default_rng(seed).standard_cauchy(3000)
    kept_s, kept = thin(times_s, values, column_s)
    columns, kept_columns = np.floor(times_s / column_s), np.floor(kept_s / column_s)
    assert len(kept) <= 2 * len(set(columns)) + 2
    for column in list(set(columns))[:40]:
        assert kept[kept_columns == column].max() == values[columns == column].max()
        assert kept[kept_columns == column].min() == values[columns == column].min()


@pytest.mark.parametrize("column_s", [1e-4, 0.05, 5.0])
@pytest.mark.parametrize("hole", ["absent", np.nan, np.inf])
def test_no_line_crosses_missing_signal(column_s, hole):
    times_s = np.arange(2000) / 500
    values, missing = np.sin(times_s), (times_s > 2.001) & (times_s < 2.003)
    if hole == "absent":
        times_s, values = times_s[~missing], values[~missing]
    else:
        values[missing] = hole
    kept_s, kept = thin(times_s, values, column_s, longest_step_s(times_s))
    (cut,) = np.flatnonzero(~np.isfinite(kept))
    assert np.isnan(kept[cut])
    assert (kept_s[cut - 1], kept_s[cut + 1]) == (2.0, 2.004)


def test_uneven_sampling_is_not_taken_for_gaps():
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.2, 300))
    assert np.isfinite(thin(times_s, np.sin(times_s), 0.01, longest_step_s(times_s))[1]).all()


@pytest.mark.parametrize("values", [[], [1.0], [np.nan], [np.nan] * 5, [np.nan, 2.0, np.nan]])
def test_thinning_takes_next_to_nothing(values):
    _, kept = thin(np.arange(len(values), dtype=float), np.array(values), 0.1)
    assert list(kept) == [value for value in values if np.isfinite(value)]


def test_a_range_stands_still_until_it_no_longer_suits():
    shown = steady_range(None, (0.0, 1.0))
    assert steady_range(shown, (0.05, 1.05)) == shown
    assert steady_range(shown, (0.0, 2.0))[1] > 2
    assert steady_range(shown, (0.0, 0.1))[1] < 0.2


@pytest.mark.parametrize("level", [0.0, 1e-9, -32768.0])
def test_a_flat_line_gets_a_range(level):
    low, high = steady_range(None, (level, level))
    assert low < level < high


def test_ticks_are_round_and_carry_the_unit():
    assert [text for _, text in number_ticks(-0.2, 0.6, 4, "Hz")] == ["−0.2", "0", "0.2", "0.4", "0.6 Hz"]
    assert [text for _, text in clock_ticks(900, 4)] == ["0", "5 min", "10 min", "15 min"]
    assert [text for _, text in clock_ticks(43_200, 3)] == ["0", "4 h", "8 h", "12 h"]


@given(st.floats(120, 1e6))
def test_the_time_axis_holds_the_session_with_little_to_spare(now_s):
    assert now_s <= axis_end_s(now_s) <= 1.25 * now_s
