"""Generated signals and short ways to run the engine on them."""

from dataclasses import replace

import numpy as np

from drivers.channels import Selection
from drivers.recording import from_arrays
from drivers.simulator import Block, Physiology, simulate
from monitor.engine.settings import Settings
from monitor.session.offline import analyse
from monitor.session.opened import Opened


def steady(duration_s, seed=0, ecg_rate_hz=250.0, ectopic_share=0.0, **physiology):
    script = [Block("steady", duration_s, Physiology(**physiology))]
    return simulate(
        script=script, seed=seed, ecg_rate_hz=ecg_rate_hz, resp_rate_hz=25.0, ectopic_share=ectopic_share
    )


def arrays(simulation):
    recording = simulation.recording()
    return recording.samples(0).values, recording.samples(1).values


def opened_from(simulation, ecg=None, belt=None, resp=1, **changes):
    """The simulation as a file would give it, with other samples, markers or gaps where those are given."""
    own_ecg, own_belt = arrays(simulation)
    signals = [own_ecg if ecg is None else ecg, own_belt if belt is None else belt]
    recording = from_arrays("generated", "test", simulation.channels, signals)
    return Opened(replace(recording, **changes), Selection((0,), resp))


def run(opened, **settings):
    """Return the rows by their time, and the analysis."""
    rows = {}
    analysis = analyse(opened, Settings(**settings), on_row=lambda row: rows.setdefault(row.time_s, row))
    return rows, analysis


def comparable(rows):
    return [
        (r.time_s, r.status, dict(r.values), r.provisional, r.wait_s, r.emotion.state, r.emotion.reason)
        for r in rows
    ]


def write_csv(path, simulation):
    """A table with a time column, the belt interpolated to the ECG's rate."""
    recording = simulation.recording()
    ecg, belt = recording.samples(0), recording.samples(1)
    table = np.column_stack([ecg.times_s, ecg.values, np.interp(ecg.times_s, belt.times_s, belt.values)])
    np.savetxt(path, table, fmt="%.6f", delimiter=",", header="time_s,ECG,RSP", comments="")
    return path
