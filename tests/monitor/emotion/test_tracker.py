from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from drivers.channels import Selection
from drivers.recording import Recording
from drivers.simulator import Block, Physiology, simulate
from drivers.source import Channel, Chunk, Kind, Marker
from monitor.session.opened import Opened
from tests.signals import arrays, opened_from, run, steady

REST_THEN_EFFORT = simulate(
    script=[Block("a", 150.0, Physiology()), Block("b", 200.0, Physiology(heart_rate_bpm=84.0))],
    ecg_rate_hz=250.0,
)


def states(rows):
    return [
        (state, [row.time_s for row in group])
        for state, group in groupby(rows.values(), lambda r: r.emotion.state)
    ]


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_demo_moves_through_its_states_from_the_signals_alone(seed):
    rows, _ = run(opened_from(simulate(seed=seed, ecg_rate_hz=250.0), markers=()), step_s=2.0)
    shown = [rows[time_s].emotion.state for time_s in (100, 230, 470, 710, 950)]
    assert shown == ["", "relaxed", "joy-like", "relaxed", "fear-like"]
    assert len(states(rows)) <= 8
    assert min(times_s[-1] - times_s[0] for _, times_s in states(rows)) >= 8
    assert rows[470].values["valence"] > 0 > rows[950].values["valence"]
    assert "valence" not in rows[230].values
    assert {clue.name for clue in rows[950].emotion.clues if clue.speaks_for == "fear-like"} >= {
        "hr_bpm",
        "resp_hz",
    }


def test_the_baseline_shows_its_progress_and_no_state():
    rows, _ = run(opened_from(REST_THEN_EFFORT), step_s=10.0)
    assert (rows[30].emotion.baseline_progress, rows[30].emotion.reason) == (
        0.25,
        "taking the baseline, 90 s to go",
    )
    assert "arousal" not in rows[110].values
    assert rows[120].values["arousal"] < 0.4


def test_beat_times_alone_with_a_short_baseline_give_arousal():
    times_s = REST_THEN_EFFORT.beat_times_s
    channel = Channel("RR", 0.0, "ms", Kind.BEATS)
    recording = Recording("rr", "test", (channel,), times_s[-1], lambda _: iter([Chunk(0, times_s, times_s)]))
    rows, analysis = run(Opened(recording, Selection((0,), None)), step_s=10.0, baseline_s=30.0)
    assert [(rows[t].emotion.state, rows[t].emotion.layer) for t in (30, 300)] == [
        ("relaxed", "arousal"),
        ("aroused", "arousal"),
    ]
    assert rows[300].values["arousal"] > 0.9
    assert analysis.document["baseline"] == {"start_s": 0.0, "end_s": 30.0}


@pytest.mark.parametrize(
    ("markers", "span"),
    [
        ([Marker(200.0, "baseline", 40.0)], (200, 240)),
        ([Marker(200.0, "Baseline"), Marker(250.0, "task")], (200, 250)),
        ([Marker(170.0, "baseline start"), Marker(320.0, "baseline end")], (170, 320)),
        ([Marker(200.0, "baseline"), Marker(240.0, "cough"), Marker(300.0, "baseline end")], (200, 300)),
        ([Marker(200.0, "baseline")], (200, 320)),
        ([Marker(200.0, "baseline", 5.0)], (200, 320)),
    ],
)
def test_a_marked_baseline_replaces_the_first(markers, span):
    rows, analysis = run(opened_from(REST_THEN_EFFORT, markers=tuple(markers)), step_s=10.0)
    assert analysis.engine.emotion.baseline_span == pytest.approx(span)
    assert rows[210].emotion.state == ""
    assert rows[350].emotion.state == "relaxed"


def test_lost_signal_does_not_count_towards_the_baseline():
    truth = steady(200.0)
    ecg, _ = arrays(truth)
    ecg[: 40 * 250] = 0.0
    rows, analysis = run(opened_from(truth, ecg), step_s=10.0)
    assert rows[30].emotion.reason == "no heartbeat in the ECG"
    assert rows[70].status == "warming_up"
    assert analysis.engine.emotion.baseline_span.end_s == pytest.approx(161, abs=2)


def test_an_irregular_rhythm_gives_no_state():
    opened = opened_from(replace(REST_THEN_EFFORT, beat_times_s=irregular(), ectopic=np.zeros(1000, bool)))
    rows, _ = run(opened, step_s=10.0)
    assert rows[140].emotion.state == "relaxed"
    assert {rows[t].emotion.state for t in range(220, 350, 10)} == {""}


def irregular():
    regular_s = REST_THEN_EFFORT.beat_times_s[REST_THEN_EFFORT.beat_times_s < 150]
    return np.concatenate(
        [regular_s, regular_s[-1] + np.cumsum(np.random.default_rng(0).lognormal(np.log(0.8), 0.18, 260))]
    )
