import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.belt_quality import belt_shows_breathing, has_stopped, usable_spans
from dsp.coupling import split_by_respiration
from dsp.resample import BeltResampler
from monitor.engine.series import Breath, analyse_respiration

AT_S = np.arange(480) / 4


def tone(frequency_hz, times_s=AT_S):
    return np.sin(2 * np.pi * frequency_hz * times_s)


def rate_of(belt, robust=True):
    found = analyse_respiration([Breath(range(len(belt)), belt)], robust=robust)
    return found and found.peak.frequency_hz


@pytest.mark.parametrize("rate_hz", [3.90625, 17.857, 499.31, None])
def test_the_belt_comes_to_4_hz_without_delay(rate_hz):
    times_s = (
        np.arange(0, 60, 1 / rate_hz)
        if rate_hz
        else np.cumsum(np.random.default_rng(0).uniform(0.03, 0.17, 600))
    )
    series = BeltResampler(1.0).push(times_s, tone(0.3, times_s))
    np.testing.assert_allclose(series[4:], tone(0.3, np.arange(4, len(series)) / 4), atol=0.035)


@pytest.mark.parametrize("frequency_hz", [3.3, 3.75, 4.25, 7.7, 50.0, 60.0])
def test_nothing_folds_back_into_the_breathing_band(frequency_hz):
    times_s = np.arange(0, 30, 0.002)
    assert np.nanmax(np.abs(BeltResampler(1.0).push(times_s, tone(frequency_hz, times_s)))) < 0.01


@given(st.lists(st.integers(0, 1500), max_size=12))
def test_resampling_ignores_chunking_and_leaves_holes_empty(cuts):
    times_s = np.delete(np.arange(1600) / 40, np.s_[800:900])
    values = tone(0.3, times_s)
    values[[100, 101]] = values[300:380] = np.nan
    whole, resampler = BeltResampler(0.5).push(times_s, values), BeltResampler(0.5)
    parts = [
        resampler.push(*pair)
        for pair in zip(*(np.split(a, sorted(cuts)) for a in (times_s, values)), strict=True)
    ]
    np.testing.assert_array_equal(np.concatenate(parts), whole)
    assert np.isfinite(whole[4:26]).all()
    assert np.isnan(whole[30:38]).all()
    assert np.isnan(whole[80:90]).all()


@pytest.mark.parametrize("frequency_hz", [0.06, 0.09, 0.2, 0.5, 0.75])
@pytest.mark.parametrize("gain", [-1e-9, 1e6])
def test_breathing_rate_for_any_gain_and_polarity(frequency_hz, gain):
    belt = gain * (7 + tone(frequency_hz) + 0.2 * tone(2 * frequency_hz))
    assert rate_of(belt) == pytest.approx(frequency_hz, abs=0.003)


def test_a_posture_shift_fools_only_the_paper_profile():
    belt = tone(0.23) + 40 / (1 + np.exp(-2 * (AT_S - 60)))
    assert rate_of(belt) == pytest.approx(0.23, abs=0.004)
    assert rate_of(belt, robust=False) < 0.1


def test_short_breaths_with_long_pauses_are_not_jolts():
    assert rate_of(np.maximum(0, tone(0.11)) ** 4) == pytest.approx(0.11, abs=0.004)


def test_drift_does_not_pass_for_slow_breathing():
    assert rate_of(tone(0.27) + 1.5 * tone(0.055)) == pytest.approx(0.27, abs=0.004)


@pytest.mark.parametrize("length", [240, 480, 2400])
def test_noise_has_no_breathing_rate(length):
    noises = np.random.default_rng(5).standard_normal((200, length))
    assert np.mean([rate_of(noise) is not None for noise in noises]) <= 0.02
    assert np.mean([rate_of(noise.cumsum()) is not None for noise in noises]) <= 0.05


def test_a_stuck_slipped_or_noisy_belt_is_recognised():
    belt = tone(0.25)
    assert usable_spans(belt).tolist() == [[0, 480]]
    assert belt_shows_breathing(belt[:60])
    assert not has_stopped(belt)
    broken = np.select(
        [AT_S >= 100, (AT_S >= 10) & (AT_S < 11), (AT_S >= 50) & (AT_S < 55)], [5.0, np.nan, 5.0], belt
    )
    assert usable_spans(broken).tolist() == [[0, 40], [44, 400]]
    assert has_stopped(np.where(AT_S > 100, 0.01 * belt, belt))
    assert not belt_shows_breathing(np.random.default_rng(0).standard_normal(60))


@pytest.mark.parametrize("breathing_hz", [0.08, 0.3])
def test_the_split_finds_the_respiratory_power_at_any_breathing_rate(breathing_hz):
    rng = np.random.default_rng(2)
    breath, other = (
        np.sin(2 * np.pi * np.cumsum(breathing_hz + 0.1 * rng.standard_normal(2400)) / 4) for _ in "ab"
    )
    m = 0.04 * np.roll(breath, 6) + 0.02 * rng.standard_normal(2400)
    own, foreign = split_by_respiration(m, breath), split_by_respiration(m, other)
    assert (own.respiratory_power, own.residual_power) == pytest.approx((0.0008, 0.0004), rel=0.08)
    assert own.whitened_share > own.chance_share
    assert foreign.whitened_share < foreign.chance_share
