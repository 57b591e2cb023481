"""The beat detector on generated signals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.simulator.ecg import synthesize_ecg
from dsp.beats import MAX_DELAY_S, POOR_SCORE, BeatDetector, detect, detect_beats
from dsp.beats.detector import join
from tools.validation.beats import timing_errors_ms
from tools.validation.matching import Counts, count_matches

RATE_HZ = 250.0


def rhythm(bpm=70, seconds=30, first_s=0.4):
    intervals_s = 60 / bpm * (1 + 0.03 * np.sin(np.arange(int(seconds * bpm / 50))))
    beats_s = first_s + np.r_[0, np.cumsum(intervals_s)]
    return beats_s[beats_s < seconds - 0.1]


def clock(seconds=30, rate_hz=RATE_HZ):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def noise(count, sd=0.01, seed=0):
    return np.random.default_rng(seed).normal(0, sd, count)


def ecg_of(beats_s, seconds=30, rate_hz=RATE_HZ, **shape):
    times_s = clock(seconds, rate_hz)
    return synthesize_ecg(times_s, beats_s, **shape) + noise(len(times_s))


def waves(beats_s, parts):
    """Beats made of Gaussian waves: (delay in s, width in s, height or one height a beat)."""
    since_s = clock()[:, np.newaxis] - beats_s
    return sum(
        (height * np.exp(-0.5 * ((since_s - at_s) / width_s) ** 2)).sum(1) for at_s, width_s, height in parts
    )


def outside(times_s, start_s, end_s):
    return times_s[(times_s < start_s) | (times_s > end_s)]


def assert_beats(found_s, beats_s, within_s=0.003):
    np.testing.assert_allclose(found_s, beats_s, rtol=0, atol=within_s)


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 125, 128, 199.7, 256, 360, 499.31, 500, 1000, 2000, 20_000])
def test_any_rate(rate_hz):
    beats_s = rhythm()
    found = detect(ecg_of(beats_s, rate_hz=rate_hz), rate_hz)
    assert_beats(found.position / rate_hz, beats_s, 0.002 if rate_hz >= 100 else 0.005)
    assert found.score.min() > POOR_SCORE
    assert ((found.decided - found.position) / rate_hz).max() <= MAX_DELAY_S


def test_highest_rate():
    beats_s = rhythm(seconds=5)
    assert_beats(detect_beats(ecg_of(beats_s, 5, 200_000), 200_000), beats_s)


@pytest.mark.parametrize("rate_hz", [0, -250, 49.9, 200_001, np.nan, np.inf])
def test_unsupported_rate_is_refused(rate_hz):
    with pytest.raises(ValueError, match="sampled at 50 to"):
        BeatDetector(rate_hz)


def test_misuse_is_refused():
    detector = BeatDetector(RATE_HZ)
    with pytest.raises(ValueError, match="one lead"):
        detector.push(np.zeros((10, 2)))
    detector.finish()
    assert len(detector.finish().position) == 0
    with pytest.raises(ValueError, match="finished"):
        detector.push(np.zeros(10))


@pytest.mark.parametrize("rate_hz", [100, 1000])
@pytest.mark.parametrize("bpm", [30, 40, 60, 100, 150, 190, 220])
def test_any_heart_rate(bpm, rate_hz):
    beats_s = rhythm(bpm)
    found = detect(ecg_of(beats_s, rate_hz=rate_hz), rate_hz)
    assert_beats(found.position / rate_hz, beats_s)
    assert found.score.min() > POOR_SCORE


@pytest.mark.parametrize(("before", "after"), [(60, 180), (180, 60), (45, 90), (110, 220)])
def test_sudden_change_of_heart_rate(before, after):
    beats_s = np.r_[rhythm(before, 15), rhythm(after, 30, 15.4)]
    assert_beats(detect_beats(ecg_of(beats_s), RATE_HZ), beats_s)


def test_irregular_rhythm():
    beats_s = np.cumsum(np.random.default_rng(1).uniform(0.3, 1.4, 60))
    assert_beats(detect_beats(ecg_of(beats_s, beats_s[-1] + 1), RATE_HZ), beats_s)


def test_a_pause_is_not_filled_even_if_p_waves_go_on():
    atrial_s = rhythm()
    beats_s = outside(atrial_s, 12, 18)
    blocked = waves(np.setdiff1d(atrial_s, beats_s), [(-0.17, 0.022, 0.13)])
    assert_beats(detect_beats(ecg_of(beats_s) + blocked, RATE_HZ), beats_s)


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1e6, 0), (-1, 0), (1, 1e5), (-1e-3, 2)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    ecg = ecg_of(rhythm())
    plain, scaled = detect(ecg, RATE_HZ), detect(gain * ecg + offset, RATE_HZ)
    np.testing.assert_array_equal(scaled.decided, plain.decided)
    np.testing.assert_allclose(scaled.position, plain.position, atol=1e-6, rtol=0)
    np.testing.assert_allclose(scaled.size, abs(gain) * plain.size, rtol=1e-6)
    np.testing.assert_allclose(scaled.score, plain.score, atol=1e-6)


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 1000])
@pytest.mark.parametrize("mains_hz", [50, 50.2, 59.9, 60])
def test_mains_hum_as_large_as_the_beats(mains_hz, rate_hz):
    beats_s, hum = rhythm(), np.sin(2 * np.pi * mains_hz * clock(30, rate_hz) + 1)
    assert_beats(detect_beats(ecg_of(beats_s, rate_hz=rate_hz) + hum, rate_hz), beats_s)
    assert len(detect_beats(hum, rate_hz)) == 0


def test_baseline_wander():
    beats_s = rhythm()
    assert_beats(detect_beats(ecg_of(beats_s) + 3 * np.sin(2 * np.pi * 0.3 * clock()), RATE_HZ), beats_s)


@pytest.mark.parametrize("bpm", [35, 70, 130])
@pytest.mark.parametrize("t_wave_mv", [1.2, 2.0, -1.5])
def test_t_waves_taller_than_the_r_wave(t_wave_mv, bpm):
    beats_s = rhythm(bpm)
    assert_beats(detect_beats(ecg_of(beats_s, t_wave_mv=t_wave_mv), RATE_HZ), beats_s)


@pytest.mark.parametrize("bpm", [45, 65, 100])
@pytest.mark.parametrize(("width_s", "height"), [(0.025, 1), (0.035, 1.5)])
def test_tall_peaked_t_waves(width_s, height, bpm):
    beats_s, stretch = rhythm(bpm), np.sqrt(60 / bpm)
    ecg = waves(beats_s, [(0, 0.009, 1), (0.027, 0.009, -0.25), (0.29 * stretch, width_s * stretch, height)])
    assert_beats(detect_beats(ecg + noise(len(ecg)), RATE_HZ), beats_s)


def test_p_waves_taller_than_the_r_wave():
    beats_s = rhythm()
    ecg = waves(beats_s, [(-0.16, 0.022, 1.3), (0, 0.009, 1), (0.027, 0.009, -0.25)])
    assert_beats(detect_beats(ecg + noise(len(ecg)), RATE_HZ), beats_s)


@pytest.mark.parametrize(("bpm", "every"), [(70, 7), (70, 2), (35, 2), (120, 1)])
def test_ventricular_beats_are_found_and_trusted(bpm, every):
    beats_s = rhythm(bpm)
    ectopic = np.arange(len(beats_s)) % every == every - 1
    beats_s -= ectopic * 0.25 * 60 / bpm
    found = detect(ecg_of(beats_s, ectopic=ectopic), RATE_HZ)
    assert_beats(found.position / RATE_HZ, beats_s, 0.005)
    assert found.score.min() > POOR_SCORE


def test_biphasic_beats_keep_one_fiducial_point():
    beats_s = rhythm()
    swing = 0.35 * np.sin(2 * np.pi * 0.2 * beats_s)
    ecg = waves(beats_s, [(0, 0.01, 1 + swing), (0.035, 0.01, swing - 1)]) + noise(len(clock()))
    assert np.ptp(detect_beats(ecg, RATE_HZ) - beats_s) < 0.003


def test_notched_beats_keep_one_fiducial_point():
    beats_s = rhythm()
    swing = 0.15 * np.sin(2 * np.pi * 0.2 * beats_s)
    ecg = waves(beats_s, [(0, 0.01, 1 + swing), (0.05, 0.01, 1 - swing)]) + noise(len(clock()))
    assert np.ptp(detect_beats(ecg, RATE_HZ) - beats_s) < 0.003


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("rail_mv", [0.8, 0.4])
def test_clipped_r_waves_are_timed_by_their_middle(rail_mv, rate_hz):
    beats_s = rhythm()
    assert_beats(detect_beats(np.minimum(ecg_of(beats_s, rate_hz=rate_hz), rail_mv), rate_hz), beats_s)


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
def test_timing_is_finer_than_a_millisecond(rate_hz):
    errors_ms = timing_errors_ms(rate_hz, noise_mv=0.05)
    assert abs(errors_ms.mean()) < 1
    assert errors_ms.std() < 0.6


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
def test_size_follows_the_amplitude_and_not_the_intervals_or_the_grid(rate_hz):
    beats_s = np.cumsum(np.random.default_rng(2).uniform(0.55, 1.1, 30))
    gain = 1 + 0.1 * np.sin(beats_s)
    relative = detect(synthesize_ecg(clock(30, rate_hz), beats_s, gain=gain), rate_hz).size / gain
    assert relative.std() / relative.mean() < 0.003


@pytest.mark.parametrize("bpm", [30, 70, 180])
@pytest.mark.parametrize("edge_s", [0.1, 0.25, 1.9])
def test_first_and_last_beats_of_a_strip(edge_s, bpm):
    beats_s = rhythm(bpm, 10, edge_s)
    assert_beats(detect_beats(ecg_of(beats_s, beats_s[-1] + edge_s), RATE_HZ), beats_s)


@pytest.mark.parametrize("edge_s", np.arange(-0.02, 0.09, 0.01))
def test_a_beat_cut_by_an_end_is_timed_well_or_not_trusted(edge_s):
    beats_s = rhythm(70, 10, edge_s)
    found = detect(ecg_of(beats_s, beats_s[-1] + edge_s), RATE_HZ)
    trusted_s = found.position[found.score >= POOR_SCORE] / RATE_HZ
    assert len(trusted_s) >= len(beats_s) - 2
    assert abs(trusted_s[:, np.newaxis] - beats_s).min(axis=1).max() < 0.003
    assert ((found.position >= 0) & (found.position <= found.decided)).all()


def test_delay():
    found = detect(ecg_of(rhythm()), RATE_HZ)
    assert np.median(found.decided - found.position) / RATE_HZ <= 0.4


@pytest.mark.parametrize("filler", [0.0, 5.0, np.nan, np.inf])
@pytest.mark.parametrize(("start_s", "end_s"), [(0, 12), (10, 10.9), (10, 22), (24, 30)])
def test_flat_railed_or_missing_stretch(start_s, end_s, filler):
    beats_s = outside(rhythm(), start_s - 0.3, end_s + 0.3)
    ecg = ecg_of(beats_s)
    ecg[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = filler
    assert_beats(detect_beats(ecg, RATE_HZ), beats_s)


def test_single_missing_samples_are_bridged():
    beats_s = rhythm()
    ecg = ecg_of(beats_s)
    ecg[::37] = np.nan
    assert_beats(detect_beats(ecg, RATE_HZ), beats_s, 0.004)


@pytest.mark.parametrize("height", [50, 1e6, 1e308])
@pytest.mark.parametrize("at_s", [0.8, 14.6])
def test_one_huge_spike_hides_no_other_beat(at_s, height):
    beats_s = rhythm()
    ecg = ecg_of(beats_s)
    ecg[round(at_s * RATE_HZ)] = height
    assert_beats(outside(detect_beats(ecg, RATE_HZ), at_s - 0.1, at_s + 0.1), beats_s)


@pytest.mark.parametrize("gain", [1e-3, 0.1, 0.3, 3, 10, 1e3])
def test_back_within_three_seconds_of_a_change_of_gain(gain):
    beats_s = rhythm()
    found_s = detect_beats(ecg_of(beats_s) * np.where(clock() > 14.6, gain, 1), RATE_HZ)
    assert_beats(outside(found_s, 14.6, 17.6), outside(beats_s, 14.6, 17.6))


@pytest.mark.parametrize("sd_mv", [0.5, 3, 100])
def test_a_burst_of_noise_gives_no_trusted_false_beats_and_ends_within_three_seconds(sd_mv):
    beats_s = outside(rhythm(seconds=60), 15, 40)
    ecg = ecg_of(beats_s, 60)
    ecg[15 * 250 : 40 * 250] += noise(25 * 250, sd_mv, seed=3)
    found = detect(ecg, RATE_HZ)
    found_s = found.position / RATE_HZ
    assert_beats(outside(found_s, 14.7, 43), outside(beats_s, 14.7, 43))
    assert not ((found_s > 17) & (found_s < 40) & (found.score >= POOR_SCORE)).any()
    assert not ((found_s > 22) & (found_s < 39)).any()


@pytest.mark.parametrize("rate_hz", [50, 100, 250, 1000])
def test_ten_minutes_of_white_noise_give_no_beats_and_leave_nothing_behind(rate_hz):
    detector = BeatDetector(rate_hz)
    for second in noise(600 * rate_hz).reshape(600, -1):
        assert len(detector.push(second).position) == 0
        assert len(detector._candidates) < 50
    assert len(detector.finish().position) == 0


@pytest.mark.parametrize(
    "signal",
    [
        np.empty(0),
        np.ones(1),
        np.zeros(5000),
        np.full(5000, 0.1),
        np.full(5000, np.nan),
        np.linspace(0, 1, 5000),
        np.sign(np.sin(2 * np.pi * 0.6 * clock() + 0.1)),
        np.clip(50 * np.sin(2 * np.pi * 50.1 * clock()), -1, 1),
        np.sin(2 * np.pi * 1.2 * clock()),
        np.cumsum(noise(50_000)),
    ],
    ids=["empty", "one", "zero", "level", "missing", "ramp", "rails", "railed hum", "sine", "drift"],
)
def test_no_beats_without_a_heart(signal):
    assert len(detect_beats(signal, RATE_HZ)) == 0


def troubled_ecg(rate_hz):
    ecg = ecg_of(rhythm(seconds=20), 20, rate_hz)
    second = round(rate_hz)
    ecg[5 * second : 6 * second] = np.nan
    ecg[9 * second : 14 * second] += noise(5 * second, 0.3)
    return ecg


@given(st.sampled_from([77.7, 250, 360, 1000.5]), st.lists(st.integers(0, 700), min_size=1, max_size=8))
def test_chunking_changes_no_bit(rate_hz, sizes):
    ecg = troubled_ecg(rate_hz)
    cuts = np.cumsum(np.resize([*sizes, 31], len(ecg)))
    detector = BeatDetector(rate_hz)
    parts = [detector.push(chunk) for chunk in np.split(ecg, cuts[cuts < len(ecg)])]
    for chunked, whole in zip(join([*parts, detector.finish()]), detect(ecg, rate_hz), strict=True):
        np.testing.assert_array_equal(chunked, whole)


@pytest.mark.parametrize("rate_hz", [77.7, 360, 1000.5])
def test_a_beat_is_reported_by_the_sample_it_names_even_from_a_reused_buffer(rate_hz):
    ecg, detector, buffer = troubled_ecg(rate_hz), BeatDetector(rate_hz), np.empty(1)
    reported = []
    for index, value in enumerate(ecg):
        buffer[0] = value
        reported += [index] * len(detector.push(buffer).decided)
    reported += [len(ecg) - 1] * len(detector.finish().decided)
    assert len(reported) > 15
    assert reported == detect(ecg, rate_hz).decided.tolist()


@given(st.lists(st.floats(), min_size=1, max_size=30), st.integers(1, 400), st.sampled_from([50, 250, 700]))
def test_any_values_give_ordered_finite_timely_results(values, stride, rate_hz):
    ecg = ecg_of(rhythm(seconds=12), 12, rate_hz)
    ecg[::stride] = np.resize(values, len(ecg[::stride]))
    found = detect(ecg, rate_hz)
    assert np.isfinite(found).all()
    assert (np.diff(found.position) > 0).all()
    assert ((found.score >= 0) & (found.score <= 1)).all()
    assert (
        (found.decided >= found.position) & (found.decided - found.position <= MAX_DELAY_S * rate_hz)
    ).all()


def test_matching_pairs_each_beat_once_and_skips_unscored_spans():
    true_s, detected_s = np.array([1.0, 2.0, 3.0, 4.0, 5.0]), np.array([0.9, 1.1, 2.2, 3.14, 4.5])
    assert count_matches(true_s, detected_s) == Counts(found=2, missed=3, false=3)
    assert count_matches(true_s, detected_s, [(3.1, 4.9)]) == Counts(found=2, missed=2, false=2)
