from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtCore import Qt

from monitor.engine.indices import INDICES
from monitor.session.protocol import Block, Position
from monitor.ui.dashboard import EXTRA_PANELS, PACER
from tests.monitor.ui.panels.reader import faults, show, words
from tests.monitor.ui.panels.scenes import scene


def extra(qtbot, key):
    return show(qtbot, scene("joy"), extras=[key]).extra_panels[key]


def in_block(number, per_minute):
    block = Block("breathe", 60.0, breaths_per_minute=per_minute)
    return replace(scene("joy").snapshot, protocol=Position(block, number, 5, 30.0, None))


def test_only_the_users_click_counts_as_closing(qtbot):
    dashboard, closed = show(qtbot, scene("joy"), extras=EXTRA_PANELS), []
    dashboard.extra_closed.connect(closed.append)
    dashboard.set_extra("trend", False)
    qtbot.mouseClick(dashboard.extra_panels["bands"].close_button, Qt.LeftButton)
    assert closed == ["bands"]
    assert dashboard.extras == ("poincare", "information", PACER)
    assert not dashboard.extra_panels["bands"].isVisible()


def test_a_reopened_panel_is_up_to_date_at_once(qtbot):
    dashboard = show(qtbot, scene("joy"), extras=["bands"])
    dashboard.set_extra("bands", False)
    dashboard.refresh(scene("lost stream").snapshot)
    dashboard.set_extra("bands", True)
    assert "No signal from the device" in words(dashboard.extra_panels["bands"])


@pytest.mark.parametrize(("lag", "name"), [(1, "sd1_ms"), (7, "sd1_lag7_ms")])
def test_the_poincare_points_are_those_behind_sd1(qtbot, lag, name):
    panel, sd1_ms = extra(qtbot, "poincare"), scene("joy").snapshot.row.values[name]
    panel.lag.setValue(lag)
    x, y = panel.points.getData()
    assert np.std(y - x, ddof=1) / np.sqrt(2) == pytest.approx(sd1_ms, rel=0.02)
    assert f"SD1 {sd1_ms:.1f} ms" in words(panel)


def test_the_information_curves_are_the_rows(qtbot):
    panel, curves = extra(qtbot, "information"), scene("joy").snapshot.row.curves
    for traces, expected in ((panel.amif, curves.amif), (panel.cmif, curves.cmif)):
        assert traces.keys() == expected.keys()
        for name, curve in expected.items():
            assert traces[name].yData == pytest.approx(curve)


def test_each_band_has_its_own_ratio(qtbot):
    said, values = words(extra(qtbot, "bands")), scene("joy").snapshot.row.values
    for band in ("SCHF", "classic", "centred", "wide"):
        assert f"{band} {values[f'ratio_{band.lower()}']:.2f}" in said


def test_any_index_can_be_a_trend(qtbot):
    panel, (session, snapshot) = extra(qtbot, "trend"), scene("joy")
    for name, index in INDICES.items():
        panel.choice.setCurrentIndex(panel.choice.findData(name))
        value = snapshot.reading(name).value
        assert panel.reading == ("" if value is None else index.format(value))
        _, series = session.trends.series(name)
        assert set(panel.plot.trace.yData[np.isfinite(panel.plot.trace.yData)]) == set(
            series[np.isfinite(series)]
        )
    assert faults(panel) == []


def test_the_pacer_keeps_its_rate_and_does_not_jump_when_that_changes(qtbot):
    pacer, snapshot = extra(qtbot, PACER), scene("joy").snapshot
    start_s = pacer.clock()

    def at(time_s):
        pacer.clock = lambda: start_s + time_s
        pacer.refresh(snapshot)
        return pacer.phase

    at(0)
    pacer.phase = 0.0
    assert at(1.25) == pytest.approx(0.25)
    assert "Breathe in" in words(pacer)
    pacer.rate.setValue(6)
    assert at(1.25) == pytest.approx(0.25)
    assert at(6.25) == pytest.approx(0.75)
    assert "Breathe out" in words(pacer)


def test_a_paced_block_brings_the_pacer_and_takes_it_away(qtbot):
    dashboard = show(qtbot, scene("joy"))
    with qtbot.waitSignal(dashboard.extras_changed):
        dashboard.refresh(in_block(1, 2.5))
    pacer = dashboard.extra_panels[PACER]
    assert (pacer.per_minute, pacer.rate.value(), pacer.rate.isEnabled()) == (2.5, 2.5, False)
    dashboard.refresh(in_block(2, 15.0))
    assert pacer.per_minute == 15
    dashboard.refresh(in_block(3, None))
    assert dashboard.extras == ()


def test_the_users_own_pacer_stays_and_gets_its_rate_back(qtbot):
    dashboard = show(qtbot, scene("joy"), extras=[PACER])
    pacer = dashboard.extra_panels[PACER]
    pacer.rate.setValue(9.5)
    dashboard.refresh(in_block(1, 6.0))
    dashboard.refresh(in_block(2, None))
    assert dashboard.extras == (PACER,)
    assert (pacer.per_minute, pacer.rate.value(), pacer.rate.isEnabled()) == (9.5, 9.5, True)


def test_a_pacer_that_was_closed_stays_closed_for_that_block(qtbot):
    dashboard = show(qtbot, scene("joy"))
    dashboard.refresh(in_block(1, 6.0))
    dashboard.extra_panels[PACER].close_button.click()
    dashboard.refresh(in_block(1, 6.0))
    assert dashboard.extras == ()
    dashboard.refresh(in_block(2, 6.0))
    assert dashboard.extras == (PACER,)
