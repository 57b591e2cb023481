import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import rhomax
from tests.signals import arrays, comparable, opened_from, run, steady, write_csv

TRUTH = steady(130.0)


def test_analyze_returns_what_it_writes(tmp_path):
    result = rhomax.analyze(str(write_csv(tmp_path / "a.csv", TRUTH)), step=10, ecg=1, out=tmp_path / "out")
    written = pd.read_csv(tmp_path / "out" / "windows.csv")
    assert list(result.windows) == list(written)
    np.testing.assert_allclose(result.windows[list(rhomax.INDICES)], written[list(rhomax.INDICES)], rtol=1e-6)
    assert result.summary == json.loads((tmp_path / "out" / "summary.json").read_text())
    assert result.whole["hr_bpm"] == pytest.approx(68, abs=1.5)
    np.testing.assert_allclose(result.beats.time_s, TRUTH.beat_times_s, atol=0.004)


def test_detect_beats_takes_any_sequence():
    ecg = np.round(arrays(TRUTH)[0] * 1000).astype(np.int16)
    for given in (ecg, ecg.tolist(), pd.Series(ecg), ecg[:, None]):
        np.testing.assert_allclose(rhomax.detect_beats(given, 250), TRUTH.beat_times_s, atol=0.004)
    assert len(rhomax.detect_beats([], 250)) == len(rhomax.detect_beats([1.0], 250)) == 0


def test_schf_of_beats_and_a_belt():
    belt = arrays(TRUTH)[1]
    band = rhomax.schf(np.repeat(TRUTH.beat_times_s, 2)[::-1], belt, 25)
    assert (band.status, band.rho_max > 0.9, band.low_hz < band.breathing_hz < band.high_hz) == (
        "ok",
        True,
        True,
    )
    assert rhomax.schf(TRUTH.beat_times_s[:20], belt, 25)[:2] == ("too_short", None)
    assert rhomax.schf([], [], 25)[:2] == ("no_ecg", None)


def test_a_monitor_gives_the_rows_of_analyze():
    monitor, rows = rhomax.Monitor(250, 25, step=10), []
    for ecg, belt in zip(*(np.array_split(signal, 97) for signal in arrays(TRUTH)), strict=True):
        rows += monitor.push(ecg, belt)
    assert comparable([*rows, *monitor.finish()]) == comparable(
        run(opened_from(TRUTH), step_s=10.0)[0].values()
    )
    assert len(monitor.beats()) == len(TRUTH.beat_times_s)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rhomax.analyze("missing.csv"), "missing.csv"),
        (lambda: rhomax.analyze("missing.csv", windw=60), "no option 'windw'"),
        (lambda: rhomax.detect_beats(np.zeros((2, 500)), 250), "one series"),
        (lambda: rhomax.detect_beats(np.zeros(500), 0), "rate"),
        (lambda: rhomax.schf([1, np.nan], [0], 25), "NaN"),
        (lambda: rhomax.Monitor(250, resp=25), "no option 'resp'"),
        (lambda: rhomax.Monitor(250, 0.4), "at least 1.6"),
        (lambda: rhomax.Monitor(10), "at least 50"),
        (lambda: rhomax.Monitor(250).push(resp=[1]), "resp_rate"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(rhomax.InputError, match=words):
        call()


def test_help_loads_nothing_heavy():
    code = "import sys, rhomax, monitor.cli.main as m; m.run(['--help']); "
    code += "print({'numpy', 'numba', 'PyQt5'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith(
        "set()\n"
    )
