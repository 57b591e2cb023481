from contextlib import closing
from queue import Empty, SimpleQueue

import numpy as np
import pytest

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.files.registry import open_recording
from drivers.simulator import simulate
from drivers.source import Channel, Chunk, Gap, Kind, Marker, Notice
from monitor.session import acquisition
from monitor.session.options import Options
from monitor.session.preview import Preview
from monitor.session.start import start_live
from tests.running import wait_until

RECORDING = simulate(30.0, ectopic_share=0).recording()
ECG, BELT = RECORDING.samples(0), RECORDING.samples(1)


class Fed:
    """A device that delivers what the test gives it."""

    name = "Fed"

    def __init__(self, channels=RECORDING.channels):
        self.channels, self.batches = channels, SimpleQueue()
        self.opens = self.closes = 0

    def open(self):
        self.opens += 1
        return self.channels

    def read(self, timeout_s):
        try:
            return self.batches.get(timeout=timeout_s)
        except Empty:
            return []

    def close(self):
        self.closes += 1


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(acquisition, "SILENT_AFTER_S", 1e6)


def part(chunk, start_s, end_s):
    inside = (chunk.times_s >= start_s) & (chunk.times_s < end_s)
    return Chunk(chunk.channel, chunk.times_s[inside], chunk.values[inside])


def previewing(source, *events):
    preview = Preview(source)
    source.batches.put(list(events))
    wait_until(lambda: len(preview.recent(events[-1].channel, 1.0)[0]))
    return closing(preview)


def test_good_signals_are_chosen_and_called_good():
    with previewing(Fed(), ECG, BELT) as preview:
        assert preview.guess() == Selection((0,), 1)
        assert preview.guess(ecg="absent") is None
        good, text = preview.ecg_quality(0)
        assert good
        assert 60 < int(text.split()[1]) < 76
        assert preview.belt_quality(1) == (True, "good")
        assert preview.ecg_quality(1).good is False
    assert preview.ecg_quality(0) == (False, "no signal")


def test_too_little_signal_is_not_judged():
    with previewing(Fed(), part(ECG, 0, 2), part(BELT, 0, 2)) as preview:
        assert preview.ecg_quality(0) == preview.belt_quality(1) == (None, "checking")


@pytest.mark.parametrize("fill", [0.0, np.nan])
def test_dead_channels_are_called_bad(fill):
    dead = (chunk._replace(values=np.full(len(chunk.values), fill)) for chunk in (ECG, BELT))
    with previewing(Fed(), *dead) as preview:
        assert preview.ecg_quality(0) == (False, "lead off")
        assert preview.belt_quality(1) == (False, "no breathing")


def test_noise_is_not_called_an_ecg():
    noise = ECG._replace(values=np.random.default_rng(0).standard_normal(len(ECG.values)))
    with previewing(Fed(), noise) as preview:
        assert preview.ecg_quality(0).good is False


def test_a_device_that_sends_beats_is_judged_by_them():
    beats = Chunk(0, np.arange(20) * 0.8, np.full(20, 800.0))
    with previewing(Fed((Channel("RR", 0.0, "ms", Kind.BEATS),)), beats) as preview:
        assert preview.ecg_quality(0) == (True, "good, 75 bpm")


def test_the_handed_over_source_starts_at_zero_and_keeps_its_troubles():
    source = Fed()
    with previewing(source, Notice("rate", "Too slow."), part(ECG, 0, 10)) as preview:
        running = preview.hand_over()
        running.open()
    assert (source.opens, source.closes) == (1, 0)
    source.batches.put([Marker(9.9, "go")])
    source.batches.put([part(ECG, 10, 11)])
    source.batches.put([Gap(1, 2.0, 3.0, "over"), part(BELT, 9, 11), Gap(1, 11.0, 12.0, "lost")])
    notice, marker, ecg, belt, gap = (event for _ in range(3) for event in running.read(0.0))
    assert (notice, marker, gap) == (("rate", "Too slow."), (0.0, "go", 0.0), (1, 1.0, 2.0, "lost"))
    for got, sent in ((ecg, ECG), (belt, BELT)):
        np.testing.assert_array_equal(got.times_s, part(sent, 10, 11).times_s - 10)
        np.testing.assert_array_equal(got.values, part(sent, 10, 11).values)


def test_a_refused_session_leaves_the_preview_running(tmp_path):
    (tmp_path / "file").touch()
    source = Fed()
    with previewing(source, part(ECG, 0, 10)) as preview:
        with pytest.raises(InputError, match="Cannot write"):
            start_live(Options(sessions=tmp_path / "file"), source=preview.hand_over())
        assert preview.running
        session = start_live(Options(out=tmp_path / "out"), source=preview.hand_over())
    source.batches.put([part(ECG, 10, 20), part(BELT, 10, 20)])
    wait_until(lambda: session.now_s > 9)
    session.stop()
    assert session.wait(120)
    assert (source.opens, source.closes) == (1, 1)
    np.testing.assert_allclose(
        open_recording(tmp_path / "out").samples(0).values, part(ECG, 10, 20).values, 1e-6
    )


def test_a_closed_preview_cannot_be_handed_over():
    (preview := Preview(Fed())).close()
    with pytest.raises(InputError, match="no longer connected"):
        preview.hand_over().open()
