"""Accuracy floors of the beat detector on the public recordings."""

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import wavfile

from dsp.beats import MAX_DELAY_S, POOR_SCORE, detect, find_fault, lead_quality, looks_like_pulse_wave
from tools.validation import beats as validation
from tools.validation.matching import read_channels, read_labelled

# These four files hold no visible QRS complexes.
EEGMAT_WITHOUT_ECG = {"Subject02_1", "Subject13_1", "Subject20_2", "Subject35_2"}


@pytest.fixture(scope="module")
def arrhythmia(data):
    return validation.read_arrhythmia(data)


@pytest.fixture(scope="module")
def patients(data):
    return [pd.read_csv(path, skipinitialspace=True) for path in sorted(data.glob("bidmc/*_Signals.csv.gz"))]


@pytest.fixture(scope="module")
def eegmat(data):
    return {path.stem: edfio.read_edf(path).signals[0].data for path in sorted(data.glob("eegmat/*.edf"))}


@pytest.fixture(scope="module")
def ordinary(data, patients):
    """(ECG, rate) of everyday recordings."""
    return [
        *((pd.read_csv(path)["ECG"].to_numpy(), 100) for path in sorted(data.glob("neurokit/*.csv"))),
        *((table["II"].to_numpy(), 125) for table in patients),
        (np.load(data / "physio/ecg2.npy"), 1000),
        (wavfile.read(data / "hexoskin/ECG_I.wav")[1], 256),
        (read_channels(data / "drivedb/drive17b.hea")[0], 496),
    ]


def pieces(signal, length):
    return signal[: len(signal) // length * length].reshape(-1, length)


def assert_at_least(counts, sensitivity, precision):
    assert counts.sensitivity >= sensitivity, counts
    assert counts.precision >= precision, counts


def test_all_mit_bih_records(arrhythmia):
    counts = validation.score(arrhythmia)
    assert counts.found + counts.missed == 109_494
    assert_at_least(counts, 0.998, 0.998)


def test_mit_bih_at_100_hz(arrhythmia):
    assert_at_least(validation.score(validation.resampled(arrhythmia, 100)), 0.998, 0.998)


def test_mit_bih_in_strips(arrhythmia):
    assert_at_least(validation.score(validation.strips(arrhythmia)), 0.996, 0.997)


def test_mit_bih_second_lead(data):
    assert_at_least(validation.score(validation.read_arrhythmia(data, lead=1)), 0.98, 0.99)


def test_delay(arrhythmia):
    delays_s = validation.delays_s(arrhythmia)
    assert np.median(delays_s) <= 0.4
    assert delays_s.max() <= MAX_DELAY_S


# sleepecg 0.6 and NeuroKit2 0.3 reach at most 0.978, 0.908 and 0.829.
@pytest.mark.parametrize(("name", "f1"), [("118e12", 0.99), ("118e06", 0.97), ("118e00", 0.9)])
def test_noise_stress(data, name, f1):
    assert validation.score([read_labelled(data / "nstdb" / f"{name}.hea")]).f1 >= f1


def test_electrode_motion_alone_gives_few_trusted_beats(data):
    for scores in validation.motion_noise_scores(data):
        assert (scores >= POOR_SCORE).sum() < 30 * 15  # in 30 minutes
        assert (scores >= POOR_SCORE).sum() <= 0.3 * len(scores)


def test_the_noisier_copy_of_a_lead_has_the_lower_quality(data):
    noisy = slice(310 * 360, 320 * 360)
    paths = ("mitdb/118.hea", "nstdb/118e12.hea", "nstdb/118e00.hea")
    clean, fair, bad = (lead_quality(read_labelled(data / path).ecg[noisy], 360) for path in paths)
    assert clean > fair > bad


def test_ordinary_recordings_are_trusted_and_free_of_faults(ordinary):
    for ecg, rate_hz in ordinary:
        found = detect(ecg, rate_hz)
        assert len(found.score) > 0.9 * len(ecg) / np.median(np.diff(found.position))
        assert np.mean(found.score >= POOR_SCORE) > 0.9
        assert np.mean([bool(find_fault(block)) for block in pieces(ecg, rate_hz)]) < 0.02


def test_eegmat_is_trusted_exactly_where_it_holds_an_ecg(eegmat):
    trusted_bpm = {
        name: (detect(ecg, 500).score >= POOR_SCORE).sum() / len(ecg) * 500 * 60
        for name, ecg in eegmat.items()
    }
    assert {name for name, bpm in trusted_bpm.items() if bpm < 45} == EEGMAT_WITHOUT_ECG
    assert all(trusted_bpm[name] == 0 for name in EEGMAT_WITHOUT_ECG)


def test_no_real_ecg_looks_like_a_pulse_wave(ordinary, arrhythmia):
    for ecg, rate_hz in ordinary + [(record.ecg, 360) for record in arrhythmia]:
        assert not any(looks_like_pulse_wave(strip, rate_hz) for strip in pieces(ecg, 10 * rate_hz)[::3])


def test_real_pulse_waves_are_recognised(data, patients):
    pulses = [(table["PLETH"].to_numpy(), 125) for table in patients if "PLETH" in table]
    pulses.append((pd.read_csv(data / "neurokit/bio_resting_5min_100hz.csv")["PPG"].to_numpy(), 100))
    assert len(pulses) > 10
    for pulse, rate_hz in pulses:
        assert (
            np.mean([looks_like_pulse_wave(strip, rate_hz) for strip in pieces(pulse, 10 * rate_hz)]) > 0.85
        )
