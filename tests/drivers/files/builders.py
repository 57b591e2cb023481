"""Generated files in the binary formats, and the checks that every recording must pass."""

import struct
import warnings
from datetime import UTC, datetime

import numpy as np

from drivers.files.xdf.writer import XdfWriter

STARTED_AT = datetime(2025, 3, 4, 5, 6, 7, tzinfo=UTC)


def read_all(recording):
    """Return every channel, read in one pass, having checked the contract on the way."""
    parts = [([np.empty(0)], [np.empty(0)]) for _ in recording.channels]
    for channel, times_s, values in recording.chunks(range(len(parts))):
        assert times_s.dtype == values.dtype == np.float64
        assert len(times_s) == len(values)
        parts[channel][0].append(times_s)
        parts[channel][1].append(values)
    signals = [(np.concatenate(times), np.concatenate(values)) for times, values in parts]
    assert all((np.diff(times_s) > 0).all() for times_s, _ in signals)
    return signals


def start_writer(file, channels, simulated=False):
    return XdfWriter(
        file, channels, source_name="test", program_version="0", started_at=STARTED_AT, simulated=simulated
    )


def xdf_chunk(tag, content, stream=None):
    body = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream)) + content
    return struct.pack("<BQ", 8, len(body)) + body


def xdf_stream(
    number, stamps_s, values, rate_hz, *, name="s", type="", desc="", offsets=(), format="float32"
):
    """One stream as LabRecorder writes it, leaving out each stamp that follows from the one before."""
    values = np.asarray(values).reshape(len(stamps_s), -1)
    header = (
        f"<info><name>{name}</name><type>{type}</type><channel_count>{values.shape[1]}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format>"
        f"<desc><channels>{desc}</channels></desc></info>"
    )
    implied = np.abs(np.diff(stamps_s, prepend=np.nan) - 1 / (rate_hz or np.nan)) < 1e-11
    samples = [
        (b"\0" if is_implied else struct.pack("<Bd", 8, stamp_s)) + _sample(row, format)
        for stamp_s, is_implied, row in zip(stamps_s, implied, values, strict=True)
    ]
    parts = [xdf_chunk(2, header.encode(), number)]
    pending = list(offsets)
    for start in range(0, len(samples), 100):
        own = samples[start : start + 100]
        parts.append(xdf_chunk(3, struct.pack("<BI", 4, len(own)) + b"".join(own), number))
        while len(pending) > len(offsets) * (1 - (start + len(own)) / len(samples)):
            parts.append(xdf_chunk(4, struct.pack("<dd", *pending.pop(0)), number))
    return b"".join([*parts, xdf_chunk(6, b"<info/>", number)])


def write_xdf(path, *streams):
    path.write_bytes(b"".join([b"XDF:", xdf_chunk(1, b"<info><version>1.0</version></info>"), *streams]))
    return path


def _sample(row, format):
    if format == "string":
        return b"".join(bytes([1, len(text.encode())]) + text.encode() for text in row)
    return row.astype({"double64": "float64"}.get(format, format)).tobytes()


def write_edf(path, seconds=10, bdf=False):
    """ECG at 200 Hz, a belt at 25 Hz and two annotations; returns the signals."""
    import edfio

    rng = np.random.default_rng(0)
    signals = rng.normal(size=200 * seconds), 5 + rng.normal(size=25 * seconds)
    signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    file(
        [signal(signals[0], 200, label="ECG", physical_dimension="mV"), signal(signals[1], 25, label="Thor")],
        annotations=[edfio.EdfAnnotation(1.5, None, "Größe"), edfio.EdfAnnotation(7, 2.25, "task")],
    ).write(path)
    return signals


def write_wfdb(folder, name, signals, names, per_frame=None, format="16"):
    """`signals` are counts, 100 to the mV, in frames at 100 Hz."""
    from drivers.files.wfdb_record import wfdb

    count = len(names)
    with warnings.catch_warnings(action="ignore"):  # wfdb uses calls that pandas has deprecated.
        wfdb.wrsamp(
            name,
            100,
            ["mV"] * count,
            list(names),
            e_d_signal=[np.asarray(signal) for signal in signals],
            samps_per_frame=per_frame or [1] * count,
            fmt=[format] * count,
            adc_gain=[100] * count,
            baseline=[0] * count,
            write_dir=str(folder),
        )
    return folder / f"{name}.hea"


def values_of(recording):
    return [values for _, values in read_all(recording)]
