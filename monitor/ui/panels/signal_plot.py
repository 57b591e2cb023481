"""A scrolling trace of raw samples, in which no peak is lost."""

from math import ceil

import numpy as np

from dsp.kernel import Floats
from monitor.ui.panels.plot import Plot
from monitor.ui.panels.scales import Range, Ticks, extent, longest_step_s, number_ticks, steady_range, thin
from monitor.ui.theme import Theme


class SignalPlot(Plot):
    """Scales itself to any gain. The line breaks at NaN and wherever the times jump."""

    def __init__(
        self,
        theme: Theme,
        colour: str = "",
        span_s: float = 10.0,
        *,
        x_axis: bool = False,
        top_em: float = 0.2,
        right_em: float = 0.0,
    ) -> None:
        super().__init__(theme, x_axis=x_axis, top_em=top_em, right_em=right_em)
        self.span_s = span_s
        self.now_s = 0.0
        """The time at the right edge."""
        self.limits: Range | None = None
        """The values at the bottom and the top; None while there is nothing to see."""
        self.least_span = 0.0
        self.trace = self.add_trace(colour or theme.heart)
        self.x_ticks = self._ticks_back_from_now

    def show_samples(
        self, times_s: Floats, values: Floats, now_s: float, longest_s: float | None = None
    ) -> None:
        """Samples more than `longest_s` apart are not joined; by default their own spacing decides."""
        column_s = self.span_s / max(1.0, self.area.width())
        # Whole pixels at a time, or thin peaks would flicker.
        self.now_s = ceil(now_s / column_s) * column_s
        first = max(0, int(np.searchsorted(times_s, self.now_s - self.span_s)) - 1)
        longest_s = longest_s or longest_step_s(times_s)
        times_s, values = thin(times_s[first:], values[first:], column_s, longest_s)
        in_view = len(times_s) and times_s[-1] >= self.now_s - self.span_s
        seen = extent(values) if in_view else None
        self.limits = steady_range(self.limits, seen, self.least_span) if seen else None
        # Qt's transforms give up on very small or large ranges, so the trace is drawn from 0 to 1.
        low, high = self.limits or (0.0, 1.0)
        self.trace.show_points(times_s - self.now_s, (values - low) / (high - low))
        self.set_ranges((-self.span_s, 0.0), (0.0, 1.0))

    def _ticks_back_from_now(self, most: float) -> Ticks:
        ticks = number_ticks(*self.x_range, min(most, 6))
        return [(at_s, f"{text} s" if at_s else "now") for at_s, text in ticks if at_s > self.x_range[0]]
