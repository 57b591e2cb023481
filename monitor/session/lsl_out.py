"""Results as LSL streams, for experiment software and for LabRecorder."""

import time
from collections.abc import Sequence
from typing import Any

from drivers.errors import InputError
from drivers.lsl.library import OWN_PREFIX, load_pylsl
from dsp.ectopy import Label
from monitor import __version__

Column = tuple[str, str, str]
"""Name, unit and meaning."""

BEAT_LABELS = tuple(label.name.lower() for label in Label)
"""A beat's label travels as its position here; any other label as the number after the last."""
BEAT_COLUMNS = (
    ("rr_ms", "ms", "Interval since the beat before; NaN unless both are normal"),
    ("label", "", ", ".join(f"{code} {label}" for code, label in enumerate((*BEAT_LABELS, "other")))),
)
STATE_COLUMNS = (
    ("state", "", "The emotion state; empty when there is none"),
    ("status", "", "ok, or why the SCHF indices are not available"),
)
MARKER_COLUMNS = (("marker", "", "The marker's text"),)
LINGER_S = 0.1
"""liblsl drops what it has not sent when an outlet goes, and has no call that waits for it."""


class LslOut:
    """Four outlets. Every ``host_s`` is a moment on the clock of `time.perf_counter`."""

    def __init__(self, columns: Sequence[Column], step_s: float, source_id: str) -> None:
        self._pylsl = load_pylsl()
        self._source_id = source_id
        self._outlets = {
            "indices": self._publish("indices", "HRV", columns, 1 / step_s, "double64"),
            "beats": self._publish("beats", "RR", BEAT_COLUMNS, 0.0, "double64"),
            "state": self._publish("state", "State", STATE_COLUMNS, 0.0, "string"),
            "markers": self._publish("markers", "Markers", MARKER_COLUMNS, 0.0, "string"),
        }

    def push_indices(self, values: Sequence[float], host_s: float) -> None:
        """One value a column; NaN where it is not available."""
        self._push("indices", values, host_s)

    def push_beat(self, rr_ms: float, label: str, host_s: float) -> None:
        code = BEAT_LABELS.index(label) if label in BEAT_LABELS else len(BEAT_LABELS)
        self._push("beats", (rr_ms, code), host_s)

    def push_state(self, state: str, status: str, host_s: float) -> None:
        self._push("state", (state, status), host_s)

    def push_marker(self, text: str, host_s: float) -> None:
        self._push("markers", (text,), host_s)

    def close(self) -> None:
        """Withdraw the streams. Later pushes do nothing."""
        outlets, self._outlets = self._outlets, {}
        if any(outlet.have_consumers() for outlet in outlets.values()):
            time.sleep(LINGER_S)

    def _publish(self, what: str, kind: str, columns: Sequence[Column], rate_hz: float, form: str) -> Any:
        info = self._pylsl.StreamInfo(
            OWN_PREFIX + what, kind, len(columns), rate_hz, form, f"{self._source_id}-{what}"
        )
        channels = info.desc().append_child("channels")
        for name, unit, meaning in columns:
            channel = channels.append_child("channel")
            for key, value in (("label", name), ("unit", unit), ("type", kind), ("description", meaning)):
                channel.append_child_value(key, value)
        acquisition = info.desc().append_child("acquisition")
        acquisition.append_child_value("manufacturer", "rhomax")
        acquisition.append_child_value("version", __version__)
        try:
            return self._pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise InputError(
                f"The LSL stream {OWN_PREFIX}{what} cannot be published. "
                "Check that a firewall allows ports 16571 to 16604, or leave out --lsl-out."
            ) from error

    def _push(self, what: str, sample: Sequence[float] | Sequence[str], host_s: float) -> None:
        if (outlet := self._outlets.get(what)) is not None:
            outlet.push_sample(sample, host_s + self._clock_offset_s())

    def _clock_offset_s(self) -> float:
        """LSL's clock minus the host's, from the tightest of a few readings: any one may be interrupted."""
        readings = [(time.perf_counter(), self._pylsl.local_clock(), time.perf_counter()) for _ in range(3)]
        before_s, lsl_s, after_s = min(readings, key=lambda reading: reading[2] - reading[0])
        return float(lsl_s - (before_s + after_s) / 2)
