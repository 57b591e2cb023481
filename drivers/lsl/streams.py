"""What LSL streams hold, and which of them the user means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from drivers.channel_names import guess_kind, is_meaningless
from drivers.errors import InputError
from drivers.limits import MAX_CHANNELS
from drivers.lsl.library import OWN_PREFIX
from drivers.source import Channel, Kind

TEXT_FORMAT = 3
MAX_LISTED = 12
_MARKER_WORDS = re.compile(r"marker|event|trigger|stim|annotation", re.IGNORECASE)


@dataclass(frozen=True)
class Stream:
    """One outlet, as discovery reports it."""

    name: str
    type: str
    source_id: str
    host: str
    uid: str
    rate_hz: float
    channel_count: int
    is_text: bool
    info: Any = field(default=None, compare=False, repr=False)

    @property
    def looks_like_markers(self) -> bool:
        """Rate 0 alone does not say so: some belts declare it too."""
        return bool(_MARKER_WORDS.search(self.type) or (not self.rate_hz and _MARKER_WORDS.search(self.name)))

    @property
    def is_markers(self) -> bool:
        return self.is_text or self.looks_like_markers

    def has_double(self, streams: Sequence["Stream"]) -> bool:
        """Whether liblsl would take another of the streams for this one, should this one end."""
        mine = (self.name, self.type, self.source_id)
        return bool(self.source_id) and any(
            (s.name, s.type, s.source_id) == mine and s != self for s in streams
        )

    @property
    def label(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "irregular"
        return f"{self.name} ({self.type or 'no type'}, {self.channel_count} ch, {rate}, on {self.host})"


def visible(infos: Sequence[Any]) -> list[Stream]:
    """The streams among a resolver's results that can serve as input."""
    streams = []
    for info in infos:
        try:
            names = info.name(), info.type(), info.source_id(), info.hostname(), info.uid()
        except UnicodeDecodeError:
            continue  # pylsl cannot read this stream's description, which must not hide the others.
        is_text = info.channel_format() == TEXT_FORMAT
        streams.append(Stream(*names, info.nominal_srate(), info.channel_count(), is_text, info))
    usable = (s for s in streams if 0 < s.channel_count <= MAX_CHANNELS and not s.name.startswith(OWN_PREFIX))
    return sorted(usable, key=lambda stream: (stream.name, stream.type, stream.host))


def matching(wanted: str, streams: Sequence[Stream]) -> list[Stream]:
    """The streams of that name or, failing that, type, source id or ``name@host``."""
    keys: tuple[Callable[[Stream], str], ...] = (
        lambda stream: stream.name,
        lambda stream: stream.type,
        lambda stream: stream.source_id,
        lambda stream: f"{stream.name}@{stream.host}",
    )
    for fold in (str, str.casefold):
        for key in keys:
            if found := [stream for stream in streams if wanted and fold(key(stream)) == fold(wanted)]:
                return found
    return []


def selector(stream: Stream, streams: Sequence[Stream]) -> str:
    """The plainest ``--stream`` value that picks this stream alone."""
    choices = (stream.name, stream.source_id, f"{stream.name}@{stream.host}")
    return next((choice for choice in choices if matching(choice, streams) == [stream]), stream.name)


def pick_named(wanted: Sequence[str], streams: Sequence[Stream]) -> list[Stream]:
    """The signal streams that the user named, in that order."""
    picked: list[Stream] = []
    for name in wanted:
        found = [stream for stream in matching(name, streams) if not stream.is_markers]
        # One device may publish its ECG and its belt under one name; two devices must be told apart.
        if len({stream.type for stream in found}) < len(found) or len({stream.host for stream in found}) > 1:
            raise _ambiguous(f"Several LSL streams match '{name}'", found, streams)
        picked += [stream for stream in found if stream not in picked]
    return picked


def pick_likely(channels: dict[Stream, tuple[Channel, ...]]) -> list[Stream]:
    """The stream with the ECG and, if that has no respiration, the one that has."""
    streams = list(channels)

    def holding(kind: Kind) -> list[Stream]:
        return [stream for stream in streams if any(channel.kind is kind for channel in channels[stream])]

    hearts, belts = holding(Kind.ECG), holding(Kind.RESP)
    if len(hearts) > 1:
        raise _ambiguous("Several LSL streams look like an ECG", hearts, streams)
    if not hearts or hearts[0] in belts:
        return hearts
    if len(belts) > 1:
        raise _ambiguous("Several LSL streams look like respiration", belts, streams)
    return hearts + belts


def not_found(wanted: Sequence[str], streams: Sequence[Stream]) -> InputError:
    what = "matches " + " or ".join(f"'{name}'" for name in wanted) if wanted else "looks like an ECG"
    if not streams:
        return InputError(
            f"No LSL stream {what}; none is visible at all.\n"
            "Start the device's LSL app, and check that both computers are on one network with LSL "
            "allowed through the firewall."
        )
    seen = _listing([stream.label for stream in streams])
    return InputError(f"No LSL signal stream {what}. Visible: {seen}.\nName the ECG's stream with --stream.")


def read_channels(stream: Stream, full_info: Any, ecg_rate_hz: float | None) -> tuple[Channel, ...]:
    """The channels of a signal stream. `ecg_rate_hz` stands in for the rate of an ECG that declares none."""
    node = full_info.desc().child("channels").child("channel")
    described = []
    for number in range(1, stream.channel_count + 1):
        label, unit = _text(node, "label") or _text(node, "name"), _text(node, "unit")
        name = label or (stream.name if stream.channel_count == 1 else f"ch{number}")
        described.append((name, unit, _kind(stream, label, unit, _text(node, "type"))))
        node = node.next_sibling("channel")
    kinds = {kind for _, _, kind in described}
    may_be_ecg = Kind.ECG in kinds or kinds == {Kind.UNKNOWN}
    rate_hz = stream.rate_hz or (ecg_rate_hz if ecg_rate_hz and may_be_ecg else 0.0)
    return tuple(Channel(name, rate_hz, unit, kind) for name, unit, kind in described)


def _kind(stream: Stream, label: str, unit: str, channel_type: str) -> Kind:
    clues = [label, channel_type]
    if stream.channel_count == 1:
        clues += [f"{label} {stream.type}", stream.name]
    elif is_meaningless(label):
        clues.append(stream.type)
    return next((kind for clue in clues if clue and (kind := guess_kind(clue, unit))), Kind.UNKNOWN)


def _text(node: Any, name: str) -> str:
    try:
        return str(node.child_value(name)).strip()
    except UnicodeDecodeError as error:
        # Older Windows apps write "µV" in their own code page.
        return error.object.decode("latin-1").strip()


def _ambiguous(finding: str, found: Sequence[Stream], streams: Sequence[Stream]) -> InputError:
    choices = _listing([f"'{selector(stream, streams)}' for {stream.label}" for stream in found])
    return InputError(f"{finding}.\nChoose with --stream: {choices}.")


def _listing(items: Sequence[str]) -> str:
    more = f" and {len(items) - MAX_LISTED} more" if len(items) > MAX_LISTED else ""
    return "; ".join(items[:MAX_LISTED]) + more
