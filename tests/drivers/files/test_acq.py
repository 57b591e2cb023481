"""AcqKnowledge files, generated in the layouts that bioread describes, and real ones."""

import struct
import zlib

import bioread
import numpy as np
import pytest
from bioread.writers.matlabwriter import MatlabWriter

from drivers.errors import InputError
from drivers.files.acq import Mark, interpret_marks
from drivers.files.registry import open_recording
from drivers.source import Channel, Gap, Marker
from tests.drivers.files.builders import read_all, values_of

OLD, NEW = 38, 84
"""The file revisions of AcqKnowledge 3.7 and 4.1."""
DIVIDER = 8
COUNTS = (np.arange(200_003) * 7 % 2001 - 1000).astype(np.int16)
BELT = np.sin(np.arange(len(COUNTS[::DIVIDER])) / 50)
SIGNALS = (COUNTS * 0.005 + 0.25, BELT)


def header(order, size, *fields):
    """Zeros but for the fields: offset, format and value."""
    data = bytearray(size)
    for offset, form, value in fields:
        struct.pack_into(order + form, data, offset, value)
    return bytes(data)


def write_acq(path, revision=NEW, compressed=False, marks=()):
    """An ECG in scaled counts at 1000 Hz and a belt in doubles at 125 Hz. A mark is tick, text and type."""
    is_new = revision == NEW
    order = ">" if is_new else "<"
    graph = (2, "i", revision), (6, "i", 2400), (10, "h", 2), (16, "d", 1.0), (972, "i", compressed)
    parts = [header(order, 2400, *graph)]
    for name, unit, stored, divider in ((b"ECG", b"mV", COUNTS, 1), (b"RSP", b"V", BELT, DIVIDER)):
        texts = (6, "40s", name), (68, "20s", unit)
        scale = (88, "i", len(stored)), (92, "d", 0.005), (100, "d", 0.25)
        parts.append(
            header(order, 256, (0, "i", 256), *texts, *scale, (152 if is_new else 250, "h", divider))
        )
    parts += [header(order, 4, (0, "i" if is_new else "h", 4)), struct.pack(order + "4h", 2, 2, 8, 1)]
    if not compressed:
        ticks = np.zeros(len(COUNTS), [("ecg", order + "i2"), ("belt", order + "f8")])
        ticks["ecg"], ticks["belt"][::DIVIDER] = COUNTS, BELT
        is_stored = np.ones((len(ticks), ticks.itemsize), bool)
        is_stored[np.arange(len(ticks)) % DIVIDER > 0, 2:] = False
        parts.append(ticks.view(np.uint8)[is_stored.ravel()].tobytes())
    parts += new_marks(marks) if is_new else old_marks(marks)
    if compressed:
        parts.append(bytes(52))
        for stored in (COUNTS.astype("<i2"), BELT.astype("<f8")):
            packed = zlib.compress(stored.tobytes())
            parts += [header(order, 60, (52, "i", stored.nbytes), (56, "i", len(packed))), packed]
    path.write_bytes(b"".join(parts))
    return path


def new_marks(marks):
    items = [struct.pack(">I4xh4sh", at, -1, kind, len(text) + 1) + text + b"\0" for at, text, kind in marks]
    return [header(">", 25, (4, "i", len(marks) + 1)), *items, struct.pack(">i", 4)]


def old_marks(marks):
    items = [struct.pack("<i6xh", at, len(text)) + text + b"\0" for at, text, _ in marks]
    return [struct.pack("<ii", 0, len(marks)), *items, bytes.fromhex("44332211") + bytes(80)]


