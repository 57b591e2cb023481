"""A circle to breathe with."""

import time
from collections.abc import Callable
from math import cos, tau

from PyQt5.QtCore import QRectF
from PyQt5.QtWidgets import QDoubleSpinBox

from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import Ink, cut_left, cut_top, middle
from monitor.ui.panels.panel import Panel
from monitor.ui.theme import tint

SLOWEST_PER_MINUTE, USUAL_PER_MINUTE, FASTEST_PER_MINUTE = 3.0, 12.0, 40.0

_EMPTY_SHARE = 0.3


def paced_per_minute(snapshot: Snapshot) -> float | None:
    """The pace that the protocol's present block sets."""
    return snapshot.protocol.block.breaths_per_minute if snapshot.protocol else None


class PacerPanel(Panel):
    """Runs on the wall clock: a person follows it, also while the stream stutters."""

    title = "Pacer"
    about = "Breathe in while the circle grows, and out while it shrinks."

    def build(self) -> None:
        self.clock: Callable[[], float] = time.perf_counter
        self.phase = 0.0
        """From 0 to 1 over one breath, which starts by breathing in."""
        self.per_minute = self.own_per_minute = USUAL_PER_MINUTE
        self._last_s: float | None = None
        self._paced = False
        self.rate = rate = QDoubleSpinBox()
        rate.setDecimals(1)
        rate.setSingleStep(0.5)
        rate.setSuffix(" /min")
        rate.setKeyboardTracking(False)
        rate.setToolTip("Breaths a minute")
        self.add_control(rate, 8.4)
        self._offer(USUAL_PER_MINUTE)

    def refresh(self, snapshot: Snapshot) -> None:
        now_s, paced = self.clock(), paced_per_minute(snapshot)
        self.phase = (self.phase + (now_s - (self._last_s or now_s)) * self.per_minute / 60) % 1
        self._last_s = now_s
        if not self._paced:
            self.own_per_minute = self.rate.value()
        per_minute = paced or self.own_per_minute
        if (bool(paced), per_minute) != (self._paced, self.per_minute):
            if paced:
                self.phase = 0.0
            self._paced, self.per_minute = bool(paced), per_minute
            self._offer(per_minute)
        self.update(self.body.toAlignedRect())

    def choose_pace(self, per_minute: float) -> None:
        self.per_minute = self.own_per_minute = per_minute
        self._offer(per_minute)

    def draw(self, ink: Ink, body: QRectF) -> None:
        em, colour = ink.em, self.theme.breathing
        words_width = ink.width("Breathe out", 1.4, bold=True)
        size = min(body.height() - 0.8 * em, body.width() - words_width - em)
        cut_left(body, (body.width() - size - em - words_width) / 2)
        centre = cut_left(body, size).center()
        fullness = _EMPTY_SHARE + (1 - _EMPTY_SHARE) * (1 - cos(tau * self.phase)) / 2
        ink.dot(centre, size / em, tint(colour, 0.15))
        ink.dot(centre, fullness * size / em, colour)
        cut_left(body, em)
        words = middle(body, 3.4 * em)
        breath = "Breathe in" if self.phase < 0.5 else "Breathe out"
        ink.text(cut_top(words, 2 * em), breath, self.theme.text, 1.4, bold=True)
        ink.text(words, "set by the protocol" if self._paced else f"{30 / self.per_minute:.1f} s each way")

    def _offer(self, per_minute: float) -> None:
        self.rate.setRange(min(SLOWEST_PER_MINUTE, per_minute), max(FASTEST_PER_MINUTE, per_minute))
        self.rate.setValue(per_minute)
        self.rate.setEnabled(not self._paced)
