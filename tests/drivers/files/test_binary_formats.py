"""EDF, WFDB, AcqKnowledge, MATLAB, WAV and NumPy, against the libraries that write or read them."""

import numpy as np
import pyedflib
import pytest
from scipy.io import savemat, wavfile

from drivers.errors import InputError
from drivers.files import wfdb_record
from drivers.files.registry import open_recording
from drivers.files.wfdb_record import wfdb
from drivers.source import Channel, Kind, Marker
from tests.drivers.files.builders import read_all, values_of, write_edf, write_wfdb

RAMP = np.arange(-600, 600)


def patch(path, *pairs):
    data = path.read_bytes()
    for old, new in pairs:
        assert old in data
        data = data.replace(old, new, 1)
    path.write_bytes(data)


@pytest.mark.parametrize("bdf", [False, True])
def test_edf_and_bdf(tmp_path, bdf):
    signals = write_edf(tmp_path / "a.edf", 150, bdf)
    recording = open_recording(tmp_path / "a.edf")
    assert recording.channels == (Channel("ECG", 200, "mV"), Channel("Thor", 25))
    assert recording.markers == (Marker(1.5, "Größe"), Marker(7, "task", 2.25))
    assert (recording.duration_s, recording.gaps, recording.notes) == (150, (), ())
    for (times_s, values), signal in zip(read_all(recording), signals, strict=True):
        np.testing.assert_allclose(values, signal, atol=1e-6 if bdf else 1e-4)
        np.testing.assert_allclose(times_s, np.linspace(0, 150, len(signal), endpoint=False))


@pytest.mark.parametrize("variant", [b"EDF+D", b"EDF+C"])
def test_a_pause_in_an_edf_is_a_gap(tmp_path, variant):
    write_edf(path := tmp_path / "a.edf")
    patch(
        path,
        (b"EDF+C", variant),
        (b"+8\x14\x14\0\0", b"+48\x14\x14\0"),
        (b"+9\x14\x14\0\0", b"+49\x14\x14\0"),
    )
    recording = open_recording(path)
    assert [gap[:3] for gap in recording.gaps] == [(0, 8, 48), (1, 8, 48)]
    assert list(recording.samples(1).times_s[199:201]) == [7.96, 48]
    assert recording.duration_s == 50


def test_edf_records_out_of_order_are_refused(tmp_path):
    write_edf(path := tmp_path / "a.edf")
    patch(path, (b"EDF+C", b"EDF+D"), (b"+8\x14\x14", b"+2\x14\x14"))
    with pytest.raises(InputError, match="out of order"):
        open_recording(path)


@pytest.mark.parametrize("claimed", [b"-1", b"0", b"4"])
def test_an_edf_whose_recorder_never_finished_its_header(tmp_path, claimed):
    path = tmp_path / "a.edf"
    ecg, _ = write_edf(path)
    data = path.read_bytes()
    path.write_bytes(data[:236] + claimed.ljust(8) + data[244:])
    recording = open_recording(path)
    np.testing.assert_allclose(values_of(recording)[0], ecg, atol=1e-3)
    assert len(recording.notes) == (claimed == b"4")


@pytest.mark.parametrize(
    ("claim", "is_noted"), [(b"10      ", True), (b"99999999", True), (b"-1      ", False)]
)
def test_a_cut_edf_gives_its_whole_records(tmp_path, claim, is_noted):
    ecg, _ = write_edf(path := tmp_path / "a.edf")
    data = path.read_bytes()
    path.write_bytes(data[:236] + claim + data[244:-5])
    recording = open_recording(path)
    np.testing.assert_allclose(recording.samples(0).values, ecg[:1800], atol=1e-4)
    assert bool(recording.notes) == is_noted


@pytest.mark.parametrize("name", ["formats/bdf/test_generator.bdf", "eegmat/Subject00_2.edf"])
def test_real_edf_agrees_with_pyedflib(data, name):
    with pyedflib.EdfReader(str(data / name)) as reader:
        for index, values in enumerate(values_of(open_recording(data / name))):
            np.testing.assert_allclose(values, reader.readSignal(index), atol=1e-9)


