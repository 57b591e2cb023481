"""Reads a recording that rhomax wrote, exactly as it was written."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from drivers.errors import InputError
from drivers.files.binary import damaged, in_blocks, interleave, open_binary
from drivers.files.xdf.index import Stream, read_bytes
from drivers.files.xdf.layout import FORMAT_VERSION, STAMPED_DOUBLE, Extra
from drivers.files.xdf.order import Ordered, find_disorder, put_in_order
from drivers.recording import Recording
from drivers.source import Channel, Chunk, Floats, Gap, Kind, Marker

MAX_NOTICES = 20


def read_own(path: Path, header: Element, streams: dict[int, Stream]) -> Recording:
    """`header` is the ``rhomax`` element of the file header."""
    version = int(header.findtext("format_version", ""))
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path.name} was written by a newer rhomax ({header.findtext('program_version')}, file format "
            f"{version}); this one reads formats up to {FORMAT_VERSION}. Update rhomax."
        )
    count = int(header.findtext("channel_count", ""))
    if len(streams) < count + len(Extra):
        raise damaged(path, "XDF", "it ends within its headers")
    signals = [streams[channel + 1] for channel in range(count)]

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        return interleave([_chunks(path, signals[channel], channel) for channel in dict.fromkeys(wanted)])

    gaps = [
        Gap(int(stream) - 1, start_s, float(end_s), reason)
        for start_s, (stream, end_s, reason) in streams[count + Extra.GAPS].rows
    ]
    ends_s, notes = [], []
    for channel, stream in enumerate(signals):
        last_s, spans_s = find_disorder(_ordered(path, stream))
        gaps += _damage(path, stream, channel)
        gaps += [Gap(channel, *span_s, "its times are out of order") for span_s in spans_s]
        if stream.count:
            ends_s.append(last_s + (1 / stream.rate_hz if stream.rate_hz else 0.0))
        if spans_s:
            notes.append(
                f"The times of channel {channel + 1} are out of order in {len(spans_s)} place(s), the first at "
                f"{spans_s[0][0]:.1f} s. Those samples are not analysed; an export as CSV has their values."
            )
    return Recording(
        path.name,
        "rhomax XDF",
        tuple(map(_channel, signals)),
        max(ends_s, default=0.0),
        chunks,
        _markers(path, streams[count + Extra.MARKERS], streams[count + Extra.DURATIONS]),
        tuple(gaps),
        (*notes, *_notes(streams[count + Extra.NOTICES])),
        simulated=header.findtext("simulated") == "true",
    )


def _channel(stream: Stream) -> Channel:
    label, unit, kind, chosen = (
        stream.info.findtext(f"desc/channels/channel/{name}", "")
        for name in ("label", "unit", "kind", "chosen")
    )
    return Channel(label, stream.rate_hz, unit, Kind(kind), chosen == "true")


def _samples(path: Path, stream: Stream) -> Iterator[tuple[Floats, Floats]]:
    rest = b""
    for piece in read_bytes(path, stream):
        data = rest + piece
        records = np.frombuffer(data, STAMPED_DOUBLE, len(data) // STAMPED_DOUBLE.itemsize)
        rest = data[records.nbytes :]
        yield records["time_s"].astype(np.float64), records["value"].astype(np.float64)


def _ordered(path: Path, stream: Stream) -> Iterator[Ordered]:
    return put_in_order(_samples(path, stream))


def _chunks(path: Path, stream: Stream, channel: int) -> Iterator[Chunk]:
    for times_s, values, _ in _ordered(path, stream):
        yield from in_blocks([Chunk(channel, times_s, values)])


def _edges_s(path: Path, stream: Stream, position: int) -> tuple[float, float]:
    """Return the first and the last time in one of the stream's chunks."""
    with open_binary(path) as file:
        file.seek(stream.starts[position])
        times_s = np.frombuffer(file.read(stream.sizes[position]), STAMPED_DOUBLE)["time_s"]
    return float(times_s[0]), float(times_s[-1])


def _damage(path: Path, stream: Stream, channel: int) -> list[Gap]:
    return [
        Gap(channel, _edges_s(path, stream, at - 1)[1], _edges_s(path, stream, at)[0], "the file is damaged")
        for at in sorted(stream.resumes)
        if 0 < at < len(stream.starts)
    ]


def _markers(path: Path, texts: Stream, durations: Stream) -> tuple[Marker, ...]:
    # Paired by time, not by position, which damage to one of the two streams would shift.
    waiting: defaultdict[float, deque[float]] = defaultdict(deque)
    for times_s, values in _samples(path, durations):
        for time_s, duration_s in zip(times_s.tolist(), values.tolist(), strict=True):
            waiting[time_s].append(duration_s)
    return tuple(
        Marker(time_s, text, waiting[time_s].popleft() if waiting[time_s] else 0.0)
        for time_s, (text,) in texts.rows
    )


def _notes(notices: Stream) -> tuple[str, ...]:
    first_s: dict[str, float] = {}
    for time_s, (_, text) in notices.rows:
        if text:
            first_s.setdefault(text, time_s)
    notes = [f"At {time_s:.0f} s of the live run: {text}" for text, time_s in first_s.items()]
    if len(notes) > MAX_NOTICES:
        notes[MAX_NOTICES:] = [f"The file holds {len(notes) - MAX_NOTICES} more notices of the live run."]
    return tuple(notes)
