"""Each export, read back by an independent library and by rhomax."""

import errno
import json
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.files.binary import in_blocks
from drivers.files.inputs import open_inputs
from drivers.files.registry import open_recording
from drivers.recording import Recording
from drivers.source import Channel, Chunk, Gap, Kind, Marker
from monitor.export import FORMATS, Beats, bids, edf, export, tables
from tests.drivers.files.builders import STARTED_AT, read_all, start_writer

MARKERS = (Marker(1.5, '=1+1, "Größe"'), Marker(100, "task", 12.5))
SELECTION = Selection((0,), 1)
BEATS = Beats(
    np.array([1.0, 1.8, 2.7, 3.2, 4.4, 5.25, 20.0, 20.75]),
    np.array([1, 1, 1, 0, 1, 1, 1, 1], bool),
    np.array([1, 0, 0, 0, 0, 0, 1, 0], bool),
)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    for module in (bids, edf, tables):
        monkeypatch.setattr(module, "BLOCK_SAMPLES", 7001)


def wave(times_s):
    return np.sin(2 * np.pi * times_s)


def make(channels, times, signal=wave, **fields):
    chunks = [Chunk(index, times_s, signal(times_s)) for index, times_s in enumerate(times)]
    read = lambda wanted: in_blocks([chunks[index] for index in wanted])  # noqa: E731
    return Recording("s 1.xdf", "test", tuple(channels), max(t[-1] for t in times), read, **fields)


@pytest.fixture
def session():
    """Two rates; the ECG has a gap from 40 to 70 s and one missing value at 2 s."""
    ecg_s = np.delete(np.arange(32_000), range(10_000, 17_500)) / 250
    return make(
        [Channel("A1", 250, "microvolts"), Channel("RSP", 3.90625, "V"), Channel("=Débit", 250)],
        [ecg_s, np.arange(500) / 3.90625, ecg_s],
        lambda times_s: np.where(times_s == 2, np.nan, wave(times_s)),
        markers=MARKERS,
        gaps=(Gap(0, 40, 70, "unplugged"),),
        started_at=STARTED_AT,
        simulated=True,
    )


def ecg_on_grid():
    times_s = np.arange(32_000) / 250
    return np.where((times_s == 2) | ((times_s >= 40) & (times_s < 70)), np.nan, wave(times_s))


def test_edf_in_other_readers(session, tmp_path):
    (path,) = export(session, SELECTION, None, ["edf"], tmp_path)
    expected = ecg_on_grid()
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSignalLabels() == ["ECG A1", "RSP", "=Debit"]
        assert list(reader.getSampleFrequencies()) == pytest.approx([250, 3.90625, 250])
        assert (reader.getPhysicalDimension(0), reader.getStartdatetime().second) == ("uV", 7)
        filled = np.nan_to_num(expected, nan=reader.getPhysicalMinimum(0))
        np.testing.assert_allclose(reader.readSignal(0), filled, atol=2e-5)
    found = {
        (a.onset, a.duration or 0, a.text) for a in edfio.read_edf(path, lazy_load_data=False).annotations
    }
    assert found == {
        *((time_s, duration_s, text) for time_s, text, duration_s in MARKERS),
        (40, 30, "BAD_gap ECG A1: unplugged"),
        (2, 0.004, "BAD_gap ECG A1: no signal"),
        (40, 30, "BAD_gap =Debit: no signal"),
        (2, 0.004, "BAD_gap =Debit: no signal"),
    }


def test_edf_in_rhomax(session, tmp_path):
    recording = open_recording(*export(session, SELECTION, None, ["edf"], tmp_path))
    assert select_channels(recording.channels, None, None, "") == SELECTION
    assert (recording.markers, recording.simulated) == (MARKERS, True)
    assert Gap(0, 40, 70, "unplugged") in recording.gaps
    (_, ecg), (belt_s, belt), _ = read_all(recording)
    np.testing.assert_allclose(ecg, ecg_on_grid(), atol=2e-5)
    np.testing.assert_allclose(belt, wave(belt_s), atol=2e-5)


