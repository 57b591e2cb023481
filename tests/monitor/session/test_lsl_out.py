import math
import sys
import time
import uuid

import pytest

from drivers.errors import InputError
from drivers.lsl.streams import visible
from monitor.session.lsl_out import LslOut
from tests.drivers.events import PATIENCE_S

COLUMNS = [("hr_bpm", "bpm", "Heart rate"), ("rho_max", "", "Largest ρ <between> spectra & more")]


def connect(lsl, source_id, what):
    (info,) = lsl.resolve_byprop("source_id", f"{source_id}-{what}", timeout=PATIENCE_S)
    assert info.name() == f"rhomax-{what}"
    assert visible([info]) == []
    inlet = lsl.StreamInlet(info)
    inlet.open_stream(PATIENCE_S)
    return inlet


def test_results_arrive_with_their_metadata_and_their_moments(lsl):
    source_id = uuid.uuid4().hex
    out = LslOut(COLUMNS, 0.5, source_id)
    indices, beats, state, markers = (
        connect(lsl, source_id, w) for w in ("indices", "beats", "state", "markers")
    )
    info = indices.info(PATIENCE_S)
    assert (info.nominal_srate(), info.get_channel_labels()) == (2.0, ["hr_bpm", "rho_max"])
    assert info.get_channel_units()[0] == "bpm"
    assert info.desc().child("channels").last_child().child_value("description") == COLUMNS[1][2]
    assert "1 ectopic" in beats.info(PATIENCE_S).as_xml()
    assert markers.info(PATIENCE_S).type() == "Markers"

    before_s, host_s, after_s = lsl.local_clock(), time.perf_counter(), lsl.local_clock()
    out.push_indices([61.25, math.nan], host_s - 3)
    out.push_beat(812.5, "ectopic", host_s)
    out.push_beat(800.0, "unheard of", host_s)
    out.push_state("relaxed", "ok", host_s)
    out.push_marker("Stimulus ü", host_s)

    values, stamp_s = indices.pull_sample(PATIENCE_S)
    assert values == pytest.approx([61.25, math.nan], nan_ok=True)
    assert before_s - 0.001 < stamp_s + 3 < after_s + 0.001
    assert beats.pull_sample(PATIENCE_S)[0] == [812.5, 1]
    assert beats.pull_sample(PATIENCE_S)[0][1] > 1
    assert state.pull_sample(PATIENCE_S)[0] == ["relaxed", "ok"]
    assert markers.pull_sample(PATIENCE_S)[0] == ["Stimulus ü"]

    out.close()
    out.push_marker("too late", host_s)
    out.close()
    assert lsl.resolve_byprop("source_id", f"{source_id}-markers", timeout=0.7) == []


def test_without_liblsl_the_error_gives_the_fix(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match="PYLSL_LIB"):
        LslOut(COLUMNS, 1.0, "x")
