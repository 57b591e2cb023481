"""Fits the built-in arousal model and the usual spreads at rest, and writes monitor/emotion/built_in.json.

Run: python -m tools.fit_emotion
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from drivers.source import Floats
from dsp.time_domain import variability
from monitor.emotion import arousal, pattern
from monitor.engine.beat_log import Beats
from monitor.engine.history import History
from monitor.engine.settings import Settings
from monitor.session.offline import read_through
from monitor.session.opened import Opened, open_file
from monitor.session.options import Options
from tools.public_data import data_folder, patients, volunteers

FEATURES = ("hr_bpm",)
BASELINE_S = 60.0
_INVERSE_PENALTY = 100.0
_SPREAD_WINDOW_S, _SPREAD_WINDOWS = 120.0, 4
# Where the rest begins in recordings that are not at rest throughout (model-labelled from the marker channel).
_REST_FROM_S = {"drive17b.hea": 660.0}
_NOT_AT_REST = ("bio_eventrelated_100hz.csv",)


class Minutes(NamedTuple):
    """One row a minute: its log changes from the subject's baseline, in the order of `names`."""

    names: tuple[str, ...]
    changes: Floats
    at_task: Floats
    subjects: Floats


class Scores(NamedTuple):
    auc: float
    balanced_accuracy: float
    rest_called_aroused: float
    task_called_aroused: float


def eegmat_minutes(data: Path, baseline_s: float = BASELINE_S) -> Minutes:
    """The baseline is the first part of each rest. The remainder of the rest, and the task, are the cases."""
    rows = []
    for subject, rest_path in enumerate(sorted(data.glob("eegmat/*_1.edf"))):
        rest, task = (
            _history(open_file(path, Options())) for path in (rest_path, Path(str(rest_path)[:-5] + "2.edf"))
        )
        baseline = _candidates(rest.beats(0.0, baseline_s), arousal.LEAST_SIGNAL_S)
        # Four of the files have no ECG in their ECG channel.
        if baseline is None:
            continue
        cases = [(rest, start_s, 0) for start_s in np.arange(baseline_s, 150.0, arousal.SPAN_S)] + [
            (task, 0.0, 1)
        ]
        for history, start_s, at_task in cases:
            if found := _candidates(history.beats(start_s, start_s + arousal.SPAN_S), arousal.SPAN_S / 2):
                rows.append(
                    [*(arousal.log_change(found[name], baseline[name]) for name in found), at_task, subject]
                )
    table = np.array(rows)
    return Minutes(("hr_bpm", "rmssd_ms"), table[:, :-2], table[:, -2], table[:, -1])


def leave_one_subject_out(minutes: Minutes, features: Sequence[str] = FEATURES) -> Scores:
    levels = cross_val_predict(
        _classifier(),
        _columns(minutes, features),
        minutes.at_task,
        groups=minutes.subjects,
        cv=LeaveOneGroupOut(),
        method="predict_proba",
    )[:, 1]
    called = levels >= pattern.AROUSED_LEVELS[0]
    return Scores(
        roc_auc_score(minutes.at_task, levels),
        balanced_accuracy_score(minutes.at_task, levels >= 0.5),
        called[minutes.at_task == 0].mean(),
        called[minutes.at_task == 1].mean(),
    )


def fit(minutes: Minutes) -> tuple[float, dict[str, float]]:
    fitted = _classifier().fit(_columns(minutes, FEATURES), minutes.at_task)
    weights = {name: round(float(weight), 3) for name, weight in zip(FEATURES, fitted.coef_[0], strict=True)}
    return round(float(fitted.intercept_[0]), 3), weights


def resting(data: Path) -> Iterator[tuple[Opened, float]]:
    """Recordings of people at rest, and when the rest begins."""
    for opened in (*volunteers(data), *patients(data)):
        if opened.recording.name not in _NOT_AT_REST:
            yield opened, _REST_FROM_S.get(opened.recording.name, 0.0)


def resting_spreads(data: Path, minutes: Minutes) -> dict[str, float]:
    """The root mean square change between two windows of one resting person, each person counting once."""
    squares = defaultdict(list)
    for opened, from_s in resting(data):
        history = _history(opened)
        starts_s = from_s + _SPREAD_WINDOW_S * np.arange(_SPREAD_WINDOWS)
        starts_s = starts_s[starts_s + _SPREAD_WINDOW_S <= opened.recording.duration_s]
        windows = [history.measure(start_s, start_s + _SPREAD_WINDOW_S).values for start_s in starts_s]
        for name in pattern.SIGNS:
            values = [window[name] for window in windows if name in window]
            if changes := [pattern.change(name, a, b) for a, b in combinations(values, 2)]:
                squares[name].append(np.mean(np.square(changes)))
    # Patients' hearts are steadier than a volunteer's, and the heart-rate clue is read over one minute.
    squares["hr_bpm"] = list(np.square(_columns(minutes, ["hr_bpm"])[minutes.at_task == 0]))
    return {name: round(float(np.sqrt(np.mean(values))), 4) for name, values in squares.items()}


def _candidates(beats: Beats, least_s: float) -> dict[str, float] | None:
    """The model's features, and RMSSD to show what it would add."""
    features = arousal.arousal_features(beats, least_s)
    return features and {**features, "rmssd_ms": variability(beats.nn_ms).rmssd_ms}


def _classifier() -> LogisticRegression:
    return LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced")


def _columns(minutes: Minutes, features: Sequence[str]) -> Floats:
    return minutes.changes[:, [minutes.names.index(name) for name in features]]


def _history(opened: Opened) -> History:
    return read_through(opened, Settings()).history


def main() -> None:
    data = data_folder()
    minutes = eegmat_minutes(data)
    print("| Features | Baseline | AUC | Balanced accuracy | Rest called aroused | Task called aroused |")
    print("|---|---|---|---|---|---|")
    for features, baseline_s in (
        (FEATURES, BASELINE_S),
        (FEATURES, 30.0),
        (FEATURES, 120.0),
        (minutes.names, BASELINE_S),
    ):
        auc, *shares = leave_one_subject_out(eegmat_minutes(data, baseline_s), features)
        percentages = " | ".join(f"{100 * share:.1f} %" for share in shares)
        print(f"| {', '.join(features)} | {baseline_s:g} s | {auc:.3f} | {percentages} |")
    intercept, weights = fit(minutes)
    model = {
        "format_version": 1,
        "written_by": "python -m tools.fit_emotion",
        "arousal": {
            "provenance": (
                "Logistic regression on the log ratio of a minute's value to the baseline's. Fitted on "
                f"{len(set(minutes.subjects))} people at rest and doing mental arithmetic: Zyma et al. 2019, "
                "EEG During Mental Arithmetic Tasks, PhysioNet."
            ),
            "intercept": intercept,
            "weights": weights,
            "leave_one_subject_out": {
                k: round(float(v), 3) for k, v in leave_one_subject_out(minutes)._asdict().items()
            },
        },
        "spreads_provenance": (
            "Root mean square log ratio (difference, for rho_max) between 120 s windows of one resting person: "
            "15 BIDMC patients (Pimentel et al. 2016) and 5 volunteers (NeuroKit2, physio, Hexoskin and drivedb "
            "recordings). Heart rate: the resting minutes of Zyma et al. 2019."
        ),
        "spreads": resting_spreads(data, minutes),
    }
    path = Path(arousal.__file__).with_name("built_in.json")
    path.write_text(json.dumps(model, indent=2) + "\n", encoding="utf-8")
    print(f"\nWrote {path}")


if __name__ == "__main__":
    main()
