"""One index over the whole session."""

from collections.abc import Sequence
from math import ceil

from drivers.source import Marker
from dsp.kernel import Floats
from monitor.ui.panels.ink import Ink
from monitor.ui.panels.plot import Plot
from monitor.ui.panels.scales import Range, clock_ticks, extent, steady_range, thin
from monitor.ui.theme import Theme

LEFT_EM, RIGHT_EM = 3.0, 1.7

_SHORTEST_AXIS_S = 120.0


def axis_end_s(now_s: float) -> float:
    """The time axis grows in a few strides, so that the curves stand still in between."""
    stride_s = 30.0 * 2 ** max(0, int(now_s / 300).bit_length() - 1)
    return max(_SHORTEST_AXIS_S, ceil(now_s / stride_s) * stride_s)


class TrendPlot(Plot):
    def __init__(self, theme: Theme, colour: str, *, x_axis: bool) -> None:
        super().__init__(theme, left_em=LEFT_EM, x_axis=x_axis, right_em=RIGHT_EM)
        self.trace = self.add_trace(colour)
        self.x_ticks = lambda most: clock_ticks(self.x_range[1], 0.8 * most)
        self.under = self.draw_markers
        self.markers: Sequence[Marker] = ()
        self.limits: Range | None = None

    def show_trend(
        self, times_s: Floats, values: Floats, now_s: float, least_span: float = 0.0, *also: Floats
    ) -> None:
        """The scale also makes room for the values in `also`."""
        end_s = axis_end_s(now_s)
        self.trace.show_points(*thin(times_s, values, end_s / max(1.0, self.area.width())))
        seen = extent(values, *also)
        self.limits = steady_range(self.limits, seen, least_span) if seen else None
        self.show_scale(seen is not None)
        self.set_ranges((0.0, end_s), self.limits or (0.0, 1.0))

    def draw_markers(self, ink: Ink) -> None:
        for x in {int(self.x_px(marker.time_s)) for marker in self.markers if marker.time_s > 0}:
            ink.line(x, 0, x, self.area.bottom(), self.theme.faint)
