"""Lead quality, pulse waves and faults, on generated signals."""

import numpy as np
import pytest

from dsp.beats import Fault, find_fault, lead_quality, looks_like_pulse_wave
from tests.dsp.test_beats import RATE_HZ, clock, ecg_of, noise, rhythm, waves

STRIP = ecg_of(rhythm(seconds=10), 10)
PULSE = waves(rhythm(), [(0.2, 0.07, 1), (0.45, 0.11, 0.5)])[: len(STRIP)] + noise(len(STRIP), 0.001)
NOT_A_HEART = [
    np.empty(0),
    np.ones(1),
    np.zeros(2500),
    np.full(2500, np.nan),
    np.full(2500, np.inf),
    noise(2500),
]


def faults(signal):
    return {find_fault(block) for block in signal.reshape(-1, round(RATE_HZ))}


def test_quality_falls_with_noise_and_with_lost_signal():
    figures = [lead_quality(STRIP + noise(len(STRIP), sd, seed=1), RATE_HZ) for sd in (0, 0.02, 0.05, 0.1)]
    assert (np.diff(figures) < 0).all()
    assert figures[-1] > 0
    assert lead_quality(np.where(clock(10) < 5, STRIP, np.nan), RATE_HZ) < 0.7 * figures[0]


@pytest.mark.parametrize("gain", [1e-9, -1, 1e6])
def test_quality_ignores_gain(gain):
    assert lead_quality(gain * STRIP, RATE_HZ) == pytest.approx(lead_quality(STRIP, RATE_HZ))


@pytest.mark.parametrize("signal", [*NOT_A_HEART, PULSE])
def test_no_quality_without_an_ecg(signal):
    assert lead_quality(signal, RATE_HZ) == 0


@pytest.mark.parametrize("gain", [1e-9, -1, 1e6])
def test_pulse_wave_is_recognised_despite_an_artefact(gain):
    assert looks_like_pulse_wave(gain * np.where(clock(10) == 1, 50, PULSE), RATE_HZ)


@pytest.mark.parametrize("signal", [*NOT_A_HEART, np.sin(2 * np.pi * 0.2 * clock(10))])
def test_other_signals_are_no_pulse_wave(signal):
    assert not looks_like_pulse_wave(signal, RATE_HZ)


@pytest.mark.parametrize("rate_hz", [50, 250, 2000])
@pytest.mark.parametrize("bpm", [30, 70, 220])
@pytest.mark.parametrize("ventricular", [False, True])
def test_an_ecg_is_no_pulse_wave(ventricular, bpm, rate_hz):
    beats_s = rhythm(bpm, 10)
    ectopic = ventricular & (np.arange(len(beats_s)) % 2 == 0)
    assert not looks_like_pulse_wave(ecg_of(beats_s, 10, rate_hz, ectopic=ectopic, t_wave_mv=1), rate_hz)


@pytest.mark.parametrize(
    ("signal", "fault"),
    [
        (np.where(np.arange(2500) % 250 < 130, np.nan, STRIP), Fault.MISSING),
        (np.where(np.arange(2500) % 100 == 9, np.nan, STRIP), Fault.NONE),
        (np.full(250, np.inf), Fault.MISSING),
        (np.zeros(250), Fault.FLAT),
        (np.r_[STRIP[:10], np.full(240, 3.3)], Fault.FLAT),
        (np.minimum(ecg_of(rhythm()), 0), Fault.CLIPPED),
        (np.clip(STRIP + 3 * np.sin(2 * np.pi * clock(10)), -1, 1), Fault.CLIPPED),
        (np.sign(np.sin(2 * np.pi * clock(10) + 0.1)), Fault.CLIPPED),
        (np.clip(3 * np.sin(2 * np.pi * 50.1 * clock(10)), -1, 1), Fault.CLIPPED),
    ],
)
def test_faults(signal, fault):
    assert faults(signal) == {fault}


def test_an_empty_block_is_missing():
    assert find_fault(np.empty(0)) is Fault.MISSING


@pytest.mark.parametrize("bpm", [30, 70])
@pytest.mark.parametrize("level_mv", [1e-6, 0.005, 0.02, 0.04])
def test_a_quiet_or_coarsely_quantised_ecg_is_no_fault(level_mv, bpm):
    assert faults(np.round(ecg_of(rhythm(bpm)) / level_mv)) == {Fault.NONE}


def test_clipped_r_peaks_are_no_fault():
    assert faults(np.minimum(ecg_of(rhythm(180)), 0.5)) == {Fault.NONE}
