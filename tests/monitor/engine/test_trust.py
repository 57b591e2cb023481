"""A number that cannot be trusted is absent, and the status says why."""

import re
from dataclasses import replace

import numpy as np
import pytest

from drivers.source import Channel, Chunk, Gap
from dsp.ectopy import Label
from monitor.engine.edits import Edits
from monitor.engine.settings import Settings
from tests.signals import arrays, opened_from, run, steady
from tools.validation.stretch import history_of

TRUTH = steady(300.0)
HEART = {"hr_bpm", "hr_recent_bpm", "rmssd_ms", "p_hf_classic", "rho_max", "arousal"}
NOISE = np.random.default_rng(0).standard_normal(300 * 250)
CORE = {"step_s": 5.0, "indices": "core"}


@pytest.mark.parametrize(
    ("bad", "statuses"),
    [
        (0.0, {"no_ecg"}),
        (np.nan, {"no_ecg"}),
        (NOISE[:10_000], {"no_ecg", "poor_signal"}),
        (np.sin(2 * np.pi * 50 * np.arange(10_000) / 250), {"no_ecg", "poor_signal"}),
        (np.clip(30 * np.sin(np.arange(10_000) / 40), -5, 5), {"no_ecg", "poor_signal"}),
    ],
    ids=["flat", "missing", "noise", "mains", "railed"],
)
def test_no_heart_number_outlives_the_ecg_and_all_come_back(bad, statuses):
    ecg, _ = arrays(TRUTH)
    ecg[150 * 250 : 190 * 250] = bad
    rows, _ = run(opened_from(TRUTH, ecg), **CORE)
    assert rows[145].values.keys() >= HEART
    for time_s in range(160, 191, 5):
        assert rows[time_s].status in statuses
        assert not rows[time_s].values.keys() & HEART
        assert (rows[time_s].emotion.state, "resp_hz" in rows[time_s].values) == ("", True)
    assert "hr_bpm" in rows[205].values
    assert rows[220].why_missing("rho_max").startswith("signal is back")
    assert (rows[260].status, rows[260].provisional) == ("ok", True)


@pytest.mark.parametrize("explicit", [True, False])
def test_nothing_spans_a_gap(explicit):
    opened = opened_from(TRUTH)

    def chunks(wanted):
        for channel, times_s, values in opened.recording.chunks(wanted):
            kept = (times_s < 130) | (times_s >= 133)
            yield Chunk(channel, times_s[kept], values[kept])

    gaps = tuple(Gap(channel, 130 - 1e-3, 133.0, "lost") for channel in (0, 1)) if explicit else ()
    rows, analysis = run(
        replace(opened, recording=replace(opened.recording, chunks=chunks, gaps=gaps)), indices="core"
    )
    assert {rows[t].status for t in range(130, 186)} == {"gap"}
    assert "hr_bpm" not in rows[132].values
    assert "hr_bpm" in rows[140].values
    assert rows[195].status == "ok"
    after = next(beat for beat in analysis.engine.log.since(0) if beat.time_s > 133)
    assert np.isnan(after.nn_ms)
    assert analysis.summary.whole.measurement.values["spectrum_span_s"] == pytest.approx(294, abs=3)


def test_one_lost_packet_or_empty_cell_costs_nothing():
    opened = opened_from(TRUTH, gaps=(Gap(0, 130.0, 130.012, "two frames lost"),))

    def chunks(wanted):
        for channel, times_s, values in opened.recording.chunks(wanted):
            kept = (times_s <= 130) | (times_s >= 130.012)
            yield Chunk(channel, times_s[kept], np.where(times_s == 140, np.nan, values)[kept])

    rows, _ = run(replace(opened, recording=replace(opened.recording, chunks=chunks)), **CORE)
    assert {(rows[t].status, rows[t].provisional) for t in range(120, 300, 5)} == {("ok", False)}


@pytest.mark.parametrize("bad", [2.0, np.nan, 2 + 0.003 * NOISE[:3750]], ids=["flat", "missing", "slipped"])
def test_a_lost_belt_takes_only_the_breathing_indices(bad):
    _, belt = arrays(TRUTH)
    belt[150 * 25 :] = bad
    rows, _ = run(opened_from(TRUTH, belt=belt), **CORE)
    for time_s in range(170, 301, 5):
        assert rows[time_s].status == "no_respiration", time_s
        assert rows[time_s].values.keys() & {"resp_hz", "rho_max", "hr_bpm", "p_hf_classic"} == {
            "hr_bpm",
            "p_hf_classic",
        }


@pytest.mark.parametrize(
    ("physiology", "status"),
    [
        ({"breathing_hz": 0.08, "breathing_wander_hz": 0.002}, "slow_breathing"),
        ({"breathing_hz": 0.6, "heart_rate_bpm": 58.0}, "breathing_above_nyquist"),
    ],
)
def test_breathing_outside_the_band_s_reach(physiology, status):
    row = run(opened_from(steady(130.0, **physiology)), step_s=130.0)[0][130]
    assert row.status == status
    assert not row.values.keys() & {"rho_max", "p_hf_schf", "p_hf_centred"}
    assert row.values.keys() >= {"resp_hz", "p_hf_classic", "p_respiratory", "p_residual"}


