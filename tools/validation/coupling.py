"""How often `coupled` and ρmax ≥ 0.5 hold for a heart with its own breath, and with someone else's.

Run: python -m tools.validation.coupling
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp.schf import MIN_CORRELATION
from monitor.engine.settings import Settings
from tools.public_data import data_folder, patients, volunteers
from tools.validation.stretch import Person, history_of, person_of

WINDOW_S = 120.0
WINDOWS_A_PERSON = 4


class Passing(NamedTuple):
    windows: int
    coupled_pct: float
    correlated_pct: float


def people(data: Path) -> list[Person]:
    return [person_of(opened) for opened in (*patients(data), *volunteers(data))]


def true_pairs(group: Sequence[Person], profile: str = "robust", window_s: float = WINDOW_S) -> Passing:
    return _passing([values for person in group for values in _windows(person, person, profile, window_s)])


def mismatched_pairs(group: Sequence[Person], profile: str = "robust", window_s: float = WINDOW_S) -> Passing:
    return _passing(
        [v for heart, breath in permutations(group, 2) for v in _windows(heart, breath, profile, window_s)]
    )


def _windows(heart: Person, breath: Person, profile: str, window_s: float) -> Iterator[Mapping[str, float]]:
    """Take the first windows that do not overlap, so that a long recording weighs no more than a short one."""
    end_s = min(
        WINDOWS_A_PERSON * WINDOW_S, heart.beat_times_s[-1] + 2, len(breath.belt) / breath.belt_rate_hz
    )
    belt = breath.belt[: round(end_s * breath.belt_rate_hz)]
    history = history_of(heart.beat_times_s, belt, breath.belt_rate_hz, Settings(profile=profile))
    for start_s in np.arange(0.0, end_s - window_s + 1e-6, window_s):
        if "coupled" in (values := history.measure(start_s, start_s + window_s).values):
            yield values


def _passing(windows: Sequence[Mapping[str, float]]) -> Passing:
    correlated = [values["rho_max"] >= MIN_CORRELATION for values in windows if "rho_max" in values]
    return Passing(
        len(windows), 100 * float(np.mean([v["coupled"] for v in windows])), 100 * float(np.mean(correlated))
    )


def main() -> None:
    group = people(data_folder())
    print(f"{len(group)} recordings\n\n| Pairs | Profile | Window | Windows | coupled | ρmax ≥ 0.5 |")
    print("|---|---|---|---|---|---|")
    for profile, window_s in (("robust", 120.0), ("paper", 120.0), ("robust", 60.0), ("robust", 240.0)):
        for name, pairs in (("Own breath", true_pairs), ("Someone else's", mismatched_pairs)):
            windows, coupled_pct, correlated_pct = pairs(group, profile, window_s)
            print(
                f"| {name} | {profile} | {window_s:g} s | {windows} | {coupled_pct:.1f} % | {correlated_pct:.1f} % |"
            )


if __name__ == "__main__":
    main()
