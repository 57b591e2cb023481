"""BIDS physiological recordings: a table without a header, JSON sidecars and a table of events."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.clocks import Position
from drivers.files.text.decode import read_head, read_text
from drivers.files.text.events import read_events
from drivers.files.text.layout import find_table
from drivers.files.text.names import Heading, clean_text
from drivers.files.text.signals import Sensor, read_signals
from drivers.files.text.timeline import Rates
from drivers.limits import check_channel_count, check_rate
from drivers.recording import Recording
from drivers.source import Kind, Marker

_TABLE = re.compile(r"(.*)\.tsv(\.gz)?", re.IGNORECASE)
_MAX_SIDECAR_BYTES = 4 << 20
_LEVELS = 4
"""Data type, session, subject and the root of the data set."""

Sidecar = dict[str, Any]


def recognises(path: Path, head: list[str]) -> bool:
    if path.suffix.lower() == ".json":
        return any('"SamplingFrequency"' in line or '"Columns"' in line for line in head)
    if not _TABLE.fullmatch(path.name):
        return False
    own = path.with_name(f"{_stem(path)}.json")
    if _suffix(path) in ("physio", "stim"):
        return bool(_find_inherited(path, _suffix(path), ".json"))
    return own.is_file() and '"SamplingFrequency"' in read_text(own, _MAX_SIDECAR_BYTES)


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    if path.suffix.lower() == ".json":
        path = _find_described(path)
        head = read_head(path)
    sidecar: Sidecar = {}
    for file in _find_inherited(path, _suffix(path), ".json"):
        sidecar |= _read_sidecar(file)
    names = sidecar.get("Columns")
    if not isinstance(names, list) or not names:
        raise InputError(f'The sidecar of {path.name} has no list of "Columns". Add it.')
    check_channel_count(len(names), path.name)
    about = [entry if isinstance(entry := sidecar.get(str(name)), dict) else {} for name in names]
    headings = [
        Heading(clean_text(str(name)), clean_text(str(entry.get("Units", ""))))
        for name, entry in zip(names, about, strict=True)
    ]
    table = find_table(path, head, 0, headings, "\t")
    if len(table.sample) != len(names):
        raise InputError(
            f"{path.name} has {len(table.sample)} column(s) between tabs, but its sidecar names "
            f'{len(names)}. Correct "Columns" there.'
        )
    stated_hz = _read_number(sidecar, "SamplingFrequency", path)
    if stated_hz is not None:
        check_rate(stated_hz, f"The sidecar of {path.name}")
    sensors = dict(enumerate(map(_describe_sensor, headings, about)))
    recording = read_signals(table, Position(table, Rates(rate_hz, stated_hz)), "BIDS physio", sensors)
    markers, notes = _read_markers(path, _read_number(sidecar, "StartTime", path))
    return replace(recording, markers=recording.markers + markers, notes=recording.notes + notes)


def _describe_sensor(heading: Heading, entry: Sidecar) -> Sensor:
    """BIDS defines "cardiac" as a pulse measurement; only the sidecar can say that it is an ECG."""
    said = " ".join(str(entry.get(key, "")) for key in ("MeasureType", "LongName", "Description"))
    if heading.name.lower() == "cardiac":
        is_ecg = re.search(r"\b(e[ck]g|electrocardio)", said, re.IGNORECASE) and not re.search(
            "(?i)pulse|ppg", said
        )
        return Sensor(Kind.ECG if is_ecg else Kind.PULSE)
    return Sensor(guess_kind(str(entry.get("MeasureType", ""))))


def _read_markers(path: Path, start_s: float | None) -> tuple[tuple[Marker, ...], tuple[str, ...]]:
    """Onsets count from the start of the scan, and StartTime says when the first sample was on that clock."""
    files = _find_inherited(path, "events", ".tsv")
    if not files:
        return (), ()
    try:
        events = read_events(files[-1])
    except InputError as error:
        return (), (f"The events were left out. {error}",)
    notes = (
        () if start_s is not None else ("The sidecar has no StartTime; events count from the first sample.",)
    )
    return tuple(event._replace(time_s=round(event.time_s - (start_s or 0.0), 9)) for event in events), notes


def _read_sidecar(path: Path) -> Sidecar:
    try:
        content = json.loads(read_text(path, _MAX_SIDECAR_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The sidecar {path.name} is not valid JSON ({error}). Correct it.") from error
    if not isinstance(content, dict):
        raise InputError(f"The sidecar {path.name} is not a JSON object. Correct it.")
    return content


def _read_number(sidecar: Sidecar, key: str, path: Path) -> float | None:
    if sidecar.get(key) in (None, "n/a"):
        return None
    try:
        if math.isfinite(number := float(str(sidecar[key]))):
            return number
    except ValueError:
        pass
    raise InputError(f'"{key}" in the sidecar of {path.name} is not a number. Correct it.')


def _stem(path: Path) -> str:
    return match[1] if (match := _TABLE.fullmatch(path.name)) else path.stem


def _suffix(path: Path) -> str:
    return _stem(path).rpartition("_")[2]


def _entities(path: Path) -> set[str]:
    return set(_stem(path).split("_")[:-1])


def _find_inherited(path: Path, suffix: str, extension: str) -> list[Path]:
    """Return the files that apply to `path`, from the most general to the most specific."""
    found: list[Path] = []
    for folder in path.absolute().parents[:_LEVELS]:
        files = (file for file in folder.glob(f"*{extension}") if _suffix(file) == suffix)
        applying = (file for file in files if _entities(file) <= _entities(path))
        found = sorted(applying, key=lambda file: len(_entities(file))) + found
        # Above a folder that is no part of a data set, a file of the right name is a stranger.
        is_inside = any(part.startswith("sub-") for part in folder.parts[-_LEVELS + 1 :])
        if (folder / "dataset_description.json").exists() or not is_inside:
            break
    return found


def _find_described(sidecar: Path) -> Path:
    patterns = ("*.tsv*", "*/*.tsv*", "*/*/*.tsv*", "sub-*/*/*/*.tsv*")
    files = sorted(file for pattern in patterns for file in sidecar.parent.glob(pattern))
    tables = [
        file
        for file in files
        if _TABLE.fullmatch(file.name)
        and _suffix(file) == _suffix(sidecar)
        and _entities(sidecar) <= _entities(file)
    ]
    own = [file for file in tables if _stem(file) == sidecar.stem]
    if own or len(tables) == 1:
        return (own or tables)[-1]
    found = f"{len(tables)} recordings, such as {tables[0].name}" if tables else "no recording in its folder"
    raise InputError(f"The sidecar {sidecar.name} describes {found}. Name the .tsv.gz file to open.")
