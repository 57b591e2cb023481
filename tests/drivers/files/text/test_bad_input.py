import gzip
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files.text import open_text
from drivers.limits import MAX_CHANNELS, MAX_LINE_BYTES
from tests.drivers.files.text.tables import ECG, RESP, TIMES, lines_of, read, write

BODY = lines_of(TIMES, ECG, RESP)
HEADER = "time,ECG,RESP"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n\n", "is empty"),
        (gzip.compress(b""), "is empty"),
        (np.random.default_rng(0).bytes(5000), "neither text nor"),
        (bytes(5000), "neither text nor"),
        (b"PK\x03\x04" + bytes(99), "Save the table as CSV"),
        (b"\x1f\x8b" + b"x" * 99, "damaged gzip"),
        (b"Dear Sam,\nthe 12 recordings, 3 of them new, are ready.\nBest wishes\n", "no rows of numbers"),
        (b"time,ECG\n", "no rows of numbers"),
        (b"# only a remark\n", "no rows of data"),
        (b"ECG,RESP\n" + b"0.1,0.2\n0.3,0.1\n" * 9, "Give the rate in Hz with --rate"),
        (b"time,channel,value\n" + b"0.1,ECG,2\n0.1,RESP,3\n" * 30, "one column a signal"),
        (b"0.1,0.2," * 99 + b"\n", "along a row"),
        (b"1" * (MAX_LINE_BYTES + 1) + b"\n2\n", "which is the limit"),
        ((b"0.5," * (MAX_CHANNELS + 1) + b"\n") * 3, "the limit is 4096"),
        (b"onset\tduration\ttrial_type\n1.5\t0.5\tgo\n2.5\t0.5\tgo\n3.5\t0.5\tgo\n", "table of events"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording(tmp_path, content, message):
    path = tmp_path / "file.csv"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_text(path, None)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        open_text(tmp_path / "absent.csv", None)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.8,0,5,0.1", "line 202: .* does not fit"),
        ("0.8,0,5,0,1", "line 202: .* does not fit"),
        ('0.8,"0.5,0.1', "line 202: a quotation mark is never closed"),
        ("0.8,0." + "\0" * 600 + "5,0.1", "overwritten by zeros|neither text"),
    ],
    ids=range(4),
)
def test_a_row_that_would_shift_values(tmp_path, any_size, line, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [HEADER, *BODY[:200], line, *BODY[201:]])


def test_a_short_row_between_spaces(tmp_path):
    lines = lines_of(TIMES, ECG, RESP, separator=" ")
    lines[9] = "0.036 0.5"
    with pytest.raises(InputError, match=r"line 10: .* does not fit"):
        read(tmp_path, lines)


def test_commas_as_separator_and_decimal_mark(tmp_path):
    with pytest.raises(InputError, match="names 3 columns but its rows have 6"):
        read(tmp_path, [HEADER, *(line.replace(".", ",") for line in BODY)])


def test_an_endless_line_is_refused_without_holding_it(tmp_path):
    path = tmp_path / "line.gz"
    path.write_bytes(gzip.compress(b"1" * (1 << 20)) * 300)
    tracemalloc.start()
    with pytest.raises(InputError, match="which is the limit"):
        open_text(path, 250)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * MAX_LINE_BYTES


SEEDS = [
    "\n".join([HEADER, *BODY[:30]]),
    "time;ECG;event\n" + "".join(f"12:00:00.{row:02};0,{row % 7};\n" for row in range(30)),
    "RR\n" + "812\n790\n845\n" * 5,
    "time_s,label\n" + "".join(f"{row * 0.8:.1f},normal\n" for row in range(15)),
    "a.acq\n4 msec/sample\n1 channels\nECG\nmV\nsec\tCH1\n\t30\n"
    + "\n".join(lines_of(TIMES, ECG, separator="\t")[:30]),
    "Interval=\t0.004 s\nChannelTitle=\tECG\n" + "\n".join(lines_of(TIMES, ECG, separator="\t")[:30]),
]
EDITS = st.tuples(st.integers(0, 400), st.integers(0, 30), st.text('01-.,;:"\t\n e#é', max_size=4))


@settings(max_examples=150)
@given(
    text=st.sampled_from(SEEDS),
    edits=st.lists(EDITS, min_size=1, max_size=4),
    rate_hz=st.sampled_from([None, 250]),
)
def test_a_damaged_file_gives_a_message_or_ordered_samples(tmp_path_factory, text, edits, rate_hz):
    for at, length, new in edits:
        text = text[:at] + new + text[at + length :]
    with suppress(InputError):
        recording = open_text(write(tmp_path_factory.mktemp("damaged"), [text]), rate_hz)
        for channel in range(len(recording.channels)):
            assert np.all(np.diff(recording.samples(channel).times_s) > 0)
