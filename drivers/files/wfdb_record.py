"""PhysioNet's WFDB records, through the wfdb package, a block at a time."""

import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from drivers import limits
from drivers.errors import InputError
from drivers.files.binary import READ_BYTES, cut_short, damaged, decode, in_blocks, parsing
from drivers.recording import Recording
from drivers.source import Channel, Chunk, Gap

with warnings.catch_warnings(action="ignore"):  # Importing it uses calls that pandas has deprecated.
    import wfdb

FORMAT = "WFDB"
BLOCK_SAMPLES = READ_BYTES // 4
SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
PACKED_BYTES = {"212": Fraction(3, 2), "310": Fraction(4, 3), "311": Fraction(4, 3)}
ABSENT = "~"


class Segment(NamedTuple):
    """A stretch of the record that has its own header and signal files."""

    base: Path
    header: Any
    first_frame: int
    frames: int
    """As many as its files hold."""
    columns: dict[int, int]
    """Where the record's channels are among the segment's signals."""


def open_wfdb(path: Path) -> Recording:
    """`path` is the header file."""
    with parsing(path, FORMAT):
        record = _read_header(path)
        limits.check_rate(record.fs, path.name)
        layout, segments = _segments(path, record)
        channels = tuple(
            Channel((name or "").strip(" ,") or f"signal {number}", float(record.fs * count), unit or "")
            for number, (name, count, unit) in enumerate(
                zip(layout.sig_name, layout.samps_per_frame, layout.units, strict=True), 1
            )
        )
        duration_s = max(segment.first_frame + segment.frames for segment in segments) / record.fs
    for channel in channels:
        limits.check_rate(channel.rate_hz, path.name)
    if duration_s == 0:
        raise damaged(path, FORMAT, "it holds no samples")

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        for segment in segments:
            if present := [channel for channel in dict.fromkeys(wanted) if channel in segment.columns]:
                yield from _read_segment(path, segment, channels, present)

    gaps = tuple(gap for channel in range(len(channels)) for gap in _gaps(segments, channel, record.fs))
    is_cut = any(segment.frames < (segment.header.sig_len or 0) for segment in segments)
    notes = (cut_short(path, sum(segment.frames for segment in segments) / record.fs),) * is_cut
    return Recording(path.name, FORMAT, channels, duration_s, chunks, (), gaps, notes, record.base_datetime)


def _read_header(path: Path) -> Any:
    _require(path)
    if path.suffix.lower() != ".hea":
        raise InputError(f"{path.name} is a WFDB header. Give it the suffix .hea, beside its signal files.")
    header = wfdb.rdheader(str(path.absolute().with_suffix("")))
    limits.check_channel_count(header.n_sig, path.name)
    if header.n_sig == 0:
        raise InputError(f"{path.name} holds no ECG: it lists no signals.")
    if not isinstance(header, wfdb.MultiRecord):
        header.units = _spelled_units(path, header.units)
    return header


def _spelled_units(path: Path, units: Sequence[str]) -> list[str]:
    """wfdb drops whatever is not ASCII, which turns µV into V."""
    rows = [line.split() for line in decode(path.read_bytes()).splitlines()]
    signals = [row for row in rows if row and not row[0].lstrip("\ufeff").startswith("#")][1:]
    spelled = ("".join(row[2:3]).partition("/")[2] for row in signals)
    return [unit if own.isascii() else own for unit, own in zip(units, spelled, strict=False)]


def _require(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path.name}, a part of this WFDB record, is missing. Put it in {path.parent}.")


def _segments(path: Path, record: Any) -> tuple[Any, list[Segment]]:
    """Return the header that lists all channels, and the segments that hold samples."""
    if not isinstance(record, wfdb.MultiRecord):
        columns = {channel: channel for channel in range(record.n_sig)}
        return record, [Segment(path.with_suffix(""), record, 0, _frames(path, record), columns)]
    layout, segments, first_frame = None, [], 0
    for name, length in zip(record.seg_name, record.seg_len, strict=True):
        if name != ABSENT:
            header = _read_header(path.with_name(f"{name}.hea"))
            layout = layout or header
            if length:
                columns = _columns(layout, header, by_name=record.layout == "variable")
                frames = min(length, _frames(path, header))
                segments.append(Segment(path.with_name(name), header, first_frame, frames, columns))
        first_frame += length
    return layout, segments


def _columns(layout: Any, header: Any, by_name: bool) -> dict[int, int]:
    columns = {
        channel: header.sig_name.index(name) if by_name else channel
        for channel, name in enumerate(layout.sig_name)
        if not by_name or name in header.sig_name
    }
    if any(header.samps_per_frame[at] != layout.samps_per_frame[channel] for channel, at in columns.items()):
        raise ValueError("a signal changes its rate between segments")
    return columns


def _frames(path: Path, header: Any) -> int:
    """Return how many frames can be read: as many as the header says, unless the files are shorter."""
    held = [header.sig_len] if header.sig_len else []
    for name in dict.fromkeys(header.file_name):
        _require(path.with_name(name))
        signals = [index for index, own in enumerate(header.file_name) if own == name]
        format, offset = header.fmt[signals[0]], header.byte_offset[signals[0]] or 0
        # The length of a FLAC file says nothing; its decoder complains when it ends early.
        if sample_bytes := SAMPLE_BYTES.get(format) or PACKED_BYTES.get(format):
            frame_bytes = sample_bytes * sum(header.samps_per_frame[index] for index in signals)
            held.append(max(0, (path.with_name(name).stat().st_size - offset) // frame_bytes))
    return int(min(held))


def _read_segment(
    path: Path, segment: Segment, channels: Sequence[Channel], wanted: list[int]
) -> Iterator[Chunk]:
    header, columns = segment.header, [segment.columns[channel] for channel in wanted]
    # wfdb cannot start within a record of differences (format 8), or one whose header gives no length.
    is_seekable = header.sig_len and "8" not in header.fmt
    step = max(1, BLOCK_SAMPLES // sum(header.samps_per_frame) if is_seekable else segment.frames)
    for start in range(0, segment.frames, step):
        stop = min(start + step, segment.frames) if header.sig_len else None
        with parsing(path, FORMAT):
            block = wfdb.rdrecord(str(segment.base.absolute()), start, stop, columns, smooth_frames=False)
        chunks = []
        for channel, column, values in zip(wanted, columns, block.e_p_signal, strict=True):
            first = (segment.first_frame + start) * header.samps_per_frame[column]
            chunks.append(
                Chunk(channel, np.arange(first, first + len(values)) / channels[channel].rate_hz, values)
            )
        yield from in_blocks(chunks)


def _gaps(segments: Sequence[Segment], channel: int, frame_hz: float) -> Iterator[Gap]:
    end = 0
    for segment in segments:
        if channel in segment.columns and segment.frames:
            if segment.first_frame > end:
                yield Gap(channel, end / frame_hz, segment.first_frame / frame_hz, "not recorded")
            end = segment.first_frame + segment.frames
