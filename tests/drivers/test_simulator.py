import numpy as np
import pytest

from drivers.simulator import simulate
from tests.signals import arrays, steady


def test_a_seed_fixes_the_signals():
    first, again, other = (arrays(simulate(20.0, seed=seed))[0] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_script_sets_markers_and_repeats_to_fill_a_duration():
    assert [marker.text for marker in simulate().markers] == ["relax", "joy", "relax", "fear"]
    assert simulate(1000.0).markers[-1][:2] == (960.0, "relax")
    assert 2 <= simulate().ectopic.sum() <= 10
    assert simulate(5.0).recording().simulated


def test_the_truth_describes_the_signals():
    truth = steady(60.0, heart_rate_bpm=80.0, ecg_rate_hz=1000.0)
    assert 60 / np.diff(truth.beat_times_s).mean() == pytest.approx(80, abs=2)
    assert arrays(truth)[0][np.round(truth.beat_times_s[:-1] * 1000).astype(int)].min() > 0.9
