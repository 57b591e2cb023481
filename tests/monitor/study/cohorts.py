"""Small studies with known effects."""

import numpy as np

from drivers.simulator import Block, Physiology, simulate
from monitor.cli.main import run
from monitor.engine.settings import Settings
from monitor.session.options import Options
from monitor.study.blocks import load_study
from monitor.study.rehearsal import write_recording
from monitor.study.table import read_table

RISE_BPM = 14.0


def write_subject(path, number, blocks=(("rest", 130), ("fear", 130), ("rest", 130))):
    """The heart is `RISE_BPM` faster in every block but rest."""
    rng = np.random.default_rng(number)
    script = [
        Block(label, length_s, Physiology(60 + 2 * number + rng.normal() + RISE_BPM * (label != "rest")))
        for label, length_s in blocks
    ]
    simulation = simulate(seed=number, script=script, resp_rate_hz=10.0)
    write_recording(path, simulation, with_ecg=False)


def write_cohort(folder, subjects=8, **layout):
    for number in range(subjects):
        write_subject(folder / f"s{number}.xdf", number, **layout)
    return write_table(folder, "file,subject", *(f"s{number}.xdf,{number}" for number in range(subjects)))


def write_table(folder, *lines, name="study.csv"):
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def load(table, jobs=1):
    return load_study(read_table(table, Options()), Settings(), jobs=jobs)


def rhomax(*arguments):
    return run([str(argument) for argument in arguments])
