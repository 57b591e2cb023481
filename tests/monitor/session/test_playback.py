from math import inf

import numpy as np
import pytest

from monitor.engine.indices import INDICES
from monitor.session.offline import analyse
from monitor.session.options import Options
from monitor.session.playback import Playback
from monitor.session.start import open_demo
from tests.running import wait_until

OPTIONS = Options(step=5.0, baseline=30.0)


@pytest.fixture(scope="module")
def opened():
    return open_demo(Options(duration=150.0))


@pytest.fixture(scope="module")
def straight(opened):
    rows = {}
    analysis = analyse(opened, OPTIONS.analysis()[0], on_row=lambda row: rows.update({row.time_s: row}))
    return rows, analysis.trends


@pytest.fixture
def playback(opened):
    playback = Playback(opened, OPTIONS, speed=1e-6)
    playback.source.paused = True
    yield playback
    playback.close()


def test_after_any_seek_the_numbers_are_those_of_playing_through(playback, straight):
    rows, trends = straight
    for target_s in (103.0, 68.0, 133.0, 8.0):
        playback.seek(target_s)
        row_s = target_s - 3
        wait_until(lambda row_s=row_s: (row := playback.session.snapshot().row) and row.time_s == row_s)
        snapshot = playback.session.snapshot()
        assert (snapshot.now_s, playback.source.paused) == (target_s, True)
        assert snapshot.row.values == rows[row_s].values
        assert snapshot.row.emotion.state == rows[row_s].emotion.state
        for got, expected in zip(
            playback.session.trends.series(*INDICES), trends.series(*INDICES), strict=True
        ):
            np.testing.assert_array_equal(got, expected[: round(row_s / 5)])
    assert "rho_max" in rows[100.0].values


def test_a_finished_replay_can_be_played_again_without_touching_its_results(opened, tmp_path):
    playback = Playback(opened, Options(step=50.0, out=tmp_path), speed=inf)
    assert playback.session.wait(120)
    written = (tmp_path / "windows.csv").read_bytes()
    playback.source.paused = True
    playback.seek(20.0)
    wait_until(lambda: playback.session.now_s == 20.0)
    playback.close()
    assert (tmp_path / "windows.csv").read_bytes() == written


def test_seeks_stay_within_the_recording(playback):
    playback.seek(1e9)
    wait_until(lambda: playback.session.now_s == 150.0)
    playback.seek(-5.0)
    assert playback.session.now_s == 0.0


def test_a_seek_that_comes_after_closing_starts_nothing(playback):
    playback.close()
    playback.seek(0.0)
    assert playback.session.finished
