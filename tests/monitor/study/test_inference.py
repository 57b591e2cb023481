import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.multitest import multipletests

from monitor.study import inference


def draws(seed, size=20):
    return np.random.default_rng(seed).normal(size=size)


def test_normal_differences_get_the_paired_t_test():
    first, second = draws(0), draws(1) + 1
    outcome, oracle = inference.compare_paired(first, second), stats.ttest_rel(second, first)
    assert (outcome.test, outcome.direction) == ("paired t", 1)
    assert (outcome.statistic, outcome.p) == pytest.approx((oracle.statistic, oracle.pvalue))
    assert outcome.normality_p == pytest.approx(lilliefors(second - first)[1])


def test_skewed_differences_get_wilcoxon_and_its_direction():
    first = draws(0)
    second = first - np.exp(draws(1) / 4)
    second[0] += 500
    outcome = inference.compare_paired(first, second)
    assert (outcome.test, outcome.direction) == ("Wilcoxon", -1)
    assert outcome.p == pytest.approx(stats.wilcoxon(second, first).pvalue)


def test_rounding_error_does_not_break_ties():
    first = np.arange(100, 120)
    second = first + np.array([1] * 13 + [-1] * 4 + [0, 0, 9])
    outcome = inference.compare_paired(first * 0.002, second * 0.002)
    assert outcome.p == pytest.approx(stats.wilcoxon(second, first).pvalue)


def test_the_same_change_in_everyone_is_no_infinite_t():
    outcome = inference.compare_paired(np.arange(6) / 10, np.arange(6) / 10 + 0.1)
    assert (outcome.test, outcome.p) == ("Wilcoxon", pytest.approx(2 / 2**6))


@pytest.mark.parametrize(
    "compare",
    [
        inference.compare_paired,
        inference.compare_unpaired,
        lambda a, b: inference.compare_all([a, b, a], paired=True),
        lambda a, b: inference.compare_all([a, b, a], paired=False),
    ],
)
def test_degenerate_samples_get_no_p(compare):
    for size in range(4):
        assert compare(draws(0, size), draws(1, size)) is inference.TOO_FEW
    for constant in (np.zeros(8), np.full(8, 3.3)):
        assert compare(constant, constant) is inference.NO_VARIATION


def test_separate_groups_and_all_conditions_match_scipy():
    a, b, c = draws(0).round(1), draws(1).round(1) - 1, draws(2).round(1)
    unpaired = inference.compare_unpaired(a, b[:11])
    assert (unpaired.p, unpaired.direction) == (pytest.approx(stats.mannwhitneyu(a, b[:11]).pvalue), -1)
    assert inference.compare_all([a, b, c], paired=True).p == stats.friedmanchisquare(a, b, c).pvalue
    assert inference.compare_all([a, b[:9], c], paired=False).p == stats.kruskal(a, b[:9], c).pvalue


def test_auc_counts_ties_as_scikit_learn_does():
    a, b = draws(0).round(), draws(1, 13).round() + 1
    assert inference.auc(a, b) == pytest.approx(roc_auc_score([0] * 20 + [1] * 13, [*a, *b]))


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8).map(lambda p: [*p, *p[:2]]))
def test_holm_ignores_tests_that_were_not_made(p_values):
    adjusted = inference.holm([np.nan, *p_values])
    assert np.isnan(adjusted[0])
    assert adjusted[1:] == inference.holm(p_values)


def test_holm_matches_statsmodels():
    p_values = [0.01, 0.04, 0.0001, 0.04, 0.3, 0.9, 0.012]
    assert inference.holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


def slowly(value, first, second):
    """Whether the best cut-off between `first` and `second` puts `value` with the second."""
    levels = np.unique([*first, *second])
    cuts = (levels[1:] + levels[:-1]) / 2
    youden = [round(np.mean(second > cut) - np.mean(first > cut), 9) for cut in cuts]
    if not np.any(youden):
        return False
    best = np.abs(youden).argmax()
    return (value - cuts[best]) * youden[best] > 0


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 12)), min_size=4, max_size=12), st.booleans())
def test_leave_one_out_equals_refitting_for_each_subject(pairs, paired):
    a, b = np.array(pairs, dtype=float).T
    hits = [slowly(b[i], np.delete(a, i) if paired else a, np.delete(b, i)) for i in range(len(b))]
    alarms = [slowly(a[i], np.delete(a, i), np.delete(b, i) if paired else b) for i in range(len(a))]
    sensitivity, specificity = np.mean(hits), 1 - np.mean(alarms)
    expected = (sensitivity, specificity, (sensitivity + specificity) / 2)
    assert inference.leave_one_out(a, b, paired=paired) == pytest.approx(expected)
