"""WAV files, as Hexoskin shirts and sound-card recorders write them. Values stay in the file's own counts."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from drivers.files.arrays import Variables, from_variables
from drivers.files.binary import cut_short, parsing
from drivers.recording import Recording

FORMAT = "WAV"


def open_wav(path: Path) -> Recording:
    with parsing(path, FORMAT):
        try:
            _read(path)
        except ValueError:
            # Neither 24-bit samples nor a file that ends early can be mapped.
            data = path.read_bytes()
            variables = _read(io.BytesIO(data))
        else:
            return from_variables(path, FORMAT, lambda: _map(path), None)
    recording = from_variables(path, FORMAT, lambda: variables, None)
    claimed_bytes = int.from_bytes(data[4:8], "big" if data.startswith(b"RIFX") else "little") + 8
    return replace(recording, notes=(cut_short(path, recording.duration_s),) * (claimed_bytes > len(data)))


def _map(path: Path) -> Variables:
    with parsing(path, FORMAT):
        return _read(path)


def _read(source: Path | io.BytesIO) -> Variables:
    rate_hz, samples = wavfile.read(source, mmap=isinstance(source, Path))
    return {"rate": np.array(rate_hz), "channel": samples}
