"""Reads XDF files of LabRecorder and other programs, and puts their streams on one time axis."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from drivers import limits
from drivers.channel_names import guess_kind
from drivers.channels import MIN_ECG_RATE_HZ
from drivers.files.binary import in_blocks, interleave, parsing
from drivers.files.xdf.clock import Clock
from drivers.files.xdf.index import Stream
from drivers.files.xdf.samples import read_blocks
from drivers.files.xdf.timing import Timing, fit_timing
from drivers.rate_watch import RATE_TOLERANCE
from drivers.recording import Recording
from drivers.source import Channel, Chunk, Floats, Gap, Kind, Marker

MAX_STRAY_S = 0.1
OTHER_CLOCK_S = 86_400.0
"""A stream that starts this far outside the longest one was stamped by another clock."""
MARKER_REACH_S = 600.0
LEAST_STEP_S = 1e-6
SILENCE_S = 2.0
SILENCE_STEPS = 10.0
"""An irregular stream has a gap where it pauses for `SILENCE_S` and for this many of its usual steps."""


@dataclass
class Track:
    """A numeric stream on the recorder's clock."""

    stream: Stream
    timing: Timing
    rate_hz: float
    zero_s: float = 0.0
    notes: list[str] = field(default_factory=list)


def read_foreign(path: Path, streams: Sequence[Stream]) -> Recording:
    filled = [stream for stream in streams if stream.count and stream.width]
    notes = [f"Stream '{s.text('name')}' is empty." for s in streams if not (s.count and s.width)]
    with parsing(path, "XDF"):
        tracks = [_track(path, stream) for stream in filled if not _holds_markers(stream)]
        markers = [marker for stream in filled if _holds_markers(stream) for marker in _markers(path, stream)]
    places = [(track, column) for track in tracks for column in range(track.stream.width)]
    limits.check_channel_count(len(places), path.name)
    zero_s = _align(tracks)
    duration_s = max((t.timing.times_s[-1] + t.timing.period_s - t.zero_s for t in tracks), default=0.0)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        columns = [{c: places[c][1] for c in wanted if places[c][0] is track} for track in tracks]
        return interleave([_chunks(path, *pair) for pair in zip(tracks, columns, strict=True) if pair[1]])

    gaps = tuple(gap for channel, (track, _) in enumerate(places) for gap in _gaps(track, channel))
    limits.check_gap(max((gap.end_s - gap.start_s for gap in gaps), default=0.0), path.name)
    near = [m for m in markers if -MARKER_REACH_S <= m.time_s - zero_s <= duration_s + MARKER_REACH_S]
    if len(near) < len(markers):
        notes.append(f"{len(markers) - len(near)} markers lie far outside the signals and were left out.")
    near.sort(key=lambda marker: marker.time_s)
    return Recording(
        path.name,
        "XDF",
        _channels(tracks),
        float(duration_s),
        chunks,
        tuple(marker._replace(time_s=max(0.0, marker.time_s - zero_s)) for marker in near),
        gaps,
        (*notes, *(note for track in tracks for note in track.notes)),
    )


def _gaps(track: Track, channel: int) -> list[Gap]:
    timing, zero_s = track.timing, track.zero_s
    gaps = [Gap(channel, start - zero_s, end - zero_s, _reason(end - start)) for start, end in timing.breaks]
    # Samples without stamps of their own would follow on from those before the damage.
    for number in track.stream.resumes.values():
        time_s = float(np.interp(number, timing.numbers, timing.times_s - zero_s))
        if 0 < number < track.stream.count and all(gap.end_s != time_s for gap in gaps):
            gaps.append(Gap(channel, time_s, time_s, "the file is damaged"))
    return sorted(gaps)


def _reason(length_s: float) -> str:
    return "samples were lost" if length_s > LEAST_STEP_S else "the sender's clock was set back"


def _holds_markers(stream: Stream) -> bool:
    is_events = stream.text("type").lower().startswith(("marker", "event", "trigger"))
    return stream.dtype is None or (is_events and not stream.rate_hz)


def _markers(path: Path, stream: Stream) -> list[Marker]:
    rows = [(stamp_s, ", ".join(filter(None, texts))) for stamp_s, texts in stream.rows]
    for block in read_blocks(path, stream) if stream.dtype else ():
        texts = (", ".join(f"{code:.10g}" for code in codes) for codes in block.values.tolist())
        rows += zip(block.stamps_s.tolist(), texts, strict=True)
    times_s = Clock(stream.offsets).correct(np.array([stamp_s for stamp_s, _ in rows]))
    return [Marker(time_s, text) for time_s, (_, text) in zip(times_s.tolist(), rows, strict=True) if text]


def _stamps(path: Path, stream: Stream) -> Iterator[Floats]:
    clock = Clock(stream.offsets)
    return (clock.correct(block.stamps_s, block.first) for block in read_blocks(path, stream))


