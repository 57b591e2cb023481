import numpy as np
import pytest

from monitor.ui.panels.signal_plot import SignalPlot
from monitor.ui.theme import DARK


@pytest.fixture
def plot(qtbot):
    qtbot.addWidget(plot := SignalPlot(DARK))
    plot.resize(500, 120)
    plot.show()
    return plot


def inked(plot):
    """Which pixels the trace has coloured, by row and column."""
    image = plot.grab().toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
    return pixels.reshape(image.height(), image.width(), 4)[:, :, 2] > 70


@pytest.mark.parametrize(("gain", "offset"), [(1.0, 0.0), (1e-14, 0.0), (3e4, 8e6), (-1.0, 0.0)])
def test_a_peak_of_one_sample_at_2_khz_reaches_the_screen_at_full_height(plot, gain, offset):
    times_s, values = 5000 + np.arange(20_000) / 2000, np.zeros(20_000)
    peaks = np.arange(1500, 19_000, 1733)
    values[peaks] = 1
    for now_s in (5010.0, 5010.007, 5010.013):
        plot.show_samples(times_s, offset + gain * values, now_s)
        row = inked(plot)[round(plot.y_px(0.87 if gain > 0 else 0.13))]
        found_px = np.flatnonzero(np.diff(row.astype(int)) == 1)
        assert found_px == pytest.approx(plot.x_px(times_s[peaks] - now_s), abs=4)
        assert len(plot.trace.xData) <= 2 * 502


def test_a_gap_stays_blank(plot):
    times_s = np.r_[0:4:0.002, 6:10:0.002]
    plot.show_samples(times_s, np.sin(times_s), 10.0)
    columns = inked(plot).any(axis=0)
    assert not columns[205:295].any()
    assert columns[5:195].all()
    assert columns[305:495].all()


def test_old_samples_scroll_away(plot):
    times_s = np.arange(0, 10, 0.01)
    plot.show_samples(times_s, np.sin(times_s), 15.0)
    assert np.flatnonzero(inked(plot).any(axis=0)).max() == pytest.approx(250, abs=3)
    plot.show_samples(times_s, np.sin(times_s), 25.0)
    assert plot.limits is None
    assert not inked(plot).any()


def test_mains_hum_fills_its_band(plot):
    times_s = np.arange(0, 10, 0.0005)
    plot.show_samples(times_s, np.sin(2 * np.pi * 50 * times_s), 10.0)
    assert inked(plot)[30:90, 10:490].mean() > 0.9
