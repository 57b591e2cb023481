"""The beats and breathing so far, and what any stretch of them measures."""

import numpy as np

from dsp.beats import Fault
from dsp.belt_quality import has_stopped
from dsp.ectopy import Label
from dsp.filters import SERIES_RATE_HZ
from dsp.nn_series import is_erratic
from monitor.engine.beat_log import LONGEST_HOLE_S, BeatLog, Beats
from monitor.engine.belt_track import BeltTrack
from monitor.engine.edits import Edits
from monitor.engine.interval_indices import FEWEST_INTERVALS
from monitor.engine.measure import Measurer
from monitor.engine.row import Measurement
from monitor.engine.series import Breath
from monitor.engine.settings import Settings
from monitor.engine.status import FIRST_SPECTRUM_S, Status
from monitor.engine.stretches import (
    SHORTEST_SPECTRUM_S,
    HeartStretch,
    belt_stretches,
    grid_between,
    heart_stretches,
    long_enough,
    within,
)

DECISION_DELAY_S = 1.5
"""A row uses no sample that is later than its time by more than this."""

_STALE_AFTER_S = LONGEST_HOLE_S + 1
_FIRST_BEATS_WITHIN_S = 10.0
_RECENT_S, _RECENT_INTERVALS = 20.0, 60
_LEAST_BELIEVABLE_SHARE = 0.25


