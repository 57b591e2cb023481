"""The accuracy floors. docs/validation.md has the figures as measured."""

from functools import partial

import numpy as np
import pytest

from monitor.emotion.arousal import built_in
from tests.signals import steady
from tools import fit_emotion
from tools.public_data import volunteers
from tools.validation import breathing, coupling, ectopy, noise, peers, resting_states, simulation_study
from tools.validation.stretch import person_of


def test_breathing_rate_on_bidmc(data):
    assert breathing.score(data, breathing.from_belt).right_pct >= 98
    assert breathing.score(data, partial(breathing.from_belt, jolts=np.random.default_rng(7))).right_pct >= 95


def test_breathing_from_the_ecg_is_seldom_wrong(data):
    score = breathing.score(data, breathing.from_ecg)
    assert score.right_pct >= 65
    assert 100 - score.right_pct - score.withheld_pct <= 8


def test_robust_schf_is_the_best_band_for_wandering_breathing():
    errors = simulation_study.hf_errors(list(simulation_study.wandering_cases()), draws=2)
    sizes = {method: np.abs(values).mean(axis=1) for method, values in errors.items()}
    assert sizes["SCHF, robust"].max() <= 10
    assert (sizes["SCHF, robust"] < np.minimum(sizes["Centred"], sizes["Classic"])).all()


@pytest.mark.parametrize("resetting", [False, True])
def test_ectopic_beats_hardly_change_hf_power(resetting):
    group = list(ectopy.simulated_people(6))
    errors = np.abs(ectopy.hf_errors_pct(group, resetting=resetting))
    assert errors.mean() <= 3
    assert np.percentile(errors, 95) <= 10
    assert np.nanmedian(ectopy.hf_errors_pct(group, resetting=resetting, correction=False)) > 30


def test_ectopic_beats_in_real_recordings(data):
    errors = ectopy.hf_errors_pct([person_of(opened) for opened in volunteers(data)], resetting=False)
    assert np.abs(errors).mean() <= 5
    agreement = ectopy.label_agreement(data)
    assert agreement.sinus_kept_pct >= 99.8
    assert agreement.premature_left_out_pct >= 60


def test_coupled_tells_a_person_s_own_breath_from_another_s(data):
    group = coupling.people(data)
    assert coupling.true_pairs(group).coupled_pct >= 75
    assert coupling.mismatched_pairs(group).coupled_pct <= 10


def test_indices_agree_with_neurokit():
    differences = peers.largest_differences_pct([steady(300.0, seed=seed).beat_times_s for seed in range(2)])
    assert differences.keys() == peers.NEUROKIT_NAMES.keys()
    del differences["tinn_ms"]
    assert max(differences.values()) <= 1


def test_the_shipped_arousal_model_is_the_one_that_the_script_fits(data):
    minutes = fit_emotion.eegmat_minutes(data)
    intercept, weights = fit_emotion.fit(minutes)
    assert intercept == pytest.approx(built_in()["arousal"]["intercept"], rel=0.03)
    assert weights == pytest.approx(built_in()["arousal"]["weights"], rel=0.03)
    assert fit_emotion.leave_one_subject_out(minutes).auc >= 0.92


def test_resting_people_are_mostly_shown_as_relaxed(data):
    assert resting_states.state_shares_pct(data)["relaxed"] >= 80


def test_what_is_shown_in_noise_is_near_the_clean_value(data):
    shown = noise.in_noise(data, "06")
    assert shown["hr_recent_bpm"].rows_pct >= 90
    assert shown["hr_recent_bpm"].error_pct <= 3
    assert max(shown["rmssd_ms"].error_pct, shown["p_hf_classic"].error_pct) <= 40
    assert noise.rows_with_a_heart_rate_in_pure_noise(data) == 0
