"""Writes a recording as XDF, so that the file is whole after every call."""

import errno
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from drivers.files.xdf.layout import BOUNDARY, FORMAT_VERSION, MAGIC, STAMP_BYTES, STAMPED_DOUBLE, Extra, Tag
from drivers.source import Channel, Chunk, Event, Floats, Gap, Kind, Marker, Notice

BOUNDARY_EVERY_S = 10.0
"""A reader finds its way back into a damaged file at the next boundary chunk."""
CONTENT_TYPES = {Kind.ECG: "ECG", Kind.RESP: "Respiration", Kind.PULSE: "PPG", Kind.BEATS: "RR"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Samples(NamedTuple):
    """The encoded samples of one chunk."""

    stream: int
    times_s: Floats
    data: bytes


class Tally(NamedTuple):
    """What a stream's footer reports."""

    first_s: float = 0.0
    last_s: float = 0.0
    samples: int = 0


class XdfWriter:
    """Appends events to an empty, seekable binary file. Creating it writes the headers.

    When a write raises `OSError`, the file and the writer are as they were before the call.
    """

    def __init__(
        self,
        file: BinaryIO,
        channels: Sequence[Channel],
        *,
        source_name: str,
        program_version: str,
        started_at: datetime,
        simulated: bool = False,
    ) -> None:
        self._file = file
        self._channel_count = len(channels)
        self._size = file.tell()
        self._is_torn = False
        self._now_s = self._boundary_s = 0.0
        headers = [*map(_signal_header, channels), *_extra_headers()]
        self._tallies = dict.fromkeys(range(1, len(headers) + 1), Tally())
        own = _xml(
            format_version=FORMAT_VERSION,
            program_version=program_version,
            source=source_name,
            simulated=simulated,
            channel_count=len(channels),
        )
        info = _xml(version="1.0", datetime=started_at.isoformat()) + f"<rhomax>{own}</rhomax>"
        parts = [MAGIC, _chunk(Tag.FILE_HEADER, _document(info))]
        for stream, header in enumerate(headers, 1):
            parts.append(_stream_chunk(Tag.STREAM_HEADER, stream, _document(header)))
        # All streams are on one clock already; readers expect to be told so.
        parts += [_stream_chunk(Tag.CLOCK_OFFSET, stream, bytes(16)) for stream in self._tallies]
        self._append(b"".join(parts))

    def write(self, events: Iterable[Event]) -> None:
        """Append the events in one write."""
        events = list(events)
        signals = _signals(events)
        now_s = max([self._now_s, *(samples.times_s[-1] for samples in signals)])
        # Gaps go first, so that no cut of the file keeps samples without the break before them.
        batch = [samples for samples in (*self._extras(events, now_s), *signals) if samples.data]
        parts = [_stream_chunk(Tag.SAMPLES, s.stream, _length(len(s.times_s)) + s.data) for s in batch]
        boundary_is_due = now_s - self._boundary_s >= BOUNDARY_EVERY_S
        if boundary_is_due:
            parts.append(_chunk(Tag.BOUNDARY, BOUNDARY))
        self._append(b"".join(parts))

        self._now_s = now_s
        if boundary_is_due:
            self._boundary_s = now_s
        for stream, times_s, _ in batch:
            old = self._tallies[stream]
            first_s = old.first_s if old.samples else times_s[0]
            self._tallies[stream] = Tally(first_s, times_s[-1], old.samples + len(times_s))

    def finish(self) -> None:
        """Append the footers. The file stays open."""
        parts = []
        for stream, (first_s, last_s, count) in self._tallies.items():
            footer = _xml(first_timestamp=first_s, last_timestamp=last_s, sample_count=count)
            parts.append(_stream_chunk(Tag.STREAM_FOOTER, stream, _document(footer)))
        self._append(b"".join(parts))

    def _extras(self, events: Sequence[Event], now_s: float) -> list[Samples]:
        markers = [event for event in events if isinstance(event, Marker)]
        gaps = [
            (event.start_s, str(event.channel + 1), repr(float(event.end_s)), event.reason)
            for event in events
            if isinstance(event, Gap)
        ]
        notices = [(now_s, event.topic, event.text) for event in events if isinstance(event, Notice)]
        base = self._channel_count
        return [
            _strings(base + Extra.GAPS, gaps),
            _doubles(base + Extra.DURATIONS, [m.time_s for m in markers], [m.duration_s for m in markers]),
            _strings(base + Extra.MARKERS, [(marker.time_s, marker.text) for marker in markers]),
            _strings(base + Extra.NOTICES, notices),
        ]

    def _append(self, data: bytes) -> None:
        if self._is_torn:
            self._roll_back()
        try:
            rest = memoryview(data)
            while rest:
                written = self._file.write(rest)
                if not written:
                    raise OSError(errno.ENOSPC, "The disk takes no more data")
                rest = rest[written:]
        except BaseException:
            self._is_torn = True
            with suppress(OSError):  # Tried again before the next write.
                self._roll_back()
            raise
        self._size += len(data)

    def _roll_back(self) -> None:
        self._file.truncate(self._size)
        self._file.seek(self._size)
        self._is_torn = False


def _signals(events: Sequence[Event]) -> list[Samples]:
    chunks = defaultdict(list)
    for event in events:
        if isinstance(event, Chunk) and len(event.times_s):
            chunks[event.channel].append(event)
    return [
        _doubles(
            channel + 1, np.concatenate([c.times_s for c in own]), np.concatenate([c.values for c in own])
        )
        for channel, own in chunks.items()
    ]


def _doubles(stream: int, times_s: Floats | list[float], values: Floats | list[float]) -> Samples:
    records = np.empty(len(times_s), STAMPED_DOUBLE)
    records["stamp_bytes"], records["time_s"], records["value"] = STAMP_BYTES, times_s, values
    return Samples(stream, records["time_s"], records.tobytes())


def _strings(stream: int, rows: Sequence[tuple[float, *tuple[str, ...]]]) -> Samples:
    parts = []
    for row in rows:
        parts.append(struct.pack("<Bd", STAMP_BYTES, row[0]))
        for text in row[1:]:
            encoded = text.encode("utf-8", "replace")
            parts.append(_length(len(encoded)) + encoded)
    return Samples(stream, np.array([row[0] for row in rows]), b"".join(parts))


def _signal_header(channel: Channel) -> str:
    content = CONTENT_TYPES.get(channel.kind, "Misc")
    fields = _xml(
        label=channel.name, unit=channel.unit, type=content, kind=channel.kind, chosen=channel.chosen
    )
    return _header(channel.name, content, float(channel.rate_hz), "double64", [fields])


def _extra_headers() -> list[str]:
    streams = (
        ("rhomax markers", "Markers", "string", ("text",)),
        ("rhomax marker durations", "Durations", "double64", ("duration_s",)),
        ("rhomax gaps", "Gaps", "string", ("stream_id", "end_s", "reason")),
        ("rhomax notices", "Notices", "string", ("topic", "text")),
    )
    return [
        _header(name, content, 0.0, format, [_xml(label=label) for label in labels])
        for name, content, format, labels in streams
    ]


def _header(name: str, content: str, rate_hz: float, format: str, channels: Sequence[str]) -> str:
    listed = "".join(f"<channel>{fields}</channel>" for fields in channels)
    info = _xml(
        name=name or "unnamed",
        type=content,
        channel_count=len(channels),
        nominal_srate=rate_hz,
        channel_format=format,
        created_at=0,
    )
    # Keeps readers from evening out the stamps, which would hide the gaps.
    as_stamped = f"<synchronization>{_xml(can_drop_samples=True)}</synchronization>"
    return f"{info}<desc><channels>{listed}</channels>{as_stamped}</desc>"


def _xml(**fields: object) -> str:
    def text(value: object) -> str:
        plain = str(value).lower() if isinstance(value, bool) else str(value)
        return escape(_NOT_XML.sub("\ufffd", plain), {"\r": "&#13;"})

    return "".join(f"<{name}>{text(value)}</{name}>" for name, value in fields.items())


def _document(info: str) -> bytes:
    return f'<?xml version="1.0"?><info>{info}</info>'.encode()


def _length(number: int) -> bytes:
    return struct.pack("<BB" if number < 256 else "<BI", 1 if number < 256 else 4, number)


def _chunk(tag: Tag, content: bytes) -> bytes:
    return _length(len(content) + 2) + struct.pack("<H", tag) + content


def _stream_chunk(tag: Tag, stream: int, content: bytes) -> bytes:
    return _chunk(tag, struct.pack("<I", stream) + content)
