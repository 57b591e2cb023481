import gc
import re
import weakref
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint
from PyQt5.QtGui import QHelpEvent
from PyQt5.QtWidgets import QApplication, QToolTip

from drivers.source import Marker
from dsp.ectopy import Label
from dsp.spectrum import FREQUENCIES_HZ
from monitor.emotion.state import LAYER_WORDS
from monitor.engine.indices import INDICES
from monitor.session.opened import open_file
from monitor.session.options import Options
from monitor.ui.dashboard import EXTRA_PANELS, Dashboard
from monitor.ui.panels.panel import FROM_ECG, PROVISIONAL, Panel
from monitor.ui.panels.state_drawing import UNLIKE_TRAINING, colour_of
from monitor.ui.panels.tiles import UNCHECKED
from monitor.ui.theme import DARK, LIGHT
from tests.monitor.ui.panels.reader import LAPTOP_PX, faults, read, settle, show, words
from tests.monitor.ui.panels.scenes import SCENES, play, scene, trained, with_row


@pytest.mark.parametrize("name", SCENES)
def test_no_words_are_clipped_or_overlap_on_a_laptop(qtbot, name):
    dashboard = show(qtbot, scene(name))
    assert faults(dashboard) == []
    for key in EXTRA_PANELS:
        dashboard.set_extra(key, True)
    assert faults(dashboard) == []


@pytest.mark.parametrize("size_px", [LAPTOP_PX, (1920, 900), (3840, 2000)])
def test_panels_share_the_window_with_any_number_of_extras(qtbot, size_px):
    dashboard = show(qtbot, scene("joy"), size_px, theme=LIGHT)
    for key in EXTRA_PANELS:
        dashboard.set_extra(key, True)
        boxes = [panel.geometry() for panel in dashboard.findChildren(Panel) if panel.isVisible()]
        assert len(boxes) == 9 + len(dashboard.extras)
        assert all(dashboard.rect().contains(box) for box in boxes)
        assert not any(a.intersects(b) for a, b in combinations(boxes, 2))
        assert faults(dashboard) == []


def test_tiles_give_the_rows_values_with_units_and_windows(qtbot):
    values = scene("joy").snapshot.row.values
    heart, breathing, rho, ratio = map(words, show(qtbot, scene("joy")).tiles)
    assert f"{values['hr_recent_bpm']:.0f} bpm" in heart
    assert "last 10 s" in heart
    assert f"{60 * values['resp_hz']:.1f} /min" in breathing
    assert f"{values['resp_hz']:.3f} Hz" in breathing
    assert f"{values['rho_max']:.2f}" in rho
    assert f"{values['ratio_schf']:.2f} ratio" in ratio
    assert all("last 120 s" in tile for tile in (breathing, rho, ratio))


def test_the_spectra_band_and_peak_are_the_rows(qtbot):
    dashboard, row = show(qtbot, scene("joy")), scene("joy").snapshot.row
    spectrum, search = dashboard.spectrum, row.curves.search
    shown = len(spectrum.heart.xData)
    assert spectrum.heart.xData == pytest.approx(FREQUENCIES_HZ[:shown])
    assert spectrum.heart.yData * row.curves.heart_density.max() == pytest.approx(
        row.curves.heart_density[:shown]
    )
    assert spectrum.band_hz == (row.values["schf_low_hz"], row.values["schf_high_hz"])
    assert dashboard.correlation.peak == (pytest.approx(row.values["schf_width_hz"]), search.rho_max)
    assert dashboard.correlation.curve.yData.max() == search.rho_max


def test_the_very_next_frame_withdraws_every_number_and_curve(qtbot):
    dashboard = show(qtbot, scene("joy"), extras=EXTRA_PANELS)
    dashboard.refresh(scene("lost stream").snapshot)
    curves = [dashboard.spectrum, dashboard.correlation]
    curves += [dashboard.extra_panels[key] for key in ("poincare", "information", "bands")]
    for panel in (*dashboard.tiles, *curves, dashboard.emotion, dashboard.extra_panels["trend"]):
        assert "No signal from the device" in words(panel)
        assert not re.search(r"\d\.\d|\d\d|joy", words(panel))
    assert not dashboard.spectrum.plot.isVisible()
    assert not dashboard.correlation.plot.isVisible()
    assert words(dashboard.signals).count("No signal") == 2

    dashboard.refresh(scene("joy").snapshot)
    assert "No signal" not in words(dashboard)
    assert dashboard.spectrum.plot.isVisible()


def test_a_silent_belt_withdraws_only_what_needs_it(qtbot):
    dashboard = show(qtbot, scene("joy"), extras=EXTRA_PANELS)
    dashboard.refresh(scene("silent belt").snapshot)
    assert [bool(tile.number) for tile in dashboard.tiles] == [True, False, False, False]
    assert dashboard.spectrum.band_hz is None
    assert not len(dashboard.spectrum.breathing.xData)
    assert len(dashboard.spectrum.heart.xData)
    assert not len(dashboard.extra_panels["information"].cmif["rr"].xData)
    assert "Breathing" not in words(dashboard.emotion)


