"""How wrong the numbers are that are still shown in noise, against the same record without it.

Run: python -m tools.validation.noise
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import rhomax
from tools.public_data import data_folder

LEVELS_DB = ("12", "06", "00")
NAMES = ("hr_recent_bpm", "rmssd_ms", "p_hf_classic")
_OPTIONS = {"ecg": 1, "step": 5, "indices": "core"}


class Shown(NamedTuple):
    rows_pct: float
    error_pct: float
    """The 95th percentile of the relative error."""


def in_noise(data: Path, level_db: str) -> dict[str, Shown]:
    clean = rhomax.analyze(data / "mitdb/118.hea", **_OPTIONS).windows
    noisy = rhomax.analyze(data / f"nstdb/118e{level_db}.hea", **_OPTIONS).windows
    errors = {name: np.abs(noisy[name] / clean[name] - 1)[clean[name].notna()] for name in NAMES}
    return {
        name: Shown(100 * e.notna().mean(), 100 * float(np.nanpercentile(e, 95)))
        for name, e in errors.items()
    }


def rows_with_a_heart_rate_in_pure_noise(data: Path) -> int:
    runs = (rhomax.analyze(data / "nstdb/em.hea", ecg=channel, indices="core") for channel in (1, 2))
    return sum(int(run.windows.hr_bpm.notna().sum()) for run in runs)


def main() -> None:
    print(f"| Noise | {' | '.join(NAMES)} |\n|---|---|---|---|")
    for level_db in LEVELS_DB:
        found = in_noise(data_folder(), level_db)
        cells = (f"{shown:.0f} % shown, {error:.1f} % off" for shown, error in found.values())
        print(f"| {int(level_db)} dB | {' | '.join(cells)} |")
    print(
        f"\nRows with a heart rate in pure electrode motion: {rows_with_a_heart_rate_in_pure_noise(data_folder())}"
    )


if __name__ == "__main__":
    main()
