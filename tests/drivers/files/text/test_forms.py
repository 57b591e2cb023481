"""A table as people save it gives the same result as the clean file."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files.text import decode, open_text
from drivers.source import Gap, Marker
from tests.drivers.files.text.tables import (
    ECG,
    RESP,
    ROWS,
    TIMES,
    assert_signals,
    lines_of,
    names,
    noted,
    read,
    write,
)

BODY = lines_of(TIMES, ECG, RESP)
HEADER = "time,ECG,RESP"


@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    title=st.sampled_from([[], ["Messung für Zoë", ""], ["# a remark, with; marks"], ["Subject 12", "2024"]]),
    case=st.sampled_from([str, str.upper, str.lower]),
    flags=st.sets(
        st.sampled_from(["units", "quoted", "trailing", "padded", "blank", "gzip", "unended", "untimed"])
    ),
)
def test_any_mix_of_forms(tmp_path_factory, marks, encoding, end, title, case, flags):
    separator, decimal = marks
    rows = [case(HEADER).split(","), *([["s", "µV", "%"]] if "units" in flags else [])]
    rows += [[cell.replace(".", decimal) for cell in line.split(",")] for line in BODY]
    rows = [row["untimed" in flags :] for row in rows]
    if "quoted" in flags:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    joint = separator + " " * ("padded" in flags)
    lines = [joint.join(row) + separator * ("trailing" in flags) for row in rows]
    if "blank" in flags:
        lines[50:50] = ["", "  "]
        lines[90:90] = [separator * 2]
    data = (end.join([*title, *lines]) + end * 3 * ("unended" not in flags)).encode(encoding)
    path = tmp_path_factory.mktemp("form") / "table.txt"
    path.write_bytes(gzip.compress(data) if "gzip" in flags else data)
    recording = open_text(path, 250 if "untimed" in flags else None)
    assert names(recording) == [case("ECG"), case("RESP")]
    assert [channel.unit for channel in recording.channels] == (["µV", "%"] if "units" in flags else ["", ""])
    assert_signals(recording, ECG, RESP)


FORMS = {
    "excel separator line": ["sep=,", HEADER, *BODY],
    "header as a remark": [f"# {HEADER}", *(line.replace(",", " ") for line in BODY)],
    "units among spaces": ["Time (s) ECG (mV) RESP (V)", *(line.replace(",", "   ") for line in BODY)],
    "export details": ["Subject,12", "Date,2024-01-05", "Gain,1000", ",,", HEADER, *BODY],
    "group names": [",Chest,Belly", HEADER, *BODY],
    "row numbers": [f",{HEADER}", *lines_of(range(ROWS), BODY)],
    "row numbers of R": [HEADER, *lines_of(range(1, ROWS + 1), BODY)],
    "time last": ["ECG,RESP,time", *lines_of(ECG, RESP, TIMES)],
    "foreign time": ["Aika,ECG,RESP", *BODY],
    "physionet": ["'Elapsed time','ECG','RESP'", "'seconds','mV','V'", *BODY],
    "remarks between": [HEADER, *BODY[:99], "# 1,2,3,4,5,6,7", HEADER, "Paused", *BODY[99:]],
    "footer": [HEADER, *BODY, ",,", "Total,12.5,3", "End of export"],
    "code fence": ["```csv", HEADER, *BODY, "```"],
    "ragged separators": [HEADER, *BODY[:99], BODY[99] + ",,,,", *BODY[100:]],
    "empty column": ["time,ECG,,RESP", *lines_of(TIMES, ECG, [""] * ROWS, RESP)],
    "constant text": [f"who,{HEADER}", *lines_of(["P01"] * ROWS, BODY)],
    "dashes for units": [HEADER, "-,-,-", *BODY],
    "accountant's minus": [HEADER, *(re.sub(r"-([\d.]+)", r"(\1)", line) for line in BODY)],
    "true minus": [HEADER, *(line.replace("-", "−") for line in BODY)],
    "exponents": [HEADER, *lines_of(*([f"{x:.6E}" for x in column] for column in (TIMES, ECG, RESP)))],
    "quoted decimal commas": [HEADER, *('"' + x.replace(",", '","').replace(".", ",") + '"' for x in BODY)],
    "zeros after a power cut": [HEADER, *BODY, "\0" * 500],
}


@pytest.mark.parametrize("form", FORMS)
def test_form(tmp_path, form, any_size):
    recording = read(tmp_path, FORMS[form])
    assert names(recording) == ["ECG", "RESP"]
    assert recording.markers == ()
    assert_signals(recording, ECG, RESP)


@pytest.mark.parametrize("top", [[], ["Recorded on the left arm"], ["0,1,2"]])
def test_no_header(tmp_path, top):
    recording = read(tmp_path, [*top, *BODY])
    assert names(recording) == ["column 2", "column 3"]
    assert_signals(recording, ECG, RESP)


@pytest.mark.parametrize("top", [[], ["ECG"]])
def test_one_column_of_decimal_commas(tmp_path, top):
    assert_signals(read(tmp_path, [*top, *(str(x).replace(".", ",") for x in ECG)], 250), ECG)


def test_two_columns_of_integers_need_a_header(tmp_path):
    one, two = 500 + np.arange(ROWS) % 7, 300 + np.arange(ROWS) % 5
    assert_signals(read(tmp_path, ["a,b", *lines_of(one, two)], 250), one, two)
    with pytest.raises(InputError, match="one number with a decimal comma, or two"):
        read(tmp_path, lines_of(one, two), 250)


@pytest.mark.parametrize("marks", [",.", ".,", "'.", "\u00a0,"])
def test_thousands(tmp_path, marks):
    values = np.round(900 + 1000 * ECG, 1)
    cells = [f"{x:,.1f}".translate(str.maketrans(",.", marks)) for x in values]
    assert_signals(read(tmp_path, ["ECG;RESP", *lines_of(cells, cells, separator=";")], 250), values, values)


@pytest.mark.parametrize(
    "cell", ["", "NaN", "n/a", "#N/A", "-", "inf", "1e999", "3.4e38", "lead off", "0.1.2"]
)
@pytest.mark.parametrize("row", [0, 1, 200])
def test_a_cell_without_a_number_shifts_nothing(tmp_path, cell, row):
    cells, expected = list(ECG), ECG.copy()
    cells[row], expected[row] = cell, np.nan
    recording = read(tmp_path, [HEADER, *lines_of(TIMES, cells, RESP)])
    assert_signals(recording, expected, RESP)
    assert noted(recording, f'"{cell}" on line {row + 2}') == (cell in ("lead off", "0.1.2"))


@pytest.mark.parametrize("cell", ["", '""'])
def test_an_empty_line_in_one_column_is_a_missing_sample(tmp_path, cell, any_size):
    expected = ECG.copy()
    expected[[20, *range(100, 300)]] = np.nan
    recording = read(tmp_path, ["ECG", *(cell if np.isnan(x) else x for x in expected), "", ""], 250)
    assert_signals(recording, expected)
    assert noted(recording, "201 empty row(s)")


@pytest.mark.parametrize("top", [["about 0.1"], ["", "", ""], ["NaN"] * 5100], ids=len)
def test_the_first_samples_of_one_column_can_be_missing(tmp_path, top):
    assert_signals(read(tmp_path, ["ECG", *top, *ECG], 250), np.r_[[np.nan] * len(top), ECG])


def test_double_spacing_is_not_missing_samples(tmp_path, any_size):
    assert_signals(open_text(write(tmp_path, ["ECG", *ECG], end="\n\n"), 250), ECG)


@pytest.mark.parametrize("start", [0, 100])
def test_a_run_of_empty_cells_keeps_its_time(tmp_path, any_size, start):
    lines, ecg, resp = lines_of(ECG, RESP), ECG.copy(), RESP.copy()
    lost = slice(start, start + 50)
    lines[lost], ecg[lost], resp[lost] = [","] * 50, np.nan, np.nan
    assert_signals(read(tmp_path, ["ECG,RESP", *lines, ",", ","], 250), ecg, resp)


def test_a_slower_signal_keeps_its_own_rate(tmp_path, any_size):
    cells = [x if row % 10 == 3 else "" for row, x in enumerate(RESP)]
    recording = read(tmp_path, [HEADER, *lines_of(TIMES, ECG, cells)])
    assert [channel.rate_hz for channel in recording.channels] == [250, 25]
    np.testing.assert_allclose(recording.samples(1)[1:], [TIMES[3::10], RESP[3::10]])


def test_files_joined_without_times_are_spliced(tmp_path, any_size):
    part = ["ECG,RESP", *lines_of(ECG, RESP)]
    recording = read(tmp_path, part + part, 250)
    assert recording.gaps == tuple(Gap(channel, 1.6, 1.6, "the file is spliced") for channel in (0, 1))
    np.testing.assert_allclose(recording.samples(0).values, np.tile(ECG, 2))


@pytest.mark.parametrize("heading", [",event", ",what", ""])
def test_labels_become_markers(tmp_path, heading, any_size):
    lines = list(BODY)
    lines[25] += ',"go, now\nplease"'
    lines[380] += ',5" screen'
    lines[100:125] = [f"{line},rest" for line in lines[100:125]]
    recording = read(tmp_path, [HEADER + heading, *lines])
    assert recording.markers == (
        Marker(0.1, "go, now please"),
        Marker(0.4, "rest", 0.1),
        Marker(1.52, '5" screen'),
    )
    assert_signals(recording, ECG, RESP)


def test_a_column_of_codes_stays_a_channel(tmp_path):
    codes = (np.arange(ROWS) // 100) % 2
    assert_signals(read(tmp_path, ["time,ECG,trigger", *lines_of(TIMES, ECG, codes)]), ECG, codes)


@pytest.mark.parametrize("lost", [1, 4, 7, 12, 18])
def test_a_cut_off_last_line_is_dropped(tmp_path, lost, any_size):
    path = write(
        tmp_path, [HEADER, *lines_of(*([f"{x:.4f}" for x in column] for column in (TIMES, ECG, RESP)))]
    )
    path.write_bytes(path.read_bytes()[: -1 - lost])
    recording = open_text(path, None)
    assert_signals(recording, ECG[:-1], RESP[:-1])
    assert noted(recording, f"last line ({ROWS + 1}) is cut off")


def test_a_cut_off_gzip_is_read_as_far_as_it_goes(tmp_path):
    path = write(tmp_path, [HEADER, *BODY])
    path.write_bytes(gzip.compress(path.read_bytes())[:-200])
    recording = open_text(path, None)
    count = round(recording.duration_s * 250)
    assert 300 < count < ROWS
    assert_signals(recording, ECG[:count], RESP[:count])
    assert noted(recording, "ends early")


@pytest.mark.parametrize("line", ["# Sampling Rate (Hz):= 250.00", "Sample rate,250", "fs = 0.25 kHz"])
def test_a_rate_above_the_table(tmp_path, line):
    lines = [line, "ECG,RESP", *lines_of(ECG, RESP)]
    assert_signals(read(tmp_path, lines), ECG, RESP)
    with pytest.raises(InputError, match="250 Hz, but --rate says 500"):
        read(tmp_path, lines, 500)


def test_the_code_page_of_the_machine_is_used_on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(decode.locale, "getencoding", lambda: "cp1251")
    recording = open_text(write(tmp_path, ["Время,ЭКГ,Дыхание", *BODY], encoding="cp1251"), None)
    assert names(recording) == ["ЭКГ", "Дыхание"]
    assert noted(recording, "cp1251")


def test_a_file_that_grows_is_read_as_it_was_opened(tmp_path, small_blocks):
    recording = read(tmp_path, [HEADER, *BODY[:300]])
    write(tmp_path, [HEADER, *BODY])
    assert_signals(recording, ECG[:300], RESP[:300])