@pytest.mark.parametrize(
    ("rate_hz", "true_hz", "written_hz"),
    [
        (499.31, 499.31, 499.31),
        (1000 / 56, 1000 / 56, 1000 / 56),
        (130, 130.13, 130),
        (np.pi * 40, np.pi * 40, 126),
    ],
)
def test_edf_keeps_time_at_any_rate(tmp_path, rate_hz, true_hz, written_hz):
    times_s = np.arange(int(110 * true_hz)) / true_hz
    (path,) = export(
        make([Channel("ECG", rate_hz)], [times_s]), Selection((0,), None), None, ["edf"], tmp_path
    )
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(written_hz)
        values = reader.readSignal(0)[: int(109 * written_hz)]
    np.testing.assert_allclose(values, wave(np.arange(len(values)) / written_hz), atol=1e-4)
    assert np.isnan(open_recording(path).samples(0).values[int(110 * written_hz) + 1 :]).all()


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e-3, -0.25), (3e9, 1e10), (0, 0.5), (0, np.nan)])
def test_edf_keeps_any_scale(tmp_path, scale, offset):
    source = make([Channel("ECG", 100)], [np.arange(500) / 100], lambda t: offset + scale * wave(t))
    (path,) = export(source, Selection((0,), None), None, ["edf"], tmp_path)
    pyedflib.EdfReader(str(path)).close()
    tolerance = scale * 1e-4 or 1e-4
    np.testing.assert_allclose(
        open_recording(path).samples(0).values, source.samples(0).values, atol=tolerance
    )


def test_codes_are_not_blended_and_irregular_channels_get_a_grid(tmp_path):
    belt_s = 0.3 + np.cumsum(np.tile([0.05, 0.15], 150))
    channels = [Channel("long name of a trigger", 100), Channel("long name of a thing", 0)]
    source = make(channels, [0.004 + np.arange(3000) / 100, belt_s], lambda t: np.where(t % 5 > 4, 255.0, 0))
    recording = open_recording(*export(source, Selection((9,), None), None, ["edf"], tmp_path))
    assert len({channel.name for channel in recording.channels}) == 2
    codes = recording.samples(0).values
    assert set(codes[np.isfinite(codes)]) == {0, 255}
    _, times_s, values = recording.samples(1)
    np.testing.assert_array_equal(np.isfinite(values), (times_s > 0.3499) & (times_s < 30.3001))


def test_nothing_is_interpolated_across_a_splice(tmp_path):
    times_s = 0.005 + np.arange(500) / 100
    splice = Gap(0, times_s[200], times_s[200], "appended")
    source = make([Channel("ECG", 100)], [times_s], lambda t: t + 9 * (t > 2), gaps=(splice,))
    recording = open_recording(*export(source, Selection((0,), None), None, ["edf"], tmp_path))
    np.testing.assert_allclose(
        recording.samples(0).values[198:203], [1.98, 1.99, np.nan, 11.01, 11.02], atol=1e-3
    )
    assert splice._replace(start_s=2.005, end_s=2.005) in recording.gaps


def test_bids(session, tmp_path):
    export(session, SELECTION, None, ["bids"], tmp_path)
    base = tmp_path / "s_1_bids" / "sub-01" / "beh" / "sub-01_task-recording"
    path = base.with_name(f"{base.name}_recording-250Hz_physio.tsv.gz")
    sidecar = json.loads(path.with_suffix("").with_suffix(".json").read_bytes())
    assert (sidecar["SamplingFrequency"], sidecar["Columns"]) == (250, ["ECG A1", "=Débit"])
    table = pd.read_csv(path, sep="\t", header=None)
    np.testing.assert_allclose(table[0], ecg_on_grid(), atol=1e-15)
    assert len(pd.read_csv(f"{base}_recording-3p90625Hz_physio.tsv.gz", header=None)) == 500
    events = pd.read_csv(f"{base}_events.tsv", sep="\t")
    assert events.to_numpy().tolist()[1:] == [[40, 30, "BAD_gap ECG A1: unplugged"], [100, 12.5, "task"]]
    recording = open_recording(path)
    np.testing.assert_allclose(recording.samples(0).values, ecg_on_grid(), atol=1e-12)
    assert recording.markers[1:] == MARKERS[1:]
    assert session.gaps[0] in recording.gaps


