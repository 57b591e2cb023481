"""The streaming beat detector: front end, candidates, decision and refinement in a row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.beats.candidates import CANDIDATE, STEPS_AHEAD, STEPS_BEHIND, add_candidates
from dsp.beats.decision import TICK_STEPS, decide, new_state
from dsp.beats.front_end import FrontEnd
from dsp.beats.refinement import SHAPE_POINTS, refine
from dsp.kernel import Floats, Ints, kernel

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 200_000.0
MAX_DELAY_S = 3.0
"""No beat is reported later than this after its R wave."""
POOR_SCORE = 0.5
"""Beats that score under this are not to be trusted for heart rate variability."""

_POOR_CLARITY = 2.85
_SCORE_STEEPNESS = 2.5
_OWN_SHARE = 0.4  # of a beat's score; the rest is from the beats before it, as noise can mimic one beat
_CUT_SCORE = POOR_SCORE / 2
_BLOCK_S = 120.0  # long input is taken in blocks that stay in the processor's cache


class Detections(NamedTuple):
    """Beats in time order, as arrays of equal length."""

    position: Floats
    """The R wave, in samples since the first pushed sample; fractional."""
    decided: Ints
    """Index of the sample whose arrival settled the beat."""
    size: Floats
    """Root mean square slope of the QRS complex, in input units a second."""
    score: Floats
    """Trust in the beat, from 0 to 1."""


_NO_BEATS = Detections(np.empty(0), np.empty(0, np.int64), np.empty(0), np.empty(0))


class BeatDetector:
    """Finds R waves in samples that arrive in chunks. The results are bit-identical for any chunking."""

    def __init__(self, rate_hz: float) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise ValueError(
                f"Beats need an ECG sampled at {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate_hz:g} Hz."
            )
        self._rate_hz = float(rate_hz)
        self._front = FrontEnd(self._rate_hz, MAX_DELAY_S + 0.5, STEPS_BEHIND + STEPS_AHEAD + TICK_STEPS)
        self._candidates = np.zeros(0, CANDIDATE)
        self._state = new_state(self._rate_hz)
        self._template = np.zeros(SHAPE_POINTS)
        self._waiting: list[Floats] = []
        self._count = 0
        self._step = 0
        self._next_tick_at = self._front.samples_needed(TICK_STEPS + STEPS_AHEAD)
        self._finished = False

    def push(self, samples: Floats) -> Detections:
        """Take the next samples, in which NaN and infinity mean missing, and return the beats they settle."""
        samples = np.ascontiguousarray(samples, dtype=np.float64)
        if samples.ndim != 1:
            raise ValueError(f"Beats need one lead as a flat array, not an array of shape {samples.shape}.")
        if self._finished:
            raise ValueError("This detector has finished. Make a new one for more signal.")
        self._count += len(samples)
        if self._count < self._next_tick_at:
            if len(samples):
                self._waiting.append(samples.copy())
            return _NO_BEATS
        if self._waiting:
            samples = np.concatenate([*self._waiting, samples])
            self._waiting.clear()
        block = int(_BLOCK_S * self._rate_hz)
        return join([self._advance(samples[i : i + block]) for i in range(0, len(samples), block)])

    def finish(self) -> Detections:
        """End the signal and return the beats that were still open."""
        if self._finished:
            return _NO_BEATS
        last = self._count - 1
        found = self.push(np.full(int(MAX_DELAY_S * self._rate_hz), np.nan))
        self._finished = True
        return found._replace(decided=np.minimum(found.decided, last))

    def _advance(self, samples: Floats) -> Detections:
        front, state = self._front, self._state[0]
        front.push(samples)
        first, stop = self._step, (front.grid.end - STEPS_AHEAD) // TICK_STEPS * TICK_STEPS
        self._step, self._next_tick_at = stop, front.samples_needed(stop + TICK_STEPS + STEPS_AHEAD)
        still_open = self._candidates[state["first"] :]
        state["first"], state["seen"] = 0, len(still_open)
        self._candidates = add_candidates(still_open, front.grid.values, front.grid.start, first, stop)
        beats = decide(self._candidates, self._state, first, stop)
        return self._describe(beats) if len(beats) else _NO_BEATS

    def _describe(self, beats: Floats) -> Detections:
        front = self._front
        slope, centres = front.slope, front.slope_index(beats[:, 0])
        refined = refine(
            slope.values, front.changes.values, slope.start, front.slope_hz, centres, self._template
        )
        place, decided_step, size, score = _score_real_beats(beats, refined)
        decided = front.samples_needed(decided_step + STEPS_AHEAD).astype(np.int64) - 1
        return Detections(front.input_index(place), decided, size, score)


@kernel
def _score_real_beats(beats: Floats, refined: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """From the results of `decide` and `refine`: the place, the step of the decision, the size and the score."""
    out, count = np.empty((4, len(beats))), 0
    for i in range(len(beats)):
        place, size, whole = refined[0, i], refined[1, i], refined[2, i]
        clarity = _OWN_SHARE * beats[i, 2] + (1 - _OWN_SHARE) * beats[i, 3]
        score = 1 / (1 + np.exp(_SCORE_STEEPNESS * (_POOR_CLARITY - clarity)))
        out[0, count], out[1, count], out[2, count] = place, beats[i, 1], size
        # A beat that is cut by a gap or an end of the signal may have been timed by the wrong wave.
        out[3, count] = score if whole else min(score, _CUT_SCORE)
        count += size > 0
    return out[0, :count], out[1, :count], out[2, :count], out[3, :count]


def clarity_of(score: Floats) -> Floats:
    """The log signal-to-noise figure that scores stand for."""
    return _POOR_CLARITY + np.log(score / (1 - score)) / _SCORE_STEEPNESS


def join(parts: Sequence[Detections]) -> Detections:
    """One or more batches of beats as one."""
    return parts[0] if len(parts) == 1 else Detections(*map(np.concatenate, zip(*parts, strict=True)))


def detect(ecg: Floats, rate_hz: float) -> Detections:
    """Every beat of a whole recording, as the streaming detector reports it."""
    detector = BeatDetector(rate_hz)
    return join([detector.push(ecg), detector.finish()])


def detect_beats(ecg: Floats, rate_hz: float) -> Floats:
    """Times of the R waves of a whole recording, in seconds from its first sample."""
    return detect(ecg, rate_hz).position / rate_hz
