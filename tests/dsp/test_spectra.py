import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp import bands
from dsp.schf import search_schf
from dsp.spectrum import FREQUENCIES_HZ, band_power, welch


def test_welch_matches_scipy():
    series = np.random.default_rng(0).standard_normal(480)
    frequencies_hz, density = signal.welch(series, 4, "hamming", 240, 120, 2000)
    np.testing.assert_allclose(FREQUENCIES_HZ, frequencies_hz)
    np.testing.assert_allclose(welch([series]).density, density, atol=1e-12)


@pytest.mark.parametrize("length", [220, 241, 359, 477])
@pytest.mark.parametrize("at", [0, -1])
def test_welch_uses_the_first_and_the_newest_sample(length, at):
    series = np.zeros(length)
    series[at] = 1.0
    assert welch([series]).density.max() > 0


def test_band_power_is_the_variance_of_a_tone_and_takes_limits_off_the_grid():
    tone = 3 * np.sin(2 * np.pi * 0.25 * np.arange(480) / 4)
    assert band_power(welch([tone]).density, 0.15, 0.4) == pytest.approx(4.5, rel=0.01)
    assert band_power(FREQUENCIES_HZ.copy(), 0.1951, 0.3053) == pytest.approx((0.3053**2 - 0.1951**2) / 2)


def test_band_definitions():
    assert bands.centred_band(0.3, 1.2) == pytest.approx((0.245, 0.355))
    assert bands.wide_band(0.22, 1.2) == pytest.approx((0.15, 0.345))
    assert bands.wide_band(0.45, 1.0) == pytest.approx((0.325, 0.5))
    assert (
        bands.centred_band(0.09, 1.2) is bands.wide_band(0.19, 1.2) is bands.centred_band(0.55, 1.0) is None
    )
    flat = np.ones(len(FREQUENCIES_HZ))
    assert bands.band_powers(flat, (0.12, 0.28)) == pytest.approx((0.08, 0.16, 1 / 3, 2 / 3, 0.5))
    assert bands.band_powers(flat, (0.3, 0.4)).p_lf == pytest.approx(0.11)


def literal_search(heart, respiration, centre, highest):
    """The paper's three steps, with a fresh correlation at each."""
    low, high, steps = max(centre - 5, 50), min(centre + 5, highest), []
    while not steps or steps[-1][1:] != (low, high):
        steps.append((np.corrcoef(heart[low : high + 1], respiration[low : high + 1])[0, 1], low, high))
        low = max(low - 5, 50)
        if respiration[min(high + 5, highest)] >= 0.05 * respiration[centre]:
            high = min(high + 5, highest)
    return steps


@given(
    st.integers(0, 10_000),
    st.floats(0.11, 0.48),
    st.sampled_from([0.0, 0.1]),
    st.sampled_from([1e-12, 1.0, 1e12]),
)
def test_schf_equals_the_literal_search(seed, breathing_hz, min_width_hz, scale):
    rng = np.random.default_rng(seed)
    breath = np.sin(2 * np.pi * np.cumsum(breathing_hz + 0.15 * rng.standard_normal(480)) / 4)
    respiration = welch([breath]).density * scale
    heart = welch([breath + 2 * rng.standard_normal(480)]).density
    centre = 50 + int(respiration[50:250].argmax())
    steps = literal_search(heart, respiration, centre, 250)
    wide = [step for step in steps if step[2] - step[1] >= round(min_width_hz / 0.002)] or steps[-1:]
    rho, low, high = max(wide)

    found = search_schf(heart, respiration, centre * 0.002, 1.0001, min_width_hz)
    assert found[:3] == pytest.approx((rho, low * 0.002, high * 0.002))
    assert found.correlations == pytest.approx([step[0] for step in steps])


def test_a_flat_spectrum_has_no_band():
    peak = np.exp(-(((FREQUENCIES_HZ - 0.25) / 0.03) ** 2))
    assert search_schf(np.zeros(len(peak)), peak, 0.25, 1.2, 0.1) is None
