"""Walks an XDF file once and notes where each stream's samples lie, passing over damage."""

import struct
import zlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

from drivers import limits
from drivers.files.binary import READ_BYTES, damaged, open_binary
from drivers.files.xdf.layout import BOUNDARY, MAGIC, STAMP_BYTES, Tag

DTYPES = {"double64": "<f8", "float32": "<f4", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
MAX_CHUNK_BYTES = 1 << 40
HELD_BYTES = 4 * READ_BYTES
"""Of a chunk longer than this, only the start is looked at while indexing."""


class Row(NamedTuple):
    """A sample of a string stream."""

    stamp_s: float
    texts: tuple[str, ...]


@dataclass
class Stream:
    """A stream's header, and where its samples are."""

    info: ElementTree.Element
    width: int
    rate_hz: float
    dtype: np.dtype[np.generic] | None
    """None for strings, which are kept in `rows`."""
    count: int = 0
    starts: "array[int]" = field(default_factory=lambda: array("q"))
    sizes: "array[int]" = field(default_factory=lambda: array("q"))
    rows: list[Row] = field(default_factory=list)
    offsets: list[tuple[float, float, int]] = field(default_factory=list)
    """Each clock measurement: its time, its value, and how many samples came before it in the file."""
    resumes: dict[int, int] = field(default_factory=dict)
    """For each chunk that follows damage: its position in `starts`, and the number of its first sample."""
    has_footer: bool = False

    def text(self, path: str) -> str:
        return (self.info.findtext(path) or "").strip()


@dataclass
class Index:
    """All of a file but its numeric samples."""

    info: ElementTree.Element | None = None
    streams: dict[int, Stream] = field(default_factory=dict)
    is_cut: bool = False
    damaged_parts: int = 0


def read_index(path: Path) -> Index:
    index = Index()
    with open_binary(path) as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise damaged(path, "XDF")
        while True:
            start = file.tell()
            try:
                if not _read_chunk(file, index, path.name):
                    return index
            except (ValueError, LookupError, EOFError, struct.error, zlib.error, ElementTree.ParseError):
                if not _skip_to_boundary(file, start):
                    index.is_cut = True
                    return index
                index.damaged_parts += 1
                for stream in index.streams.values():
                    stream.resumes[len(stream.starts)] = stream.count


def read_bytes(path: Path, stream: Stream) -> Iterator[bytes]:
    """Yield the samples of a numeric stream as they are stored, in pieces that may end inside a sample."""
    parts, held = [], 0
    with open_binary(path) as file:
        for start, size in zip(stream.starts, stream.sizes, strict=True):
            file.seek(start)
            while size:
                parts.append(file.read(min(size, READ_BYTES)))
                if not parts[-1]:
                    raise damaged(path, "XDF", "it changed while it was read")
                size -= len(parts[-1])
                held += len(parts[-1])
                if held >= READ_BYTES // 4:
                    yield b"".join(parts)
                    parts, held = [], 0
    if parts:
        yield b"".join(parts)


def _read_chunk(file: BinaryIO, index: Index, where: str) -> bool:
    """Take in the next chunk; return False at the end of the file."""
    width = file.read(1)
    if not width:
        return False
    size, _ = _number(width + file.read(width[0]), 0)
    if not 2 <= size <= MAX_CHUNK_BYTES:
        raise ValueError("impossible chunk length")
    start = file.tell()
    body = file.read(min(size, HELD_BYTES))
    if len(body) < size:
        file.seek(start + size - 1)
        if not file.read(1):
            raise EOFError
    tag = body[0] | body[1] << 8
    if tag == Tag.SAMPLES:
        _add_samples(index.streams[_stream_id(body)], body, start, size)
    elif tag == Tag.FILE_HEADER:
        index.info = _parse(body[2:])
    elif tag == Tag.STREAM_HEADER:
        index.streams.setdefault(_stream_id(body), _new_stream(_parse(body[6:]), where))
    elif tag == Tag.CLOCK_OFFSET:
        stream = index.streams[_stream_id(body)]
        time_s, offset_s = struct.unpack("<dd", body[6:])
        stream.offsets.append((time_s, offset_s, stream.count))
    elif tag == Tag.STREAM_FOOTER:
        index.streams[_stream_id(body)].has_footer = True
    elif tag != Tag.BOUNDARY:
        raise ValueError("unknown kind of chunk")
    return True


def _new_stream(info: ElementTree.Element, where: str) -> Stream:
    width, rate_hz = int(info.findtext("channel_count", "")), float(info.findtext("nominal_srate") or 0)
    limits.check_channel_count(width, where)
    if rate_hz:
        limits.check_rate(rate_hz, where)
    if width < 0:
        raise ValueError("negative channel count")
    format = info.findtext("channel_format", "").strip()
    return Stream(info, width, rate_hz, None if format == "string" else np.dtype(DTYPES[format]))


def _add_samples(stream: Stream, body: bytes, start: int, size: int) -> None:
    count, at = _number(body, 6)
    if stream.dtype is None:
        stream.rows += _rows(stream, body, at, count)
    elif count:
        bare = 1 + stream.width * stream.dtype.itemsize
        stamps, odd = divmod(size - at - count * bare, STAMP_BYTES)
        # Blocks that a power cut left unwritten read as zeros, and show here as missing flags.
        flags = body[at :: bare + STAMP_BYTES] if stamps == count else b""
        if odd or not 0 <= stamps <= count or flags.count(STAMP_BYTES) != len(flags):
            raise ValueError("the samples do not fill their chunk")
        stream.starts.append(start + at)
        stream.sizes.append(size - at)
    stream.count += count


def _rows(stream: Stream, body: bytes, at: int, count: int) -> list[Row]:
    rows = []
    stamp_s = stream.rows[-1].stamp_s if stream.rows else 0.0
    for _ in range(count):
        if body[at]:
            (stamp_s,) = struct.unpack_from("<d", body, at + 1)
            at += STAMP_BYTES
        elif stream.rate_hz:
            stamp_s += 1 / stream.rate_hz
        at += 1
        texts = []
        for _ in range(stream.width):
            size, at = _number(body, at)
            texts.append(body[at : at + size].decode("utf-8", "replace"))
            at += size
        rows.append(Row(stamp_s, tuple(texts)))
    if at != len(body):
        raise ValueError("the samples do not fill their chunk")
    return rows


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Return the variable-length integer at `at`, and the position after it."""
    end = at + 1 + data[at]
    if data[at] not in (1, 4, 8) or end > len(data):
        raise ValueError("impossible number")
    return int.from_bytes(data[at + 1 : end], "little"), end


def _stream_id(body: bytes) -> int:
    return int.from_bytes(body[2:6], "little")


def _parse(xml: bytes) -> ElementTree.Element:
    return ElementTree.fromstring(xml.decode("utf-8", "replace").rstrip("\0"))


def _skip_to_boundary(file: BinaryIO, start: int) -> bool:
    tail = b""
    try:
        file.seek(start + 1)
        while block := file.read(READ_BYTES // 16):
            block = tail + block
            if (found := block.find(BOUNDARY)) >= 0:
                file.seek(file.tell() - len(block) + found + len(BOUNDARY))
                return True
            tail = block[-len(BOUNDARY) :]
    except (EOFError, zlib.error):  # A packed file cannot be followed beyond its damage.
        pass
    return False
