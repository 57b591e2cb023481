"""Each wire parser on bytes alone: known frames, arbitrary splits, and damage."""

import random
import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.serial_port.bitalino import BitalinoFrames
from drivers.serial_port.cyton import CytonFrames
from drivers.serial_port.p2 import P2Frames
from drivers.serial_port.protocentral import ProtoCentralFrames
from drivers.serial_port.text import TextLines, parse_line
from drivers.serial_port.wire import Block, Loss
from drivers.source import Channel
from tests.drivers.bench import split
from tools.emulators.serial_bitalino import BitalinoEmulator, encode_frames
from tools.emulators.serial_cyton import CytonEmulator
from tools.emulators.serial_p2 import P2Emulator
from tools.emulators.serial_protocentral import ProtoCentralEmulator, wrap
from tools.emulators.serial_text import TextEmulator

FRAMES = 300
SIGNALS = np.random.default_rng(0).uniform(-1, 1, (2, 8 * FRAMES))


def bitalino_frames(inputs):
    return BitalinoFrames([Channel("A", 1000.0)] * inputs)


def frames_of(emulator):
    groups = np.arange(FRAMES * emulator.samples_per_frame).reshape(FRAMES, -1)
    return [emulator.encode(samples, *SIGNALS[:, samples]) for samples in groups]


PARSERS = {
    "bitalino": (lambda: bitalino_frames(2), frames_of(BitalinoEmulator(*SIGNALS))),
    "cyton": (lambda: CytonFrames(1), frames_of(CytonEmulator(*SIGNALS))),
    "daisy": (lambda: CytonFrames(2), frames_of(CytonEmulator(*SIGNALS, daisy=True))),
    "p2": (lambda: P2Frames(256.0), frames_of(P2Emulator(*SIGNALS))),
    "ads1292r": (lambda: ProtoCentralFrames(125.0), frames_of(ProtoCentralEmulator(*SIGNALS))),
    "batches": (
        lambda: ProtoCentralFrames(125.0),
        frames_of(ProtoCentralEmulator(*SIGNALS, board="healthypi5-batches")),
    ),
    "text": (lambda: TextLines(250.0, []), [b"\n" + line[:-1] for line in frames_of(TextEmulator(*SIGNALS))]),
}
COUNTED = ["bitalino", "cyton", "daisy", "p2"]
cuts = st.lists(st.integers(0, 1 << 16), max_size=40)


def decode(decoder, pieces):
    """Return a tuple of values for each frame, and each `Loss` in its place."""
    rows = []
    for item in [*(item for piece in pieces for item in decoder.feed(piece)), *decoder.flush()]:
        if isinstance(item, Block):
            table = np.hstack([column.reshape(item.frames, -1) for column in item.columns])
            rows += map(tuple, np.nan_to_num(table, nan=-999).tolist())
        else:
            rows.append(item)
    return rows


def parse(name, data, where=()):
    return decode(PARSERS[name][0](), split(data + b"\n" * (name == "text"), where))


CLEAN = {name: parse(name, b"".join(frames)) for name, (_, frames) in PARSERS.items()}


@pytest.mark.parametrize("name", PARSERS)
@given(where=cuts)
def test_splits_change_nothing(name, where):
    assert len(CLEAN[name]) == FRAMES
    assert parse(name, b"".join(PARSERS[name][1]), where) == CLEAN[name]


@pytest.mark.parametrize("name", PARSERS)
@given(where=cuts, at=st.floats(0.1, 0.7), removed=st.integers(0, 30), added=st.binary(max_size=60))
def test_damage_stays_local_however_it_is_split(name, where, at, removed, added):
    data = b"".join(PARSERS[name][1])
    start = int(at * len(data))
    damaged = data[:start] + added + data[start + removed :]
    rows = parse(name, damaged, where)
    assert rows == parse(name, damaged)
    frame = start // (len(data) // FRAMES)
    assert rows[: frame - 5] == CLEAN[name][: frame - 5]
    assert rows[-(FRAMES - frame - 15) :] == CLEAN[name][frame + 15 :]
    # Without a checksum, the frames at the two edges of the damage can pass with a wrong value.
    assert len({row for row in rows if not isinstance(row, Loss)} - set(CLEAN[name])) <= 2


@pytest.mark.parametrize("name", COUNTED)
@given(where=cuts, frame=st.integers(20, 250), lost=st.integers(1, 12), ragged=st.integers(0, 3))
def test_the_count_survives_lost_bytes(name, where, frame, lost, ragged):
    frames = PARSERS[name][1]
    data = b"".join([*frames[:frame], frames[frame][:ragged], *frames[frame + lost :]])
    rows = parse(name, data, where)
    (loss,) = (row for row in rows if isinstance(row, Loss))
    at = rows.index(loss)
    assert lost <= loss.frames <= lost + 2 * bool(ragged)
    assert rows[:at] + rows[at + 1 :] == CLEAN[name][:at] + CLEAN[name][at + loss.frames :]


@pytest.mark.parametrize("name", PARSERS)
def test_noise_and_endless_lines_give_nothing_and_fill_no_memory(name):
    decoder = PARSERS[name][0]()
    assert decoder.feed(random.Random(0).randbytes(50_000)) == []
    tracemalloc.start()
    try:
        for piece in [b"\x0a\xfa\xff\xff\x02", *[b"1" * 500] * 40]:
            assert decoder.feed(piece) == []
        assert tracemalloc.get_traced_memory()[0] < 10_000
    finally:
        tracemalloc.stop()
    assert (
        decode(decoder, [b"".join(PARSERS[name][1]), b"\n" * (name == "text")])[-200:] == CLEAN[name][-200:]
    )


