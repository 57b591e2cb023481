"""Picks the ECG and the respiration among the channels of a source."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.channel_names import ecg_rank, guess_kind, is_meaningless, resp_rank
from drivers.errors import InputError
from drivers.source import Channel, Kind

MIN_ECG_RATE_HZ = 50.0
MIN_BELT_RATE_HZ = 1.6
"""Twice the fastest breathing. A slower channel would alias, and is more likely a breathing rate."""
MAX_LISTED = 40
NO_BELT = "none"


class Selection(NamedTuple):
    """Indices of the channels to analyse."""

    ecg: tuple[int, ...]
    """Every usable lead, the most promising first; or one channel of beats."""
    resp: int | None


def select_channels(channels: Sequence[Channel], ecg: str | None, resp: str | None, where: str) -> Selection:
    """Resolve the user's choices (a name, or a 1-based number) and guess what was not chosen."""
    if not channels:
        raise InputError(f"{where} holds no ECG: it has no signal channels.")
    lead = None if ecg is None else _named_ecg(channels, ecg, where)
    if resp is None:
        belt = guess_resp(channels, taken=lead)
    elif _fold(resp) == NO_BELT:
        belt = None
    else:
        belt = find_channel(channels, resp, "--resp", where)
        only_heart = lead is None and [n for n, c in enumerate(channels) if kind_of(c) is Kind.ECG] == [belt]
        if belt == lead or only_heart or channels[belt].kind is Kind.BEATS:
            raise InputError(
                f"Channel {_label(channels, belt)} of {where} cannot be both heart and respiration. "
                "Choose another with --resp, or give --resp none."
            )
    return Selection(_guess_ecg(channels, belt, where) if lead is None else (lead,), belt)


def find_channel(channels: Sequence[Channel], choice: str, flag: str, where: str) -> int:
    """Return the index of the channel that `choice` names or numbers; `flag` is the option it came from."""
    wanted = _fold(choice)
    names = [_fold(channel.name) for channel in channels]
    is_number = wanted.isdecimal()
    tests: tuple[Callable[[int], bool], ...] = (
        lambda index: channels[index].name == choice,
        lambda index: names[index] == wanted,
        lambda index: str(index + 1) == wanted.lstrip("0") if is_number else wanted in names[index],
    )
    for test in tests:
        found = [index for index in range(len(channels)) if wanted and test(index)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"'{choice}' fits several channels of {where}: {_listing(channels, found)}.\n"
                f"Give {flag} the number of one."
            )
    raise InputError(
        f"{where} has no channel '{choice}'. Its channels: {_listing(channels)}.\n"
        f"Give {flag} one of these names or numbers."
    )


def kind_of(channel: Channel) -> Kind:
    """What the source says the channel measures or, failing that, what its name suggests."""
    return channel.kind or guess_kind(channel.name, channel.unit)


def guess_resp(channels: Sequence[Channel], taken: int | None = None) -> int | None:
    """Return the index of the most likely respiration channel other than `taken`, if there is one."""
    belts = [index for index in _candidates(channels, taken) if kind_of(channels[index]) is Kind.RESP]
    belts = [index for index in belts if not 0 < channels[index].rate_hz < MIN_BELT_RATE_HZ]
    return min(belts, key=lambda index: resp_rank(channels[index].name), default=None)


def describe(channels: Sequence[Channel], selection: Selection) -> str:
    """Say in one line which channels are analysed."""

    def with_rate(index: int) -> str:
        rate_hz = channels[index].rate_hz
        return _label(channels, index) + (f" ({rate_hz:g} Hz)" if rate_hz else "")

    heart = "Beats" if channels[selection.ecg[0]].kind is Kind.BEATS else "ECG"
    leads = ("the clearest of " if len(selection.ecg) > 1 else "") + ", ".join(map(with_rate, selection.ecg))
    return f"{heart}: {leads}; respiration: {'none' if selection.resp is None else with_rate(selection.resp)}"


def _named_ecg(channels: Sequence[Channel], choice: str, where: str) -> int:
    index = find_channel(channels, choice, "--ecg", where)
    if channels[index].kind is not Kind.BEATS and channels[index].rate_hz < MIN_ECG_RATE_HZ:
        raise _too_slow(channels, index, f"In {where}, channel")
    return index


def _candidates(channels: Sequence[Channel], taken: int | None) -> list[int]:
    chosen = [index for index, channel in enumerate(channels) if channel.chosen]
    return [index for index in chosen or range(len(channels)) if index != taken]


def _guess_ecg(channels: Sequence[Channel], belt: int | None, where: str) -> tuple[int, ...]:
    kinds = {index: kind_of(channels[index]) for index in _candidates(channels, belt)}
    leads = [index for index, kind in kinds.items() if kind is Kind.ECG]
    if len(kinds) == 1:
        ((index, kind),) = kinds.items()
        if kind is Kind.UNKNOWN and (channels[index].chosen or is_meaningless(channels[index].name)):
            leads = [index]
    if fast := [index for index in leads if channels[index].rate_hz >= MIN_ECG_RATE_HZ]:
        return tuple(sorted(fast, key=lambda index: ecg_rank(channels[index].name)))
    if beats := [index for index, kind in kinds.items() if kind is Kind.BEATS]:
        return (beats[0],)
    if leads:
        raise _too_slow(channels, leads[0], f"{where} holds no ECG that can be used: channel")
    raise _no_ecg(channels, kinds, where)


def _no_ecg(channels: Sequence[Channel], kinds: dict[int, Kind], where: str) -> InputError:
    unsure = any(
        kind is Kind.UNKNOWN and channels[index].rate_hz >= MIN_ECG_RATE_HZ for index, kind in kinds.items()
    )
    finding = "holds no ECG that can be told by its name" if unsure else "holds no ECG"
    pulse = " (a pulse wave is no ECG)" if Kind.PULSE in kinds.values() else ""
    return InputError(
        f"{where} {finding}{pulse}. Its channels: {_listing(channels)}.\n"
        "If one of them is an ECG, give its name or number with --ecg, and the belt's with --resp."
    )


def _too_slow(channels: Sequence[Channel], index: int, finding: str) -> InputError:
    rate_hz = channels[index].rate_hz
    sampled = f"is sampled at {rate_hz:g} Hz" if rate_hz else "has no regular sampling rate"
    return InputError(
        f"{finding} {_label(channels, index)} {sampled}, and an ECG needs at least "
        f"{MIN_ECG_RATE_HZ:g} Hz.\nCheck --rate, or choose another channel with --ecg."
    )


def _fold(text: str) -> str:
    return "".join(text.split()).casefold()


def _label(channels: Sequence[Channel], index: int) -> str:
    return f"{index + 1} '{' '.join(channels[index].name.split())}'"


def _listing(channels: Sequence[Channel], indices: Sequence[int] = ()) -> str:
    indices = indices or range(len(channels))
    more = f" and {len(indices) - MAX_LISTED} more" if len(indices) > MAX_LISTED else ""
    return ", ".join(_label(channels, index) for index in indices[:MAX_LISTED]) + more