@pytest.mark.parametrize(("format", "invalid"), [("16", -32768), ("212", -2048), ("516", -32768)])
@pytest.mark.parametrize("name", ["a.hea", "a.dat", "a"])
def test_wfdb_in_blocks(tmp_path, monkeypatch, name, format, invalid):
    monkeypatch.setattr(wfdb_record, "BLOCK_SAMPLES", 505)
    (folder := tmp_path / "my [data]").mkdir()
    ecg, per_frame = np.where(RAMP == 7, invalid, RAMP), 1 if format == "516" else 4
    write_wfdb(folder, "a", [ecg, RAMP[::per_frame]], ["II", "RESP"], [per_frame, 1], format)
    recording = open_recording(folder / name)
    assert recording.channels == (Channel("II", 100 * per_frame, "mV"), Channel("RESP", 100, "mV"))
    (times_s, values), (_, belt) = read_all(recording)
    np.testing.assert_array_equal(values, np.where(RAMP == 7, np.nan, RAMP / 100))
    np.testing.assert_array_equal(times_s, np.arange(1200) / (100 * per_frame))
    np.testing.assert_array_equal(belt, RAMP[::per_frame] / 100)


@pytest.mark.parametrize("claim", [b" 1200", b" 999999999999999", b""])
def test_a_cut_wfdb_record(tmp_path, claim):
    header = write_wfdb(tmp_path, "a", [RAMP, RAMP], ["II", "V"])
    patch(header, (b" 1200", claim))
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:2003])
    recording = open_recording(header)
    np.testing.assert_array_equal(recording.samples(1).values, RAMP[:500] / 100)
    assert bool(recording.notes) == bool(claim)
    (tmp_path / "a.dat").unlink()
    with pytest.raises(InputError, match=r"a\.dat.*missing"):
        open_recording(header)


def test_wfdb_segments(tmp_path):
    write_wfdb(tmp_path, "one", [RAMP, -RAMP], ["II", "RESP"])
    write_wfdb(tmp_path, "two", [RAMP + 1], ["RESP"])
    (tmp_path / "layout.hea").write_text("layout 2 100 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 RESP\n")
    (tmp_path / "a.hea").write_text("a/5 2 100 3900\nlayout 0\none 1200\n~ 300\ntwo 1200\none 1200\n")
    recording = open_recording(tmp_path / "a.hea")
    assert [gap[:3] for gap in recording.gaps] == [(0, 12, 27), (1, 12, 15)]
    for (times_s, values), whole in zip(read_all(recording), wfdb.rdsamp(tmp_path / "a")[0].T, strict=True):
        np.testing.assert_array_equal(values, whole[np.isfinite(whole)])
        np.testing.assert_array_equal(times_s, np.flatnonzero(np.isfinite(whole)) / 100)


def test_real_multi_rate_wfdb(data):
    recording = open_recording(data / "drivedb" / "drive17b.hea")
    whole = wfdb.rdrecord(data / "drivedb" / "drive17b", smooth_frames=False).e_p_signal
    assert [recording.channels[index].rate_hz for index in (0, 6)] == [496, 31]
    for values, signal in zip(values_of(recording), whole, strict=True):
        np.testing.assert_array_equal(values, signal)


@pytest.mark.parametrize("labels", [["ECG100C"], ["ECG100C", "RSP"]])
def test_acqknowledge_mat(tmp_path, labels):
    table = np.column_stack([RAMP, -RAMP])[:, : len(labels)]
    fields = {"data": table, "labels": labels, "units": ["mV"] * len(labels), "isi": 0.5, "isi_units": "ms"}
    savemat(tmp_path / "a.mat", fields)
    recording = open_recording(tmp_path / "a.mat")
    assert recording.channels == tuple(Channel(label, 2000, "mV") for label in labels)
    np.testing.assert_array_equal(values_of(recording), table.T)


