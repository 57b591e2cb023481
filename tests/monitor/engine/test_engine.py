from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.channels import Selection
from drivers.recording import from_arrays
from drivers.replay import ordered_events, split_chunk
from drivers.source import Channel, Chunk, Gap, Marker
from monitor.engine.engine import Engine
from monitor.engine.history import DECISION_DELAY_S
from monitor.engine.indices import INDICES
from monitor.engine.settings import Settings
from monitor.session.opened import Opened
from tests.signals import arrays, comparable, opened_from, run, steady
from tools.validation.stretch import history_of

QUICK = {"window_s": 60.0, "step_s": 3.0, "baseline_s": 30.0}


@cache
def troubled():
    """Two leads with ectopic beats, a NaN stretch, a lead-off, a splice and a hole in the belt."""
    truth = steady(230.0, ectopic_share=0.02)
    ecg, belt = arrays(truth)
    ecg[5000:5100], ecg[22_000:24_000], belt[2200:2260] = np.nan, 0.0, np.nan
    noisy = ecg + 0.2 * np.random.default_rng(0).standard_normal(len(ecg))
    recording = from_arrays("t", "test", [*truth.channels, Channel("V5", 250.0)], [noisy, belt, ecg])
    gaps = tuple(Gap(channel, 110.0, 110.0, "splice") for channel in range(3))
    opened = Opened(
        replace(recording, gaps=gaps, markers=(Marker(120.0, "baseline", 40.0),)), Selection((0, 2), 1)
    )
    return opened, comparable(run(opened, **QUICK)[0].values())


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([3, 40, 700, 20_000]))
def test_chunk_sizes_and_the_order_of_channels_do_not_change_a_row(seed, usual_size):
    opened, expected = troubled()
    rng = np.random.default_rng(seed)
    queues = [list(ordered_events(opened.recording, [channel]))[::-1] for channel in range(3)]
    engine = Engine(opened.recording.channels, opened.selection, Settings(**QUICK))
    engine.feed(opened.recording.markers)
    rows = []
    while queues := [queue for queue in queues if queue]:
        queue = queues[rng.integers(len(queues))]
        event = queue.pop()
        if isinstance(event, Chunk):
            event, rest = split_chunk(
                event, rng.integers(2 * usual_size) * (1 if rng.random() < 0.97 else 100)
            )
            queue += [rest] if len(rest.values) else []
        engine.feed([event])
        rows += engine.rows()
    engine.finish()
    assert comparable([*rows, *engine.rows()]) == expected
    assert {row[1] for row in expected} >= {"ok", "gap", "no_ecg", "warming_up"}


def test_a_row_uses_no_sample_beyond_its_decision_delay():
    truth = steady(100.0, ectopic_share=0.02)
    ecg, belt = arrays(truth)
    for signal, rate_hz in ((ecg, 250), (belt, 25)):
        later = signal[round((81 + DECISION_DELAY_S) * rate_hz) + 1 :]
        later[:] = 50 * np.random.default_rng(0).standard_normal(len(later))
    honest, changed = (
        comparable(run(o, **QUICK)[0].values()) for o in (opened_from(truth), opened_from(truth, ecg, belt))
    )
    assert changed[:27] == honest[:27]
    assert changed[26][0] == 81
    assert changed[-1] != honest[-1]


@pytest.mark.parametrize("profile", ["robust", "paper"])
@pytest.mark.parametrize("breathing_hz", [0.12, 0.18, 0.25, 0.33, 0.42, 0.50])
def test_the_band_follows_breathing(breathing_hz, profile):
    truth = steady(
        240.0, breathing_hz=breathing_hz, breathing_wander_hz=0.005, heart_rate_bpm=78.0, lf_hz=0.07
    )
    rows, _ = run(opened_from(truth), step_s=30.0, profile=profile)
    for row in (row for row in rows.values() if row.time_s >= 120):
        true_hz = truth.breathing_hz[
            (truth.times_s > row.time_s - 120) & (truth.times_s <= row.time_s)
        ].mean()
        assert row.status == "ok"
        assert row.values["resp_hz"] == pytest.approx(true_hz, abs=0.02)
        assert row.values["schf_low_hz"] < row.values["resp_hz"] < row.values["schf_high_hz"]
        if profile == "robust":
            assert row.values["p_hf_schf"] == pytest.approx(0.0007, rel=0.35)


