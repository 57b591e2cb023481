"""A second file, an event table and a trigger channel."""

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import lfilter

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.files.inputs import open_inputs
from drivers.source import Marker
from tests.drivers.files.builders import read_all, write_edf

RATE_HZ = 1000
TIMES_S = np.arange(130 * RATE_HZ) / RATE_HZ
ONSETS_S = [5, 59.999, 100]


def triggered(folder, values):
    np.savez(folder / "a.npz", ecg=np.zeros(len(values)), line=values, fs=RATE_HZ)
    return open_inputs(folder / "a.npz", trigger="line")


def pulses(lengths_s):
    return sum((at <= TIMES_S) & (at + on > TIMES_S) for at, on in zip(ONSETS_S, lengths_s, strict=True))


def test_the_second_files_belt_replaces_the_first_ones(tmp_path):
    write_edf(tmp_path / "a.edf", 200)
    wavfile.write(tmp_path / "b.wav", 10, np.arange(2000, dtype=np.int16))
    recording = open_inputs(tmp_path / "a.edf", resp_file=tmp_path / "b.wav")
    assert select_channels(recording.channels, None, None, "") == Selection((0,), 2)
    np.testing.assert_array_equal(read_all(recording)[2], [np.arange(2000) / 10, np.arange(2000)])
    assert (np.diff([chunk.times_s[0] for chunk in recording.chunks([0, 2])]) >= 0).all()
    assert recording.notes == ()


def test_the_rate_of_the_second_file(tmp_path):
    for name in ("a.npy", "b.npy"):
        np.save(tmp_path / name, TIMES_S)
    files = {"path": tmp_path / "a.npy", "resp_file": tmp_path / "b.npy"}
    assert open_inputs(**files, rate_hz=500).channels[1].rate_hz == 500
    recording = open_inputs(**files, rate_hz=500, resp_rate_hz=50)
    assert recording.channels[1].rate_hz == 50
    assert "start together" in recording.notes[0]
    write_edf(tmp_path / "a.edf")
    with pytest.raises(InputError, match="--resp-rate"):
        open_inputs(tmp_path / "a.edf", resp_file=tmp_path / "b.npy")
    with pytest.raises(InputError, match="--resp-file"):
        open_inputs(tmp_path / "a.edf", resp_rate_hz=10)


def test_choosing_among_the_second_files_channels(tmp_path):
    write_edf(tmp_path / "a.edf")
    np.savez(tmp_path / "b.npz", left=TIMES_S, right=-TIMES_S, fs=100)
    with pytest.raises(InputError, match=r"(?s)2 'right'.*--resp"):
        open_inputs(tmp_path / "a.edf", resp_file=tmp_path / "b.npz")
    recording = open_inputs(tmp_path / "a.edf", resp_file=tmp_path / "b.npz", resp="2")
    assert select_channels(recording.channels, None, None, "").resp == 2
    np.testing.assert_array_equal(recording.samples(2).values, -TIMES_S)


def test_events_join_the_files_own(tmp_path):
    write_edf(tmp_path / "a.edf")
    (tmp_path / "e.tsv").write_text(
        "onset\tduration\ttrial_type\n3\t1\tjoy\n9000\t0\tlate\n", encoding="utf-8"
    )
    recording = open_inputs(tmp_path / "a.edf", events=tmp_path / "e.tsv")
    assert [marker.text for marker in recording.markers] == ["Größe", "joy", "task", "late"]
    assert "1 of 2 events lie outside" in recording.notes[0]


@pytest.mark.parametrize("rest", [0, 255])
def test_digital_codes(tmp_path, rest):
    values = np.full(len(TIMES_S), float(rest))
    values[1000], values[1001:1010], values[1010:1100] = 1, 3, 12
    values[59_990:60_010], values[70_000], values[80_000:80_500] = 7, 9, np.nan
    assert triggered(tmp_path, values).markers == (
        Marker(1.001, "3"),
        Marker(1.01, "12"),
        Marker(59.99, "7"),
        Marker(70, "9"),
    )


@pytest.mark.parametrize("lengths_s", [(0.05, 0.05, 0.05), (50, 35, 25)])
@pytest.mark.parametrize(("rest", "height", "step"), [(0.1, 4.9, 1e-9), (3.0, -2.0, 1e-9), (20, 100, 1)])
def test_noisy_pulses_with_slow_edges(tmp_path, rest, height, step, lengths_s):
    noise = np.random.default_rng(0).normal(0, 0.02, len(TIMES_S))
    values = rest + height * (lfilter([0.3], [1, -0.7], pulses(lengths_s)) + noise)
    markers = triggered(tmp_path, np.rint(values / step) * step).markers
    assert [marker.text for marker in markers] == ["line"] * 3
    np.testing.assert_allclose([marker.time_s for marker in markers], ONSETS_S, atol=0.004)


def test_a_flickering_screen_is_one_event(tmp_path):
    values = pulses((1, 1, 1)) * (TIMES_S * 60 % 1 < 0.6) + np.random.default_rng(0).normal(
        0, 0.01, len(TIMES_S)
    )
    np.testing.assert_allclose([m.time_s for m in triggered(tmp_path, values).markers], ONSETS_S, atol=0.01)


def test_a_channel_without_pulses(tmp_path):
    assert "holds no events" in triggered(tmp_path, np.zeros(100)).notes[0]
    with pytest.raises(InputError, match="no pulses"):
        triggered(tmp_path, np.random.default_rng(0).normal(size=len(TIMES_S)))
