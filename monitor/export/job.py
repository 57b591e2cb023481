"""What every export format works from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.channel_names import guess_kind
from drivers.channels import Selection
from drivers.errors import InputError
from drivers.files.gap_markers import gap_marker
from drivers.recording import Recording
from drivers.source import Floats, Kind, Marker
from monitor.export.survey import Extent, survey

Plan = dict[str, Callable[[BinaryIO], object]]
"""The files of a format, by their names within the export folder, and what writes each."""


class Beats(NamedTuple):
    """The detected beats, in order."""

    times_s: Floats
    normal: NDArray[np.bool_]
    follows_break: NDArray[np.bool_]
    """True where beats may have been missed since the one before."""


@dataclass(frozen=True)
class Job:
    recording: Recording
    selection: Selection
    beats: Beats | None

    @cached_property
    def stem(self) -> str:
        """The recording's name, fit to begin a file name."""
        return (
            re.sub(r"[^\w.-]+", "_", re.sub(r"\.\w+(\.gz)?$", "", self.recording.name)).strip("._")
            or "recording"
        )

    @cached_property
    def extents(self) -> dict[int, Extent]:
        """The channels that hold samples."""
        if not (extents := survey(self.recording)):
            raise InputError(f"{self.recording.name} holds no samples to export.")
        return extents

    @cached_property
    def end_s(self) -> float:
        """The time of the last sample."""
        return max(extent.last_s for extent in self.extents.values())

    def name(self, index: int) -> str:
        """The channel's name, led by its role where the name alone would not tell it."""
        channel = self.recording.channels[index]
        name = " ".join(channel.name.split()) or f"signal {index + 1}"
        if (
            index in self.selection.ecg
            and channel.kind is not Kind.BEATS
            and guess_kind(name) is not Kind.ECG
        ):
            return f"ECG {name}"
        return f"Resp {name}" if index == self.selection.resp and guess_kind(name) is not Kind.RESP else name

    def events(self, names: dict[int, str]) -> list[Marker]:
        """The markers, and each gap as a marker that names its channel."""
        gaps = [gap_marker(gap, names[gap.channel]) for gap in self.recording.gaps if gap.channel in names]
        return sorted([*self.recording.markers, *gaps], key=lambda marker: marker.time_s)


def distinct(names: Sequence[str], width: int = 200) -> list[str]:
    """Cut names to `width`, and number those that would repeat."""
    result: list[str] = []
    for name in names:
        candidate, number = name[:width].strip(), 1
        while candidate in result:
            number += 1
            candidate = f"{name[: width - len(str(number)) - 1]}_{number}"
        result.append(candidate)
    return result
