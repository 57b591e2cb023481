from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.recording import from_arrays
from drivers.simulator import simulate
from drivers.source import Channel, Chunk, Gap, Kind
from monitor.engine.edits import Edits
from monitor.engine.settings import Settings
from monitor.session.ecg_store import EcgStore
from monitor.session.edits_file import edits_path, load_edits
from monitor.session.offline import read_through
from monitor.session.opened import Opened
from monitor.session.review import Review

SIMULATION = simulate(300.0, ecg_rate_hz=250.0, ectopic_share=0.02)
BEATS_S = SIMULATION.beat_times_s
EDITS = (
    Edits().delete(BEATS_S[20]).add(BEATS_S[40] + 0.4).move(BEATS_S[60], BEATS_S[60] + 0.02).exclude(80, 95)
)


@pytest.mark.parametrize("belt", [1, None])
@pytest.mark.parametrize("correction", [True, False])
def test_the_outcome_of_edits_is_what_a_new_analysis_gives(belt, correction):
    recording = replace(SIMULATION.recording(), gaps=(Gap(0, 200.0, 204.0, ""), Gap(1, 200.0, 204.0, "")))
    opened, settings = Opened(recording, Selection((0,), belt)), Settings(correction=correction)
    with closing(Review(opened, settings)) as review:
        for edits in (EDITS, Edits()):
            outcome, engine = review.evaluate(edits), read_through(replace(opened, edits=edits), settings)
            for got, expected in zip(outcome.beats, engine.history.beats(0.0, np.inf), strict=True):
                np.testing.assert_array_equal(got, expected)
            assert outcome.whole.values == engine.history.measure(0.0, engine.end_s).values
            assert "rmssd_ms" in outcome.whole.values


def test_each_step_is_saved_and_one_that_cannot_be_does_not_happen(tmp_path):
    with closing(
        Review(Opened(simulate(20.0).recording(), Selection((0,), 1), path=tmp_path), Settings())
    ) as review:
        review.change(EDITS)
        assert load_edits(tmp_path) == EDITS
        review.undo()
        assert (load_edits(tmp_path), review.can_undo, review.can_redo) == (Edits(), False, True)
        review.redo()
        assert load_edits(tmp_path) == review.edits == EDITS
        edits_path(tmp_path).unlink()
        edits_path(tmp_path).mkdir()
        for step in (review.undo, lambda: review.change(EDITS.add(1.0))):
            with pytest.raises(InputError):
                step()
            assert (review.edits, review.can_undo, review.can_redo) == (EDITS, True, False)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_click_near_a_beat_snaps_to_its_r_peak(sign):
    ecg = 1e4 + sign * SIMULATION.recording().samples(0).values
    recording = from_arrays("", "", [Channel("ECG", 250.0, kind=Kind.ECG)], [ecg])
    with closing(Review(Opened(recording, Selection((0,), None)), Settings())) as review:
        found_s = review.evaluate(Edits()).beats.times_s
        for number, beat_s in enumerate(BEATS_S[~SIMULATION.ectopic][5:45]):
            assert review.snap(beat_s + (-1) ** number * 0.05, found_s) == pytest.approx(beat_s, abs=0.002)
        assert review.snap(999.0, found_s) == 999.0


def test_the_store_returns_any_stretch_with_its_times_across_jumps():
    times_s = np.delete(np.arange(5000) / 499.31, np.s_[1234:2345])
    values = 2e6 + np.sin(times_s)
    with closing(EcgStore()) as store:
        assert not len(store.between(0, 1)[0])
        for part in np.array_split(np.arange(len(times_s)), 7):
            store.append(Chunk(0, times_s[part], values[part]), 499.31)
        for start_s, end_s in ((-5, 50), (2.0, 5.0), (3.0, 4.0), (9.9, 20), (30, 40), (-2, -1)):
            inside = (times_s >= start_s) & (times_s <= end_s)
            np.testing.assert_allclose(
                store.between(start_s, end_s), (times_s[inside], values[inside]), 0, 1e-6
            )