@pytest.mark.parametrize("save", [savemat, lambda path, fields: np.savez_compressed(path, **fields)])
def test_named_arrays_with_their_rate(tmp_path, save):
    save(tmp_path / "a.npz", {"ecg": RAMP, "resp": -RAMP[None], "fs": 250, "subject": "S1"})
    recording = open_recording(tmp_path / "a.npz")
    assert recording.channels == (Channel("ecg", 250), Channel("resp", 250))
    np.testing.assert_array_equal(values_of(recording), [RAMP, -RAMP])


def test_a_new_mat_file_says_how_to_save_it(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file" + bytes(600))
    with pytest.raises(InputError, match="-v7"):
        open_recording(tmp_path / "a.mat")


@pytest.mark.parametrize(
    "table",
    [
        np.array([RAMP, -RAMP], ">f4"),
        np.array([RAMP, -RAMP]).T,
        np.rec.fromarrays([RAMP, -RAMP], names="ecg,resp"),
    ],
)
def test_npy_tables(tmp_path, table):
    np.save(tmp_path / "a.npy", table)
    np.testing.assert_array_equal(values_of(open_recording(tmp_path / "a.npy", 10)), [RAMP, -RAMP])
    with pytest.raises(InputError, match="--rate"):
        open_recording(tmp_path / "a.npy")


@pytest.mark.parametrize(("stem", "kind"), [("s01", Kind.ECG), ("s01_resp", Kind.RESP), ("ppg", Kind.PULSE)])
def test_a_lone_channel_is_named_after_its_file(tmp_path, stem, kind):
    np.save(tmp_path / f"{stem}.npy", RAMP)
    assert open_recording(tmp_path / f"{stem}.npy", 100).channels == (Channel(stem, 100, kind=kind),)


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_pickles_are_not_loaded(tmp_path, name, save):
    save(tmp_path / name, np.array([{}] * 20))
    with pytest.raises(InputError, match="pickled"):
        open_recording(tmp_path / name, 100)


def test_an_npy_that_claims_more_than_it_holds(tmp_path):
    np.save(path := tmp_path / "a.npy", RAMP)
    patch(path, (b"(1200,), }" + b" " * 9, b"(1200000000000,), }"))
    with pytest.raises(InputError, match="cut short"):
        open_recording(path, 100)


@pytest.mark.parametrize("dtype", ["int16", "int32", "float32"])
def test_wav_whole_and_cut(tmp_path, dtype):
    wavfile.write(path := tmp_path / "a.wav", 256, np.array([RAMP, -RAMP], dtype).T)
    recording = open_recording(path)
    assert recording.channels == (Channel("channel 1", 256), Channel("channel 2", 256))
    np.testing.assert_array_equal(values_of(recording), [RAMP, -RAMP])
    path.write_bytes(path.read_bytes()[: -400 * np.dtype(dtype).itemsize])
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.samples(0).values, RAMP[:1000])
    assert "cut short" in recording.notes[0]


@pytest.mark.parametrize("name", ["Studie [1] (ü) 50% #2", "a b & c; $HOME ~"])
def test_wfdb_in_a_folder_with_any_name(tmp_path, name):
    (tmp_path / "plain").mkdir()
    write_wfdb(tmp_path / "plain", "a", [RAMP], ["II"])
    folder = (tmp_path / "plain").rename(tmp_path / name)
    np.testing.assert_array_equal(values_of(open_recording(folder / "a.hea"))[0], RAMP / 100)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_wfdb_microvolts_are_not_taken_for_volts(tmp_path, encoding):
    path = write_wfdb(tmp_path, "a", [RAMP, RAMP], ["II", "Atmung"])
    path.write_bytes(path.read_bytes().replace(b"/mV", "/µV".encode(encoding), 1))
    assert [channel.unit for channel in open_recording(path).channels] == ["µV", "mV"]
