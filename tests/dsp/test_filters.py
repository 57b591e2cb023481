import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, linalg, signal, sparse
from scipy.sparse.linalg import spsolve

from dsp.autoregression import predict_missing, whitening_filter
from dsp.detrend import interval_trend, smooth
from dsp.filters import design_butterworth, filter_zero_phase
from dsp.quantile import quantile
from dsp.spline import interpolate_spline

rng = np.random.default_rng


@pytest.mark.parametrize(("low_hz", "high_hz"), [(0.0, 0.03), (0.04, 0.8), (0.15, 0.4), (0.25, 0.27)])
def test_butterworth_matches_scipy(low_hz, high_hz):
    ours = design_butterworth(4, low_hz, high_hz)
    theirs = signal.butter(
        4, [low_hz, high_hz] if low_hz else high_hz, "band" if low_hz else "low", fs=4, output="sos"
    )
    np.testing.assert_allclose(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], atol=1e-9)

    series = 5 + rng(0).standard_normal(480)
    expected = signal.sosfiltfilt(theirs, series, padtype="even", padlen=200)
    np.testing.assert_allclose(filter_zero_phase(ours, series), expected, atol=1e-9)


@pytest.mark.parametrize("degree", [3, 5])
@pytest.mark.parametrize("count", [6, 7, 150])
@pytest.mark.parametrize("slope", [False, True])
def test_spline_matches_scipy(degree, count, slope):
    x, y = np.cumsum(rng(1).uniform(0.4, 1.4, count)), rng(2).standard_normal(count)
    at = np.linspace(x[0], x[-1], 301)
    expected = interpolate.make_interp_spline(x, y, degree)(at, nu=int(slope))
    np.testing.assert_allclose(interpolate_spline(x, y, at, degree, slope), expected, atol=1e-8)


def test_smoothness_priors_solve_their_equation():
    series = rng(3).standard_normal(300).cumsum()
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(298, 300))
    expected = spsolve((sparse.identity(300) + 500**2 * second.T @ second).tocsc(), series)
    np.testing.assert_allclose(smooth(series, 500.0), expected, atol=1e-6)


@pytest.mark.parametrize("mean_ms", [500, 1200])
def test_detrending_cuts_at_the_same_frequency_whatever_the_heart_rate(mean_ms):
    ends_s = np.arange(1, 1000) * mean_ms / 1000
    cutoff_hz = 4 * np.arcsin(0.5 / np.sqrt(500)) / np.pi
    swing_ms = 20 * np.sin(2 * np.pi * cutoff_hz * ends_s)
    trend_ms = interval_trend(ends_s, mean_ms + swing_ms, 500.0)
    assert trend_ms[200:-200].std() / swing_ms[200:-200].std() == pytest.approx(0.5, abs=0.01)


def test_whitening_filter_solves_the_yule_walker_equations():
    series = signal.lfilter([1], [1, -1.2, 0.6], rng(4).standard_normal(500))
    covariance = np.correlate(series, series, "full")[499:506]
    column = covariance[:6] * [1.01, 1, 1, 1, 1, 1]
    np.testing.assert_allclose(
        whitening_filter(series, 6)[1:], -linalg.solve_toeplitz(column, covariance[1:]), atol=1e-9
    )


def test_missing_values_follow_a_rhythm_that_a_line_would_miss():
    series = np.sin(2 * np.pi * np.arange(200) / 4.3)
    guessed = series.copy()
    guessed[100:102] = 0.0
    predict_missing(guessed, np.array([100, 101]), 10)
    np.testing.assert_allclose(guessed, series, atol=0.06)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=60), st.floats(0, 0.99))
def test_quantile_is_that_of_the_sorted_values(values, share):
    assert quantile(np.array(values, dtype=float), share) == sorted(values)[int(share * len(values))]