@pytest.mark.parametrize(
    "frame",
    ["00a85d", "2c01a857", "c0ff2c01a850", "10c0ff2c01a85b", "801ac0ff2c01a85c", "951ac0ff2c01a85e"],
)
def test_bitalino_frames_that_the_vendors_client_decoded(frame):
    inputs = {"5d": 1, "57": 2, "50": 3, "5b": 4, "5c": 5, "5e": 6}[frame[-2:]]
    values = np.array([512, 300, 1023, 1, 42, 21][:inputs])[:, None]
    data = bytes.fromhex(frame)
    assert encode_frames(np.array([5]), list(values), digital=0b1010) == data
    decoder = bitalino_frames(inputs)
    assert decoder.read_counter(data) == 5
    np.testing.assert_array_equal(decoder.read_columns(np.frombuffer(data, np.uint8)[None]), values)
    word = int.from_bytes(data)
    flipped = ((word ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data)))
    assert all(decoder.read_counter(other) is None for other in flipped)


def test_garbage_that_borrows_a_bitalino_frames_last_byte_is_no_sample():
    frames = PARSERS["bitalino"][1]
    forged = (bytes([0, 0, byte]) + frames[50][-1:] for byte in range(256))
    passing = next(frame for frame in forged if bitalino_frames(2).read_counter(frame) is not None)
    rows = parse("bitalino", b"".join([*frames[:48], b"\xff" * 5, passing, *frames[51:]]))
    assert rows == [*CLEAN["bitalino"][:47], Loss(4), *CLEAN["bitalino"][51:]]


def test_cyton_values_are_signed_microvolts():
    body = bytes.fromhex("000001 ffffff 7fffff 800000").ljust(30, b"\0")
    packets = [
        bytes([0xA0, counter % 256]) + body + bytes([0xC0 + counter % 7]) for counter in range(254, 260)
    ]
    rows = decode(CytonFrames(1), packets)
    assert len(rows) == 6
    assert rows[0][:4] == pytest.approx((0.0223517, -0.0223517, 187_500, -187_500), rel=1e-5)


def test_a_daisy_is_never_taken_for_the_main_board():
    assert parse("daisy", b"".join(PARSERS["daisy"][1])[33:]) == CLEAN["daisy"][1:]


def test_p2_values_are_big_endian():
    packets = [bytes.fromhex(f"a55a02 {count:02x} 03ff 0100 0001 0000 0200 0002 01") for count in range(3)]
    assert decode(P2Frames(256.0), packets) == [(1023, 256, 1, 0, 512, 2)] * 3


def test_protocentral_skips_foreign_frames_and_counts_its_own_damaged_ones():
    good = bytes.fromhex("0afa 0800 02 feff 0201 0000 0000 000b")
    stream = [wrap(9, b"hello"), good, wrap(9, b"hello"), good, good[:-1] + b"?", good]
    assert decode(ProtoCentralFrames(125.0), stream) == [(-2, 258), (-2, 258), Loss(1), (-2, 258)]
    wrong_type = good[:4] + b"\x07" + good[5:]
    swallowing = good[:2] + struct.pack("<H", 8 + len(good)) + good[4:]
    for mangled in (wrong_type, swallowing):
        rows = decode(ProtoCentralFrames(125.0), [good, mangled, good, good])
        assert rows == [(-2, 258), Loss(0), (-2, 258), (-2, 258)]


@pytest.mark.parametrize(
    ("line", "labels", "values"),
    [
        ("512", [""], [512]),
        ("-1.5e2, +.5\t7;8", [""] * 4, [-150, 0.5, 7, 8]),
        ("lead II: 3,chest belt:4", ["lead II", "chest belt"], [3, 4]),
        ("12 resp:3", ["", "resp"], [12, 3]),
        ("a:nan b:ovf c:! d:1e999", list("abcd"), [np.nan] * 4),
    ],
)
def test_text_fields(line, labels, values):
    parsed = parse_line(line)
    assert list(parsed.labels) == labels
    np.testing.assert_array_equal(parsed.values, values)


@pytest.mark.parametrize("line", ["12abc", "1.2.3", "ecg:", "1_000", "0x1f", "ready", "1-2", "٣"])
def test_text_that_is_no_sample(line):
    assert parse_line(line) is None


def test_text_drops_the_first_partial_line_and_reads_a_lead_off_as_missing():
    rows = decode(TextLines(100.0, []), [b"2,7\n!\n512,1\n!\n513,2\n514,3\n"])
    assert rows == [(-999, -999), (512, 1), (-999, -999), (513, 2), (514, 3)]
    assert decode(TextLines(100.0, []), [b"!\r\n" * 6, b"7\r\n"]) == [(-999,)] * 5 + [(7,)]


def test_text_distrusts_the_line_after_damage():
    rows = decode(TextLines(100.0, []), [b"\n", b"500\n" * 5, b"5\xff\n01\n502\n"])
    assert rows[5:] == [Loss(1), (502,)]


def test_a_header_is_remembered_for_a_board_that_does_not_repeat_it():
    known = []
    for greeting in (b"Booting...\nECG, chest belt\n", b",2\n"):
        decoder = TextLines(100.0, known)
        decoder.feed(greeting + b"1,2\n" * 5)
        assert [channel.name for channel in decoder.channels] == ["ECG", "chest belt"]