def test_waiting_is_counted_down(qtbot):
    dashboard = show(qtbot, scene("warming up"))
    for panel in (*dashboard.tiles[1:], dashboard.spectrum, dashboard.correlation):
        assert re.search(r"Warming up, \d+ s to go", words(panel))
    assert "Taking the baseline" in words(dashboard.emotion)


@pytest.mark.parametrize(
    ("change", "caution"), [({"provisional": True}, PROVISIONAL), ({"resp_source": "ecg"}, FROM_ECG)]
)
def test_cautions_stand_beside_the_values(qtbot, change, caution):
    assert caution not in words(show(qtbot, scene("joy"), extras=EXTRA_PANELS))
    dashboard = show(qtbot, with_row(scene("joy"), **change), extras=EXTRA_PANELS)
    extras = [dashboard.extra_panels[key] for key in ("information", "bands")]
    for panel in (*dashboard.tiles[1:], dashboard.spectrum, dashboard.correlation, *extras):
        assert caution in words(panel), panel.title
    assert faults(dashboard) == []


def test_all_cautions_fit_at_once(qtbot):
    values = {**scene("joy").snapshot.row.values, "coupled": 0.0}
    dashboard = show(qtbot, with_row(scene("joy"), values=values, provisional=True, resp_source="ecg"))
    for caution in ("not coupled", PROVISIONAL, FROM_ECG):
        assert caution in words(dashboard.tiles[2])
    assert faults(dashboard) == []


def test_a_new_row_reaches_every_panel_over_a_few_frames(qtbot):
    joy = scene("joy")
    dashboard, row = show(qtbot, joy), joy.snapshot.row
    newer = with_row(
        joy,
        time_s=row.time_s + 1,
        values={**row.values, "hr_recent_bpm": 123.0},
        emotion=replace(row.emotion, state="aroused"),
    )
    dashboard.refresh(newer.snapshot)
    assert (dashboard.tiles[0].number, dashboard.emotion.emotion.state) == ("123", row.emotion.state)
    settle(dashboard, newer.snapshot)
    assert dashboard.emotion.emotion.state == "aroused"


def test_a_dashboard_that_has_run_looks_like_a_new_one(qtbot):
    """Nothing that was painted for an earlier moment may linger."""
    joy = scene("joy")
    earlier = with_row(joy, time_s=1.0, curves=scene("provisional").snapshot.row.curves).snapshot
    fresh = show(qtbot, joy)
    used = show(qtbot, joy._replace(snapshot=replace(earlier, now_s=390.0, markers=())))
    QApplication.processEvents()
    assert used.grab().toImage() != fresh.grab().toImage()
    for plot in used.signals.plots:
        plot.limits = None
    settle(used, joy.snapshot)
    QApplication.processEvents()
    assert used.grab().toImage() == fresh.grab().toImage()


def test_an_unchanged_row_is_not_drawn_again(qtbot, monkeypatch):
    dashboard, calls = show(qtbot, scene("joy")), []
    monkeypatch.setattr(dashboard.trends, "refresh", calls.append)
    settle(dashboard, scene("joy").snapshot)
    assert calls == []


def test_a_beat_list_gets_the_tachogram_and_the_classic_ratio(qtbot):
    dashboard, snapshot = show(qtbot, scene("beat list")), scene("beat list").snapshot
    (plot,) = dashboard.signals.plots
    low, high = plot.limits
    drawn_ms = low + plot.trace.yData * (high - low)
    assert len(drawn_ms) > 50
    assert drawn_ms == pytest.approx([beat.nn_ms for beat in snapshot.beats[-len(drawn_ms) :]])
    assert "LF/HF (classic)" in words(dashboard.tiles[3])
    assert dashboard.tiles[3].number == f"{snapshot.row.values['ratio_classic']:.2f}"


@pytest.mark.parametrize(("name", "said"), [("flat lead", "flat"), ("lead off", "No values")])
def test_a_dead_lead_is_named_on_the_trace(qtbot, name, said):
    assert said in words(show(qtbot, scene(name)).signals)


def test_ectopic_beats_and_markers_are_named_where_they_are(qtbot):
    _, snapshot = joy = scene("joy")
    beats = list(snapshot.beats)
    beats[-5] = beats[-5]._replace(label=Label.ECTOPIC)
    markers = (Marker(snapshot.now_s - 9, "<i>cough"),)
    dashboard = show(qtbot, joy._replace(snapshot=replace(snapshot, beats=tuple(beats), markers=markers)))
    places = {written.text: written.place.left() for written in read(dashboard.signals)}
    ecg = dashboard.signals.ecg
    assert 0 < places["ectopic"] - ecg.x_px(beats[-5].time_s - snapshot.now_s) < 12
    assert 0 < places["<i>cough"] - ecg.x_px(-9) < 12


