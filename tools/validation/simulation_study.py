"""The simulation study of Valderas et al. 2019 (II.D, II.E): the error of HF power for each band.

Run: python -m tools.validation.simulation_study [--draws 50] [--figure FILE.png]
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from drivers.simulator import Block, Physiology, simulate
from drivers.simulator.ipfm import fire_beats
from drivers.source import Floats
from dsp.bands import LF_BAND_HZ
from dsp.spectrum import peak_hz
from tools.public_data import data_folder, patients
from tools.validation.stretch import CORE, history_of, person_of

RATIOS = (0.5, 1, 2, 5, 10, 15, 20, 30)
METHODS = {
    "SCHF, robust": ("robust", "p_hf_schf"),
    "SCHF, paper": ("paper", "p_hf_schf"),
    "Centred": ("paper", "p_hf_centred"),
    "Classic": ("paper", "p_hf_classic"),
}
DURATION_S = 300.0
RATE_HZ = 16.0
FAST_BREATHING_HZ = 0.31
"""The paper took breathers over 0.35 Hz. None of the public recordings is that fast throughout."""
HF_FROM_HZ = 0.25
LF_AMPLITUDE, LF_HALF_WIDTH_HZ = 0.1, 0.008

Errors = Mapping[str, Floats]
"""By method: relative errors in %, a row for each ratio, NaN where the method gave no value."""


class Case(NamedTuple):
    breath: Floats
    """At `RATE_HZ`."""
    heart_rate_hz: float
    lf_hz: float


def wandering_cases(count: int = 8) -> Iterator[Case]:
    """Simulated breathers at 0.36 to 0.44 Hz, whose rate drifts with a standard deviation of 0.03 Hz."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        breather = Physiology(
            breathing_hz=rng.uniform(0.36, 0.44), breathing_wander_hz=0.03, breath_depth_spread=0.2
        )
        recording = simulate(
            script=[Block("", DURATION_S, breather)], seed=seed, resp_rate_hz=RATE_HZ
        ).recording()
        yield Case(recording.samples(1).values, rng.uniform(70, 85) / 60, rng.uniform(0.06, 0.12))


def real_cases(data: Path) -> Iterator[Case]:
    """The BIDMC patients who breathe fastest, with their own heart rate and LF peak."""
    for _, beat_times_s, belt, rate_hz in map(person_of, patients(data)):
        found = history_of(beat_times_s, belt, rate_hz).measure(0.0, DURATION_S)
        if found.values.get("resp_hz", 0) > FAST_BREATHING_HZ and found.curves.heart_density is not None:
            breath = signal.resample_poly(belt - belt.mean(), round(RATE_HZ), round(rate_hz))
            lf_hz = peak_hz(found.curves.heart_density, *LF_BAND_HZ)
            yield Case(breath[: round(DURATION_S * RATE_HZ)], found.values["hr_bpm"] / 60, lf_hz)


def hf_errors(cases: Sequence[Case], draws: int) -> Errors:
    rng = np.random.default_rng(2019)
    errors: dict[str, list[list[float]]] = {method: [] for method in METHODS}
    for case in cases:
        sections = signal.butter(
            8, [HF_FROM_HZ, case.heart_rate_hz / 2], "bandpass", fs=RATE_HZ, output="sos"
        )
        hf = signal.sosfiltfilt(sections, case.breath)
        for _ in range(draws):
            lf = _lf_rhythm(case.lf_hz, len(hf), rng)
            trials = [_trial(case, lf + hf * np.sqrt(lf.var() / hf.var() / ratio), rng) for ratio in RATIOS]
            for method in METHODS:
                errors[method].append([trial[method] for trial in trials])
    return {method: np.array(rows).T for method, rows in errors.items()}


