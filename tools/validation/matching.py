"""Detected beats against labelled ones."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats

with warnings.catch_warnings(action="ignore"):  # wfdb 4.3 makes calls that pandas has deprecated
    import wfdb

TOLERANCE_S = 0.15
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


class Labelled(NamedTuple):
    """One lead of a record, with the beats that its authors labelled."""

    name: str
    ecg: Floats
    rate_hz: float
    beats_s: Floats
    unscored_s: list[tuple[float, float]]


class Counts(NamedTuple):
    found: int
    missed: int
    false: int

    @property
    def sensitivity(self) -> float:
        return self.found / max(1, self.found + self.missed)

    @property
    def precision(self) -> float:
        return self.found / max(1, self.found + self.false)

    @property
    def f1(self) -> float:
        return 2 * self.found / max(1, 2 * self.found + self.missed + self.false)


def read_channels(header: Path) -> list[Floats]:
    """Each channel of a WFDB record at its own rate."""
    return list(wfdb.rdrecord(str(header.with_suffix("")), smooth_frames=False).e_p_signal)


def read_labelled(header: Path, lead: int = 0) -> Labelled:
    """A WFDB record and its `atr` labels. Ventricular flutter has no beats, and is not scored."""
    stem = str(header.with_suffix(""))
    with warnings.catch_warnings(action="ignore"):
        record, labels = wfdb.rdrecord(stem, channels=[lead]), wfdb.rdann(stem, "atr")
    times_s, symbols = labels.sample / record.fs, np.array(labels.symbol)
    flutter_s = list(zip(times_s[symbols == "["], times_s[symbols == "]"], strict=True))
    beats_s = times_s[np.isin(symbols, _BEAT_SYMBOLS)]
    return Labelled(header.stem, record.p_signal[:, 0].copy(), float(record.fs), beats_s, flutter_s)


def count_matches(
    true_s: Floats, detected_s: Floats, unscored_s: Iterable[tuple[float, float]] = ()
) -> Counts:
    """Pair the beats one to one within the tolerance. Both lists are in time order.

    Beats are paired before the unscored spans are taken out, so a pair across an edge is no error.
    """
    true_paired, detected_paired = np.zeros(len(true_s), bool), np.zeros(len(detected_s), bool)
    true, detected = true_s.tolist(), detected_s.tolist()
    i = j = 0
    while i < len(true) and j < len(detected):
        if abs(true[i] - detected[j]) <= TOLERANCE_S:
            true_paired[i] = detected_paired[j] = True
            i, j = i + 1, j + 1
        elif true[i] < detected[j]:
            i += 1
        else:
            j += 1
    scored, false = np.ones(len(true_s), bool), ~detected_paired
    for start_s, end_s in unscored_s:
        scored &= (true_s < start_s) | (true_s > end_s)
        false &= (detected_s < start_s) | (detected_s > end_s)
    return Counts(int((true_paired & scored).sum()), int((~true_paired & scored).sum()), int(false.sum()))


def total(counts: Iterable[Counts]) -> Counts:
    return Counts(*map(sum, zip(*counts, strict=True)))