@pytest.mark.parametrize(("revision", "compressed"), [(OLD, False), (NEW, False), (NEW, True)])
def test_channels_keep_their_rates_and_segments_become_gaps(tmp_path, revision, compressed):
    marks = [(0, b"Segment 1", b"apnd"), (1500, b"task", b"flag"), (60_001, b"Segment 2", b"apnd")]
    recording = open_recording(write_acq(tmp_path / "no suffix", revision, compressed, marks))
    assert recording.channels == (Channel("ECG", 1000, "mV"), Channel("RSP", 125, "V"))
    for (times_s, values), signal, rate_hz in zip(read_all(recording), SIGNALS, (1000, 125), strict=True):
        np.testing.assert_array_equal(values, signal)
        np.testing.assert_array_equal(times_s, np.arange(len(signal)) / rate_hz)
    np.testing.assert_array_equal(recording.samples(1).values, BELT)
    assert recording.markers[1] == Marker(1.5, "task")
    assert [gap[:3] for gap in recording.gaps] == [(0, 60.001, 60.001), (1, 60.008, 60.008)]


@pytest.mark.parametrize(("revision", "name"), [(OLD, "marker"), (NEW, "Stimulus Delivery")])
def test_a_marker_without_text_gets_a_name(tmp_path, revision, name):
    path = write_acq(tmp_path / "a.acq", revision, marks=[(500, b"", b"stim")])
    assert open_recording(path).markers == (Marker(0.5, name),)


def test_stretches_marked_as_lost_are_gaps(tmp_path):
    marks = [(1000, b"", b"cmlb"), (3000, b"", b"cmle"), (190_000, b"", b"ddst")]
    recording = open_recording(write_acq(tmp_path / "a.acq", marks=marks))
    spans_s = [(gap.start_s, gap.end_s) for gap in recording.gaps if gap.channel == 0]
    assert spans_s == [(1, 3), (190, recording.duration_s)]


def test_one_marker_out_of_range_discredits_all(tmp_path):
    path = write_acq(tmp_path / "a.acq", marks=[(500, b"rest", b"flag"), (2**32 - 9, b"task", b"flag")])
    recording = open_recording(path)
    assert not recording.markers
    assert "outside the recording" in recording.notes[0]


def test_a_cut_file_gives_its_beginning_unless_it_is_compressed(tmp_path, capfd):
    path = write_acq(tmp_path / "a.acq")
    path.write_bytes(path.read_bytes()[:300_001])
    recording = open_recording(path)
    assert "cut short" in recording.notes[0]
    assert 98 < recording.duration_s < 100
    for part, whole in zip(values_of(recording), SIGNALS, strict=True):
        np.testing.assert_array_equal(part, whole[: len(part)])
    path.write_bytes(write_acq(path, compressed=True).read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        open_recording(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "name", ["physio-5.0.1", "physio-5.0.1-c", "nojournal-3.8.1-c", "r42_test", "iso_8859_1"]
)
def test_real_acq_and_its_acq2mat_twin(data, tmp_path, name):
    path = data / "formats" / "acq" / f"{name}.acq"
    whole, recording = bioread.read(path), open_recording(path)
    MatlabWriter.write_file(whole, tmp_path / "a.mat")
    twin = open_recording(tmp_path / "a.mat")
    assert (twin.channels, twin.markers, twin.gaps) == (recording.channels, recording.markers, recording.gaps)
    for opened in (recording, twin):
        for (times_s, values), channel in zip(read_all(opened), whole.channels, strict=True):
            np.testing.assert_array_equal(values, channel.data)
            np.testing.assert_array_equal(times_s, np.arange(len(values)) / channel.samples_per_second)


def test_real_acq_markers(data):
    folder = data / "formats" / "acq"
    assert open_recording(folder / "physio-5.0.1.acq").markers[0] == Marker(4.309, "Breathe In")
    assert open_recording(folder / "r42_test.acq").gaps[0][:3] == (0, 3.881, 3.881)
    distrusted = open_recording(folder / "physio-5.0.1-c.acq")
    assert not distrusted.markers
    assert "outside the recording" in distrusted.notes[0]


def test_a_join_falls_on_the_next_sample_of_each_channel():
    marks = [Mark(0, "rest", "apnd"), Mark(1.01, "task", "apnd"), Mark(2, "Segment of note", "flag")]
    events = interpret_marks(marks, [Channel("a", 100), Channel("b", 4)], 5, "a.acq")
    assert events.gaps == tuple(
        Gap(n, at, at, "a new segment was appended") for n, at in enumerate([1.01, 1.25])
    )
    assert len(events.markers) == 3
