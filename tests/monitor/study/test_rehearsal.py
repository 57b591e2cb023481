import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files.registry import open_recording
from drivers.simulator import cohort
from drivers.source import Kind
from monitor.study.rehearsal import write_rehearsal
from tests.monitor.study.cohorts import load


def test_the_cohort_has_the_published_medians_and_spread(monkeypatch):
    scripts, simulate = [], cohort.simulate
    monkeypatch.setattr(cohort, "simulate", lambda script, **_: scripts.append(script) or simulate(5.0))
    for number in range(300):
        cohort.simulate_subject(0, number)

    def planted(label):
        found = [next(block.physiology for block in script if block.label == label) for script in scripts]
        return np.array([(one.heart_rate_bpm, one.lf_power / one.hf_power) for one in found]).T

    rest, joy, fear, sadness = map(planted, ("relax", "joy", "fear", "sadness"))
    assert np.percentile(rest[0], [25, 50, 75]) == pytest.approx([68.3, 72.1, 77.3], abs=1.5)
    assert np.percentile(rest[1], [25, 50, 75]) == pytest.approx([1.21, 2.19, 4.19], rel=0.2)
    assert np.median(fear[0] - rest[0]) == pytest.approx(77.7 - 72.1, abs=1)
    assert np.median(joy[1] / rest[1]) == pytest.approx(3.24 / 2.19, rel=0.12)
    assert np.median(sadness / rest, axis=1) == pytest.approx([1, 1], abs=0.08)
    assert len({tuple(block.label for block in script) for script in scripts}) == 24


def test_the_table_and_the_markers_agree_and_nothing_is_overwritten(tmp_path):
    study = load(write_rehearsal(tmp_path, 1, seed=3))
    assert study.simulated
    assert [block.condition for block in study.blocks] == [s.label for s in study.blocks[0].reading.marked]
    assert [block.condition for block in study.blocks[::2]] == ["relax"] * 5
    assert "score_basic_negative_emotion" in study.blocks[1].entry.scores
    assert (tmp_path / "sim01.xdf").stat().st_size < 600_000
    with pytest.raises(InputError, match="never overwritten"):
        write_rehearsal(tmp_path, 1, seed=4)


def test_the_ecg_can_be_stored_instead(tmp_path):
    write_rehearsal(tmp_path, 1, seed=0, with_ecg=True)
    recording = open_recording(tmp_path / "sim01.xdf")
    assert (recording.channels[0].kind, recording.duration_s) == (Kind.ECG, pytest.approx(2700))
