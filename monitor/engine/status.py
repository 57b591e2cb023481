"""Why a row has no SCHF indices."""

from enum import StrEnum

FIRST_SPECTRUM_S = 60.0
"""How long warming up lasts."""


class Status(StrEnum):
    OK = "ok"
    WARMING_UP = "warming_up"
    NO_ECG = "no_ecg"
    POOR_SIGNAL = "poor_signal"
    GAP = "gap"
    EXCLUDED = "excluded"
    TOO_SHORT = "too_short"
    NO_RESPIRATION = "no_respiration"
    SLOW_BREATHING = "slow_breathing"
    BREATHING_ABOVE_NYQUIST = "breathing_above_nyquist"
    LOW_CORRELATION = "low_correlation"


STATUS_WORDS = {
    Status.OK: "ok",
    Status.WARMING_UP: "warming up",
    Status.NO_ECG: "no heartbeat in the ECG",
    Status.POOR_SIGNAL: "poor ECG or irregular beats",
    Status.GAP: "gap in the signal",
    Status.EXCLUDED: "excluded stretch",
    Status.TOO_SHORT: "needs a minute of signal",
    Status.NO_RESPIRATION: "no breathing signal",
    Status.SLOW_BREATHING: "breathing under 6 a minute",
    Status.BREATHING_ABOVE_NYQUIST: "breathing over half the heart rate",
    Status.LOW_CORRELATION: "ρmax under 0.5",
}


def explain(status: Status, wait_s: float = 0.0) -> str:
    """Say in a few words why a value is missing, and for how much longer where that is known."""
    if wait_s <= 0:
        return STATUS_WORDS[status]
    words = STATUS_WORDS[status] if status is Status.WARMING_UP else "signal is back"
    return f"{words}, {max(1, round(wait_s))} s to go"
