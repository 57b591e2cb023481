import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files.text import decode
from drivers.files.text.cells import read_cells, safe_cell
from tests.drivers.files.text.tables import write

STUDY = [["file", "subject", "condition"], ["a 1.edf", "00", "détente"], ["#2.edf", "01", "fear; high, loud"]]


@pytest.fixture(autouse=True)
def western_machine(monkeypatch):
    monkeypatch.setattr(decode.locale, "getencoding", lambda: "cp1252")


@given(
    separator=st.sampled_from([",", ";", "\t", ", "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from([[], ["My study", ""], ["# a remark"], ["Exported by: Sam"]]),
    trailing=st.booleans(),
)
def test_a_table_as_people_save_it(tmp_path_factory, separator, encoding, end, top, trailing):
    rows = [[f"{name.upper()} " for name in STUDY[0]], STUDY[1], ["", "", ""], STUDY[2]]
    lines = [separator.join(f'"{c}"' if "," in c else c for c in row) + separator * trailing for row in rows]
    found = read_cells(write(tmp_path_factory.mktemp("cells"), top + lines, end=end, encoding=encoding))
    assert found == [dict(zip(STUDY[0], row, strict=True)) for row in STUDY[1:]]
    assert [row.line for row in found] == [len(top) + 2, len(top) + 4]


def test_expected_headings_find_the_header(tmp_path):
    path = write(tmp_path, ["Author,Sam", "file,subject", "a.edf,1"])
    assert read_cells(path, ["file"]) == [{"file": "a.edf", "subject": "1"}]


def test_numbers_follow_the_marks_of_the_file(tmp_path):
    first, second = read_cells(write(tmp_path, ["name;start;end", "a;1,5;", "b;1.200,25;soon"]))
    assert (first.number("start"), first.number("end"), first.number("other")) == (1.5, None, None)
    assert second.number("start") == 1200.25
    with pytest.raises(InputError, match='line 3: "soon" under "end" is not a number'):
        second.number("end")


def test_units_and_totals_are_no_rows(tmp_path):
    path = write(tmp_path, ["file,who,start,end", ",,ms,-", "a,b,1,2", "c,d,3,4", "Total,,4,6"])
    assert [list(row.items())[2:] for row in read_cells(path)] == [
        [("start [ms]", "1"), ("end", "2")],
        [("start [ms]", "3"), ("end", "4")],
    ]


def test_accents_have_one_spelling(tmp_path):
    rows = read_cells(write(tmp_path, ["a,b", "de\u0301tente,1", "détente,2"]))
    assert rows[0]["a"] == rows[1]["a"]


@pytest.mark.parametrize(
    ("lines", "encoding", "message"),
    [
        (["a,b", "1,2,3", "1,2", "3,4"], "utf-8", "line 2, has 3 cells"),
        (["a,b,A", "1,2,3"], "utf-8", 'two columns called "a"'),
        (["a,b", '1,"x', "2,y", "3,z"], "utf-8", "line 2: a quotation mark is never closed"),
        (["a,b", "1,покой"], "cp1251", "Save it as UTF-8"),
        (["a,b", "1,安静"], "cp932", "Save it as UTF-8"),
        ([], "utf-8", "is empty"),
    ],
)
def test_refusals(tmp_path, lines, encoding, message):
    with pytest.raises(InputError, match=message):
        read_cells(write(tmp_path, lines, encoding=encoding))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t1", "\r1", "＝1"])
def test_a_formula_is_made_text(text):
    assert safe_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "rest", "a=b", "00"])
def test_other_text_is_untouched(text):
    assert safe_cell(text) == text


def test_writers_need_not_load_array_libraries():
    code = "import sys, drivers.files.text.cells; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
