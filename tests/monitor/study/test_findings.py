import numpy as np
import pytest
from scipy import stats

from drivers.errors import InputError
from drivers.registry import DeviceChoice
from monitor.engine.edits import Edits
from monitor.session.edits_file import save_edits
from monitor.session.options import Options
from monitor.study.findings import Plan, analyse_study
from monitor.study.table import read_table
from tests.monitor.study.cohorts import RISE_BPM, load, write_cohort, write_subject, write_table

TIMED = "file,subject,condition,start_s,end_s"
RATE = Plan(only=["hr_bpm"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort")).parent


def study_of(folder, *lines):
    return load(write_table(folder, *lines, name="other.csv"))


def spans(study):
    return [(block.condition, round(block.start_s), round(block.end_s, -1)) for block in study.blocks]


def test_marked_segments_are_compared_with_repeats_averaged(folder):
    findings = analyse_study(load(folder / "study.csv"), RATE)
    (found,) = findings.comparisons
    rates_bpm = np.array([one.values["hr_bpm"] for one in findings.measured]).reshape(8, 3)
    rest, fear = rates_bpm[:, [0, 2]].mean(axis=1), rates_bpm[:, 1]
    assert (found.first, found.second, found.paired, found.first_values.n) == ("rest", "fear", True, 8)
    assert found.median_change == pytest.approx(RISE_BPM, abs=2.5)
    oracle = stats.ttest_rel if found.outcome.test == "paired t" else stats.wilcoxon
    assert found.outcome.p == pytest.approx(oracle(fear, rest).pvalue)
    assert (found.meets_bar, found.share_agreeing) == (True, 1.0)
    assert any("averaged" in note for note in findings.notes)


def test_workers_give_the_same_values(folder):
    from joblib.externals.loky import get_reusable_executor

    table = write_table(folder, "file,subject", "s0.xdf,0", "s1.xdf,1", name="two.csv")
    try:
        alone, shared = (analyse_study(load(table, jobs), RATE).measured for jobs in (1, 2))
    finally:
        get_reusable_executor().shutdown()
    assert [one.values for one in alone] == [one.values for one in shared]


def test_a_condition_without_times_means_its_markers_or_the_whole_file(folder):
    header = "file,subject,condition"
    assert spans(study_of(folder, header, "s0.xdf,0,FEAR")) == [("FEAR", 130, 260)]
    assert spans(study_of(folder, header, "s0.xdf,0,drug")) == [("drug", 0, 390)]
    scored = study_of(folder, header + ",calm", "s0.xdf,0,rest,1", "s0.xdf,0,rest,2", "s0.xdf,0,joy,3")
    assert [(b.start_s, b.entry.scores["score_calm"]) for b in scored.blocks] == [(0, 1), (260, 2)]
    assert "No marker is called 'joy'" in scored.skipped[0].reason


def test_repeated_and_impossible_stretches_are_skipped(folder):
    rows = ("s0.xdf,0,a,0,60", "s0.xdf,0,b,0,60", "s0.xdf,0,c,900,960", "s0.xdf,0,A,300,999")
    study = study_of(folder, TIMED, *rows)
    assert spans(study) == [("a", 0, 60), ("a", 300, 390)]
    assert [one.condition for one in study.skipped] == ["b", "c"]
    assert "beyond the end" in study.notes[0]


def test_unequal_lengths_warn_and_bar_biased_indices_until_trimmed(folder):
    rows = [f"s{n}.xdf,{n},{part}" for n in range(8) for part in ("rest,0,130", "fear,150,220")]
    study, names = study_of(folder, TIMED, *rows), ["hr_bpm", "amif_bd", "cmif0_rr", "apen"]
    unequal = analyse_study(study, Plan(only=names))
    assert "--trim" in unequal.notes[0]
    assert [c.first_values.n for c in unequal.comparisons] == [8, 0, 0, 0]
    assert all("length differs" in next(iter(c.exclusions)) for c in unequal.comparisons[1:])
    trimmed = analyse_study(study, Plan(only=names, trim=True))
    assert {one.block.length_s for one in trimmed.measured} == {70}
    assert [c.first_values.n for c in trimmed.comparisons] == [8] * 4
    assert not any("differ in length" in note for note in trimmed.notes)
    assert len(analyse_study(study, Plan(only=names, trim_to_s=100)).study.skipped) == 8


def test_each_excluded_subject_is_counted_with_a_reason(tmp_path):
    write_cohort(tmp_path, 7)
    (tmp_path / "s0.xdf").write_bytes(b"XDF:broken")
    write_subject(tmp_path / "new.xdf", 1, blocks=[("rest", 130)])
    (tmp_path / "new.xdf").replace(tmp_path / "s1.xdf")
    save_edits(tmp_path / "s2.xdf", Edits().exclude(130, 230))
    (found,) = analyse_study(load(tmp_path / "study.csv"), RATE).comparisons
    assert found.first_values.n == 4
    assert found.exclusions == {
        "rest: row skipped": 1,
        "fear: no segment": 1,
        "fear: normal beats cover under 50 % of the time": 1,
    }


def test_separate_groups_are_not_paired(folder):
    rows = [f"s{n}.xdf,{n},{'rest' if n < 4 else 'fear'}" for n in range(8)]
    findings = analyse_study(study_of(folder, "file,subject,condition", *rows), RATE)
    (found,) = findings.comparisons
    assert (found.outcome.test, found.auc, found.outcome.p) == ("Mann-Whitney", 1.0, pytest.approx(2 / 70))


def test_three_conditions_get_friedman_and_scores_only_where_rated(folder):
    parts = ("rest,0,130,", "fear,130,260,{}", "after,260,390,1")
    rows = [f"s{n}.xdf,{n},{part.format(5 + n)}" for n in range(8) for part in parts]
    findings = analyse_study(study_of(folder, TIMED + ",arousal", *rows), RATE)
    assert [(o.name, o.outcome.test, o.n) for o in findings.overall] == [("hr_bpm", "Friedman", 8)]
    (score,) = (c for c in findings.comparisons if c.name == "score_arousal")
    assert (score.first, score.second, score.median_change) == ("fear", "after", -7.5)


def test_panas_composites_are_averages_of_complete_scales(tmp_path):
    header = "File;Subject;Condition;Joviality;Self-Assurance;attentiveness;fear;sadness;rate;remark"
    table = read_table(write_table(tmp_path, header, r"raw\a.csv;01;joy;20;10,5;5,5;6;5;250;fine"), Options())
    (entry,) = table.entries
    assert entry.scores["score_basic_positive_emotion"] == 12
    assert not {"score_basic_negative_emotion", "score_rate", "score_remark"} & set(table.scores)
    assert (entry.subject, entry.input) == ("01", (tmp_path / "raw" / "a.csv", Options(rate=250.0)))


def test_columns_overrule_flags_and_a_lab_config_brings_only_its_channels(tmp_path):
    config = Options(ecg="II", rate=500.0, events=tmp_path / "one.tsv", devices=(DeviceChoice("lsl", {}),))
    table = read_table(write_table(tmp_path, "file,subject,ecg", "a.csv,1,V5", "b.csv,2,"), config)
    assert {e.input.options for e in table.entries} == {Options(ecg=ecg, rate=500.0) for ecg in ("V5", "II")}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["file,condition", "a,b"], 'no column "subject"'),
        (["file,subject,condition"], "no rows"),
        (["file,subject,condition", "a,,b"], "line 2"),
        ([TIMED, "a,1,b,50,20"], "later than start_s"),
        ([TIMED, "a,1,b,soon,20"], "not a number"),
        (["file,subject,condition,start,end", "a,1,b,0,20"], "start_s and end_s"),
        (["file,subject,condition,rate", "a,1,b,-5"], "line 2: rate must be"),
        (["file,subject,condition,sam", "a,1,b,1", "a,2,b,2", "a,3,b,x3"], "line 4"),
        (["file,subject,condition", "absent.edf,1,b"], "does not exist"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        load(write_table(tmp_path, *lines))


def test_one_subjects_stray_segment_does_not_set_the_trim(folder):
    rows = [f"s{n}.xdf,{n},{part}" for n in range(2) for part in ("rest,0,130", "fear,130,250")]
    study = study_of(folder, TIMED, *rows, "s0.xdf,0,cough,300,304")
    assert {block.length_s for block in analyse_study(study, Plan(trim=True)).study.blocks} == {120}


@pytest.mark.parametrize(
    ("second", "doubts"), [("s1.xdf,p1", ["P1 and p1"]), ("s0.xdf,P2", ["P1 and P2"]), ("s1.xdf,P2", [])]
)
def test_one_person_under_two_codes_is_pointed_out(folder, second, doubts):
    table = write_table(folder, "file,subject", "s0.xdf,P1", second, name="codes.csv")
    assert all(doubt in note for doubt, note in zip(doubts, read_table(table, Options()).notes, strict=True))
