import numpy as np
import pytest
from scipy import stats

from monitor.study import classifier, validation
from monitor.study.examples import Examples


def examples(seed=0, *, subjects=12, classes=2, features=40, effect=0.0):
    """Each block has three windows that resemble each other, as overlapping windows do."""
    rng = np.random.default_rng(seed)
    labels = np.tile(np.arange(classes), subjects)
    blocks = rng.normal(size=(len(labels), features))
    blocks[:, 3] += effect * labels
    block_of = np.repeat(np.arange(len(labels)), 3)
    changes = blocks[block_of] + 0.2 * rng.normal(size=(len(block_of), features))
    return Examples(changes, block_of, np.repeat(np.arange(subjects), classes), labels)


@pytest.mark.parametrize("classes", [2, 3])
def test_a_real_effect_is_found_and_shuffled_labels_score_at_chance(classes):
    real = examples(classes=classes, effect=5.0)
    score = validation.cross_validate(real).balanced_accuracy
    assert score > 0.85
    assert validation.permutation_p(real, score, 19) == 1 / 20
    rng = np.random.default_rng(1)
    shuffled = [validation.cross_validate(validation.shuffle_labels(real, rng)) for _ in range(25)]
    assert np.mean([one.balanced_accuracy for one in shuffled]) == pytest.approx(1 / classes, abs=0.07)


def test_noise_scores_at_chance_where_selection_before_the_folds_would_not():
    honest, leaky = [], []
    for seed in range(10):
        noise = examples(seed, features=300)
        honest.append(validation.cross_validate(noise).balanced_accuracy)
        chosen = classifier.select_features(validation.training_set(noise))
        leaky.append(
            validation.cross_validate(noise._replace(changes=noise.changes[:, chosen])).balanced_accuracy
        )
    assert np.mean(honest) < 0.58
    assert np.mean(leaky) > 0.7


@pytest.mark.parametrize("classes", [2, 3])
def test_nothing_of_the_subject_left_out_reaches_its_fold(classes):
    before = examples(classes=classes, effect=1.0)
    for subject, (held_out, fitted) in enumerate(validation.folds(before)):
        changes = before.changes.copy()
        changes[held_out] = 50 * np.random.default_rng(subject).normal(size=changes[held_out].shape)
        changes[held_out, 3] = np.nan
        _, refitted = list(validation.folds(before._replace(changes=changes)))[subject]
        assert refitted.selected == fitted.selected
        for name, value in vars(fitted.discriminant).items():
            np.testing.assert_allclose(getattr(refitted.discriminant, name), value)


def test_the_permutation_p_of_noise_is_seldom_small():
    noises = [examples(seed, subjects=6, features=8) for seed in range(20)]
    found = [validation.permutation_p(n, validation.cross_validate(n).balanced_accuracy, 19) for n in noises]
    assert sum(p <= 0.05 for p in found) <= 3
    assert 0.35 < np.mean(found) < 0.75


def test_shuffling_keeps_each_subjects_labels():
    before = examples(classes=3)
    after = validation.shuffle_labels(before, np.random.default_rng(0))
    assert (after.labels != before.labels).any()
    assert (np.sort(after.labels.reshape(-1, 3)) == [0, 1, 2]).all()


@pytest.mark.parametrize("classes", [2, 4])
def test_screening_matches_scipy_with_ties(classes):
    changes = np.random.default_rng(0).integers(0, 5, (15 * classes, 6)).astype(float)
    training = classifier.summarise(changes, *np.divmod(np.arange(len(changes)), classes), classes)
    for feature, p in enumerate(classifier.screening_p(training)):
        groups = changes[:, feature].reshape(-1, classes).T
        oracle = (
            stats.wilcoxon(*groups, method="approx") if classes == 2 else stats.friedmanchisquare(*groups)
        )
        assert p == pytest.approx(oracle.pvalue)


def test_selection_passes_over_copies_constants_and_features_that_windows_lack():
    found = examples(effect=5.0, features=8)
    strong = found.changes[:, 3]
    found.changes[:, 0] = np.where(np.arange(len(strong)) % 6 == 0, np.nan, strong)
    found.changes[:, 1] = 7.0
    found.changes[:, 4] = 2 * strong
    selected = classifier.select_features(validation.training_set(found))
    assert selected[0] == 3
    assert not {0, 1, 4} & set(selected)


def test_a_window_without_its_features_counts_as_wrong():
    found = examples(effect=20.0, features=4)
    found.changes[0] = np.nan
    result = validation.cross_validate(found)
    assert result.confusion[:, -1].tolist() == [1, 0]
    assert result.balanced_accuracy == pytest.approx(1 - 1 / 72)


def test_probabilities_are_those_of_normal_densities():
    found = examples(classes=3, effect=2.0)
    selected, fitted = classifier.fit(validation.training_set(found))
    changes = found.changes[:, selected]
    scaled = (changes - fitted.centres) / fitted.scales
    classes = zip(fitted.means, fitted.covariances, strict=True)
    densities = np.array([stats.multivariate_normal(*one).pdf(scaled) for one in classes]).T
    np.testing.assert_allclose(
        fitted.judge(changes).probabilities, densities / densities.sum(1, keepdims=True)
    )
