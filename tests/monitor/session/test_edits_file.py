import shutil

import pytest

from drivers.errors import InputError
from monitor.engine.edits import Edits
from monitor.session.edits_file import edits_path, load_edits, save_edits
from tests.conftest import ROOT

EDITS = Edits(deleted_s=(12.5, 40.25), added_s=(40.5,), excluded_s=((60.0, 75.5),))


def test_version_1_opens(tmp_path):
    shutil.copy(ROOT / "tests" / "fixtures" / "edits-v1.json", tmp_path / "a.edf.edits.json")
    assert load_edits(tmp_path / "a.edf") == EDITS


def test_edits_go_beside_the_recording_and_come_back_exactly(tmp_path):
    recording = tmp_path / "recording.xdf"
    recording.write_bytes(b"signal")
    assert load_edits(recording) == Edits()
    save_edits(recording, edits := EDITS.add(1 / 3))
    assert load_edits(recording) == load_edits(tmp_path) == edits
    assert recording.read_bytes() == b"signal"
    assert {path.name for path in tmp_path.iterdir()} == {"recording.xdf", "recording.xdf.edits.json"}


@pytest.mark.parametrize("name", ["100", "100.dat", "100.mat", "100.hea"])
def test_every_name_of_a_wfdb_record_has_the_same_edits(tmp_path, name):
    (tmp_path / "100.hea").touch()
    assert edits_path(tmp_path / name) == tmp_path / "100.hea.edits.json"


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "[" * 100_000,
        '{"format_version": 1}',
        *(
            f'{{"format_version": 1, "deleted_s": {times}, "added_s": [], "excluded_s": []}}'
            for times in ("[NaN]", '["1"]', "[true]", "3", f"[{'9' * 400}]")
        ),
        '{"format_version": 1, "deleted_s": [], "added_s": [], "excluded_s": [[1]]}',
    ],
    ids=lambda text: text[-40:],
)
def test_a_damaged_file_is_refused_rather_than_ignored(tmp_path, text):
    edits_path(tmp_path).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="cannot be read"):
        load_edits(tmp_path)


def test_a_newer_file_is_refused(tmp_path):
    edits_path(tmp_path).write_text('{"format_version": 2}', encoding="utf-8")
    with pytest.raises(InputError, match="newer rhomax"):
        load_edits(tmp_path)


def test_a_failed_save_says_so_and_leaves_no_draft(tmp_path):
    edits_path(tmp_path).mkdir()
    with pytest.raises(InputError, match="cannot be saved"):
        save_edits(tmp_path, EDITS)
    assert list(tmp_path.iterdir()) == [edits_path(tmp_path)]
