"""Sizes beyond anything real. Input that claims more is refused before memory is set aside for it."""

from drivers.errors import InputError

MAX_CHANNELS = 4096
MAX_RATE_HZ = 200_000.0
MAX_LINE_BYTES = 1 << 20
MAX_GAP_S = 7 * 86_400.0
MAX_DURATION_S = 90 * 86_400.0


def check_channel_count(count: int, where: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{where} claims {count} channels; the limit is {MAX_CHANNELS}. "
            "Check that it is not damaged, or export only the channels you need."
        )


def check_rate(rate_hz: float, where: str) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{where} gives a sampling rate of {rate_hz:g} Hz; it must be above 0 and at most "
            f"{MAX_RATE_HZ:g} Hz. Check the rate and its unit."
        )


def check_gap(gap_s: float, where: str) -> None:
    if gap_s > MAX_GAP_S:
        raise InputError(
            f"{where} has a gap of {gap_s / 86_400:.3g} days; the limit is {MAX_GAP_S / 86_400:g}. "
            "Correct the times, or split the recording at the gap."
        )


def check_duration(duration_s: float, where: str) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise InputError(
            f"{where} claims to last {duration_s / 86_400:.3g} days; the limit is "
            f"{MAX_DURATION_S / 86_400:g}. Check its sampling rate, and that it is not damaged."
        )