def test_rows_fill_in_as_the_window_does():
    rows, analysis = run(opened_from(steady(330.0)), step_s=5.0)
    assert (rows[5].status, rows[5].why_missing("rho_max")) == ("warming_up", "warming up, 55 s to go")
    assert rows[5].values["hr_bpm"] == pytest.approx(68, abs=6)
    assert "resp_hz" not in rows[55].values
    assert [(rows[t].status, rows[t].provisional) for t in (60, 115, 120)] == [
        ("ok", True),
        ("ok", True),
        ("ok", False),
    ]
    assert INDICES.keys() - rows[330].values.keys() == {"dfa_alpha2", "valence"}
    assert INDICES.keys() - analysis.summary.whole.measurement.values.keys() == {"valence"}
    assert rows[330].values.keys() <= INDICES.keys()


def test_gain_and_a_negated_belt_change_nothing():
    truth = steady(130.0)
    ecg, belt = arrays(truth)
    plain, scaled = (
        run(o, step_s=130.0)[0][130].values
        for o in (opened_from(truth), opened_from(truth, -1e6 * ecg, -1e-9 * belt))
    )
    names = [name for name in plain if "cmif" not in name]
    assert [scaled[name] for name in names] == pytest.approx([plain[name] for name in names], rel=1e-3)
    assert scaled["cmif_max_rr"] == pytest.approx(plain["cmif_max_rr"], rel=0.03)


def test_the_rr_spectrum_has_the_power_of_known_tones():
    times_s = [0.0]
    while (t := times_s[-1]) < 300:
        times_s.append(t + 0.8 + 0.03 * np.sin(2 * np.pi * 0.1 * t) + 0.02 * np.sin(2 * np.pi * 0.25 * t))
    values = history_of(np.array(times_s), np.zeros(1), 4.0, Settings()).measure(0, 300).values
    assert (values["lf_ms2"], values["hf_ms2"]) == pytest.approx((450, 200), rel=0.03)
    assert (values["lf_peak_hz"], values["hf_peak_hz"]) == pytest.approx((0.1, 0.25), abs=0.003)


def test_detrending_removes_a_drift_and_keeps_the_mean():
    times_s = np.cumsum(np.linspace(0.7, 1.0, 300) + 0.02 * np.sin(np.arange(300) * 1.3))
    plain, detrended = (
        history_of(times_s, np.zeros(1), 4.0, Settings(detrend_lambda=value)).measure(0, 300).values
        for value in (None, 500.0)
    )
    assert plain["sdnn_ms"] > 80
    assert detrended["sdnn_ms"] == pytest.approx(20 / 2**0.5, rel=0.03)
    assert (detrended["rmssd_ms"], detrended["hr_bpm"]) == pytest.approx(
        (plain["rmssd_ms"], plain["hr_bpm"]), rel=0.01
    )


def test_correction_can_be_turned_off():
    opened = opened_from(steady(120.0, ectopic_share=0.03))
    corrected, raw = (run(opened, step_s=120.0, correction=on)[0][120].values for on in (True, False))
    assert raw["corrected_pct"] == 0
    assert corrected["corrected_pct"] == pytest.approx(3, abs=1)
    assert raw["rmssd_ms"] > 2 * corrected["rmssd_ms"]


def test_breathing_comes_from_the_ecg_where_there_is_no_belt():
    rows, analysis = run(opened_from(steady(130.0, breathing_hz=0.3), resp=None), step_s=130.0)
    assert (rows[130].resp_source, rows[130].values["resp_hz"]) == ("ecg", pytest.approx(0.3, abs=0.02))
    assert any("derived from the ECG" in note for note in analysis.summary.notes)


def test_the_cleaner_lead_is_chosen():
    assert run(troubled()[0], step_s=100.0)[1].document["ecg_channel"] == "V5"
