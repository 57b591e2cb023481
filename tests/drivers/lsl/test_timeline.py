"""Stamps to signal time, on senders whose true sample times are known. No network and no clock."""

import heapq
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.lsl.timeline import Timeline
from drivers.source import Gap, Marker
from tests.drivers.events import gaps_of, of_type, samples_of
from tools.emulators.lsl_sender import Sender

LSL_EPOCH_S = 86_400.0


def counter(rate_hz, duration_s, **options):
    """Each value is the sample's number, so that its true time can be looked up."""
    return Sender("s", {"n": np.arange(round(rate_hz * duration_s), dtype=float)}, rate_hz, **options)


def polar(duration_s, **options):
    return counter(130, duration_s, **{"burst": 73, "stamping": "sample", "jitter_s": 0.015, **options})


def play(*senders, speed=1.0, reader_stall=(0, 0), markers=()):
    """`markers` holds the time, the stamp and the text of each."""
    timeline = Timeline([(0 if sender.irregular else sender.rate_hz, 1) for sender in senders])
    pushes = [[(push.due_s, i, push) for push in sender.pushes(speed)] for i, sender in enumerate(senders)]
    pushes.append([(time_s, -1, (stamp_s, text)) for time_s, stamp_s, text in markers])
    events, waiting = [], {}
    for due_s, index, push in heapq.merge(*pushes, key=lambda item: item[0]):
        now_s = LSL_EPOCH_S + due_s / speed + 0.001
        if index < 0:
            timeline.add_marker(LSL_EPOCH_S + push[0], push[1], now_s)
            continue
        waiting.setdefault(index, []).append(push)
        if reader_stall[0] <= due_s < reader_stall[1]:
            continue
        for stream, batch in waiting.items():
            numbers = np.concatenate([np.arange(each.rows.start, each.rows.stop) for each in batch])
            stamps_s = LSL_EPOCH_S + np.concatenate([each.stamps_s for each in batch])
            timeline.add_samples(stream, stamps_s, numbers[:, None].astype(float), now_s)
        waiting = {}
        events += timeline.take(now_s)
    return events + timeline.finish()


def errors_s(events, sender, channel=0):
    """Given minus true time of every sample, once it is proven that all that were sent are there."""
    times_s, numbers = samples_of(events, channel)
    sent = np.concatenate([np.arange(push.rows.start, push.rows.stop) for push in sender.pushes()])
    np.testing.assert_array_equal(numbers, sent)
    return times_s - sender.times_s()[sent]


def misalignment_s(heart, duration_s, seed):
    """How far each sample is from where it belongs against a belt on another clock."""
    belt = counter(25, duration_s, stamping="chunk", burst=12, jitter_s=0.003, seed=seed)
    events = play(heart, belt)
    assert not of_type(events, Gap)
    belt_errors_s = np.interp(heart.times_s(), belt.times_s(), errors_s(events, belt, 1))
    return np.abs(errors_s(events, heart) - belt_errors_s)


def interval_errors_s(events, sender):
    """The error of every interval of one second."""
    errors = errors_s(events, sender)
    step = round(sender.rate_hz)
    return np.abs(errors[step:] - errors[:-step])


@pytest.mark.parametrize("drift", [0, 0.001, -0.024, 0.05, -0.5])
def test_exact_stamps_give_exact_times_whatever_the_true_rate(drift):
    sender = counter(250, 20, drift=drift)
    events = play(sender)
    assert np.abs(errors_s(events, sender)).max() < 1e-6
    assert not of_type(events, Gap)


@pytest.mark.parametrize("stamping", ["sample", "chunk"])
@pytest.mark.parametrize("seed", range(4))
def test_polar_bursts_leave_no_jitter_in_intervals(stamping, seed):
    sender = polar(240, stamping=stamping, seed=seed, drift=1e-4)
    events = play(sender)
    errors = interval_errors_s(events, sender)
    assert errors.max() < 1e-3
    assert errors[60 * 130 :].max() < 2e-4
    assert not of_type(events, Gap)


@pytest.mark.parametrize("drift", [-0.024, 0.024, -0.2])
def test_a_wrongly_declared_rate_is_learnt_from_jittery_stamps(drift):
    sender = counter(250, 200, stamping="chunk", burst=25, jitter_s=0.005, drift=drift)
    events = play(sender)
    assert interval_errors_s(events, sender)[100 * 250 :].max() < 5e-4
    assert np.abs(errors_s(events, sender)[-1]) < 0.03
    assert all(gap.end_s < 15 for gap in of_type(events, Gap))


