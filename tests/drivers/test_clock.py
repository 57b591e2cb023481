import numpy as np
import pytest

from drivers.clock import WINDOW_BINS, ClockMap, Follower


def observed(duration_s, true_host, delay, step_s=0.05):
    clock = ClockMap()
    for signal_s in np.arange(0, duration_s, step_s):
        clock.observe(signal_s, true_host(signal_s) + delay(signal_s))
    return clock


def test_one_observation_fixes_the_offset():
    clock = ClockMap()
    clock.observe(2.0, 102.0)
    assert (clock.to_host(3.0), clock.to_signal(101.0)) == (103.0, 1.0)


@pytest.mark.parametrize("slope", [1.0, 1.001, 0.97, 0.1])
def test_the_line_follows_the_promptest_arrivals(slope):
    random = np.random.default_rng(0)
    clock = observed(300, lambda t: 50 + slope * t, lambda t: random.exponential(0.03))
    assert clock.to_host(300) == pytest.approx(50 + slope * 300, abs=0.003)
    assert clock.to_signal(clock.to_host(280)) == pytest.approx(280)
    assert clock.span_s <= WINDOW_BINS


def test_a_stall_does_not_move_the_line():
    clock = observed(65, lambda t: 50 + t, lambda t: 65 - t if t > 60 else 0)
    assert clock.to_host(64) == pytest.approx(114, abs=1e-6)


def test_a_backlog_at_the_start_is_not_taken_for_a_pace():
    clock = observed(20, lambda t: 50, lambda t: 0)
    assert clock.slope == 1


@pytest.mark.parametrize("slip_s", [3.0, -0.5])
@pytest.mark.parametrize("at_s", [18, 200])
def test_the_line_recovers_after_the_clocks_slip(slip_s, at_s):
    clock = observed(at_s + 12, lambda t: 50 + t + slip_s * (t > at_s), lambda t: 0)
    assert clock.to_host(at_s + 12) == pytest.approx(62 + at_s + slip_s, abs=0.002)


def test_a_follower_closes_in_gradually_and_never_turns_back():
    follower = Follower(0.0, 100.0)
    times_s = []
    for second in range(1, 400):
        follower.steer(second, second, 1.0, settle_s=10)
        times_s += list(follower.advance(np.array([float(second)])))
    assert np.diff(times_s).min() == 0.5
    assert times_s[-1] == pytest.approx(399)