def test_csv(session, tmp_path):
    main, belt, events = export(session, SELECTION, None, ["csv"], tmp_path)
    assert [main.name, belt.name] == ["s_1.csv", "s_1_3.90625Hz.csv"]
    table = pd.read_csv(main)
    assert list(table) == ["time_s", "ECG A1 (microvolts)", "'=Débit"]
    np.testing.assert_allclose(table.to_numpy().T[:2], session.samples(0)[1:], atol=1e-15)
    assert pd.read_csv(events)["label"][0] == f"'{MARKERS[0].text}"
    recording = open_recording(main)
    np.testing.assert_allclose(recording.samples(0)[1:], session.samples(0)[1:], atol=1e-6)
    assert recording.gaps[0].end_s == pytest.approx(70)
    assert session.gaps[0] in open_inputs(main, events=events).gaps
    assert open_recording(belt).channels[0].rate_hz == pytest.approx(3.90625)


def test_rr_list_has_only_normal_intervals(session, tmp_path):
    (path,) = export(session, SELECTION, BEATS, ["rr"], tmp_path)
    table = pd.read_csv(path, sep="\t", header=None)
    assert table.to_numpy().tolist() == [[1.8, 0.8], [2.7, 0.9], [5.25, 0.85], [20.75, 0.75]]
    with pytest.raises(InputError, match="no two normal beats"):
        export(session, SELECTION, BEATS._replace(normal=np.zeros(8, bool)), ["rr"], tmp_path / "b")


def test_rr_list_in_rhomax(session, tmp_path):
    times_s = np.cumsum(0.8 + 0.05 * np.sin(np.arange(200)))
    beats = Beats(times_s, np.arange(200) != 90, np.zeros(200, bool))
    recording = open_recording(*export(session, SELECTION, beats, ["rr"], tmp_path))
    assert [channel.kind for channel in recording.channels] == [Kind.BEATS]
    intervals_ms = recording.samples(0).values
    expected_ms = 1000 * np.delete(np.diff(times_s), [89, 90])
    np.testing.assert_allclose(intervals_ms[np.isfinite(intervals_ms)], expected_ms, atol=0.01)


def test_nothing_is_replaced(session, tmp_path):
    (tmp_path / "s_1.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="exists already"):
        export(session, SELECTION, BEATS, list(FORMATS), tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
    with pytest.raises(InputError, match="edf, bids, csv, rr"):
        export(session, SELECTION, BEATS, ["xls"], tmp_path)


def test_a_failed_export_leaves_no_file(session, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tables, "number_rows", full)
    with pytest.raises(InputError, match="No space left"):
        export(session, SELECTION, None, ["edf", "csv"], tmp_path)
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="no samples"):
        export(replace(session, chunks=lambda _: iter(())), SELECTION, None, ["edf"], tmp_path)


def test_a_real_acq_file(data, tmp_path):
    source = open_recording(data / "formats" / "acq" / "physio-5.0.1.acq")
    (path,) = export(source, Selection((1,), 2), None, ["edf"], tmp_path)
    with pyedflib.EdfReader(str(path)) as reader:
        for index, (_, values) in enumerate(read_all(source)):
            np.testing.assert_allclose(
                reader.readSignal(index)[: len(values)], values, atol=np.ptp(values) * 2e-5
            )
    assert open_recording(path).markers == source.markers


def test_samples_whose_times_are_out_of_order_are_exported_as_csv(tmp_path):
    times_s = np.r_[np.arange(100), np.arange(50, 150)] / 100
    with (tmp_path / "recording.xdf").open("wb") as file:
        start_writer(file, [Channel("ECG", 100.0)]).write([Chunk(0, times_s, np.arange(200.0))])
    table, *_ = export(open_recording(tmp_path), Selection((0,), None), None, ["csv", "edf"], tmp_path)
    np.testing.assert_array_equal(pd.read_csv(table)["ECG"], np.arange(200))
