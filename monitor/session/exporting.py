"""Exports a recording together with its beats, as edited."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.channels import Selection
from dsp.ectopy import Label
from monitor.engine.settings import Settings
from monitor.export import Beats, export
from monitor.session.offline import read_through
from monitor.session.opened import Opened


def export_recording(opened: Opened, settings: Settings, formats: Sequence[str], folder: Path) -> list[Path]:
    engine = read_through(opened, settings)
    found = engine.history.beats(0.0, np.inf)
    real = (found.labels != Label.FALSE) & (found.labels != Label.EXCLUDED)
    labels, runs = found.labels[real], found.runs[real]
    beats = Beats(
        found.times_s[real],
        normal=np.isin(labels, (Label.NORMAL, Label.AFTER_MISSED)),
        follows_break=(labels == Label.AFTER_MISSED) | (np.diff(runs, prepend=runs[:1]) > 0),
    )
    return export(opened.recording, Selection((engine.lead,), opened.selection.resp), beats, formats, folder)
