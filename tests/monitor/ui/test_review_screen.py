import numpy as np
import pytest
from PyQt5.QtCore import Qt

from drivers.simulator import simulate
from monitor.engine.edits import Edits
from monitor.session.edits_file import edits_path, load_edits
from monitor.session.options import Options
from monitor.ui import flow
from monitor.ui.review.review_screen import ReviewScreen

SIMULATION = simulate(100.0, ecg_rate_hz=250.0, ectopic_share=0.04)


def review(user, path, options=None):
    flow.open_path(user.window, path, options)
    user.click("Review the beats")
    return user.wait_for(ReviewScreen)


@pytest.fixture
def path(tmp_path):
    np.save(path := tmp_path / "ecg.npy", SIMULATION.recording().samples(0).values)
    return path


@pytest.fixture
def screen(user, path):
    return review(user, path, Options(rate=250.0))


def shown(user, name):
    user.settle()
    return user.screen.indices.values[name].text()


def test_next_and_previous_visit_every_suspect_beat(user, screen):
    suspects_s = screen.editor.outcome.suspects_s.tolist()
    assert len(suspects_s) >= 3
    for key, expected_s in [
        *((Qt.Key_N, s) for s in [*suspects_s, suspects_s[0]]),
        (Qt.Key_P, suspects_s[-1]),
    ]:
        user.press(key)
        assert screen.editor.selected_s == (expected_s, expected_s)
        assert screen.ecg.start_s <= expected_s <= screen.ecg.start_s + screen.ecg.span_s
    assert user.sees(f"Suspect beat {len(suspects_s)} of {len(suspects_s)}")


def test_beats_are_deleted_added_and_moved_with_the_mouse(user, screen, path):
    beats = screen.editor.outcome.beats
    regular = np.flatnonzero(np.isfinite(sum(np.roll(beats.nn_ms, shift) for shift in range(-3, 4))))
    beat_s = float(beats.times_s[regular[10]])
    count, suspects = int(shown(user, "nn_count")), len(screen.editor.outcome.suspects_s)
    user.click_at(screen.tachogram, beat_s)
    user.click_at(screen.ecg, beat_s)
    user.press(Qt.Key_Delete)
    assert load_edits(path).deleted_s == (beat_s,)
    assert screen.indices.values["nn_count"].text() == "…"
    assert int(shown(user, "nn_count")) == count - 2
    assert len(screen.editor.outcome.suspects_s) == suspects + 1

    user.click("Add beat")
    user.click_at(screen.ecg, beat_s + 0.05)
    assert load_edits(path).added_s == (pytest.approx(beat_s, abs=0.003),)
    assert int(shown(user, "nn_count")) == count

    user.click("Select")
    user.drag(screen.ecg, beat_s, beat_s + 0.2, Qt.ShiftModifier)
    assert load_edits(path).added_s == (pytest.approx(beat_s + 0.2, abs=0.01),)
    for _ in range(3):
        user.press(Qt.Key_Z, Qt.ControlModifier)
    assert load_edits(path) == Edits() and not user.buttons("Undo")
    user.click("Redo")
    assert load_edits(path) == Edits(deleted_s=(beat_s,))


def test_a_stretch_is_excluded_kept_and_taken_back(user, screen, path):
    usable = shown(user, "usable_pct")
    user.click("Exclude")
    user.drag(screen.ecg, 8.0, 2.0)
    assert load_edits(path).excluded_s == (pytest.approx((2.0, 8.0), abs=0.02),)
    lessened = shown(user, "usable_pct")
    assert int(lessened) < int(usable)
    user.click("Done")
    user.click("Review the beats")
    again = user.wait_for(ReviewScreen)
    assert shown(user, "usable_pct") == lessened
    user.click_at(again.ecg, float(again.editor.outcome.beats.times_s[4:6].mean()))
    user.click("Take back")
    assert (load_edits(path), shown(user, "usable_pct")) == (Edits(), usable)


def test_an_edit_that_cannot_be_saved_is_not_shown_as_made(user, screen, path):
    edits_path(path).mkdir()
    user.press(Qt.Key_N)
    user.click("Delete")
    assert "cannot be saved" in user.error
    assert screen.editor.review.edits == Edits()


def test_a_list_of_intervals_can_be_reviewed(user, tmp_path):
    np.savetxt(
        path := tmp_path / "rr.txt", 1000 * np.diff(SIMULATION.beat_times_s), "%.0f", header="RR", comments=""
    )
    screen = review(user, path)
    user.click("Next")
    suspect_s = screen.editor.selected_s[0]
    user.click("Delete")
    user.settle()
    assert load_edits(path).deleted_s == (suspect_s,)
    assert suspect_s not in screen.editor.outcome.beats.times_s


def test_a_flat_ecg_shows_no_numbers(user, tmp_path):
    np.save(path := tmp_path / "flat.npy", np.zeros(1000))
    screen = review(user, path, Options(rate=250.0))
    user.click_at(screen.ecg, 2.0)
    assert shown(user, "hr_bpm") == "–"
    assert not user.buttons("Next") and not user.buttons("Delete")


def test_breathing_from_the_ecg_is_marked(user, screen):
    assert float(shown(user, "resp_hz")) > 0
    assert user.sees("derived from the ECG")
