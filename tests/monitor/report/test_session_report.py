import base64
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.recording import Recording, from_arrays
from drivers.simulator import simulate
from drivers.source import Channel, Chunk, Kind, Marker
from monitor.engine.edits import Edits
from monitor.engine.settings import Settings
from monitor.report import write_report
from monitor.report.methods import REFERENCES
from monitor.report.page import clock, number
from monitor.session.offline import analyse
from monitor.session.opened import Opened


def analysed(recording, resp=None, edits=None, **settings):
    opened = Opened(recording, Selection((0,), resp), edits or Edits())
    return analyse(opened, Settings(**{"step_s": 10.0, **settings}))


def page_of(analysis, folder):
    write_report(analysis, folder / "report.html")
    page = (folder / "report.html").read_text("utf-8")
    for picture in re.findall(r'base64,([^"]+)"', page):
        assert ElementTree.fromstring(base64.b64decode(picture)).tag.endswith("svg")
    words = re.sub(r'base64,[^"]+', "", page)
    assert not re.search(r"\b(nan|inf|None(?!:))\b", words)
    return words


def beat_list(duration_s, markers=()):
    rr_ms = 850 + 30 * np.random.default_rng(0).standard_normal(int(duration_s / 0.85))
    beats = Chunk(0, np.cumsum(rr_ms) / 1000, rr_ms)
    channels = (Channel("RR", 0.0, "ms", Kind.BEATS),)
    return Recording("rr.txt", "text", channels, beats.times_s[-1], lambda _: iter([beats]), tuple(markers))


def test_a_full_report_is_self_contained_and_keeps_users_text_as_text(tmp_path):
    text = '<script>"$\\frac{$ 喜 \ud800'
    markers = (Marker(0.0, "relax"), Marker(100.0, text))
    analysis = analysed(replace(simulate(200.0).recording(), name=text, markers=markers), resp=1)
    with ThreadPoolExecutor() as pool:
        page = pool.submit(page_of, analysis, tmp_path).result()
    assert "<b>SIMULATED.</b>" in page
    assert "&lt;script&gt;&#34;$\\frac{$ 喜" in page
    assert not re.search(r'<script|<link|https?:|src="(?!data:)', page)
    assert page.count("<img") == 6
    for stretch in (analysis.summary.whole, *analysis.summary.segments):
        assert f"<td>{stretch.measurement.values['rmssd_ms']:.1f}</td>" in page
    assert "not validated for individuals" in page
    assert "derived from" not in page
    assert "0.10 Hz wide" in page
    assert "Tarvainen" not in page


def test_the_methods_follow_the_settings(tmp_path):
    recording = replace(simulate(130.0).recording(), simulated=False)
    settings = {"profile": "paper", "correction": False, "detrend_lambda": 300.0, "indices": "core"}
    page = page_of(analysed(recording, edits=Edits().exclude(1, 3), window_s=90.0, **settings), tmp_path)
    for said in (
        "paper profile",
        "No automatic correction",
        "λ = 300",
        "90 s window",
        "QRS complexes",
        "Manual",
    ):
        assert said in page
    for unsaid in ("SIMULATED", "0.10 Hz wide", "running envelope", "Mateo", "32 bins"):
        assert unsaid not in page
    assert "derived from the ECG" in page
    assert REFERENCES["Tarvainen et al., 2002"] in page


@pytest.mark.parametrize("samples", [1, 250 * 90])
def test_a_recording_without_beats(tmp_path, samples):
    flat = from_arrays("flat", "text", [Channel("ECG", 250.0)], [np.zeros(samples)])
    page = page_of(analysed(flat), tmp_path)
    assert "No beats were found" in page
    assert "<img" not in page
    assert "Welch" not in page


def test_eight_seconds_give_a_heart_rate_and_say_why_no_more(tmp_path):
    page = page_of(analysed(simulate(8.0).recording(), resp=1, step_s=1.0), tmp_path)
    assert "There are no spectra: needs a minute of signal" in page
    assert re.search(r"Heart rate</span><b>\d\d\.\d</b>", page)


def test_a_day_of_intervals_with_thousands_of_markers_stays_small(tmp_path):
    markers = [Marker(5.0 * trial, f"trial {trial}", 2.0) for trial in range(2000)]
    page = page_of(analysed(beat_list(86_400, markers), step_s=3600.0, indices="core"), tmp_path)
    assert "first 300 of 2000 segments" in page
    assert "wavelet" not in page
    assert "breathing not recorded" in page
    assert (tmp_path / "report.html").stat().st_size < 1_000_000


def test_a_place_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "report.html").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        write_report(analysed(beat_list(5)), tmp_path / "report.html")
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_reports_do_not_load_pyplot():
    code = "import sys, monitor.report; sys.exit('matplotlib.pyplot' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_numbers_and_times():
    assert [number(None), number(-0.001), number(-1.5, 1), number(3.2e-6, 5)] == [
        "–",
        "0.00",
        "−1.5",
        "3.2e−6",
    ]
    assert [clock(59.6), clock(86_400)] == ["1:00", "24:00:00"]


def test_the_robust_methods_name_every_departure_and_core_admits_the_missing_check(tmp_path):
    recording = simulate(130.0).recording()
    full, core = (page_of(analysed(recording, 1, indices=indices), tmp_path) for indices in ("all", "core"))
    for said in ("three ways", "jolts", "(f / 0.1 Hz)³", "0.10 Hz wide", "early beat", "autoregressive"):
        assert said in full
    assert "coupling was tested" in full and "not checked" not in full
    assert "coupling was tested" not in core and "Coupling was not checked" in core
