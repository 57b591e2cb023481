"""Recognising files, and what happens to bad ones."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from drivers.channels import select_channels
from drivers.errors import InputError
from drivers.files.registry import FORMATS, SUFFIXES, open_recording
from tests.drivers.files.builders import read_all, write_edf, write_wfdb, write_xdf, xdf_stream

SIGNAL = np.arange(400, dtype=np.int16)
WRITERS = {
    "a.edf": lambda path: write_edf(path, 2),
    "a.bdf": lambda path: write_edf(path, 2, bdf=True),
    "a.wav": lambda path: wavfile.write(path, 200, SIGNAL),
    "a.npy": lambda path: np.save(path, SIGNAL),
    "a.npz": lambda path: np.savez(path, SIGNAL),
    "a.mat": lambda path: savemat(path, {"ecg": SIGNAL}, do_compression=True),
    "a.xdf": lambda path: write_xdf(path, xdf_stream(1, SIGNAL / 200, SIGNAL, 200, offsets=[(0, 1), (5, 1)])),
    "a.hea": lambda path: write_wfdb(path.parent, "a", [SIGNAL], ["II"], [2]),
}


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"a.hea"}))
@pytest.mark.parametrize("new_name", ["data", "b.csv", "B.ACQ"])
def test_content_outranks_the_name(tmp_path, name, new_name):
    WRITERS[name](tmp_path / name)
    recording = open_recording((tmp_path / name).rename(tmp_path / new_name), 200)
    assert (len(recording.samples(0).values), recording.notes) == (400, ())
    assert (tmp_path / name).suffix in SUFFIXES


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_is_never_misread(tmp_path, capfd, name):
    WRITERS[name](path := tmp_path / name)
    whole = open_recording(path, 200).samples(0).values
    path = path.with_suffix(".dat") if name == "a.hea" else path
    data = path.read_bytes()
    for size in range(0, len(data), len(data) // 40 | 1):
        path.write_bytes(data[:size])
        with suppress(InputError):
            recording = open_recording(path, 200)
            values = recording.samples(0).values if recording.channels else []
            np.testing.assert_array_equal(values, whole[: len(values)])
            assert "cut short" in recording.notes[0]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_recording_or_a_plain_message(tmp_path, capfd, name):
    WRITERS[name](path := tmp_path / name)
    data, rng = np.fromfile(path, np.uint8), np.random.default_rng(1)
    for _ in range(60):
        spoilt = data.copy()
        spoilt[rng.integers(0, min(len(data), 1100), 2)] = rng.choice(list(b"\0\xff9-. "), 2)
        spoilt.tofile(path)
        try:
            read_all(open_recording(path, 200))
        except InputError as error:
            assert str(error).count("\n") <= 1
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("suffix", [format.suffixes[0] for format in FORMATS])
def test_missing_empty_and_foreign_files(tmp_path, capfd, suffix):
    path = tmp_path / f"a{suffix}"
    with pytest.raises(InputError, match="does not exist"):
        open_recording(path)
    for content, finding in ((b"", "is empty"), (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9, "not in")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=finding):
            open_recording(path, 100)
    assert capfd.readouterr().err == ""


def test_a_folder_without_a_recording(tmp_path):
    with pytest.raises(InputError, match="folder"):
        open_recording(tmp_path)


def test_a_packed_binary_file_must_be_unpacked(tmp_path):
    write_edf(tmp_path / "a.edf")
    (tmp_path / "a.edf.gz").write_bytes(gzip.compress((tmp_path / "a.edf").read_bytes()))
    with pytest.raises(InputError, match="Unpack"):
        open_recording(tmp_path / "a.edf.gz")


@pytest.mark.parametrize("name", ["a.csv", "a.dat", "a.acq", "a"])
def test_anything_else_is_text(tmp_path, name):
    (tmp_path / name).write_text("ECG\n" + "1\n-2\n" * 50, encoding="utf-8")
    assert list(open_recording(tmp_path / name, 100).samples(0).values) == [1, -2] * 50


def test_the_files_own_rate_wins_with_a_note(tmp_path):
    wavfile.write(tmp_path / "a.wav", 200, SIGNAL)
    recording = open_recording(tmp_path / "a.wav", 500)
    assert recording.channels[0].rate_hz == 200
    assert recording.notes == ("--rate 500 was not used: a.wav gives its own rate (200 Hz).",)


@pytest.mark.parametrize("rate_hz", [0, -1, np.nan, np.inf, 1e-9])
def test_an_impossible_rate(tmp_path, rate_hz):
    np.save(tmp_path / "a.npy", SIGNAL)
    with pytest.raises(InputError, match="rate"):
        open_recording(tmp_path / "a.npy", rate_hz)


def test_a_file_that_vanishes_between_passes(tmp_path):
    write_edf(tmp_path / "a.edf")
    recording = open_recording(tmp_path / "a.edf")
    (tmp_path / "a.edf").unlink()
    with pytest.raises(InputError, match="cannot be read"):
        recording.samples(0)


@pytest.mark.parametrize(
    ("name", "ecg", "resp"),
    [
        ("formats/acq/physio-5.0.1.acq", "EKG - ERS100C", "RESP - RSP100C"),
        ("formats/acq/r42_test.acq", "ECG (.05 - 150 Hz)", None),
        ("formats/wfdb/bidmc01.dat", "II", "RESP"),
        ("drivedb/drive17b.hea", "ECG", "RESP"),
        ("mitdb/114", "MLII", None),
        ("eegmat/Subject00_1.edf", "ECG ECG", None),
        ("hexoskin/ECG_I.wav", "ECG_I", None),
    ],
)
def test_real_channels_are_guessed(data, name, ecg, resp):
    channels = open_recording(data / name).channels
    selection = select_channels(channels, None, None, name)
    assert channels[selection.ecg[0]].name == ecg
    assert (None if selection.resp is None else channels[selection.resp].name) == resp


def test_real_files_without_an_ecg_say_so(data):
    others = [
        "formats/acq/iso_8859_1.acq",
        "formats/bdf/test_generator.bdf",
        "hexoskin/respiration_thoracic.wav",
    ]
    for path in [*data.glob("formats/xdf/*.xdf"), *(data / name for name in others)]:
        with pytest.raises(InputError, match="holds no ECG"):
            select_channels(open_recording(path).channels, None, None, path.name)