def test_a_marker_can_be_read_as_soon_as_it_is_set(qtbot):
    _, snapshot = joy = scene("joy")
    markers = (*snapshot.markers, Marker(snapshot.now_s, "the door opens"))
    dashboard = show(qtbot, joy._replace(snapshot=replace(snapshot, markers=markers)))
    assert "the door opens" in words(dashboard.signals)
    assert "the door opens" in words(dashboard.trends)
    assert faults(dashboard) == []


def test_a_crowd_of_markers_does_not_overlap(qtbot):
    joy = scene("joy")
    markers = tuple(Marker(time_s, f"stimulus {time_s}") for time_s in np.arange(0.0, 400, 0.7))
    dashboard = show(qtbot, joy._replace(snapshot=replace(joy.snapshot, markers=markers)))
    assert [fault for fault in faults(dashboard) if isinstance(fault, tuple)] == []


def test_the_emotion_panel_gives_state_layer_and_evidence(qtbot):
    emotion, said = scene("joy").snapshot.emotion, words(show(qtbot, scene("joy")).emotion)
    assert emotion.state in said
    assert LAYER_WORDS[emotion.layer] in said
    assert f"{emotion.arousal:.2f}" in said
    speaking = [clue for clue in emotion.clues if clue.speaks_for == emotion.state]
    assert speaking
    assert all(INDICES[clue.name].label in said for clue in speaking)


def test_a_trained_model_shows_its_classes_as_text_and_its_caveat(qtbot):
    panel = show(qtbot, trained()).emotion
    for expected in ("<b>mirth</b> & co", "60 %", trained().snapshot.emotion.caveat, "not given", "RMSSD"):
        assert expected in words(panel)
    assert "nan" not in words(panel).split()
    tips = "".join(panel.tip_at(QPoint(60, y)) for y in range(0, panel.height(), 5))
    assert "&lt;b&gt;mirth" in tips
    assert "<b>" not in tips


def test_tiles_and_plots_explain_themselves(qtbot):
    dashboard = show(qtbot, scene("joy"))
    dashboard.grab()
    for widget, expected in (
        (dashboard.tiles[2], "Largest correlation"),
        (dashboard.spectrum.plot.viewport(), "own peak"),
    ):
        centre = widget.rect().center()
        QApplication.sendEvent(widget, QHelpEvent(QEvent.ToolTip, centre, widget.mapToGlobal(centre)))
        assert expected in QToolTip.text()
    QToolTip.hideText()


def test_a_dashboard_can_be_painted_before_its_first_snapshot(qtbot):
    qtbot.addWidget(dashboard := Dashboard(scene("joy").session, DARK))
    dashboard.show()
    for key in EXTRA_PANELS:
        dashboard.set_extra(key, True)
    assert "Heart rate" in words(dashboard)


def test_a_deleted_dashboard_is_freed(qapp):
    dashboard = Dashboard(scene("joy").session, DARK)
    for key in EXTRA_PANELS:
        dashboard.set_extra(key, True)
    dashboard.refresh(scene("joy").snapshot)
    parts = [weakref.ref(part) for part in (dashboard, *dashboard.findChildren(Panel))]
    dashboard.deleteLater()
    del dashboard
    for _ in range(3):
        qapp.processEvents()
        qapp.sendPostedEvents(None, QEvent.DeferredDelete)
        gc.collect()
    assert [part() for part in parts if part()] == []


def test_a_real_recording_fills_every_panel(qtbot, data):
    opened = open_file(data / "neurokit" / "bio_resting_5min_100hz.csv", Options(rate=100.0))
    dashboard = show(qtbot, play(opened.recording), extras=EXTRA_PANELS)
    assert all(tile.number for tile in dashboard.tiles)
    assert not any(panel.reason for panel in dashboard.findChildren(Panel))
    assert faults(dashboard) == []


@pytest.mark.parametrize("state", ["uncertain", "anger"])
def test_a_model_without_probabilities_says_why_and_greys_a_held_state(qtbot, state):
    far = trained(state, probabilities={})
    dashboard = show(qtbot, far)
    assert state in words(dashboard.emotion) and UNLIKE_TRAINING in words(dashboard.emotion)
    assert colour_of(DARK, far.snapshot.emotion) == DARK.muted
    assert faults(dashboard) == []


@pytest.mark.parametrize("resp_source", ["belt", "ecg"])
def test_rho_max_without_the_coupling_check_says_so(qtbot, resp_source):
    values = {name: value for name, value in scene("joy").snapshot.row.values.items() if name != "coupled"}
    dashboard = show(qtbot, with_row(scene("joy"), values=values, resp_source=resp_source))
    assert UNCHECKED in words(dashboard.tiles[2])
    assert faults(dashboard) == []
