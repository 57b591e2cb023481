import csv
import json

import pytest

from tests.monitor.study.cohorts import rhomax, write_cohort, write_subject, write_table


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


def test_study_skips_a_bad_file_and_keeps_users_text_as_text(table, tmp_path, capsys):
    name = "=<script>$\\bad{$ 喜"
    rows = [f"s{n}.xdf,@{n},{part}" for n in range(8) for part in ("rest,0,130,1", f"{name},130,260,{n}")]
    header = "file,subject,condition,start_s,end_s,<b>mood"
    hostile = write_table(table.parent, header, *rows, "gone.edf,9,rest,,,", name="hostile.csv")
    assert rhomax("study", hostile, "--out", tmp_path, "--only", "hr_bpm,rho_max", "--jobs", 1) == 0
    printed = capsys.readouterr()
    assert "gone.edf" in printed.err
    assert "SIMULATED" in printed.out
    assert "Heart rate +1" in printed.out
    indices, rate = read(tmp_path / "indices.csv"), read(tmp_path / "comparisons.csv")[0]
    assert (len(indices), indices[0]["subject"], indices[0]["dfa_alpha2"]) == (16, "'@0", "")
    assert (rate["condition_b"], rate["direction"], rate["n_b"]) == (f"'{name}", "higher", "8")
    assert (rate["exclusion_reasons"], rate["simulated"]) == ("rest: row skipped (1)", "1")
    assert read(tmp_path / "exclusions.csv")[0]["file"] == "gone.edf"
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "SIMULATED" in page
    assert "=&lt;script&gt;$\\bad{$ 喜" in page
    assert "<script" not in page
    assert "<b>mood" not in page.casefold()
    assert page.count("<img") == 3


@pytest.mark.parametrize("subjects", [1, 2])
def test_too_small_a_study_still_gets_its_indices(table, tmp_path, subjects):
    rows = (f"s{n}.xdf,{n}" for n in range(subjects))
    small = write_table(table.parent, "file,subject", *rows, name="small.csv")
    assert rhomax("study", small, "--out", tmp_path, "--only", "hr_bpm") == 0
    assert len(read(tmp_path / "indices.csv")) == 3 * subjects
    assert [row["p"] for row in read(tmp_path / "comparisons.csv")] == [""] * (subjects - 1)


def test_study_finds_the_rise_of_heart_rate_in_mental_arithmetic(data, tmp_path):
    table = data / "eegmat" / "study.csv"
    assert rhomax("study", table, "--out", tmp_path, "--only", "hr_bpm", "--jobs", 1) == 0
    (rate,) = read(tmp_path / "comparisons.csv")
    assert (rate["condition_b"], rate["direction"]) == ("arithmetic", "higher")
    assert float(rate["p"]) < 1e-6
    assert int(rate["n_b"]) >= 30
    # These hold noise in place of an ECG.
    silent = {f"Subject{name}.edf" for name in ("02_1", "13_1", "20_2", "35_2")}
    assert silent <= {row["file"] for row in read(tmp_path / "exclusions.csv")}


def test_a_trained_model_runs_through_analyze_on_a_new_person(table, tmp_path, capsys):
    model, recording, out = tmp_path / "model.json", tmp_path / "new.xdf", tmp_path / "out"
    assert rhomax("train", table, "--out", model, "--window", 60, "--permutations", 39, "--jobs", 1) == 0
    assert "SIMULATED" in capsys.readouterr().out
    assert json.loads(model.read_text("utf-8"))["score"]["p"] <= 0.05
    write_subject(recording, 9, blocks=[("rest", 200), ("fear", 200)])
    assert rhomax("analyze", recording, "--model", model, "--step", 10, "--out", out) == 0
    rows = {float(row["time_s"]): row for row in read(out / "windows.csv")}
    assert [rows[time_s]["state"] for time_s in (30, 150, 350)] == ["", "rest", "fear"]
    assert rows[350]["emotion_layer"] == "model"
    assert float(rows[350]["valence"]) < -0.5
    assert "Trained on SIMULATED data" in (out / "report.html").read_text("utf-8")


def test_train_warns_when_the_labels_mean_nothing(table, tmp_path, capsys):
    parts = ("0,130", "260,390")
    rows = [f"s{n}.xdf,{n},{label},{parts[(n + i) % 2]}" for n in range(8) for i, label in enumerate("ab")]
    null = write_table(table.parent, "file,subject,condition,start_s,end_s", *rows, name="null.csv")
    options = ("--neutral", "a", "--window", 30, "--permutations", 19, "--jobs", 1)
    assert rhomax("train", null, "--out", tmp_path / "model.json", *options) == 0
    assert "does not beat chance" in capsys.readouterr().err


def test_rehearse_names_the_commands_to_try(tmp_path, capsys):
    assert rhomax("rehearse", "--out", tmp_path, "--subjects", 4) == 0
    printed = capsys.readouterr().out
    assert all(f'rhomax {command} "{tmp_path / "study.csv"}"' in printed for command in ("study", "train"))
    assert len(read(tmp_path / "study.csv")) == 36


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study", "{table}"], "--out"),
        (["study", "absent.csv", "--out", "{out}"], "not a file"),
        (["study", "{table}", "--out", "{out}", "--only", "pulse"], "no index 'pulse'"),
        (["study", "{table}", "--out", "{out}", "--trim-to", "nan"], "--trim-to"),
        (["study", "{table}", "--out", "{out}", "--conditions", "joy", "--jobs", "1"], "rest, fear"),
        (["train", "{table}", "--out", "{table}"], "model.json"),
        (["rehearse", "--out", "{out}", "--subjects", "1"], "--subjects"),
    ],
)
def test_bad_usage_exits_with_one_line(table, tmp_path, capsys, arguments, message):
    assert rhomax(*(argument.format(table=table, out=tmp_path) for argument in arguments)) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
