"""Breathing rate against the BIDMC annotators: clean, with belt jolts, and derived from the ECG.

Run: python -m tools.validation.breathing
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from drivers.channels import Selection
from drivers.source import Floats
from monitor.engine.history import History
from monitor.session.offline import read_through
from monitor.session.opened import Opened
from tools.public_data import data_folder, patients
from tools.validation.stretch import CORE, history_of, person_of

WINDOW_S, STEP_S = 120.0, 10.0
TOLERANCE_PER_MIN = 2.0
JOLT_SIZE, JOLT_SHARE = 20.0, 0.10

Estimator = Callable[[float], float | None]
"""From the start of a window to its breathing rate in Hz."""


class Score(NamedTuple):
    windows: int
    right_pct: float
    withheld_pct: float
    """Windows with no estimate. They count as not right."""


def annotated_rates(opened: Opened) -> Iterator[tuple[float, float]]:
    """The start and the breaths a minute of each window in which the two annotators agree within 2."""
    assert opened.path is not None
    table = pd.read_csv(opened.path.with_name(opened.path.name.replace("Signals.csv.gz", "Breaths.csv")))
    marks_s = [
        table[column].dropna().to_numpy(float) / opened.recording.channels[0].rate_hz for column in table
    ]
    for start_s in np.arange(0.0, opened.recording.duration_s - WINDOW_S + 1e-6, STEP_S):
        inside = [times_s[(times_s >= start_s) & (times_s <= start_s + WINDOW_S)] for times_s in marks_s]
        if min(map(len, inside)) > 2:
            first, second = (60 / np.diff(times_s).mean() for times_s in inside)
            if abs(first - second) <= TOLERANCE_PER_MIN:
                yield float(start_s), float(first + second) / 2


def add_jolts(belt: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Add bumps, shakes and lasting shifts of 1 to 4 s, 20 times the breathing's size, over a tenth of the time."""
    jolted = belt.copy()
    size = JOLT_SIZE * float(np.subtract(*np.percentile(belt, [95, 5]))) / 2
    hit = np.zeros(len(belt), dtype=bool)
    while hit.mean() < JOLT_SHARE:
        length = round(rng.uniform(1, 4) * rate_hz)
        start = int(rng.integers(len(belt) - length))
        phase = np.linspace(0, 1, length)
        bump = np.sin(np.pi * phase) ** 2
        shake = bump * np.sin(2 * np.pi * (rng.uniform(0.3, 2) * phase * length / rate_hz + rng.uniform()))
        shape = (bump, shake, np.sin(np.pi * phase / 2) ** 2)[rng.integers(3)] * size * rng.choice([-1, 1])
        jolted[start : start + length] += shape
        jolted[start + length :] += shape[-1]
        hit[start : start + length] = True
    return jolted


def from_belt(opened: Opened, profile: str = "robust", jolts: np.random.Generator | None = None) -> Estimator:
    _, beat_times_s, belt, rate_hz = person_of(opened)
    belt = add_jolts(belt, rate_hz, jolts) if jolts else belt
    return _estimator(history_of(beat_times_s, belt, rate_hz, replace(CORE, profile=profile)))


def from_ecg(opened: Opened) -> Estimator:
    return _estimator(
        read_through(replace(opened, selection=Selection(opened.selection.ecg, None)), CORE).history
    )


def by_neurokit(opened: Opened, jolts: np.random.Generator | None = None) -> Estimator:
    import neurokit2

    _, _, belt, rate_hz = person_of(opened)
    belt = add_jolts(belt, rate_hz, jolts) if jolts else belt

    def estimate(start_s: float) -> float | None:
        window = belt[round(start_s * rate_hz) : round((start_s + WINDOW_S) * rate_hz)]
        with warnings.catch_warnings(action="ignore"):
            try:
                return (
                    float(
                        neurokit2.rsp_rate(neurokit2.rsp_clean(window, rate_hz), sampling_rate=rate_hz).mean()
                    )
                    / 60
                )
            except (ValueError, IndexError):
                return None

    return estimate


def score(data: Path, make_estimator: Callable[[Opened], Estimator]) -> Score:
    errors = []
    for opened in patients(data):
        estimate = make_estimator(opened)
        for start_s, truth in annotated_rates(opened):
            errors.append(abs(60 * (estimate(start_s) or np.nan) - truth))
    found = np.array(errors)
    return Score(
        len(found), 100 * float((found <= TOLERANCE_PER_MIN).mean()), 100 * float(np.isnan(found).mean())
    )


def _estimator(history: History) -> Estimator:
    return lambda start_s: history.measure(start_s, start_s + WINDOW_S).values.get("resp_hz")


def main() -> None:
    jolts = partial(np.random.default_rng, 1)
    methods: dict[str, Callable[[Opened], Estimator]] = {
        "Belt, robust": from_belt,
        "Belt, paper": partial(from_belt, profile="paper"),
        "Belt, NeuroKit2": by_neurokit,
        "Jolted belt, robust": partial(from_belt, jolts=jolts()),
        "Jolted belt, paper": partial(from_belt, profile="paper", jolts=jolts()),
        "Jolted belt, NeuroKit2": partial(by_neurokit, jolts=jolts()),
        "Derived from the ECG": from_ecg,
    }
    print("| Signal and method | Windows | Within 2 a minute | No estimate |\n|---|---|---|---|")
    for name, method in methods.items():
        windows, right_pct, withheld_pct = score(data_folder(), method)
        print(f"| {name} | {windows} | {right_pct:.1f} % | {withheld_pct:.1f} % |")


if __name__ == "__main__":
    main()
