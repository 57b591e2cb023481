"""Which signals an emulator plays: a recording's, or the simulated participant's."""

import argparse
import math
import os
import shlex
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.source import Chunk, Floats

SIMULATED_S = 600.0
PEAK_PERCENTILE = 99.9


class Signals(NamedTuple):
    """Evenly sampled and centred: the ECG peaks near 1 mV and the breathing spans about -1 to 1."""

    ecg: Floats
    resp: Floats


def load_signals(
    path: Path | None,
    rate_hz: float,
    resp_rate_hz: float | None = None,
    *,
    ecg: str | None = None,
    resp: str | None = None,
    file_rate_hz: float | None = None,
    simulated_s: float = SIMULATED_S,
) -> Signals:
    """Return the ECG and breathing of `path`, or simulated ones, at a device's rates.

    Gaps in a recording are bridged, and a recording without breathing gives a flat line.
    """
    from drivers.channels import select_channels
    from drivers.files.registry import open_recording
    from drivers.simulator import simulate

    resp_rate_hz = resp_rate_hz or rate_hz
    if path is None:
        recording = simulate(duration_s=simulated_s).recording()
    else:
        recording = open_recording(path, rate_hz=file_rate_hz)
    chosen = select_channels(recording.channels, ecg, resp, recording.name)
    heart = recording.samples(chosen.ecg[0])
    if recording.channels[heart.channel].rate_hz == 0 or np.isfinite(heart.values).sum() < 2:
        raise InputError(f"{recording.name} holds no ECG waveform to play. Choose another file or channel.")
    start_s, end_s = heart.times_s[[0, -1]]
    ecg_times_s, resp_times_s = (
        start_s + np.arange(math.floor((end_s - start_s) * rate) + 1) / rate
        for rate in (rate_hz, resp_rate_hz)
    )
    if chosen.resp is None:
        return Signals(_resample(heart, ecg_times_s), np.zeros(len(resp_times_s)))
    return Signals(_resample(heart, ecg_times_s), _resample(recording.samples(chosen.resp), resp_times_s))


def normalise(values: Floats) -> Floats:
    """Centre a signal and scale it to the size that every emulator's range is made for."""
    centred: Floats = values - np.median(values)
    return centred / (float(np.percentile(np.abs(centred), PEAK_PERCENTILE)) or 1.0)


def _resample(chunk: Chunk, times_s: Floats) -> Floats:
    from scipy.interpolate import Akima1DInterpolator

    known = np.isfinite(chunk.values)
    known_s = chunk.times_s[known]
    if len(known_s) < 2:
        return np.zeros(len(times_s))
    curve = Akima1DInterpolator(known_s, chunk.values[known], method="makima")
    return normalise(curve(np.clip(times_s, known_s[0], known_s[-1])))


def make_parser(description: str | None) -> argparse.ArgumentParser:
    """The arguments that every emulator takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("file", nargs="?", type=Path, help="a recording; the simulated participant if absent")
    parser.add_argument("--ecg", help="the file's ECG channel, by name or number")
    parser.add_argument("--resp", help="the file's respiration channel")
    parser.add_argument("--file-rate", type=positive, help="the file's rate in Hz, where it does not say")
    parser.add_argument("--speed", type=positive, default=1.0, help="1 is real time")
    return parser


def positive(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError("must be above 0")
    return float(text)


def load_chosen(arguments: argparse.Namespace, rate_hz: float, resp_rate_hz: float | None = None) -> Signals:
    """Load what the arguments of `make_parser` ask for."""
    return load_signals(
        arguments.file,
        rate_hz,
        resp_rate_hz,
        ecg=arguments.ecg,
        resp=arguments.resp,
        file_rate_hz=arguments.file_rate,
    )


def live_arguments(device: str, options: Mapping[str, object]) -> list[str]:
    """Spell a device's options as the arguments of ``rhomax``."""
    words = ["live", device]
    for name, value in options.items():
        if (device, name) != ("serial", "port"):
            words.append("--" + name.replace("_", "-"))
        if value is not True:
            words.append(f"{value:g}" if isinstance(value, float) else str(value))
    return words


def rehearse(arguments: list[str]) -> None:
    """Print the command that connects to the running emulator, and wait for Ctrl-C."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    try:
        print(f"In another terminal, run:\n\n{join(['rhomax', *arguments])}\n\nCtrl-C stops.", flush=True)
        while True:
            time.sleep(1.0)
    except KeyboardInterrupt:
        return
