"""The indices of a finished recording, as a whole and for each marked segment."""

from dataclasses import dataclass, replace

import numpy as np

from drivers.source import Kind
from dsp.ectopy import Label
from monitor.engine.engine import Engine
from monitor.engine.history import FIRST_SPECTRUM_S
from monitor.engine.row import Measurement
from monitor.engine.segments import find_segments
from monitor.engine.status import Status, explain

USUAL_HEART_RATE_BPM = (35.0, 200.0)


@dataclass(frozen=True)
class Stretch:
    label: str
    measurement: Measurement
    """Its arousal and valence are means over the rows that end within it."""
    state: str
    """The emotion state that was shown longest, or empty."""


@dataclass(frozen=True)
class Summary:
    whole: Stretch
    segments: tuple[Stretch, ...]
    notes: tuple[str, ...]
    """What the recording lacks, and what looks wrong, in sentences."""


def summarise(engine: Engine) -> Summary:
    whole = measure_stretch(engine, "whole", 0.0, engine.end_s)
    segments = tuple(
        measure_stretch(engine, *segment) for segment in find_segments(engine.markers, engine.end_s)
    )
    return Summary(whole, segments, tuple(_notes(engine, whole.measurement)))


def measure_stretch(engine: Engine, label: str, start_s: float, end_s: float) -> Stretch:
    measurement = engine.history.measure(start_s, end_s)
    means, state = engine.emotion.record.summarise(start_s, end_s)
    return Stretch(label, replace(measurement, values={**measurement.values, **means}), state)


def rate_warning(engine: Engine) -> str:
    """A sentence where the detected beats are not at a human rate, as a wrong sampling rate makes them."""
    beats = engine.history.beats(engine.end_s - 3600, engine.end_s)
    trusted = beats.labels != Label.NOISY
    intervals_s = np.diff(beats.times_s)[trusted[1:] & trusted[:-1]]
    if len(intervals_s) < 5:
        return ""
    rate_bpm = 60 / float(np.median(intervals_s))
    if USUAL_HEART_RATE_BPM[0] <= rate_bpm <= USUAL_HEART_RATE_BPM[1]:
        return ""
    channel = engine.channels[engine.lead]
    suspect = (
        "the unit of the intervals" if channel.kind is Kind.BEATS else f"--rate (now {channel.rate_hz:g} Hz)"
    )
    return f"The beats come {rate_bpm:.0f} times a minute, outside what people usually have: check {suspect}."


def _notes(engine: Engine, whole: Measurement) -> list[str]:
    name = engine.channels[engine.lead].name
    notes = [warning] if (warning := rate_warning(engine)) else []
    if len(engine.selection.ecg) > 1:
        notes.append(f"Beats are from {name!r}, chosen among the ECG leads by signal-to-noise ratio.")
    if "hr_bpm" not in whole.values:
        notes.append(
            f"No usable heartbeats were found in {name!r} ({engine.end_s:.0f} s). "
            "Check that it is an ECG (--ecg) and that its sampling rate is right (--rate)."
        )
    elif whole.status is Status.TOO_SHORT:
        notes.append(
            f"The recording is too short for spectra: it lasts {engine.end_s:.0f} s, and breathing rate, "
            f"band powers and ρmax need {FIRST_SPECTRUM_S:.0f} s. Heart rate and time-domain indices are given."
        )
    elif "p_hf_classic" not in whole.values:
        notes.append(
            f"There are no spectra: no minute of the ECG is unbroken and regular ({explain(whole.status)})."
        )
    elif whole.status is not Status.OK:
        notes.append(f"There is no SCHF band for the whole recording: {explain(whole.status)}.")
    if engine.history.resp_source == "ecg" and "resp_hz" in whole.values:
        notes.append(
            "There is no respiration channel, so breathing was derived from the ECG. It is less certain."
        )
    return notes