@pytest.mark.parametrize(
    "heart",
    [counter(500, 3600, stamping="chunk", burst=250, jitter_s=0.003, drift=0.001), polar(3600, drift=-0.001)],
    ids=["amplifier", "polar"],
)
def test_two_clocks_a_thousandth_apart_stay_aligned_for_an_hour(heart):
    assert misalignment_s(heart, 3600, seed=1).max() < 0.02


def test_bursty_streams_can_start_further_apart_but_soon_close_in():
    hearts = (polar(60, drift=0.001 * (-1) ** seed, seed=seed) for seed in range(20))
    apart_s = np.array([misalignment_s(heart, 60, seed=100 + heart.seed) for heart in hearts])
    assert apart_s.max() < 0.03
    assert apart_s[:, 40 * 130 :].max() < 0.02


@pytest.mark.parametrize(
    ("sender", "start_s", "end_s"),
    [
        (counter(500, 40), 20, 22),
        (counter(500, 40), 20.001, 20.003),
        (counter(500, 40), 0.5, 0.8),
        (counter(500, 230), 20, 220),
        (counter(500, 40, stamping="chunk", jitter_s=0.002), 20, 20.1),
        (polar(60), 73 * 40 / 130, 73 * 41 / 130),
        (polar(60, stamping="chunk"), 30, 35),
        (counter(3.90625, 60), 30, 30.3),
        (counter(10, 60, irregular=True), 30, 35),
    ],
)
@pytest.mark.parametrize("reader_stall", [(0, 0), (18, 37)])
def test_a_dropout_is_one_gap_in_the_right_place(sender, start_s, end_s, reader_stall):
    sender = replace(sender, dropouts=((start_s, end_s),))
    events = play(sender, reader_stall=reader_stall)
    assert np.ptp(errors_s(events, sender)) < 0.03
    (gap,) = gaps_of(events, 0)
    times_s, numbers = samples_of(events, 0)
    (last,) = np.flatnonzero(np.diff(numbers) > 1)
    assert (gap.start_s, gap.end_s) == (times_s[last], times_s[last + 1])


def test_dropouts_in_quick_succession_are_all_found():
    sender = counter(500, 30, stamping="chunk", dropouts=((20, 20.2), (20.4, 23), (23.3, 23.6)))
    events = play(sender)
    assert [round(gap.end_s, 1) for gap in gaps_of(events, 0)] == [20.2, 23.0, 23.6]
    assert np.abs(errors_s(events, sender)).max() < 1e-3


@pytest.mark.parametrize(
    "sender", [polar(60), polar(60, stamping="chunk"), counter(500, 60, stamping="chunk")]
)
def test_a_radio_that_stalls_and_catches_up_is_no_dropout(sender):
    sender = replace(sender, stalls=((20, 21), (30, 36)))
    events = play(sender)
    assert interval_errors_s(events, sender).max() < 1e-3
    assert not of_type(events, Gap)


@pytest.mark.parametrize("by_s", [-1e5, -1, 1, 1e9])
@pytest.mark.parametrize("at_s", [3, 20])
@pytest.mark.parametrize("sender", [counter(250, 60, burst=25), polar(60)], ids=["exact", "polar"])
def test_stamps_that_jump_move_no_sample(sender, at_s, by_s):
    sender = replace(sender, jumps=((at_s, by_s),), dropouts=((45, 47),))
    events = play(sender)
    assert np.ptp(errors_s(events, sender)) < 0.05
    assert [round(gap.end_s) for gap in of_type(events, Gap)] == [47]


@pytest.mark.parametrize("by_s", [-1000, 1000])
def test_a_jump_does_not_hide_the_dropout_that_comes_with_it(by_s):
    sender = counter(250, 40, jumps=((21, by_s),), dropouts=((20, 23),))
    events = play(sender)
    assert np.abs(errors_s(events, sender)).max() < 0.03
    assert [round(gap.end_s) for gap in gaps_of(events, 0)] == [23]


@pytest.mark.parametrize("by_s", [-500, 500])
def test_an_irregular_belt_keeps_its_stamps_and_its_place_across_a_jump(by_s):
    belt = counter(10, 60, irregular=True, jumps=((30, by_s),))
    events = play(counter(250, 60), belt)
    errors = errors_s(events, belt, 1)
    assert np.abs(errors[:290]).max() < 1e-6
    assert np.abs(errors).max() < 0.02
    assert not of_type(events, Gap)


def test_an_irregular_belt_sent_in_bundles_is_spread_out():
    belt = counter(10, 30, irregular=True, burst=5, stamping="sample")
    assert np.abs(errors_s(play(counter(250, 30), belt), belt, 1)[5:]).max() < 0.07


