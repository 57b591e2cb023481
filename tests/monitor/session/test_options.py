import pytest

from drivers.errors import InputError
from drivers.registry import DeviceChoice, connect
from monitor.session.options import Options


def test_saved_options_load_again_and_flags_take_precedence(tmp_path):
    saved = Options(
        ecg="II",
        window=90.0,
        correction=False,
        sessions=tmp_path / "é",
        devices=(DeviceChoice("lsl", {"stream": ["a"]}),),
    )
    saved.save(tmp_path / "lab.toml")
    assert Options.load(tmp_path / "lab.toml") == saved
    settings, _ = Options.of({"config": tmp_path / "lab.toml", "window": 60, "step": None}).analysis()
    assert (settings.window_s, settings.step_s, settings.correction) == (60, 1, False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read_with_paths_beside_it(tmp_path, encoding):
    (tmp_path / "lab.toml").write_text(
        "out = 'résultats'\r\nlsl-out = true\r\necg = 2", encoding=encoding, newline=""
    )
    assert Options.load(tmp_path / "lab.toml") == Options(out=tmp_path / "résultats", lsl_out=True, ecg="2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("windw = 3", "no option 'windw'"),
        ("window = 'long'", "--window must be a number"),
        ("window = nan", "--window must be a number"),
        ("correction = 'no'", "true or false"),
        ('out = "C:\\Users"', "single quotes"),
        ("format_version = 2", "newer rhomax"),
        ("[[device]]\nport = 'COM3'", "kind"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, words):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        Options.load(tmp_path / "lab.toml")


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        (DeviceChoice("polar", {}), "Choose from"),
        (DeviceChoice("serial", {}), "needs its port"),
        (DeviceChoice("serial", {"port": "x", "speed": 1}), "no option 'speed'"),
        (DeviceChoice("serial", {"port": "x", "baud": "fast"}), "whole number"),
        (DeviceChoice("serial", {"port": "x", "protocol": "morse"}), "one of"),
    ],
)
def test_a_bad_device_is_explained(choice, words):
    with pytest.raises(InputError, match=words):
        connect([choice])
