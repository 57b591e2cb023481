from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.source import Marker
from monitor.emotion.model import changes
from monitor.emotion.state import Prediction
from monitor.engine.engine import Engine
from monitor.session.opened import open_file
from monitor.session.options import Options
from monitor.study import examples, training
from tests.monitor.study.cohorts import load, rhomax, write_cohort, write_table


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return load(write_cohort(tmp_path_factory.mktemp("cohort"), 5))


def retabled(study, header, *parts):
    rows = [f"s{n}.xdf,{n},{part}" for n in range(5) for part in parts]
    return load(write_table(study.table.path.parent, f"file,subject,{header}", *rows, name="other.csv"))


def test_training_windows_equal_what_a_live_run_hands_to_the_model(study):
    prepared, seen = training.prepare(study), []

    class Spy:
        features, caveat = (), ""

        def predict(self, window, baseline):
            seen.append(changes(prepared.features, prepared.logarithmic, window, baseline))
            return Prediction("rest", {})

    opened = open_file(study.blocks[0].entry.input.path, Options())
    settings = replace(prepared.settings, step_s=125.0)
    engine = Engine(opened.recording.channels, opened.selection, settings, model=Spy())
    engine.feed([Marker(0.0, "baseline", 130.0), *opened.recording.chunks([0, 1])])
    engine.finish()
    assert [row.time_s for row in engine.rows(250)] == [125, 250]
    (fear,) = prepared.examples.changes[prepared.examples.block_of == 1]
    assert np.isfinite(fear).sum() > 100
    np.testing.assert_allclose(seen[-1], fear, atol=1e-9)


def test_each_block_is_compared_with_the_rest_before_it_and_never_with_itself(study):
    labelled, neutral = examples.label_blocks(study, None, None)
    cuts = examples.cut_windows(labelled[:3], neutral, 60.0)
    assert [(cut.own.label, cut.reference.start_s) for cut in cuts] == [
        ("rest", 260),
        ("fear", 0),
        ("rest", 0),
    ]
    assert cuts[1].ends_s.tolist() == [190, 225, 260]


def test_a_rest_in_the_same_file_is_preferred_to_an_earlier_day(study):
    rows = ("s0.xdf,0,rest,0,130", "s1.xdf,0,fear,130,260", "s1.xdf,0,rest,260,390")
    header = "file,subject,condition,start_s,end_s"
    days = load(write_table(study.table.path.parent, header, *rows, name="days.csv"))
    fear = examples.cut_windows(*examples.label_blocks(days, None, None), 60.0)[1]
    assert (fear.own.label, fear.reference.entry.file) == ("fear", "s1.xdf")


def test_one_short_rest_shortens_the_window_and_keeps_clear_of_its_baseline(study):
    short = retabled(study, "condition,start_s,end_s", "rest,0,130", "task,150,212")
    prepared = training.prepare(short)
    assert (prepared.settings.window_s, prepared.settings.baseline_s) == (60, 60)
    assert "60 s" in prepared.notes[0]
    assert "optimistic" in prepared.notes[-1]
    assert examples.cut_windows(*examples.label_blocks(short, None, None), 60.0)[0].ends_s.max() <= 70
    with pytest.raises(InputError, match="Shorten --window"):
        training.prepare(short, window_s=120.0)


@pytest.mark.parametrize(("level", "valences"), [("unpleasant", (0.0, -1.0)), ("3", None)])
def test_another_column_can_hold_the_labels(study, level, valences):
    other = retabled(study, "condition,level", "rest,", f"fear,{level}")
    model, _ = training.train(training.prepare(other, label="Level"), 1)
    assert (model.classes, model.valences) == (("rest", level), valences)
    assert "NO BETTER THAN CHANCE" in model.caveat


@pytest.mark.parametrize(
    ("choice", "message"),
    [({"label": "mood"}, 'no column "mood"'), ({"neutral": "calm"}, "one of: rest, fear")],
)
def test_unknown_names_are_explained(study, choice, message):
    with pytest.raises(InputError, match=message):
        training.prepare(study, **choice)


def test_too_few_subjects_are_refused(study):
    with pytest.raises(InputError, match="fear in 3"):
        training.prepare(study._replace(blocks=study.blocks[:9]))


def test_a_model_fixes_its_window_but_not_the_step_or_a_longer_baseline(study, tmp_path):
    model, _ = training.train(training.prepare(study), 1)
    (path := tmp_path / "model.json").write_text(model.to_json(), encoding="utf-8")
    settings, _ = Options(model=path, step=5.0, baseline=200.0).analysis()
    assert settings == replace(model.settings, step_s=5.0, baseline_s=200.0)
    for choice, message in (({"baseline": 60.0}, "Raise --baseline"), ({"window": 60.0}, "was trained with")):
        with pytest.raises(InputError, match=message):
            Options(model=path, **choice).analysis()
    assert "p < 0.001" in replace(model, score=model.score._replace(p=1e-4)).caveat


def test_training_warns_of_a_stretch_that_overruns_its_file(study, tmp_path, capsys):
    table = retabled(study, "condition,start_s,end_s", "rest,0,130", "fear,130,260", "rest,260,999").table
    rhomax("train", table.path, "--out", tmp_path / "model.json", "--permutations", 19, "--jobs", 1)
    assert "beyond the end" in capsys.readouterr().err
