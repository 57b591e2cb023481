"""Gaps written as markers, for formats that have no other way to hold them."""

from dataclasses import replace

from drivers.recording import Recording
from drivers.source import Gap, Marker

PREFIX = "BAD_gap "
"""MNE leaves out any stretch whose annotation starts with BAD."""


def gap_marker(gap: Gap, channel_name: str) -> Marker:
    return Marker(gap.start_s, f"{PREFIX}{channel_name}: {gap.reason}", gap.end_s - gap.start_s)


def restore_gaps(recording: Recording) -> Recording:
    """Turn such markers back into gaps. Those of channels that were saved in another file are dropped."""
    prefixes = [f"{PREFIX}{channel.name}: " for channel in recording.channels]
    markers, gaps = [], list(recording.gaps)
    for marker in recording.markers:
        time_s, text, duration_s = marker
        if not (text.startswith(PREFIX) and ": " in text):
            markers.append(marker)
            continue
        gaps += [
            Gap(index, time_s, time_s + duration_s, text.removeprefix(prefix))
            for index, prefix in enumerate(prefixes)
            if text.startswith(prefix)
        ]
    return replace(recording, markers=tuple(markers), gaps=tuple(gaps))