@pytest.mark.parametrize("speed", [1.5, 10, 1000])
@pytest.mark.parametrize("stamping", ["exact", "chunk", "sample"])
@pytest.mark.parametrize("burst_s", [0.04, 0.4, 10])
def test_a_sender_faster_than_real_time_gives_true_intervals(speed, stamping, burst_s):
    if (stamping, burst_s) == ("sample", 10):
        burst_s = 2
    heart = counter(250, 60, stamping=stamping, burst=round(250 * burst_s), stalls=((30, 33),))
    belt = counter(25, 60, stamping=stamping, burst=round(25 * burst_s))
    events = play(heart, belt, speed=speed)
    assert np.ptp(errors_s(events, heart)) < 1e-4
    assert abs(errors_s(events, heart)[-1] - errors_s(events, belt, 1)[-1]) < 0.05
    assert not of_type(events, Gap)


def test_a_fast_sender_with_exact_stamps_keeps_its_gaps():
    sender = counter(250, 60, dropouts=((20, 25),))
    events = play(sender, speed=100)
    assert np.abs(errors_s(events, sender)).max() < 1e-6
    assert len(gaps_of(events, 0)) == 1


def test_a_stream_stamped_by_another_clock_is_placed_by_its_arrival():
    belt = counter(25, 20, jumps=((0, 1.7e9),))
    assert np.abs(errors_s(play(counter(250, 20), belt), belt, 1)).max() < 0.05


def test_a_silent_stream_does_not_hold_up_the_other():
    belt = counter(25, 20, dropouts=((0, 10),))
    events = play(counter(250, 20), belt)
    assert next(event for event in events if event.channel == 1).times_s[0] == pytest.approx(10)
    assert events[0].times_s[-1] < 3


@pytest.mark.parametrize(
    ("jumps", "stamp_s"),
    [((), 20), (((10, -100),), 20), (((10, -100),), -80), (((0, 1.7e9),), 20), ((), 1.7e9), ((), np.nan)],
)
def test_a_marker_lands_on_its_sample_whichever_clock_stamped_it(jumps, stamp_s):
    events = play(counter(250, 30, jumps=jumps), markers=[(20.01, stamp_s, "go")])
    assert of_type(events, Marker) == [Marker(pytest.approx(20, abs=0.03), "go")]


@given(
    rate_hz=st.sampled_from([0, 1, 130]),
    pulls=st.lists(
        st.tuples(
            st.integers(1, 300), st.floats(0, 0.02), st.floats(-50, 50) | st.just(np.nan), st.floats(0, 3)
        ),
        min_size=1,
        max_size=25,
    ),
)
def test_any_stamps_give_every_sample_once_at_rising_times(rate_hz, pulls):
    timeline, events, sent, now_s = Timeline([(rate_hz, 1)]), [], 0, LSL_EPOCH_S
    for count, step_s, offset_s, pause_s in pulls:
        now_s += pause_s
        stamps_s = now_s + offset_s + step_s * np.arange(count)
        timeline.add_samples(0, stamps_s, np.arange(sent, sent + count, dtype=float)[:, None], now_s)
        sent += count
        events += timeline.take(now_s)
    events += timeline.take(now_s + 5)
    times_s, numbers = samples_of(events, 0)
    np.testing.assert_array_equal(numbers, np.arange(sent))
    assert times_s[0] == 0
    gaps_of(events, 0)


def test_held_samples_come_by_themselves_once_the_stream_falls_silent():
    timeline = Timeline([(100.0, 1)])
    timeline.add_samples(0, np.arange(50) / 100, np.ones((50, 1)), 0.5)
    assert timeline.take(1.0) == []
    assert len(samples_of(timeline.take(2.1), 0)[0]) == 50


@pytest.mark.parametrize(
    "sender", [counter(250, 0.4), counter(250, 20.5, dropouts=((18, 20),))], ids=["at the start", "in doubt"]
)
def test_finishing_gives_the_samples_that_were_held_back(sender):
    events = play(sender, counter(25, 0.1), markers=[(0.2, 0.2, "go")])
    assert np.abs(errors_s(events, sender)).max() < 1e-6
    assert len(gaps_of(events, 0)) == len(sender.dropouts)
    assert of_type(events, Marker) == [Marker(pytest.approx(0.2), "go")]


def test_markers_without_any_sample_are_kept():
    assert play(counter(250, 0), markers=[(1.0, 1.0, "go")]) == [Marker(0.0, "go")]
