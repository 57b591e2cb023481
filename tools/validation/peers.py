"""Time-domain, Poincaré, entropy and DFA indices against NeuroKit2's, on the same beats.

Run: python -m tools.validation.peers
"""

import warnings
from collections.abc import Sequence

import numpy as np

from drivers.source import Floats
from dsp.nonlinear import DFA_LONG_BEATS, DFA_SHORT_BEATS
from monitor.engine.settings import Settings
from tools.public_data import data_folder, volunteers
from tools.validation.stretch import history_of, person_of

NEUROKIT_NAMES = {
    "mean_rr_ms": "MeanNN",
    "sdnn_ms": "SDNN",
    "sdsd_ms": "SDSD",
    "rmssd_ms": "RMSSD",
    "pnn50_pct": "pNN50",
    "triangular_index": "HTI",
    "tinn_ms": "TINN",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "sd12": "SD1SD2",
    "s_ms2": "S",
    "apen": "ApEn",
    "sampen": "SampEn",
    "dfa_alpha1": "DFA_alpha1",
    "dfa_alpha2": "DFA_alpha2",
}
_CLOCK_HZ = 1_000_000
_LONGEST_S = 600.0


def largest_differences_pct(beat_lists_s: Sequence[Floats]) -> dict[str, float]:
    import neurokit2

    differences: dict[str, list[float]] = {name: [] for name in NEUROKIT_NAMES}
    for times_s in beat_lists_s:
        ticks = np.round(times_s[times_s < _LONGEST_S] * _CLOCK_HZ).astype(np.int64)
        ours = (
            history_of(ticks / _CLOCK_HZ, np.zeros(1), 4.0, Settings(correction=False))
            .measure(0.0, _LONGEST_S)
            .values
        )
        with warnings.catch_warnings(action="ignore"):
            theirs = neurokit2.hrv_time(ticks, _CLOCK_HZ).join(
                neurokit2.hrv_nonlinear(ticks, _CLOCK_HZ, dfa_windows=[DFA_SHORT_BEATS, DFA_LONG_BEATS])
            )
        for name, their_name in NEUROKIT_NAMES.items():
            if name in ours:
                differences[name].append(100 * abs(ours[name] / theirs[f"HRV_{their_name}"].item() - 1))
    return {name: max(values) for name, values in differences.items()}


def main() -> None:
    beat_lists_s = [person_of(opened).beat_times_s for opened in volunteers(data_folder())]
    print(f"{len(beat_lists_s)} recordings\n\n| Index | Largest difference |\n|---|---|")
    for name, difference_pct in largest_differences_pct(beat_lists_s).items():
        print(f"| {name} | {difference_pct:.4f} % |")


if __name__ == "__main__":
    main()