def test_low_correlation_gives_rho_max_but_no_band():
    truth = steady(130.0, breathing_hz=0.2, breathing_wander_hz=0.002)
    belt = arrays(steady(130.0, breathing_hz=0.26, breathing_wander_hz=0.002, seed=1))[1]
    row = run(opened_from(truth, belt=belt), step_s=130.0)[0][130]
    assert (row.status, row.values["rho_max"] < 0.5, row.values["coupled"]) == ("low_correlation", True, 0)
    assert not row.values.keys() & {"schf_low_hz", "p_hf_schf", "amif_area_schf"}


def test_a_metronome_has_a_heart_rate_but_no_spectrum_of_rounding_error():
    values = history_of(np.arange(200) * 0.8, arrays(TRUTH)[1], 25.0).measure(0, 160).values
    assert values["hr_bpm"] == pytest.approx(75)
    assert not values.keys() & {"rho_max", "ratio_classic", "sampen"}


@pytest.mark.parametrize("samples", [1, 2, 250, 20 * 250])
def test_a_short_recording_says_what_it_lacks(samples):
    ecg, belt = arrays(TRUTH)
    _, analysis = run(opened_from(TRUTH, ecg[:samples], belt[: max(1, samples // 10)]))
    whole = analysis.document["whole"]
    assert whole["rho_max"] is None
    assert (whole["hr_bpm"] is not None) == (samples > 250)
    assert ("too short" if samples > 250 else "No usable heartbeats") in analysis.summary.notes[0]


@pytest.mark.parametrize("rate_hz", [100.0, 800.0])
def test_a_wrong_rate_is_pointed_out(rate_hz):
    opened = opened_from(TRUTH)
    channels = (Channel("ECG", rate_hz), TRUTH.channels[1])
    _, analysis = run(
        opened_from(replace(TRUTH, channels=channels), opened.recording.samples(0).values), step_s=50.0
    )
    assert any("--rate" in note for note in analysis.summary.notes)


def test_edits_are_honoured():
    beats_s = TRUTH.beat_times_s
    edits = Edits().delete(beats_s[20]).move(beats_s[40], beats_s[40] + 0.03).exclude(150.0, 170.0)
    rows, analysis = run(replace(opened_from(TRUTH), edits=edits), **CORE)
    beats = analysis.engine.log.since(0)
    assert len(beats) == len(beats_s) - 1
    assert beats[20].label is Label.AFTER_MISSED
    assert [(b.time_s, b.label) for b in beats if b.edited] == [(beats_s[40] + 0.03, Label.NORMAL)]
    assert all((b.label is Label.EXCLUDED) == (150 <= b.time_s < 170) for b in beats)
    assert {rows[t].status for t in range(150, 221, 5)} == {"excluded"}
    assert not rows[160].values.keys() & {*HEART, "resp_hz"}
    assert rows[235].status == "ok"


def test_a_belt_that_came_off_does_not_come_back_to_life():
    _, belt = arrays(TRUTH)
    belt[130 * 25 :] = 2 + 0.004 * np.sin(np.arange(170 * 25) / 20) + 0.002 * NOISE[: 170 * 25]
    rows, _ = run(opened_from(TRUTH, belt=belt), **CORE)
    assert {rows[time_s].status for time_s in range(150, 250, 5)} == {"no_respiration"}


def test_a_beat_listed_twice_is_one_beat_even_without_correction():
    times_s = np.sort([*TRUTH.beat_times_s, TRUTH.beat_times_s[50] + 1e-13, TRUTH.beat_times_s[90] + 1e-3])
    found = [
        history_of(t, np.zeros(1), 4.0, Settings(correction=False)).measure(0, 300)
        for t in (times_s, TRUTH.beat_times_s)
    ]
    assert found[0].values["p_hf_classic"] == pytest.approx(found[1].values["p_hf_classic"], rel=0.02)


def test_a_belt_that_only_drifts_has_no_breathing():
    walks = np.random.default_rng(4).standard_normal((20, 130 * 25)).cumsum(axis=1)
    statuses = [history_of(TRUTH.beat_times_s, walk, 25.0).measure(0, 120).status for walk in walks]
    assert statuses.count("no_respiration") >= 18
    assert "ok" not in statuses


def test_scattered_missing_samples_are_no_lead_off():
    ecg, _ = arrays(TRUTH)
    ecg[np.random.default_rng(1).random(len(ecg)) < 0.01] = np.nan
    rows, _ = run(opened_from(TRUTH, ecg), **CORE)
    assert {row.status for row in rows.values()} == {"warming_up", "ok"}


@pytest.mark.parametrize(
    ("channel", "words"), [(0, "Only 99 s of the 300 s"), (1, "spectra rest on 99 s of the 300 s")]
)
def test_figures_from_part_of_a_recording_say_so(channel, words):
    signals = arrays(TRUTH)
    signals[channel][len(signals[channel]) // 3 :] = 0.0
    (note,) = run(opened_from(TRUTH, *signals), step_s=100.0)[1].summary.notes
    assert re.search(words.replace("99", "(9[7-9]|100)"), note)


def test_no_row_with_a_poor_signal_has_a_state():
    ecg, _ = arrays(TRUTH)
    ecg[150 * 250 : 160 * 250] = NOISE[:2500]
    rows = [row for row in run(opened_from(TRUTH, ecg), **CORE)[0].values() if row.status == "poor_signal"]
    assert {row.emotion.state for row in rows} == {""}
    assert rows[-1].values["arousal"] < 0.5
