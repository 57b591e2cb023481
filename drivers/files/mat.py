"""MATLAB files: AcqKnowledge's export, that of bioread's acq2mat, or plain arrays."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from drivers import limits
from drivers.errors import InputError
from drivers.files.arrays import from_variables
from drivers.files.binary import damaged, parsing
from drivers.recording import Recording, from_arrays
from drivers.source import Channel

FORMAT = "MATLAB"
PER_SECOND = {"ms": 1e3, "msec": 1e3, "milliseconds": 1e3, "s": 1.0, "sec": 1.0, "seconds": 1.0, "us": 1e6}


def open_mat(path: Path, rate_hz: float | None) -> Recording:
    with path.open("rb") as file, parsing(path, FORMAT):
        if file.read(10) == b"MATLAB 7.3":
            raise InputError(f"{path.name} is a MATLAB 7.3 file. Save it again with save(..., '-v7').")
        variables = loadmat(file, simplify_cells=True)
        if {"data", "isi", "labels"} <= variables.keys():
            return _acqknowledge(path, variables)
        if {"channels", "samples_per_second"} <= variables.keys():
            return _acq2mat(path, variables)
    plain = dict(_numbers(variables))
    return from_variables(path, FORMAT, lambda: plain, rate_hz)


def _numbers(variables: dict[str, Any], within: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """The fields of a struct keep their own names, unless there are several structs to tell apart."""
    structs = sum(isinstance(value, dict) for value in variables.values())
    for name, value in variables.items():
        if isinstance(value, dict):
            clash = structs > 1 or value.keys() & variables.keys()
            yield from _numbers(value, f"{within}{name}." if clash else within)
        elif isinstance(value, np.ndarray | int | float):
            yield within + name, np.asarray(value)


def _acqknowledge(path: Path, variables: dict[str, Any]) -> Recording:
    labels = _texts(variables["labels"])
    units = _texts(variables.get("units", ""))
    units += [""] * (len(labels) - len(units))
    unit = _text(variables.get("isi_units", "ms"))
    data = np.asarray(variables["data"]).reshape(len(variables["data"]), -1)
    if unit.lower() not in PER_SECOND:
        raise InputError(
            f"{path.name} gives its sample interval in '{unit}'. Export it again in milliseconds."
        )
    if data.shape[1] != len(labels):
        raise damaged(path, FORMAT, "its labels do not match its columns")
    rate_hz = PER_SECOND[unit.lower()] / float(variables["isi"])
    channels = [Channel(label, rate_hz, unit) for label, unit in zip(labels, units, strict=True)]
    return _wrap(path, "AcqKnowledge MATLAB export", channels, list(data.T))


def _acq2mat(path: Path, variables: dict[str, Any]) -> Recording:
    from drivers.files.acq import interpret_marks, name_mark

    stored = _structs(variables["channels"])
    channels = [Channel(_text(c["name"]), float(c["samples_per_second"]), _text(c["units"])) for c in stored]
    recording = _wrap(path, "acq2mat", channels, [np.atleast_1d(channel["data"]) for channel in stored])
    marks = [
        name_mark(
            float(event["sample_index"]) / float(variables["samples_per_second"]),
            _text(event["label"]),
            _text(event["type"]),
            None if _text(event["type_code"]) == "None" else _text(event["type_code"]),
        )
        for event in _structs(variables.get("event_markers", []))
    ]
    markers, gaps, notes = interpret_marks(marks, channels, recording.duration_s, path.name)
    return replace(recording, markers=markers, gaps=gaps, notes=notes)


def _wrap(path: Path, format: str, channels: list[Channel], signals: list[Any]) -> Recording:
    limits.check_channel_count(len(channels), path.name)
    for channel, signal in zip(channels, signals, strict=True):
        limits.check_rate(channel.rate_hz, path.name)
        if signal.ndim != 1 or signal.dtype.kind not in "iuf":
            raise damaged(path, FORMAT, "a channel is not a row of numbers")
    return from_arrays(path.name, format, channels, signals)


def _structs(value: Any) -> list[dict[str, Any]]:
    """loadmat unwraps a list of one."""
    return [value] if isinstance(value, dict) else list(value)


def _texts(value: Any) -> list[str]:
    return [_text(row) for row in np.atleast_1d(value)]


def _text(value: Any) -> str:
    """loadmat gives an empty array for empty text."""
    return value.strip() if isinstance(value, str) else ""
