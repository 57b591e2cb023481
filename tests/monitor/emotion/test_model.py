import json
import pickle
from dataclasses import replace
from math import exp
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from monitor.emotion.model import load_model
from monitor.emotion.state import UNCERTAIN

FIXTURE = Path(__file__).parents[2] / "fixtures" / "model-v1.json"
REST = {"hr_bpm": 60.0, "sd12": 0.5, "nn_count": 59.0, "mean_rr_ms": 1000.0}


def predict(log_rise, **others):
    return load_model(FIXTURE).predict({**REST, "hr_bpm": 60 * exp(log_rise), **others}, REST)


def altered(folder, keys, value):
    document = inner = json.loads(FIXTURE.read_text("utf-8"))
    for key in keys[:-1]:
        inner = inner[key]
    inner[keys[-1]] = value
    (folder / "model.json").write_text(json.dumps(document), "utf-8")
    return folder / "model.json"


def test_format_1_still_predicts_what_its_figures_say():
    assert load_model(FIXTURE).settings.window_s == 60
    fear = 1 / (1 + exp(-2))
    assert predict(0.2) == ("fear", pytest.approx({"rest": 1 - fear, "fear": fear}), pytest.approx(-fear))
    assert predict(0.0).label == "rest"


def test_between_the_classes_or_far_from_all_is_uncertain():
    assert predict(0.1) == (UNCERTAIN, pytest.approx({"rest": 0.5, "fear": 0.5}), None)
    assert predict(0.9) == predict(0.2, sd12=40.0) == (UNCERTAIN, {}, None)


def test_a_missing_feature_or_a_short_stretch_gives_nothing():
    model, short = load_model(FIXTURE), {**REST, "nn_count": 30.0}
    assert model.predict({name: REST[name] for name in REST if name != "sd12"}, REST) is None
    assert model.predict(short, REST) is model.predict(REST, short) is None
    assert predict(0.2, information_span_s=40.0) is None


def test_the_caveat_tells_the_score_and_its_worth():
    model = load_model(FIXTURE)
    assert "SIMULATED" in model.caveat
    assert "accuracy" not in model.caveat
    real = replace(model, score=model.score._replace(simulated=False))
    assert real.caveat == "Cross-validated balanced accuracy 80 % over 12 subjects (chance 50 %, p = 0.005)."
    assert "NO BETTER THAN CHANCE" in replace(model, score=model.score._replace(p=0.06)).caveat


def test_writing_gives_the_same_document():
    written, stored = json.loads(load_model(FIXTURE).to_json()), json.loads(FIXTURE.read_text("utf-8"))
    assert written | {"program_version": ""} == stored | {"program_version": ""}


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b'{"format_version": 1}', b"[" * 100_000, pickle.dumps({}), FIXTURE.read_bytes()[:300]],
    ids=["empty", "list", "summary", "deep", "pickle", "cut short"],
)
def test_a_foreign_file_is_refused(tmp_path, content):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(InputError, match="not a rhomax model"):
        load_model(tmp_path / "model.json")


def test_an_absent_or_newer_file_is_explained(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        load_model(tmp_path / "absent.json")
    with pytest.raises(InputError, match="newer rhomax"):
        load_model(altered(tmp_path, ["format_version"], 2))


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (["features", 0], "mood"),
        (["classes"], ["rest", "rest"]),
        (["classes", 0], "rest\x1b[2J"),
        (["settings"], {}),
        (["settings", "window_s"], -1),
        (["score", "p"], float("nan")),
        (["discriminant", "scales", 0], 0),
        (["discriminant", "means", 0, 0], float("inf")),
        (["discriminant", "covariances", 0], [[1, 2], [2, 1]]),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, keys, value):
    with pytest.raises(InputError, match="damaged"):
        load_model(altered(tmp_path, keys, value))


@given(
    st.sampled_from(["score", "settings", "classes", "features", "logarithmic", "valences", "discriminant"]),
    st.sampled_from([0, 10**400, "text", [], [[]], [None, None], {"a": 1}, True]),
)
def test_a_value_of_the_wrong_kind_is_refused(tmp_path_factory, key, value):
    with pytest.raises(InputError, match="damaged"):
        load_model(altered(tmp_path_factory.mktemp("model"), [key], value))
