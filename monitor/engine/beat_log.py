"""Every beat so far, with its label and the moment at which that label became known."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from dsp.ectopy import Label, label_beats
from dsp.kernel import Floats, Ints
from dsp.nn_series import Tally, tally, without_first_interval
from monitor.engine.edits import MATCH_S, Edits
from monitor.engine.growing import Growing
from monitor.engine.row import Beat

LONGEST_HOLE_S = 5.0
"""The longest time without a normal interval that the heart rate is carried across."""
_SAME_BEAT_WITHIN_S = 0.1


class Beats(NamedTuple):
    """Labelled beats as arrays of one length."""

    times_s: Floats
    labels: Ints
    nn_ms: Floats
    sizes: Floats
    """QRS sizes, NaN where a beat did not come from the detector."""
    runs: Ints
    """Beats share a number while no gap or excluded stretch lies between them."""

    def tally(self, from_s: float | None = None) -> Tally:
        if from_s is None:
            return tally(self.labels, self.nn_ms)
        first = self.times_s.searchsorted(from_s)
        return tally(self.labels[first:], self.nn_ms[first:])


class BeatLog:
    """Applies a reviewer's edits to the detections, and labels each beat once the next one is known."""

    def __init__(self, correction: bool, edits: Edits) -> None:
        self._correction = correction
        self._overruled_s = sorted((*edits.deleted_s, *edits.added_s))
        self._added_s = sorted(edits.added_s, reverse=True)
        self._exclusion_edges_s = [edge_s for span in sorted(edits.excluded_s) for edge_s in span]
        self._edges_passed = 0
        self._times_s, self._nn_ms, self._sizes, self._known_s = Growing(), Growing(), Growing(), Growing()
        self._labels, self._runs = Growing(np.int64), Growing(np.int64)
        self._scores, self._edited = Growing(), Growing(np.bool_)
        self._run_start = 0
        self._run = 0
        self._gap_starts_s: list[float] = []
        self._gap_ends_s: list[float] = []

    @property
    def labelled(self) -> int:
        return len(self._known_s.array)

    @property
    def pending_s(self) -> float | None:
        """The newest beat, while it waits for its label."""
        return float(self._times_s.array[-1]) if len(self._times_s.array) > self.labelled else None

    def add(self, times_s: Floats, known_s: Floats, sizes: Floats, scores: Floats) -> None:
        """Take detections, each of which became known at `known_s`."""
        if len(times_s) and not self._is_edited(times_s.item(0), times_s.item(-1)):
            self._append(times_s, known_s, sizes, scores, edited=False)
            return
        for i, time_s in enumerate(times_s):
            self._insert_added_before(time_s, known_s[i])
            if not self._is_overruled(time_s, time_s):
                self._append_one(time_s, known_s[i], sizes[i], scores[i], edited=False)

    def finish(self, time_s: float) -> None:
        """The signal stops at `time_s`: no interval spans it."""
        self._insert_added_before(time_s, time_s)
        self._end_run(time_s)

    def begin_gap(self, time_s: float) -> None:
        if not self._gap_ends_s or self._gap_ends_s[-1] < np.inf:
            self.finish(time_s)
            self._gap_starts_s.append(time_s)
            self._gap_ends_s.append(np.inf)

    def end_gap(self, time_s: float) -> None:
        if self._gap_ends_s:
            self._gap_ends_s[-1] = min(self._gap_ends_s[-1], time_s)

    def gap_touches(self, start_s: float, end_s: float) -> bool:
        begun = bisect_right(self._gap_starts_s, end_s)
        return begun > 0 and self._gap_ends_s[begun - 1] >= start_s

    def between(self, start_s: float, end_s: float, known_before_s: float = np.inf) -> Beats:
        times_s = self._times_s.array[: self._known_s.array.searchsorted(known_before_s)]
        part = slice(times_s.searchsorted(start_s), times_s.searchsorted(end_s, "right"))
        labels = self._labels.array[part]
        nn_ms = without_first_interval(labels, self._nn_ms.array[part])
        return Beats(times_s[part], labels, nn_ms, self._sizes.array[part], self._runs.array[part])

    def normal_before(self, time_s: float) -> bool:
        """Whether a normal interval ended before `time_s`."""
        return not np.isnan(self._nn_ms.array[: self._times_s.array.searchsorted(time_s)]).all()

    def since(self, first: int) -> list[Beat]:
        """The labelled beats from number `first` on."""
        part = slice(first, self.labelled)
        columns = (self._times_s, self._labels, self._nn_ms, self._edited)
        return [
            Beat(time_s, Label(label), nn_ms, edited)
            for time_s, label, nn_ms, edited in zip(*(c.array[part].tolist() for c in columns), strict=True)
        ]

    def _is_edited(self, first_s: float, last_s: float) -> bool:
        """Whether any edit falls among these next detections, or has come due before them."""
        return (
            self._is_overruled(first_s, last_s)
            or bool(self._added_s and self._added_s[-1] < last_s)
            or bisect_right(self._exclusion_edges_s, last_s) != self._edges_passed
        )

    def _is_overruled(self, first_s: float, last_s: float) -> bool:
        return bisect_left(self._overruled_s, first_s - MATCH_S) != bisect_right(
            self._overruled_s, last_s + MATCH_S
        )

    def _insert_added_before(self, time_s: float, known_s: float) -> None:
        while self._added_s and self._added_s[-1] < time_s:
            self._append_one(self._added_s.pop(), known_s, np.nan, 1.0, edited=True)

    def _append_one(self, time_s: float, known_s: float, size: float, score: float, *, edited: bool) -> None:
        passed = bisect_right(self._exclusion_edges_s, time_s)
        if passed != self._edges_passed:
            self._end_run(known_s)
            self._edges_passed = passed
        self._append(
            np.array([time_s]), np.array([known_s]), np.array([size]), np.array([score]), edited=edited
        )

    def _append(
        self, times_s: Floats, known_s: Floats, sizes: Floats, scores: Floats, *, edited: bool
    ) -> None:
        count = len(times_s)
        self._times_s.extend(times_s)
        self._sizes.extend(sizes)
        self._scores.extend(scores)
        self._edited.put(edited, count)
        self._runs.put(self._run, count)
        self._labels.put(Label.NORMAL.value, count)
        self._nn_ms.put(np.nan, count)
        ready = len(self._times_s.array) - 1 - self.labelled
        self._label(known_s[count - ready :])

    def _end_run(self, known_s: float) -> None:
        if self.pending_s is not None:
            self._label(np.array([known_s]))
        self._run_start = self.labelled
        self._run += 1

    def _label(self, known_s: Floats) -> None:
        """Label as many beats as `known_s` is long."""
        run = slice(self._run_start, None)
        start = self.labelled - self._run_start
        stop = start + len(known_s)
        times_s, labels, nn_ms = self._times_s.array[run], self._labels.array[run], self._nn_ms.array[run]
        if self._edges_passed % 2:
            labels[start:stop] = Label.EXCLUDED
        elif self._correction:
            label_beats(times_s, self._scores.array[run], labels, nn_ms, start, stop)
        else:
            first = max(start, 1)
            intervals_s = np.diff(times_s[first - 1 : stop])
            possible = (intervals_s >= _SAME_BEAT_WITHIN_S) & (intervals_s <= LONGEST_HOLE_S)
            nn_ms[first:stop] = np.where(possible, 1000 * intervals_s, np.nan)
        self._known_s.extend(known_s)
