"""Sentences on what a recording lacks, and on what looks wrong with it."""

from collections.abc import Iterator

import numpy as np

from drivers.channels import kind_of
from drivers.source import Kind
from dsp.ectopy import Label
from monitor.engine.engine import Engine
from monitor.engine.row import Measurement
from monitor.engine.status import FIRST_SPECTRUM_S, Status, explain

HUMAN_RATE_BPM = (35.0, 200.0)
SEATED_RATE_BPM = (45.0, 150.0)
MOST_OF_THE_TIME = 0.8

_RATE_FROM_S = 3600.0
_FEWEST_BEATS = 6


def rate_warning(engine: Engine, usual_bpm: tuple[float, float] = HUMAN_RATE_BPM) -> str:
    """A sentence where the detected beats come at an odd rate, as a wrong sampling rate makes them."""
    beats = engine.history.beats(engine.end_s - _RATE_FROM_S, engine.end_s)
    trusted = beats.labels != Label.NOISY
    intervals_s = np.diff(beats.times_s)[trusted[1:] & trusted[:-1]]
    if len(intervals_s) < _FEWEST_BEATS:
        return ""
    rate_bpm = 60 / float(np.median(intervals_s))
    if usual_bpm[0] <= rate_bpm <= usual_bpm[1]:
        return ""
    channel = engine.channels[engine.lead]
    suspect = (
        "the unit of the intervals" if channel.kind is Kind.BEATS else f"--rate (now {channel.rate_hz:g} Hz)"
    )
    human = HUMAN_RATE_BPM[0] <= rate_bpm <= HUMAN_RATE_BPM[1]
    finding = "which is rare in someone who sits still" if human else "outside what people usually have"
    return f"The beats come {rate_bpm:.0f} times a minute, {finding}: check {suspect}."


def notes_on(engine: Engine, whole: Measurement) -> tuple[str, ...]:
    notes = [
        rate_warning(engine, SEATED_RATE_BPM),
        *_on_the_heart(engine, whole),
        *_on_spectra(engine, whole),
    ]
    if model := engine.emotion.model:
        notes.append(f"States are from a trained model. {model.caveat}")
    return tuple(filter(None, notes))


def _on_the_heart(engine: Engine, whole: Measurement) -> Iterator[str]:
    name, length = engine.channels[engine.lead].name, f"{engine.end_s:.0f} s"
    others = _others(engine, Kind.ECG, engine.lead, "--ecg")
    if len(engine.selection.ecg) > 1:
        yield f"Beats are from {name!r}, the lead with the best signal-to-noise ratio at the start."
    if "hr_bpm" not in whole.values:
        beats = engine.history.beats(0.0, engine.end_s)
        if beats.tally().noisy < len(beats.labels) / 2 and len(beats.labels) >= _FEWEST_BEATS:
            yield f"The beats of {name!r} ({length}) are too irregular for HRV. Look at them in the review."
        else:
            yield (
                f"No usable heartbeats were found in {name!r} ({length}). "
                f"Check that it is an ECG (--ecg) and that its sampling rate is right (--rate).{others}"
            )
    elif (usable_s := whole.values["usable_pct"] / 100 * engine.end_s) < MOST_OF_THE_TIME * engine.end_s - 3:
        yield (
            f"Only {usable_s:.0f} s of the {length} have normal beats, and the whole-recording figures rest on "
            f"those alone. The status column of windows.csv says where and why.{others}"
        )


def _on_spectra(engine: Engine, whole: Measurement) -> Iterator[str]:
    values, resp = whole.values, engine.selection.resp
    others = _others(engine, Kind.RESP, resp, "--resp")
    if "hr_bpm" not in values:
        return
    if whole.status is Status.TOO_SHORT:
        yield (
            f"The recording is too short for spectra: it lasts {engine.end_s:.0f} s, and breathing rate, "
            f"band powers and ρmax need {FIRST_SPECTRUM_S:.0f} s. Heart rate and time-domain indices are given."
        )
        return
    if "p_hf_classic" not in values:
        yield f"There are no spectra: no minute of the ECG is unbroken and regular ({explain(whole.status)})."
        return
    if whole.status is not Status.OK:
        hint = others if whole.status is Status.NO_RESPIRATION else ""
        yield f"There is no SCHF band for the whole recording: {explain(whole.status)}.{hint}"
    if values["spectrum_span_s"] < MOST_OF_THE_TIME * values["usable_pct"] / 100 * engine.end_s:
        yield (
            f"The whole-recording spectra rest on {values['spectrum_span_s']:.0f} s of the {engine.end_s:.0f} s: "
            f"elsewhere the ECG or the breathing signal is broken.{others}"
        )
    if engine.history.resp_source == "ecg" and "resp_hz" in values:
        unknown = any(kind_of(c) is Kind.UNKNOWN for n, c in enumerate(engine.channels) if n != engine.lead)
        hint = " If one of the channels is a belt, name it with --resp." if unknown else ""
        yield f"No respiration channel is in use, so breathing was derived from the ECG. It is less certain.{hint}"


def _others(engine: Engine, kind: Kind, used: int | None, flag: str) -> str:
    names = [
        repr(c.name) for number, c in enumerate(engine.channels) if number != used and kind_of(c) is kind
    ]
    return f" Try {flag} with {' or '.join(names[:3])}." if names and used is not None else ""
