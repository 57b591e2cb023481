"""The choices that decide the numbers. Light to import: the command line reads its defaults here."""

from dataclasses import asdict, dataclass
from typing import Any

from drivers.errors import InputError

PROFILES = ("robust", "paper")
INDEX_SETS = ("all", "core")
SHORTEST_BASELINE_S = 30.0


@dataclass(frozen=True)
class Settings:
    profile: str = "robust"
    window_s: float = 120.0
    step_s: float = 1.0
    detrend_lambda: float | None = None
    correction: bool = True
    """Whether ectopic, false and missed beats are found and left out."""
    baseline_s: float = 120.0
    indices: str = "all"
    """``core`` leaves out coupling, the RR spectrum, and the geometric, nonlinear and information indices."""

    def __post_init__(self) -> None:
        _check_choice("--profile", self.profile, PROFILES)
        _check_choice("--indices", self.indices, INDEX_SETS)
        _check_range("--window", self.window_s, 10, 3600, " s")
        _check_range("--step", self.step_s, 0.1, 3600, " s")
        _check_range("--baseline", self.baseline_s, SHORTEST_BASELINE_S, 3600, " s")
        if self.detrend_lambda is not None:
            _check_range("--detrend", self.detrend_lambda, 1, 100_000, " (500 is usual)")
        if not isinstance(self.correction, bool):
            raise InputError(f"correction must be true or false, not {self.correction!r}.")

    @property
    def robust(self) -> bool:
        return self.profile == "robust"

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def _check_choice(flag: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{flag} must be {' or '.join(choices)}, not {value!r}.")


def _check_range(flag: str, value: object, lowest: float, highest: float, unit: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not lowest <= value <= highest:
        raise InputError(f"{flag} must be a number from {lowest:g} to {highest:g}{unit}, not {value!r}.")
