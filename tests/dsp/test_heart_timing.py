import numpy as np
import pytest

from drivers.simulator.ipfm import add_ectopic_beats, fire_beats
from dsp.ectopy import Label, label_beats
from dsp.heart_timing import count_beats, heart_rate_hz, modulation

TIMES_S = np.arange(0, 200, 0.02)


def beats(rate_bpm=70, depth=0.05, breathing_hz=0.25):
    return fire_beats(TIMES_S, rate_bpm / 60 * (1 + depth * np.sin(2 * np.pi * breathing_hz * TIMES_S)))


def label(times_s, noisy=(), score=0.2):
    labels, nn_ms = np.zeros(len(times_s), np.int64), np.empty(len(times_s))
    label_beats(
        times_s, np.where(np.isin(np.arange(len(times_s)), noisy), score, 1.0), labels, nn_ms, 0, len(times_s)
    )
    return labels, nn_ms


def flagged(labels):
    return {int(beat): Label(labels[beat]) for beat in np.flatnonzero(labels)}


@pytest.mark.parametrize("breathing_hz", [0.1, 0.25, 0.4])
def test_the_modulating_signal_is_recovered(breathing_hz):
    times_s, at_s = beats(breathing_hz=breathing_hz), np.arange(10, 190, 0.25)
    m, mean_rate_hz = modulation(heart_rate_hz(times_s[1:], np.diff(times_s), at_s))
    assert mean_rate_hz == pytest.approx(70 / 60, rel=1e-3)
    np.testing.assert_allclose(m[80:-80], 0.05 * np.sin(2 * np.pi * breathing_hz * at_s[80:-80]), atol=0.0035)


def test_the_count_jumps_by_the_fraction_that_lines_up_both_sides():
    ends_s = np.array([1, 2, 3, 4, 6.6, 7.6, 8.6])
    times_s, counts = count_beats(ends_s, np.ones(7))
    np.testing.assert_allclose(counts, times_s)


@pytest.mark.parametrize("rate_bpm", [32, 60, 100, 135])
@pytest.mark.parametrize("resetting", [False, True])
def test_premature_beats_are_found_and_no_interval_touches_them(rate_bpm, resetting):
    times_s, ectopic = add_ectopic_beats(
        beats(rate_bpm, 0.02, 0.15), 0.05, np.random.default_rng(1), resetting=resetting
    )
    labels, nn_ms = label(times_s)
    np.testing.assert_array_equal(np.isin(labels, (Label.ECTOPIC, Label.FALSE)), ectopic)
    assert np.nanmax(np.abs(nn_ms * rate_bpm / 60_000 - 1)) < 0.03


def test_a_false_detection_is_removed_and_its_interval_restored():
    times_s = beats()
    labels, nn_ms = label(np.insert(times_s, 50, times_s[49] + 0.35))
    assert flagged(labels) == {50: Label.FALSE}
    assert nn_ms[51] == pytest.approx(1000 * (times_s[50] - times_s[49]))


@pytest.mark.parametrize("missed", [[50], [50, 51], [50, 52], [1]])
def test_missed_beats_leave_no_long_interval(missed):
    labels, nn_ms = label(np.delete(beats(), missed))
    assert set(flagged(labels).values()) == {Label.AFTER_MISSED}
    assert np.nanmax(nn_ms) < 920


def test_deep_slow_breathing_is_not_ectopy():
    labels, nn_ms = label(beats(62, depth=0.25, breathing_hz=0.11))
    assert flagged(labels) == {}
    assert np.nanmax(nn_ms) / np.nanmin(nn_ms) > 1.6


def test_a_lasting_change_of_rate_is_followed():
    labels, _ = label(np.cumsum([1.0] * 40 + [0.5] * 60))
    assert not labels[55:].any()


def test_a_noisy_beat_takes_both_its_intervals_with_it():
    labels, nn_ms = label(beats(), noisy=[30])
    assert flagged(labels) == {30: Label.NOISY}
    assert np.flatnonzero(np.isnan(nn_ms)).tolist() == [0, 30, 31]


@pytest.mark.parametrize("times_s", [[], [1.0], [1.0, 1.0], [1.0, 1.0, 1.0, 2.0, 2.0, 3.0]])
def test_few_or_equal_beat_times_give_no_interval_of_zero(times_s):
    _, nn_ms = label(np.array(times_s, dtype=float))
    assert not (nn_ms < 240).any()


def test_a_run_of_ectopic_beats_is_left_out_but_a_startle_is_not():
    steady_s = list(np.diff(beats(depth=0.01))[:80])
    assert flagged(label(np.cumsum([*steady_s, 0.63, 0.6, 0.61, 0.9, *steady_s]))[0]) == dict.fromkeys(
        (80, 81, 82), Label.ECTOPIC
    )
    assert flagged(label(np.cumsum([*steady_s, 0.73, 0.68, 0.67, 0.7, 0.76, 0.82, *steady_s]))[0]) == {}


@pytest.mark.parametrize(("score", "expected"), [(0.7, {60: Label.NOISY}), (0.95, {})])
def test_a_beat_that_is_50_ms_out_is_doubted_only_in_noise(score, expected):
    times_s = beats(depth=0.01)
    times_s[60] += 0.05
    assert flagged(label(times_s, noisy=[20, 60], score=score)[0]) == expected
