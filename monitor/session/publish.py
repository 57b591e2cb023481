"""Connects a session's results to the LSL outlets."""

import socket
from collections.abc import Callable
from math import nan
from typing import TypeVar

from drivers.source import Marker
from monitor.engine.indices import INDICES
from monitor.engine.row import Beat, Row
from monitor.session.acquisition import Acquisition
from monitor.session.alarms import Alarms, describe_error
from monitor.session.analyser import Analyser
from monitor.session.lsl_out import LslOut

_Item = TypeVar("_Item")

COLUMNS = (
    *((index.name, index.unit, index.meaning) for index in INDICES.values()),
    ("provisional", "", "1 while the values rest on less than a full window"),
    ("time_s", "s", "End of the window, from the start of the recording"),
)


def publish_on_lsl(analyser: Analyser, acquisition: Acquisition, alarms: Alarms) -> None:
    outlets = LslOut(COLUMNS, analyser.engine.settings.step_s, f"rhomax@{socket.gethostname()}")

    def guarded(push: Callable[[_Item], None]) -> Callable[[_Item], None]:
        def push_guarded(item: _Item) -> None:
            # What a seek runs through did not happen just now.
            if acquisition.replay and acquisition.replay.skipping:
                return
            try:
                push(item)
            except (RuntimeError, OSError) as error:
                alarms.set("lsl out", f"Publishing on LSL failed: {describe_error(error)}.")

        return push_guarded

    def push_row(row: Row) -> None:
        host_s = acquisition.host_s(row.time_s)
        values = [row.values.get(name, nan) for name in INDICES]
        outlets.push_indices([*values, float(row.provisional), row.time_s], host_s)
        outlets.push_state(row.emotion.state, str(row.status), host_s)

    def push_beat(beat: Beat) -> None:
        outlets.push_beat(beat.nn_ms, beat.label.name.lower(), acquisition.host_s(beat.time_s))

    def push_marker(marker: Marker) -> None:
        outlets.push_marker(marker.text, acquisition.host_s(marker.time_s))

    analyser.on_row.append(guarded(push_row))
    analyser.on_beat.append(guarded(push_beat))
    analyser.on_marker.append(guarded(push_marker))
    analyser.on_end.append(outlets.close)
