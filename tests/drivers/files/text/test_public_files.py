"""Every text file among the public recordings, against a plain reading of it."""

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files.text import open_text
from drivers.files.text.cells import read_cells
from drivers.source import Kind, Marker
from tests.drivers.files.text.tables import assert_signals, names


@pytest.mark.parametrize("record", range(1, 30, 2))
def test_bidmc_times_lose_decimals_after_100_s(data, record):
    path = data / "bidmc" / f"bidmc_{record:02}_Signals.csv.gz"
    recording = open_text(path, None)
    assert {"II", "RESP"} <= set(names(recording))
    assert_signals(recording, *np.loadtxt(path, delimiter=",", skiprows=1).T[1:], rate_hz=125)
    with pytest.raises(InputError, match="holds no ECG"):
        open_text(data / "bidmc" / f"bidmc_{record:02}_Breaths.csv", None)


@pytest.mark.parametrize("name", ["eventrelated", "resting_5min", "resting_8min"])
def test_neurokit_needs_a_rate(data, name):
    path = data / "neurokit" / f"bio_{name}_100hz.csv"
    assert_signals(open_text(path, 100), *np.loadtxt(path, delimiter=",", skiprows=1).T, rate_hz=100)
    with pytest.raises(InputError, match="--rate"):
        open_text(path, None)


def test_bids(data):
    (path,) = (data / "formats" / "bids").rglob("*.tsv.gz")
    recording = open_text(path, None)
    assert recording.channels[0].kind is Kind.PULSE
    assert_signals(recording, *np.loadtxt(path).T, rate_hz=50)


def test_labchart(data):
    path = data / "formats" / "labchart" / "labchart_first_3000_lines.txt"
    recording = open_text(path, None)
    assert (len(recording.markers), recording.markers[0]) == (26, Marker(1.93, "INSPI"))
    assert_signals(recording, *np.loadtxt(path, skiprows=9).T[1:], rate_hz=100)


@pytest.mark.parametrize(
    ("pattern", "kind", "rate_hz", "span"),
    [("ecg*", Kind.ECG, 200, 3 / 1.019), ("*RESP*", Kind.RESP, 1000, 100)],
)
def test_opensignals(data, pattern, kind, rate_hz, span):
    (path,) = (data / "formats" / "opensignals").glob(pattern)
    recording = open_text(path, None)
    _, digital, counts = np.loadtxt(path).T
    assert recording.channels[1].kind is kind
    assert_signals(recording, digital, (counts / 2**16 - 0.5) * span, rate_hz=rate_hz)


def test_rr_list(data):
    path = data / "formats" / "rr" / "rest_rri.txt"
    np.testing.assert_array_equal(open_text(path, None).samples(0).values[1:], np.loadtxt(path))


def test_study(data):
    rows = read_cells(data / "eegmat" / "study.csv")
    assert (len(rows), rows[0]) == (72, {"file": "Subject00_1.edf", "subject": "00", "condition": "rest"})
    with pytest.raises(InputError, match="holds no ECG"):
        open_text(data / "eegmat" / "study.csv", None)
