"""rhomax's own recording format."""

import errno
import io
import logging
import os
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files.registry import open_recording
from drivers.files.xdf.order import put_in_order
from drivers.source import Channel, Chunk, Gap, Kind, Marker, Notice
from tests.drivers.files.builders import STARTED_AT, read_all, start_writer

FIXTURE = Path(__file__).parents[2] / "fixtures" / "recording-v1.xdf"
CHANNELS = (
    Channel("ECG <II> & µ", 100.0, "mV", Kind.ECG, chosen=True),
    Channel("belt", 3.90625, "V", Kind.RESP, chosen=True),
    Channel("", 0.0),
)
MARKERS = (Marker(0.25, "=rest <b>\n☺", 1.5), Marker(0.25, ""), Marker(30.1, "task"))
GAP = Gap(0, 1.0, 30.0, "unplugged")


def chunk(channel, first, count):
    times_s = np.arange(first, first + count) / (CHANNELS[channel].rate_hz or 0.7)
    return Chunk(channel, times_s, np.where(np.arange(count) == 1, np.nan, times_s * 3 - 7))


BATCHES = (
    [chunk(0, 0, 20), chunk(1, 0, 2), chunk(0, 20, 30), *MARKERS[:2], chunk(2, 0, 0)],
    [chunk(0, 50, 50), chunk(1, 2, 2), chunk(2, 0, 1), Notice("link", "Lost."), Notice("link", "")],
    [GAP, chunk(0, 3000, 20), MARKERS[2]],
)


def written(batches=BATCHES, finish=True, file=None):
    file = file or io.BytesIO()
    writer = start_writer(file, CHANNELS, simulated=True)
    for batch in batches:
        writer.write(iter(batch))
    if finish:
        writer.finish()
    return file.getvalue()


def opened(folder, data):
    (folder / "recording.xdf").write_bytes(data)
    return open_recording(folder)


def sent(channel, batches=BATCHES):
    chunks = [e for batch in batches for e in batch if isinstance(e, Chunk) and e.channel == channel]
    return tuple(np.concatenate([[], *(chunk[field] for chunk in chunks)]) for field in (1, 2))


@pytest.mark.parametrize("load", [written, FIXTURE.read_bytes], ids=["now", "version 1"])
def test_everything_comes_back_bit_for_bit(tmp_path, load):
    recording = opened(tmp_path, load())
    assert (recording.channels, recording.markers, recording.gaps) == (CHANNELS, MARKERS, (GAP,))
    assert (recording.simulated, recording.started_at) == (True, STARTED_AT)
    assert recording.notes == ("At 1 s of the live run: Lost.",)
    assert recording.duration_s == pytest.approx(30.2)
    for channel, signal in enumerate(read_all(recording)):
        assert np.array(signal).tobytes() == np.array(sent(channel)).tobytes()


@given(st.lists(st.lists(st.floats(), max_size=40), max_size=6), st.text("a<&\0\n\r µ☺"))
def test_any_values_and_any_text(tmp_path_factory, pieces, text):
    batches = [
        [Chunk(0, at + np.arange(len(values)) / 100, np.array(values)), Marker(at, text, at)]
        for at, values in enumerate(pieces)
    ]
    recording = opened(tmp_path_factory.mktemp("xdf"), written(batches))
    assert recording.samples(0).values.tobytes() == sent(0, batches)[1].tobytes()
    assert recording.markers == tuple(batch[1] for batch in batches)


@pytest.mark.parametrize("finish", [True, False])
def test_pyxdf_opens_it_without_a_warning(caplog, finish):
    with caplog.at_level(logging.WARNING):
        streams, _ = pyxdf.load_xdf(io.BytesIO(written(finish=finish)))
    assert not caplog.records
    for channel in range(len(CHANNELS)):
        np.testing.assert_array_equal(streams[channel]["time_stamps"], sent(channel)[0])
        np.testing.assert_array_equal(streams[channel]["time_series"][:, 0], sent(channel)[1])
    assert streams[0]["info"]["desc"][0]["channels"][0]["channel"][0]["label"] == [CHANNELS[0].name]
    assert streams[3]["time_series"] == [[marker.text] for marker in MARKERS]
    if finish:
        assert streams[0]["footer"]["info"]["sample_count"] == ["120"]


def test_a_file_cut_at_any_byte(tmp_path):
    data, whole = written(), np.array(sent(0))
    ends = [len(written(BATCHES[:count], finish=False)) for count in range(len(BATCHES) + 1)]
    headers_end = data.rindex(b"</desc></info>") + len(b"</desc></info>")
    (path := tmp_path / "a.xdf").write_bytes(data)
    for size in range(len(data) - 1, headers_end - 1, -1):
        os.truncate(path, size)
        recording = open_recording(path)
        held = np.array(recording.samples(0)[1:])
        assert held.shape[1] >= len(sent(0, BATCHES[: max(0, sum(end <= size for end in ends) - 1)])[0])
        assert held.tobytes() == whole[:, : held.shape[1]].tobytes()
        assert recording.markers == MARKERS[: len(recording.markers)]
        assert held.shape[1] <= 100 or recording.gaps == (GAP,)
        assert "cut short" in recording.notes[0]
    for size in range(headers_end - 1, -1, -13):
        os.truncate(path, size)
        with pytest.raises(InputError):
            open_recording(path)