def _lf_rhythm(lf_hz: float, count: int, rng: np.random.Generator) -> Floats:
    """An ARMA resonance: a pole pair at `lf_hz`, and zeros at 0 Hz and half the rate, kept under 0.2 Hz."""
    pole = np.exp(2 * np.pi * (1j * lf_hz - LF_HALF_WIDTH_HZ) / RATE_HZ)
    rhythm = signal.lfilter(
        [1, 0, -1], np.poly([pole, pole.conjugate()]).real, rng.standard_normal(2 * count)
    )
    rhythm = signal.sosfilt(signal.butter(6, 0.17, fs=RATE_HZ, output="sos"), rhythm)[count:]
    return np.asarray(LF_AMPLITUDE * rhythm / np.abs(rhythm).max())


def _trial(case: Case, m: Floats, rng: np.random.Generator) -> dict[str, float]:
    times_s = np.arange(len(m)) / RATE_HZ
    threshold_drift = 1 + 0.03 * np.sin(2 * np.pi * (times_s / 200 + rng.uniform()))
    beat_times_s = fire_beats(times_s, case.heart_rate_hz * threshold_drift * (1 + m))
    # The reference is the true modulating signal's power, so the pipeline's own losses count as error.
    frequencies_hz, density = signal.welch(
        m, RATE_HZ, "hamming", round(60 * RATE_HZ), nfft=round(500 * RATE_HZ)
    )
    inside = (frequencies_hz >= HF_FROM_HZ) & (frequencies_hz <= case.heart_rate_hz / 2)
    reference = np.trapezoid(density[inside], frequencies_hz[inside])
    found = {
        profile: history_of(beat_times_s, case.breath, RATE_HZ, replace(CORE, profile=profile)).measure(
            0.0, DURATION_S
        )
        for profile in ("robust", "paper")
    }
    return {
        method: 100 * (found[profile].values.get(name, np.nan) / reference - 1)
        for method, (profile, name) in METHODS.items()
    }


def _print_table(title: str, errors: Errors) -> None:
    print(f"\n{title}: mean (and mean absolute) error of HF power in %, by LF/HF ratio\n")
    print(f"| Band | {' | '.join(map(str, RATIOS))} | No value |\n|---|{'---|' * (len(RATIOS) + 1)}")
    for method, values in errors.items():
        means = " | ".join(f"{np.nanmean(row):.1f} ({np.nanmean(abs(row)):.1f})" for row in values)
        print(f"| {method} | {means} | {100 * np.isnan(values).mean():.1f} % |")


def _draw(results: Mapping[str, Errors], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, (title, errors) in zip(
        np.atleast_1d(figure.subplots(1, len(results), sharey=True)), results.items(), strict=True
    ):
        for number, (method, values) in enumerate(errors.items()):
            at = np.arange(len(RATIOS)) + 0.15 * (number - 1.5)
            colour = ("#0072b2", "#56b4e9", "#e69f00", "#777777")[number]
            axes.errorbar(
                at,
                np.nanmean(values, 1),
                np.nanstd(values, 1),
                fmt="osD^"[number],
                color=colour,
                label=method,
            )
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(
            title=title, xlabel="LF/HF ratio", xticks=range(len(RATIOS)), xticklabels=list(map(str, RATIOS))
        )
    ticks = [-100, -50, -20, -10, 0, 10, 20, 50, 100, 400]
    figure.axes[0].set_yscale("symlog", linthresh=20)
    figure.axes[0].set_yticks(ticks, labels=list(map(str, ticks)))
    figure.axes[0].set_ylabel("Error of HF power, % (mean ± SD)")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=50, help="LF rhythms for each breather")
    parser.add_argument("--figure", type=Path, default=Path("simulation-study.png"))
    parser.add_argument("--simulated-only", action="store_true", help="needs no public recordings")
    arguments = parser.parse_args()
    groups = {"simulated wandering breathers": list(wandering_cases())}
    if not arguments.simulated_only:
        groups["real fast breathers (BIDMC)"] = list(real_cases(data_folder()))
    results = {f"{len(cases)} {title}": hf_errors(cases, arguments.draws) for title, cases in groups.items()}
    for title, errors in results.items():
        _print_table(title, errors)
    _draw(results, arguments.figure)


if __name__ == "__main__":
    main()
