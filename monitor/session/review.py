"""Correcting the beats of a recording by hand: the edits, their undoing, and what they lead to."""

from typing import NamedTuple

import numpy as np

from drivers.source import Floats
from dsp.ectopy import Label
from dsp.kernel import Bools
from monitor.engine.beat_log import Beats
from monitor.engine.edits import MATCH_S, Edits
from monitor.engine.row import Measurement
from monitor.engine.settings import Settings
from monitor.session.detected import Detected
from monitor.session.edits_file import save_edits
from monitor.session.opened import Opened

SNAP_S = 0.08
SUSPECT = (Label.ECTOPIC, Label.FALSE, Label.AFTER_MISSED, Label.NOISY)

_NEIGHBOURS_S = 10.0


class Outcome(NamedTuple):
    """What the engine makes of the recording with these edits."""

    edits: Edits
    beats: Beats
    whole: Measurement

    @property
    def suspects_s(self) -> Floats:
        return self.beats.times_s[np.isin(self.beats.labels, SUSPECT)]


class Review:
    """Making one reads the whole recording. Each change is saved before it takes effect."""

    def __init__(self, opened: Opened, settings: Settings) -> None:
        self.detected = Detected(opened, settings)
        self.edits = opened.edits
        self._path = opened.path
        self._undone: list[Edits] = []
        self._done: list[Edits] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def change(self, edits: Edits) -> None:
        if edits != self.edits:
            self._done.append(self._adopt(edits))
            self._undone.clear()

    def undo(self) -> None:
        self._undone.append(self._adopt(self._done[-1]))
        self._done.pop()

    def redo(self) -> None:
        self._done.append(self._adopt(self._undone[-1]))
        self._undone.pop()

    def evaluate(self, edits: Edits) -> Outcome:
        """Takes seconds for a day's recording. Any thread may call it."""
        history = self.detected.history(edits)
        return Outcome(edits, history.beats(-np.inf, np.inf), history.measure(0.0, self.detected.end_s))

    def snap(self, time_s: float, beats_s: Floats) -> float:
        """The R peak within `SNAP_S`, on the side of the baseline where the nearby `beats_s` have theirs."""
        times_s, values = self.detected.ecg.between(time_s - _NEIGHBOURS_S, time_s + _NEIGHBOURS_S)
        known = np.isfinite(values)
        times_s, values = times_s[known], values[known]
        near = np.flatnonzero(np.abs(times_s - time_s) <= SNAP_S)
        if not len(near):
            return time_s
        values = values - np.median(values)
        at_beats = np.interp(beats_s[(beats_s >= times_s[0]) & (beats_s <= times_s[-1])], times_s, values)
        usual = np.median(at_beats) if len(at_beats) else values[near[np.abs(values[near]).argmax()]]
        heights = values if usual >= 0 else -values
        peak = int(near[heights[near].argmax()])
        if peak in (near[0], near[-1]):
            return float(times_s[peak])
        # The vertex of a parabola through three samples: at 250 Hz, whole samples would add to RMSSD.
        before, top, after = heights[peak - 1 : peak + 2]
        shift = 0.5 * (before - after) / (before - 2 * top + after)
        return float(np.interp(shift, (-1, 0, 1), times_s[peak - 1 : peak + 2]))

    def close(self) -> None:
        self.detected.ecg.close()

    def _adopt(self, edits: Edits) -> Edits:
        """Return the edits that held before."""
        if self._path:
            save_edits(self._path, edits)
        before, self.edits = self.edits, edits
        return before


def is_near(times_s: Floats, others_s: tuple[float, ...]) -> Bools:
    """Which of `times_s` an edit at any of the sorted `others_s` applies to."""
    return np.searchsorted(others_s, times_s - MATCH_S) < np.searchsorted(
        others_s, times_s + MATCH_S, "right"
    )
