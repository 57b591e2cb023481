"""Follows the emotion state from window to window."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivers.source import Marker
from monitor.emotion import arousal, pattern
from monitor.emotion.baseline import BaselineFinder, Span
from monitor.emotion.state import Classifier, Emotion, Layer
from monitor.engine.growing import Growing
from monitor.engine.history import History
from monitor.engine.indices import INDICES
from monitor.engine.row import Measurement
from monitor.engine.settings import Settings
from monitor.engine.status import Status, explain

HOLD_S = 10.0
"""How long another state must persist before it is shown."""


class _Baseline(NamedTuple):
    span: Span
    values: Mapping[str, float]
    """Over at most one window, so that indices which depend on length can be compared."""
    features: Mapping[str, float] | None


class EmotionRecord:
    """The states so far, for summaries."""

    def __init__(self) -> None:
        self._times_s, self._arousal, self._valence = Growing(), Growing(), Growing()
        self._states: list[str] = []

    def add(self, time_s: float, emotion: Emotion) -> None:
        if emotion.state:
            self._times_s.put(time_s)
            self._arousal.put(np.nan if emotion.arousal is None else emotion.arousal)
            self._valence.put(np.nan if emotion.valence is None else emotion.valence)
            self._states.append(emotion.state)

    def summarise(self, start_s: float, end_s: float) -> tuple[dict[str, float], str]:
        """Mean arousal and valence, and the commonest state."""
        part = slice(*self._times_s.array.searchsorted([start_s, end_s], "right"))
        columns = {"arousal": self._arousal.array[part], "valence": self._valence.array[part]}
        means = {
            name: float(np.nanmean(values)) for name, values in columns.items() if np.isfinite(values).any()
        }
        commonest = Counter(self._states[part]).most_common(1)
        return means, commonest[0][0] if commonest else ""


class EmotionTracker:
    def __init__(self, history: History, settings: Settings, model: Classifier | None) -> None:
        self._history = history
        self._window_s = settings.window_s
        self.model = model
        self._finder = BaselineFinder(history, settings.baseline_s)
        self._baseline: _Baseline | None = None
        self._shown = ""
        self._differs_since_s: float | None = None
        self.record = EmotionRecord()

    @property
    def baseline_span(self) -> Span | None:
        return self._finder.span

    def update(self, window: Measurement, markers: Sequence[Marker]) -> Emotion:
        self._finder.update(window.end_s, markers)
        emotion = self._read(window)
        if not emotion.state:
            self._shown, self._differs_since_s = "", None
        self.record.add(window.end_s, emotion)
        return emotion

    def _read(self, window: Measurement) -> Emotion:
        now_s, finder = window.end_s, self._finder
        progress = None if finder.span else min(1.0, finder.taken_s / finder.needed_s)
        irregular = window.status is Status.POOR_SIGNAL and not window.wait_s
        if irregular or ("hr_bpm" not in window.values and window.status is not Status.WARMING_UP):
            return Emotion(reason=explain(window.status), baseline_progress=progress)
        if finder.span is None:
            left_s = max(1, round(finder.needed_s - finder.taken_s))
            return Emotion(reason=f"taking the baseline, {left_s} s to go", baseline_progress=progress)

        baseline = self._measure_baseline(finder.span, now_s)
        span_s = min(arousal.SPAN_S, self._window_s)
        beats = self._history.beats(now_s - span_s, now_s, now_s)
        recent = arousal.arousal_features(beats, min(span_s, now_s) / 2)
        if baseline.features is None:
            return Emotion(reason="too few normal beats in the baseline: take a new one")
        if recent is None:
            return Emotion(reason="too few normal beats in the last minute")
        level = arousal.estimate_arousal(recent, baseline.features)
        if window.status is Status.POOR_SIGNAL:
            # The beats are good again, and enough of them for a heart rate, but not yet for a state.
            return Emotion(reason=explain(window.status, window.wait_s), layer=Layer.AROUSAL, arousal=level)
        if self.model:
            return self._ask_model(self.model, window, baseline, level)

        clues = pattern.gather_clues(
            self._belt_only({**window.values, "hr_bpm": recent["hr_bpm"]}),
            self._belt_only({**baseline.values, "hr_bpm": baseline.features["hr_bpm"]}),
        )
        scores = pattern.score_patterns(clues, self._shown)
        state = self._hold(pattern.read_pattern(scores, level, self._shown), now_s)
        layer = Layer.PATTERN if pattern.can_tell_patterns(clues) else Layer.AROUSAL
        return Emotion(state, layer=layer, arousal=level, valence=pattern.valence(scores, state), clues=clues)

    def _ask_model(
        self, model: Classifier, window: Measurement, baseline: _Baseline, level: float
    ) -> Emotion:
        values = self._belt_only(window.values)
        prediction = model.predict(values, baseline.values)
        if prediction is None:
            missing = [name for name in model.features if name not in values or name not in baseline.values]
            reason = (
                f"the model lacks {INDICES[missing[0]].label}" if missing else "the model needs a full window"
            )
            return Emotion(reason=reason, layer=Layer.MODEL, arousal=level, caveat=model.caveat)
        return Emotion(
            self._hold(prediction.label, window.end_s),
            layer=Layer.MODEL,
            arousal=level,
            valence=prediction.valence,
            clues=pattern.unsigned_clues(model.features, window.values, baseline.values),
            probabilities=prediction.probabilities,
            caveat=model.caveat,
        )

    def _measure_baseline(self, span: Span, now_s: float) -> _Baseline:
        if self._baseline is None or self._baseline.span != span:
            last_window = self._history.measure(
                max(span.start_s, span.end_s - self._window_s), span.end_s, now_s
            )
            features = arousal.arousal_features(self._history.beats(*span, now_s), arousal.LEAST_SIGNAL_S)
            self._baseline = _Baseline(span, last_window.values, features)
        return self._baseline

    def _belt_only(self, values: Mapping[str, float]) -> Mapping[str, float]:
        """Breathing derived from the ECG jumps about too much to count as a clue."""
        if self._history.resp_source == "belt":
            return values
        return {name: value for name, value in values.items() if not INDICES[name].needs_breathing}

    def _hold(self, state: str, now_s: float) -> str:
        """Return the state to show, given the one that this window points to."""
        if state == self._shown:
            self._differs_since_s = None
        elif self._differs_since_s is None:
            self._differs_since_s = now_s
        if not self._shown or (self._differs_since_s is not None and now_s - self._differs_since_s >= HOLD_S):
            self._shown, self._differs_since_s = state, None
        return self._shown