def test_blocks_that_a_power_cut_left_empty_are_not_samples(tmp_path):
    data = written([[chunk(0, 0, 50)], [chunk(0, 50, 50)]], finish=False)
    recording = opened(tmp_path, data[:-300] + bytes(5000))
    assert len(recording.samples(0).values) == 50


def test_damage_in_the_middle_becomes_a_gap(tmp_path):
    data = bytearray(written([[chunk(0, 50 * at, 50)] for at in range(100)]))
    data[len(data) // 2 : len(data) // 2 + 1000] = bytes(1000)
    recording = opened(tmp_path, data)
    times_s = recording.samples(0).times_s
    (jump,) = np.flatnonzero(np.diff(times_s) > 0.011)
    assert [gap[:3] for gap in recording.gaps] == [(0, times_s[jump], times_s[jump + 1])]
    assert len(times_s) >= 3900
    assert "damaged in 1 place" in recording.notes[0]


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"newer rhomax.*Update"):
        opened(tmp_path, written().replace(b"<format_version>1", b"<format_version>2"))


class SmallDisk(io.BytesIO):
    """Takes a few bytes at a time, up to a limit."""

    room = 1 << 30
    can_truncate = True

    def write(self, data):
        if self.tell() >= self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: min(97, self.room - self.tell())])

    def truncate(self, size):
        if not self.can_truncate:
            raise OSError(errno.EIO, "Input/output error")
        return super().truncate(size)


@pytest.mark.parametrize("can_truncate", [True, False])
@pytest.mark.parametrize("room", [0, 1, 300])
def test_a_write_that_fails_can_be_repeated(room, can_truncate):
    disk = SmallDisk()
    writer = start_writer(disk, CHANNELS, simulated=True)
    for batch in BATCHES:
        before = disk.getvalue()
        disk.room, disk.can_truncate = len(before) + room, can_truncate
        with pytest.raises(OSError, match="No space"):
            writer.write(batch)
        assert disk.getvalue() == before or not can_truncate
        disk.room, disk.can_truncate = 1 << 30, True
        writer.write(batch)
    writer.finish()
    assert disk.getvalue() == written()


def test_a_long_run_is_read_in_blocks_that_advance_together(tmp_path):
    batches = [[chunk(0, 3200 * at, 3200), chunk(1, 125 * at, 125)] for at in range(50)]
    recording = opened(tmp_path, written(batches))
    chunks = list(recording.chunks([0, 1]))
    assert (np.diff([chunk.times_s[0] for chunk in chunks]) >= 0).all()
    assert max(np.ptp(chunk.times_s) for chunk in chunks) <= 60
    np.testing.assert_array_equal(recording.samples(0).values, sent(0, batches)[1])


@pytest.mark.parametrize("piece_bytes", [1 << 22, 17], ids=["whole", "sample by sample"])
@pytest.mark.parametrize(
    ("where", "times_s", "moved"),
    [
        (slice(20, 21), 0.01, [20]),
        (slice(20, 21), 5e5, [20]),
        (slice(20, 21), np.nan, [20]),
        (slice(0, 1), -1e300, [0]),
        (slice(49, 50), 1e300, [49]),
        (slice(20, 50), np.arange(30) / 100 + 0.145, range(20, 25)),
    ],
)
def test_times_out_of_order_cost_no_sample(tmp_path, monkeypatch, piece_bytes, where, times_s, moved):
    monkeypatch.setattr("drivers.files.xdf.index.READ_BYTES", piece_bytes)
    sent = chunk(0, 0, 50)
    sent.times_s[where] = times_s
    recording = opened(tmp_path, written([[sent]]))
    read_s, values = read_all(recording)[0]
    np.testing.assert_array_equal(values, sent.values)
    np.testing.assert_array_equal(np.delete(read_s, moved), np.delete(sent.times_s, moved))
    (gap,) = recording.gaps
    assert list(np.flatnonzero((gap.start_s < read_s) & (read_s < gap.end_s))) == list(moved)
    assert "out of order" in recording.notes[0]
    assert recording.duration_s < 0.51


@given(st.lists(st.floats() | st.floats(0, 10), min_size=1, max_size=30), st.integers(1, 30))
def test_any_times_are_put_in_order(times_s, size):
    parts = np.split(np.array(times_s), range(size, len(times_s), size))
    read_s = np.concatenate([piece.times_s for piece in put_in_order((part, part) for part in parts)])
    assert len(read_s) == len(times_s)
    assert np.isfinite(read_s).all()
    assert (np.diff(read_s) > 0).all()