def _track(path: Path, stream: Stream) -> Track:
    nominal_hz = stream.rate_hz or _undeclared_rate_hz(path, stream)
    if not nominal_hz:
        return Track(stream, _as_stamped(np.concatenate(list(_stamps(path, stream)))), 0.0)
    track = Track(stream, fit_timing(_stamps(path, stream), nominal_hz), nominal_hz)
    true_hz = 1 / track.timing.period_s
    if not stream.rate_hz or abs(true_hz / nominal_hz - 1) > RATE_TOLERANCE:
        track.rate_hz = float(f"{true_hz:.5g}")
        limits.check_rate(track.rate_hz, path.name)
        declared = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "no rate"
        track.notes.append(
            f"Stream '{stream.text('name')}' declares {declared} but its stamps show {track.rate_hz:g} Hz, "
            "which is used. If it lost samples all along, its intervals cannot be trusted."
        )
    if track.timing.stray_s > MAX_STRAY_S:
        track.notes.append(
            f"The stamps of stream '{stream.text('name')}' stray by up to {track.timing.stray_s:.2f} s from "
            "a steady clock. Its timing against markers and other streams is that uncertain."
        )
    return track


def _undeclared_rate_hz(path: Path, stream: Stream) -> float:
    """Return the rate of a stream that declares none but is fast enough to be a waveform; else 0."""
    stamps_s = next(_stamps(path, stream))
    stride = min(1000, len(stamps_s) // 4)
    span_s = float(np.median(stamps_s[stride:] - stamps_s[:-stride])) if stride >= MIN_ECG_RATE_HZ else 0.0
    return stride / span_s if 0 < span_s <= stride / MIN_ECG_RATE_HZ else 0.0


def _as_stamped(stamps_s: Floats) -> Timing:
    numbers = np.arange(len(stamps_s), dtype=np.float64)
    times_s = np.maximum.accumulate(stamps_s - numbers * LEAST_STEP_S) + numbers * LEAST_STEP_S
    steps_s = np.diff(times_s)
    usual_s = float(np.median(steps_s)) if len(steps_s) else 0.0
    silences = np.flatnonzero(steps_s > max(SILENCE_S, SILENCE_STEPS * usual_s))
    breaks = tuple((float(times_s[at]), float(times_s[at + 1])) for at in silences)
    return Timing(numbers, times_s, 0.0, breaks)


def _align(tracks: Sequence[Track]) -> float:
    """Set each track's zero, and return the one on the recorder's clock."""
    if not tracks:
        return 0.0
    main_s = max(tracks, key=lambda track: track.stream.count).timing.times_s
    starts_s = [float(track.timing.times_s[0]) for track in tracks]
    shared_s = [s for s in starts_s if main_s[0] - OTHER_CLOCK_S < s < main_s[-1] + OTHER_CLOCK_S]
    zero_s = min(shared_s, default=float(main_s[0]))
    for track, start_s in zip(tracks, starts_s, strict=True):
        track.zero_s = zero_s if start_s in shared_s else start_s
        if start_s not in shared_s:
            track.notes.append(
                f"Stream '{track.stream.text('name')}' is on another clock; it was moved to start at 0."
            )
    return zero_s


def _chunks(path: Path, track: Track, columns: dict[int, int]) -> Iterator[Chunk]:
    knots_s = track.timing.times_s - track.zero_s
    for first, _, values in read_blocks(path, track.stream):
        times_s = np.interp(np.arange(first, first + len(values)), track.timing.numbers, knots_s)
        with np.errstate(invalid="ignore"):  # A signalling NaN is a missing sample like any other.
            block = [Chunk(c, times_s, values[:, column].astype(np.float64)) for c, column in columns.items()]
        yield from in_blocks(block)


def _channels(tracks: Sequence[Track]) -> tuple[Channel, ...]:
    named = []
    for track in tracks:
        described = track.stream.info.findall("desc/channels/channel")
        described += [Element("channel")] * (track.stream.width - len(described))
        name = track.stream.text("name")
        named += [(name, _channel(track, at, described[at])) for at in range(track.stream.width)]
    uses = Counter(channel.name for _, channel in named)
    return tuple(replace(c, name=f"{stream}: {c.name}") if uses[c.name] > 1 else c for stream, c in named)


def _channel(track: Track, column: int, fields: Element) -> Channel:
    label, name, unit, content = (
        (fields.findtext(key) or "").strip() for key in ("label", "name", "unit", "type")
    )
    stream, label = track.stream, label or name
    is_lone = stream.width == 1
    # Whole streams are typed EEG or EXG whatever they carry, so only a telling type counts.
    hints = (content, f"{label} {stream.text('type')}", stream.text("name") * is_lone)
    hinted = (guess_kind(hint, unit) for hint in hints)
    guess = guess_kind(label, unit) or next((k for k in hinted if k not in (Kind.UNKNOWN, Kind.OTHER)), None)
    fallback = stream.text("name") if is_lone else f"{stream.text('name')} {column + 1}"
    return Channel(label or fallback, track.rate_hz, unit, guess or Kind.UNKNOWN)
