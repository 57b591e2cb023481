"""Recordings from bare arrays, which carry little more than their variables' names."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers import limits
from drivers.channel_names import guess_kind, is_meaningless
from drivers.errors import InputError
from drivers.recording import Recording, regular_chunks
from drivers.source import Channel, Floats, Kind

Variables = Mapping[str, NDArray[Any]]

MIN_SAMPLES = 16
"""A shorter variable is a setting, not a signal."""
_RATE_NAME = re.compile(r"(fs|sr|sfreq|srate|rate|sampl(e|ing)_?(rate|freq|frequency))(_?hz)?", re.IGNORECASE)


def from_variables(
    path: Path, format: str, load: Callable[[], Variables], rate_hz: float | None
) -> Recording:
    """Make a channel of each column of each numeric variable.

    `load` is called for every block, so that a mapped file is open only while it is read.
    """
    variables = load()
    rate_hz = _own_rate_hz(variables) or rate_hz
    names: list[str] = []
    places, lengths = [], []
    for key, array in variables.items():
        if array.dtype.kind in "biuf" and 1 <= array.squeeze().ndim <= 2 and max(array.shape) >= MIN_SAMPLES:
            length, width = _columns(array).shape
            limits.check_channel_count(len(names) + width, path.name)
            places += [(key, column) for column in range(width)]
            names += [key if width == 1 else f"{key or 'column'} {column + 1}" for column in range(width)]
            lengths += [length] * width
    if not places:
        raise InputError(f"{path.name} holds no ECG: it has no array of samples. Save one signal a column.")
    if rate_hz is None:
        raise InputError(f"{path.name} does not give its sampling rate. Give it in Hz with --rate.")
    limits.check_rate(rate_hz, path.name)
    channels = _channels(path, names, rate_hz)

    def read(channel: int, start: int, stop: int) -> Floats:
        key, column = places[channel]
        return np.array(_columns(load()[key])[start:stop, column], dtype=np.float64)

    return Recording(
        path.name, format, channels, max(lengths) / rate_hz, regular_chunks(channels, lengths, read)
    )


def _own_rate_hz(variables: Variables) -> float | None:
    for key, array in variables.items():
        if _RATE_NAME.fullmatch(key) and array.size == 1 and array.dtype.kind in "iuf":
            return float(array.item())
    return None


def _columns(array: NDArray[Any]) -> NDArray[Any]:
    """Time runs along the longer side."""
    table = np.atleast_2d(array.squeeze())
    return table if table.shape[0] > table.shape[1] else table.T


def _channels(path: Path, names: Sequence[str], rate_hz: float) -> tuple[Channel, ...]:
    if len(names) == 1 and is_meaningless(names[0]):
        return (Channel(path.stem, rate_hz, kind=guess_kind(path.stem) or Kind.ECG),)
    return tuple(Channel(name, rate_hz) for name in names)