class History:
    def __init__(
        self, settings: Settings, log: BeatLog, belt: BeltTrack | None, edits: Edits, has_ecg: bool
    ) -> None:
        self._settings = settings
        self._log = log
        self._belt = belt
        self._excluded_s = edits.excluded_s
        self.resp_source = "belt" if belt else "ecg" if has_ecg else "none"

    def beats(self, start_s: float, end_s: float, now_s: float = np.inf) -> Beats:
        """The beats of a stretch, as far as a row at `now_s` may know them."""
        return self._log.between(start_s, end_s, now_s + DECISION_DELAY_S)

    def usable_s(self, start_s: float, now_s: float) -> float:
        """How much of the time from `start_s` to `now_s` has normal beats, with no hole over 5 s."""
        edges_s = [start_s]
        for stretch in heart_stretches(self.beats(start_s, now_s, now_s)):
            edges_s += stretch.start_s, stretch.end_s
        holes_s = np.diff([*edges_s, now_s])[::2]
        return now_s - start_s - float(holes_s[holes_s > LONGEST_HOLE_S].sum()) if len(edges_s) > 1 else 0.0

    def measure(self, start_s: float, end_s: float, now_s: float = np.inf) -> Measurement:
        """Measure a stretch as a whole, pooling all its unbroken parts."""
        beats = self.beats(start_s, end_s, now_s)
        measurer = Measurer(self._settings, beats, start_s, end_s)
        stretches = heart_stretches(beats)
        if believable := _believable(beats):
            measurer.add_heart(stretches, slice(None), derive_breath=self.resp_source == "ecg")
        if not len(beats.times_s):
            status = Status.NO_ECG
        elif not believable:
            status = Status.EXCLUDED if (beats.labels == Label.EXCLUDED).all() else Status.POOR_SIGNAL
        elif end_s - start_s < FIRST_SPECTRUM_S:
            status = Status.TOO_SHORT
        else:
            status = self._last_break(start_s, end_s) or Status.POOR_SIGNAL
        return measurer.finish(self._breaths(start_s, end_s), status)

    def measure_window(self, end_s: float, fault: Fault) -> Measurement:
        """Measure the window that ends at `end_s`, as a statement about that moment.

        Nothing is given once the signal has gone, and the spectra come from the unbroken signal that
        reaches up to the end: older signal must not pass for the present.
        """
        start_s = max(0.0, end_s - self._settings.window_s)
        beats = self.beats(start_s, end_s, end_s)
        measurer = Measurer(self._settings, beats, start_s, end_s)
        stretches = heart_stretches(beats)
        spectra_due = end_s - start_s >= FIRST_SPECTRUM_S - 1e-6
        status, wait_s = self._why_no_heart(beats, stretches, end_s, fault), 0.0
        if status is None:
            recent = stretches[-1].ends_s[-_RECENT_INTERVALS:], stretches[-1].nn_ms[-_RECENT_INTERVALS:]
            for_spectra = slice(-1, None) if spectra_due and not is_erratic(*recent) else slice(0)
            measurer.add_heart(stretches, for_spectra, derive_breath=self.resp_source == "ecg")
            status, wait_s = self._why_no_spectrum(stretches[-1], end_s)
        return measurer.finish(self._newest_breath(start_s, end_s) if spectra_due else [], status, wait_s)

    def _breaths(self, start_s: float, end_s: float) -> list[Breath]:
        if self._belt is None:
            return []
        grid = grid_between(start_s, end_s)
        belt = self._belt.samples(grid.start, grid.stop, self._excluded_s)
        return [
            Breath(part, within(belt, grid, part)) for part in belt_stretches(belt, grid) if long_enough(part)
        ]

    def _newest_breath(self, start_s: float, end_s: float) -> list[Breath]:
        """The stretch of the belt that reaches up to `end_s`, if it is long enough and still moving."""
        if self._belt is None:
            return []
        # Looking back beyond the window keeps a dead belt's level from becoming the usual one within it.
        longer, grid = grid_between(end_s - 3 * self._settings.window_s, end_s), grid_between(start_s, end_s)
        belt = self._belt.samples(longer.start, longer.stop, self._excluded_s)
        return [
            Breath(part, within(belt, longer, part))
            for part in belt_stretches(within(belt, longer, grid), grid)[-1:]
            if long_enough(part) and part.stop / SERIES_RATE_HZ > end_s - 1 and not has_stopped(belt)
        ]

    def _why_no_heart(
        self, beats: Beats, stretches: list[HeartStretch], end_s: float, fault: Fault
    ) -> Status | None:
        newest_s = stretches[-1].end_s if stretches else -np.inf
        if cause := self._last_break(max(newest_s, end_s - _FIRST_BEATS_WITHIN_S), end_s):
            return cause
        if fault:
            return Status.POOR_SIGNAL if fault is Fault.CLIPPED else Status.NO_ECG
        if newest_s > end_s - _STALE_AFTER_S and _believable(self.beats(end_s - _RECENT_S, end_s, end_s)):
            return None
        if end_s <= _FIRST_BEATS_WITHIN_S:
            return Status.WARMING_UP
        heard = len(beats.times_s) and beats.times_s[-1] > end_s - _STALE_AFTER_S
        return Status.POOR_SIGNAL if heard else Status.NO_ECG

    def _why_no_spectrum(self, newest: HeartStretch, end_s: float) -> tuple[Status, float]:
        if self._settings.window_s < FIRST_SPECTRUM_S:
            return Status.TOO_SHORT, 0.0
        wait_s = max(FIRST_SPECTRUM_S - end_s, SHORTEST_SPECTRUM_S + 1 - (end_s - newest.start_s))
        if long_enough(newest.grid) and end_s >= FIRST_SPECTRUM_S:
            return Status.POOR_SIGNAL, 0.0
        cause = self._last_break(newest.start_s - _FIRST_BEATS_WITHIN_S, end_s)
        if cause is None:
            cause = Status.POOR_SIGNAL if self._log.normal_before(newest.start_s) else Status.WARMING_UP
        return cause, max(wait_s, 1.0)

    def _last_break(self, after_s: float, until_s: float) -> Status | None:
        """The cause of a gap or an exclusion that touches the time from `after_s` to `until_s`."""
        if any(start_s <= until_s and end_s >= after_s for start_s, end_s in self._excluded_s):
            return Status.EXCLUDED
        return Status.GAP if self._log.gap_touches(after_s, until_s) else None


def _believable(beats: Beats) -> bool:
    """Whether enough of the beats are normal. In noise, a few detections line up by chance."""
    intervals, _, _, noisy, excluded = beats.tally()
    return intervals >= max(FEWEST_INTERVALS, noisy, _LEAST_BELIEVABLE_SHARE * (len(beats.labels) - excluded))
