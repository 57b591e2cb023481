import numpy as np
import pytest
from sklearn.metrics import mutual_info_score

from dsp import information
from dsp.nonlinear import ENTROPY_BLOCK_INTERVALS, dfa_exponent, entropy
from dsp.time_domain import HISTOGRAM_BIN_MS, geometry, lagged_poincare, variability

NN_MS = 800 + 40 * np.sin(np.arange(300) / 1.7) + 25 * np.random.default_rng(0).standard_normal(300)


def test_time_domain_formulas_skip_broken_pairs():
    nn_ms = NN_MS.copy()
    nn_ms[[10, 11, 200]] = np.nan
    differences = np.diff(nn_ms)[~np.isnan(np.diff(nn_ms))]
    expected = (
        np.nanstd(nn_ms, ddof=1),
        differences.std(ddof=1),
        np.sqrt(np.mean(differences**2)),
        100 * (abs(differences) > 50).sum() / (len(differences) + 1),
    )
    assert variability(nn_ms) == pytest.approx(expected)


def test_a_difference_of_exactly_50_ms_does_not_count():
    assert variability(np.diff(np.cumsum([0.8, 0.85] * 40)) * 1000).pnn50_pct == 0


@pytest.mark.parametrize("count", [0, 1, 5])
def test_too_few_intervals_give_nan(count):
    few = NN_MS[:count]
    assert np.isnan([*variability(few), *geometry(few), *entropy(few), dfa_exponent(few, 4, 16)]).all()
    assert np.isnan(lagged_poincare(few)).all()


def test_a_triangular_histogram_gives_its_base():
    counts = [4, 8, 12, 16, 20, 24, 16, 8]
    nn_ms = np.repeat((100.5 + np.arange(8)) * HISTOGRAM_BIN_MS, counts)
    assert geometry(nn_ms) == pytest.approx((sum(counts) / 24, 9 * HISTOGRAM_BIN_MS))


@pytest.mark.parametrize("lag", [1, 4, 10])
def test_poincare_formulas_and_no_pair_across_a_break(lag):
    parts = NN_MS[:150], NN_MS[150:] + 300
    first, second = (np.concatenate([part[cut] for part in parts]) for cut in (np.s_[:-lag], np.s_[lag:]))
    sd1, sd2 = ((second + sign * first).std(ddof=1) / 2**0.5 for sign in (-1, 1))
    expected = sd1, sd2, sd1 / sd2, np.pi * sd1 * sd2, np.sqrt((sd1**2 + sd2**2) / 2)
    assert lagged_poincare(np.concatenate([parts[0], [np.nan], parts[1]]))[lag - 1] == pytest.approx(expected)


def test_entropy_formulas():
    def close(length, count):
        templates = np.lib.stride_tricks.sliding_window_view(NN_MS, length)[:count]
        return np.abs(templates[:, None] - templates).max(axis=2) <= 0.2 * NN_MS.std(ddof=1)

    apen = np.log(close(2, 299).mean(axis=1)).mean() - np.log(close(3, 298).mean(axis=1)).mean()
    sampen = np.log((close(2, 298).sum() - 298) / (close(3, 298).sum() - 298))
    assert entropy(NN_MS) == pytest.approx((apen, sampen))


def test_a_long_series_gets_the_mean_entropy_of_its_blocks():
    block = np.random.default_rng(1).standard_normal(ENTROPY_BLOCK_INTERVALS)
    assert entropy(np.tile(block, 2)) == pytest.approx(entropy(block))


def test_dfa_of_white_and_brown_noise():
    white = np.random.default_rng(2).standard_normal(20_000)
    assert dfa_exponent(white, 16, 64) == pytest.approx(0.5, abs=0.04)
    assert dfa_exponent(white.cumsum(), 16, 64) == pytest.approx(1.5, abs=0.04)
    assert np.isnan(dfa_exponent(white[:255], 16, 64))


def test_mutual_information_matches_scikit_learn():
    x = information.rank_bins(NN_MS)
    y = information.rank_bins(np.roll(NN_MS, 7) + 5 * np.random.default_rng(3).standard_normal(300))
    assert np.ptp(np.bincount(x)) <= 1
    assert len(set(x)) == 32

    def bits(a, b, lag):
        return mutual_info_score(
            a[max(0, -lag) : 300 - max(0, lag)], b[max(0, lag) : 300 - max(0, -lag)]
        ) / np.log(2)

    cmif = information.cmif(x, y)
    assert cmif == pytest.approx([bits(x, y, lag) for lag in range(-50, 51)])
    assert information.amif(x) == pytest.approx([bits(x, x, lag) / bits(x, x, 0) for lag in range(51)])
    assert information.cross_measures(cmif) == pytest.approx((cmif[50], cmif.max(), 1.75))


def test_amif_measures_of_a_straight_decay():
    curve = 1 - 0.04 * information.AMIF_LAGS_S
    assert information.beat_decay(curve) == pytest.approx(0.024)
    assert information.total_area(curve) == pytest.approx(12.5 * 0.75)
    first_s, last_s = 1.25, 10 / 3
    mean_decay = 0.02 * (first_s + last_s)
    expected = 0.04 * first_s, mean_decay, (1 - mean_decay) * (last_s - first_s)
    assert information.band_decay(curve, (0.15, 0.4)) == pytest.approx(expected)
