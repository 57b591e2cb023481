"""What ectopic beats do to HF power, and how the beat labels agree with MIT-BIH's cardiologists.

Run: python -m tools.validation.ectopy
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.simulator import Block, Physiology, simulate
from drivers.simulator.ipfm import add_ectopic_beats
from dsp.ectopy import Label
from tools.public_data import data_folder, volunteers
from tools.validation.stretch import CORE, Person, history_of, person_of

ECTOPIC_SHARE = 0.02
DURATION_S = 300.0
DRAWS = 5

# Records that are paced, or in atrial fibrillation or flutter for a long time: there, timing says nothing.
_NOT_IN_SINUS_RHYTHM = {
    "102",
    "104",
    "107",
    "217",
    "201",
    "202",
    "203",
    "207",
    "210",
    "219",
    "221",
    "222",
    "232",
}
_SINUS, _PREMATURE = list("NLR"), list("AaJSV")


class Agreement(NamedTuple):
    records: int
    premature_left_out_pct: float
    sinus_kept_pct: float


def simulated_people(count: int = 12) -> Iterator[Person]:
    for seed in range(count):
        rng = np.random.default_rng(seed)
        physiology = Physiology(
            heart_rate_bpm=rng.uniform(58, 90),
            breathing_hz=rng.uniform(0.18, 0.36),
            hf_power=10 ** rng.uniform(-4, -2.8),
        )
        truth = simulate(script=[Block("", DURATION_S, physiology)], seed=seed, ectopic_share=0.0)
        yield Person(
            f"simulated {seed}",
            truth.beat_times_s,
            truth.recording().samples(1).values,
            truth.channels[1].rate_hz,
        )


def hf_errors_pct(group: Sequence[Person], *, resetting: bool, correction: bool = True) -> list[float]:
    """The change of HF power in the SCHF band (or the classic, where there is none) when 2 % of beats come early."""
    rng, errors = np.random.default_rng(3), []
    for _, beat_times_s, belt, rate_hz in group:
        clean = history_of(beat_times_s, belt, rate_hz).measure(0.0, DURATION_S).values
        # A reset sinus node shifts the heart against the breath, but leaves the power of each as it was.
        name = "p_hf_schf" if "p_hf_schf" in clean else "p_hf_classic"
        for _ in range(DRAWS):
            times_s, _ = add_ectopic_beats(
                beat_times_s[beat_times_s < DURATION_S], ECTOPIC_SHARE, rng, resetting=resetting
            )
            found = history_of(times_s, belt, rate_hz, replace(CORE, correction=correction)).measure(
                0.0, DURATION_S
            )
            errors.append(100 * (found.values.get(name, np.nan) / clean[name] - 1))
    return errors


def label_agreement(data: Path) -> Agreement:
    """Label the cardiologists' own beat times, so that the detector plays no part."""
    records = [path for path in sorted(data.glob("mitdb/*.atr")) if path.stem not in _NOT_IN_SINUS_RHYTHM]
    symbols, labels = [], []
    for path in records:
        with warnings.catch_warnings(action="ignore"):  # wfdb 4.3 makes calls that pandas has deprecated
            import wfdb

            annotation = wfdb.rdann(str(path.with_suffix("")), "atr")
        beats = np.isin(annotation.symbol, list("NLRAaJSVFejE/fQ"))
        symbols.append(np.array(annotation.symbol)[beats])
        labels.append(
            history_of(annotation.sample[beats] / annotation.fs, np.zeros(1), 4.0).beats(0.0, np.inf).labels
        )
    symbol, kept = (
        np.concatenate(symbols),
        np.isin(np.concatenate(labels), (Label.NORMAL, Label.AFTER_MISSED)),
    )
    return Agreement(
        len(records),
        100 * float((~kept[np.isin(symbol, _PREMATURE)]).mean()),
        100 * float(kept[np.isin(symbol, _SINUS)].mean()),
    )


def main() -> None:
    groups = {
        "Simulated": list(simulated_people()),
        "Real": [person_of(opened) for opened in volunteers(data_folder())],
    }
    print("| People | Ectopic beats | Runs | Mean error | Largest error | Median without correction |")
    print("|---|---|---|---|---|---|")
    for name, group in groups.items():
        for kind, resetting in (("with a compensatory pause", False), ("that reset the sinus node", True)):
            errors = hf_errors_pct(group, resetting=resetting)
            raw = np.nanmedian(hf_errors_pct(group, resetting=resetting, correction=False))
            largest = max(errors, key=abs)
            print(
                f"| {name} | {kind} | {len(errors)} | {np.mean(errors):+.1f} % | {largest:+.1f} % | {raw:+.0f} % |"
            )
    records, left_out_pct, kept_pct = label_agreement(data_folder())
    print(
        f"\n{records} MIT-BIH records: {left_out_pct:.1f} % of premature beats left out, "
        f"{kept_pct:.2f} % of sinus beats kept"
    )


if __name__ == "__main__":
    main()
