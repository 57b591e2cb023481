"""The exports of AcqKnowledge, LabChart, OpenSignals, Polar Sensor Logger and BIDS tools."""

import gzip
import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files.text import open_text
from drivers.source import Kind, Marker
from tests.drivers.files.text.tables import (
    ECG,
    RESP,
    ROWS,
    TIMES,
    assert_signals,
    lines_of,
    names,
    noted,
    read,
    write,
)

ACQ_HEADER = ["lab.acq", "Recording on: 2025-02-21 11:05:38.634", "4 msec/sample", "2 channels"]
ACQ_HEADER += ["ECG (.05 - 150 Hz)", "mV", "RSP100C", "Volts"]


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("time", ["min", "milliSec", None])
@pytest.mark.parametrize("count", ["400", "400 samples"])
def test_acqknowledge(tmp_path, separator, time, count):
    times = [f"{x:.6g}" for x in TIMES * (1000 if time == "milliSec" else 1 / 60)]
    rows = [[time, "CH1", "CH9"], ["", count, count], *zip(times, ECG, RESP, strict=True)]
    recording = read(
        tmp_path, ACQ_HEADER + [separator.join(map(str, [*row[not time :], ""])) for row in rows]
    )
    assert [(c.name, c.unit) for c in recording.channels] == [
        ("ECG (.05 - 150 Hz)", "mV"),
        ("RSP100C", "Volts"),
    ]
    assert (recording.notes, recording.started_at) == ((), datetime(2025, 2, 21, 11, 5, 38, 634000))
    assert_signals(recording, ECG, RESP)


def test_acqknowledge_with_decimal_commas_cut_short(tmp_path):
    rows = [line.replace(".", ",") for line in lines_of(ECG, RESP, separator="\t")]
    header = [line.replace("4 msec", "0,5 msec") for line in ACQ_HEADER]
    recording = read(tmp_path, [*header, "CH1\tCH2", "900\t900", *rows])
    assert_signals(recording, ECG, RESP, rate_hz=2000)
    assert noted(recording, "promises 900 samples")


def test_acqknowledge_leaves_out_a_slow_channel_without_times(tmp_path):
    rows = lines_of(ECG, [*RESP[::4], *[""] * 300])
    recording = read(tmp_path, [*ACQ_HEADER, "CH1,CH2", "400,100", *rows])
    assert_signals(recording, ECG)
    assert noted(recording, '"RSP100C" was left out')


def test_acqknowledge_header_with_absurd_claims(tmp_path):
    with pytest.raises(InputError, match="claims 999999999 channels"):
        read(tmp_path, ["a", "1 msec/sample", "999999999 channels"])
    with pytest.raises(InputError, match="sample interval"):
        read(tmp_path, ["a", "0 msec/sample", "1 channels", "ECG", "mV", *ECG])


def labchart_block(start_s, has_time=True, interval="0.004 s"):
    rows = lines_of(*([TIMES] if has_time else []), ECG, RESP, separator="\t")
    rows[50] += "\t#* Rest, eyes open #1 go "
    return [
        f"Interval=\t{interval}",
        *([f"ExcelDateTime=\t{45000.5 + start_s / 86400:.16e}\t15/03/23"] if start_s is not None else []),
        *["TimeFormat=\tStartOfBlock", "DateFormat=\t", "ChannelTitle=\tECG\tBelt", "Range=\t2.0 mV\t10.0 V"],
        *rows,
    ]


@pytest.mark.parametrize("has_time", [True, False])
@pytest.mark.parametrize(("starts_s", "gap"), [((0, 10), (1.596, 10)), ((None, None), (1.6, 1.6))])
def test_labchart_blocks_and_comments(tmp_path, has_time, starts_s, gap, any_size):
    recording = read(tmp_path, [line for start_s in starts_s for line in labchart_block(start_s, has_time)])
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [
        ("ECG", "mV", 250),
        ("Belt", "V", 250),
    ]
    assert [found[1:3] for found in recording.gaps] == [gap, gap]
    assert recording.markers == tuple(
        Marker(pytest.approx(start_s + 0.2), text)
        for start_s in (0, gap[1])
        for text in ("Rest, eyes open", "go")
    )
    np.testing.assert_allclose(recording.samples(0)[1:], [np.r_[TIMES, TIMES + gap[1]], np.tile(ECG, 2)])


def test_labchart_with_decimal_commas(tmp_path):
    recording = read(tmp_path, [line.replace(".", ",") for line in labchart_block(0)])
    assert_signals(recording, ECG, RESP)
    assert recording.started_at == datetime(2023, 3, 15, 12)


def test_labchart_blocks_of_different_rates(tmp_path):
    with pytest.raises(InputError, match="differ in rate or channels"):
        read(tmp_path, labchart_block(0) + labchart_block(9, interval="1 ms"))


