"""Puts a recording together from its main file and whatever was saved beside it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from drivers.channel_names import is_meaningless
from drivers.channels import NO_BELT, find_channel, guess_resp, kind_of
from drivers.errors import InputError
from drivers.files.binary import interleave
from drivers.files.gap_markers import restore_gaps
from drivers.files.registry import open_recording
from drivers.files.trigger import read_triggers
from drivers.recording import Recording
from drivers.source import Channel, Chunk, Kind, Marker

SAME_LENGTH_S = 2.0


def open_inputs(
    path: Path,
    *,
    rate_hz: float | None = None,
    resp_file: Path | None = None,
    resp_rate_hz: float | None = None,
    resp: str | None = None,
    events: Path | None = None,
    trigger: str | None = None,
) -> Recording:
    """Open a recording, with respiration from a second file and markers from a table or a trigger channel.

    Both files are taken to start at the same moment. The second one has the rate `resp_rate_hz`, else its
    own, else `rate_hz`. `resp` names its channel where that cannot be guessed, which comes last.
    """
    recording = open_recording(path, rate_hz)
    if trigger is not None:
        recording = _with_triggers(recording, trigger)
    if resp_file is not None:
        recording = _with_belt(recording, _open_belt(resp_file, resp_rate_hz, rate_hz), resp)
    elif resp_rate_hz is not None:
        raise InputError("--resp-rate is the rate of a second file. Name that file with --resp-file.")
    if events is not None:
        from drivers.files.text.events import read_events

        recording = _with_markers(recording, read_events(events, recording.started_at), events.name)
    return recording


def _open_belt(path: Path, own_rate_hz: float | None, main_rate_hz: float | None) -> Recording:
    try:
        return open_recording(path, own_rate_hz)
    except InputError as error:
        if own_rate_hz is None and main_rate_hz is not None and "--rate" in str(error):
            return open_recording(path, main_rate_hz)
        raise InputError(str(error).replace("--rate", "--resp-rate")) from error


def _find_belt(second: Recording, choice: str | None) -> int:
    if choice is not None and choice.casefold() != NO_BELT:
        return find_channel(second.channels, choice, "--resp", second.name)
    index = 0 if len(second.channels) == 1 else guess_resp(second.channels)
    if index is None or second.channels[index].kind is Kind.BEATS:
        names = ", ".join(f"{number} '{channel.name}'" for number, channel in enumerate(second.channels, 1))
        raise InputError(
            f"{second.name} holds no respiration that can be told by its name. Its channels: {names}.\n"
            "Give the name or number of one with --resp."
        )
    return index


def _with_belt(main: Recording, second: Recording, choice: str | None) -> Recording:
    index, added = _find_belt(second, choice), len(main.channels)
    belt = second.channels[index]
    if is_meaningless(belt.name) or belt.name in (channel.name for channel in main.channels):
        belt = replace(belt, name=f"{belt.name} ({second.name})")
    belt = replace(belt, kind=Kind.RESP, chosen=any(channel.chosen for channel in main.channels))

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        passes: list[Iterable[Chunk]] = []
        if own := [channel for channel in wanted if channel != added]:
            passes.append(main.chunks(own))
        if added in wanted:
            passes.append(chunk._replace(channel=added) for chunk in second.chunks([index]))
        return interleave([(chunk for chunk in one if len(chunk.times_s)) for one in passes])

    notes = main.notes + tuple(note.replace("--rate", "--resp-rate") for note in second.notes)
    if abs(main.duration_s - second.duration_s) > SAME_LENGTH_S:
        notes += (
            f"{main.name} lasts {main.duration_s:.0f} s but {second.name} {second.duration_s:.0f} s. "
            "They were taken to start together; check that, and both rates.",
        )
    return replace(
        main,
        channels=(*(_set_aside(c) if kind_of(c) is Kind.RESP else c for c in main.channels), belt),
        duration_s=max(main.duration_s, second.duration_s),
        chunks=chunks,
        gaps=main.gaps + tuple(gap._replace(channel=added) for gap in second.gaps if gap.channel == index),
        notes=notes,
    )


def _with_triggers(recording: Recording, choice: str) -> Recording:
    index = find_channel(recording.channels, choice, "--trigger", recording.name)
    channels = tuple(_set_aside(c) if at == index else c for at, c in enumerate(recording.channels))
    where = f"Channel '{channels[index].name}'"
    return _with_markers(replace(recording, channels=channels), read_triggers(recording, index), where)


def _with_markers(recording: Recording, markers: Sequence[Marker], where: str) -> Recording:
    notes = recording.notes
    if not markers:
        notes += (f"{where} holds no events.",)
    elif outside := sum(not 0 <= marker.time_s <= recording.duration_s for marker in markers):
        notes += (
            f"{where}: {outside} of {len(markers)} events lie outside the recording. "
            "Their times must be seconds from its start.",
        )
    merged = sorted((*recording.markers, *markers), key=lambda marker: marker.time_s)
    return restore_gaps(replace(recording, markers=tuple(merged), notes=notes))


def _set_aside(channel: Channel) -> Channel:
    return replace(channel, kind=Kind.OTHER, chosen=False)
