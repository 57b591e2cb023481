"""Polar Sensor Logger: one table a stream, each row stamped by the phone and some by the sensor too."""

from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from drivers.files.text.layout import find_table
from drivers.files.text.plain import read_table
from drivers.recording import Recording

FORMAT = "Polar Sensor Logger"


def recognises(path: Path, head: list[str]) -> bool:
    return head[0].lstrip('"').lower().startswith(("phone timestamp", "phone data rx timestamp"))


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    header = head[0].lower()
    if ("hr [bpm]" in header or "marker" in header) and "-interval" not in header and "ecg" not in header:
        raise InputError(
            f"{path.name} holds no ECG and no beats, only an averaged heart rate or markers. "
            "Open the file of the same recording that ends in _ECG.txt or _RR.txt."
        )
    recording = replace(read_table(find_table(path, head), rate_hz, FORMAT), format=FORMAT)
    if "pp-interval" in header:
        note = (
            "These are intervals between pulses from an optical sensor, which are less exact than an ECG's."
        )
        return replace(recording, notes=(*recording.notes, note))
    return recording