def test_opensignals_bitalino_with_lost_samples(tmp_path):
    device = {
        "device": "bitalino_rev",
        "sampling rate": 100,
        "column": ["nSeq", "I1", "A1", "A5", "A6"],
        "sensor": ["ECGBIT", "RESPBIT", "RAW"],
        "resolution": [4, 1, 10, 6, 6],
    }
    rows = [f"{row % 16}\t0\t768\t16\t9\t" for row in range(100) if row not in (47, 48, 49)]
    header = [
        "# OpenSignals Text File Format. Version 1",
        f"# {json.dumps({'20:16': device})}",
        "# EndOfHeader",
    ]
    recording = read(tmp_path, header + rows)
    assert [c.kind for c in recording.channels] == [Kind.OTHER, Kind.ECG, Kind.RESP, Kind.UNKNOWN]
    assert [recording.samples(channel).values[0] for channel in (1, 2, 3)] == pytest.approx([0.75, -25, 9])
    assert {gap[1:3] for gap in recording.gaps} == {(0.46, 0.5)}
    with pytest.raises(InputError, match=r"header of table\.csv is damaged"):
        read(tmp_path, [header[0], header[1][:-9], *rows])


def test_polar_ecg_goes_by_the_clock_of_the_sensor(tmp_path):
    start = datetime(2024, 5, 1, 9)
    places = np.r_[0:730, 803:1500]
    phone = [
        (start + timedelta(seconds=int(place) // 73 * 0.56)).isoformat("T", "milliseconds")
        for place in places
    ]
    sensor_ns = 599_616_050_941_733_632 + places * 7_692_288
    rows = lines_of(phone, sensor_ns, np.round(places * 7.692288, 6), places % 99, separator=";")
    recording = read(tmp_path, ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", *rows])
    assert [(c.name, c.unit) for c in recording.channels] == [("ecg", "uV")]
    assert (recording.started_at, len(recording.gaps)) == (start, 1)
    np.testing.assert_allclose(recording.samples(0).times_s, places * 0.007692288, atol=1e-5)


def test_polar_heart_rate_points_to_the_right_file(tmp_path):
    with pytest.raises(InputError, match=r"_RR\.txt"):
        read(tmp_path, ["Phone timestamp;HR [bpm];HRV [ms];", "2025-11-17T17:26:17.052;94;12,1"])


@pytest.fixture
def physio(tmp_path):
    write(tmp_path, ["{}"], "dataset_description.json")
    write(tmp_path, ['{"SamplingFrequency": 9, "Columns": ["cardiac", "respiratory"]}'], "task-a_physio.json")
    write(tmp_path, ['{"SamplingFrequency": 250, "StartTime": -0.5}'], "sub-1/sub-1_task-a_physio.json")
    write(tmp_path, ['{"SamplingFrequency": 7}'], "sub-1/sub-1_task-b_physio.json")
    write(tmp_path, ["onset\tduration\ttrial_type", "0.25\tn/a\tgo"], "task-a_events.tsv")
    path = write(tmp_path, lines_of(ECG, RESP, separator="\t"), "sub-1/func/sub-1_task-a_run-1_physio.tsv.gz")
    path.write_bytes(gzip.compress(path.read_bytes()))
    return path


@pytest.mark.parametrize("by_sidecar", [False, True])
def test_bids_inherits_sidecars_and_events(tmp_path, physio, by_sidecar):
    recording = open_text(tmp_path / "task-a_physio.json" if by_sidecar else physio, None)
    assert (names(recording), recording.channels[0].kind) == (["cardiac", "respiratory"], Kind.PULSE)
    assert (recording.markers, recording.duration_s) == ((Marker(0.75, "go"),), ROWS / 250)
    assert_signals(recording, ECG, RESP)


def test_bids_cardiac_is_an_ecg_where_the_sidecar_says_so(physio):
    write(physio.parent, ['{"cardiac": {"Description": "ECG lead II", "Units": "mV"}}'], "run-1_physio.json")
    channel = open_text(physio, None).channels[0]
    assert (channel.kind, channel.unit) == (Kind.ECG, "mV")


@pytest.mark.parametrize(
    ("sidecar", "message"),
    [
        ('{"Columns": ["cardiac"]}', "sidecar names 1"),
        ('{"SamplingFrequency": "fast"}', "not a number"),
        ('{"SamplingFrequency": 0}', "above 0"),
        ('{"Columns": [', "not valid JSON"),
    ],
)
def test_bids_with_a_wrong_sidecar(physio, sidecar, message):
    write(physio.parent, [sidecar], "run-1_physio.json")
    with pytest.raises(InputError, match=message):
        open_text(physio, None)
