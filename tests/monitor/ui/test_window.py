import shutil
import threading

import pytest
from PyQt5.QtGui import QTextDocument

from monitor.cli import flags
from monitor.clock import clock
from monitor.session.folders import settings_folder
from monitor.session.options import Options
from monitor.ui.memory import OPTIONS_FILE, WINDOW_FILE, Memory
from monitor.ui.setup.fields import FILE
from monitor.ui.words import tip, without_flags
from tests.conftest import ROOT


def test_version_1_of_what_is_remembered_opens():
    shutil.copy(ROOT / "tests" / "fixtures" / "window-v1.toml", settings_folder() / WINDOW_FILE)
    recent = [r"D:\study\P01_2026-03-02_101500\recording.xdf"]
    assert Memory.load() == Memory("light", recent, ["pacer"], ["cough", "", "talks"])


@pytest.mark.parametrize("text", ["[[", "recent = 3", "format_version = 2\ntheme = 'light'"])
def test_a_damaged_memory_counts_as_none(text):
    for name in (WINDOW_FILE, OPTIONS_FILE):
        (settings_folder() / name).write_text(text, encoding="utf-8")
    assert Memory.load() == Memory()


def test_the_participant_is_not_remembered(tmp_path):
    Memory().keep_options(Options(participant="P01", out=tmp_path, window=60.0))
    assert Memory.load().options == Options(window=60.0)


def test_cancelled_work_frees_the_window_and_its_result_is_disposed_of(user):
    go, used, discarded = threading.Event(), [], []
    user.window.work("Waiting.", lambda _: go.wait(120) and "device", used.append, discard=discarded.append)
    assert user.sees("Waiting.") and not user.buttons("Run the demo")
    user.click("Cancel")
    assert user.buttons("Run the demo")
    go.set()
    user.settle()
    assert (used, discarded) == ([], ["device"])


def test_a_tooltip_shows_markup_as_text(qapp):
    (document := QTextDocument()).setHtml(tip("<img src=x> & <b>"))
    assert document.toPlainText() == "<img src=x> & <b>"


def test_messages_name_fields_instead_of_flags():
    assert without_flags("a--b.csv: give it with --resp-rate (--ecg).") == (
        "a--b.csv: give it under “Its sampling rate” (“ECG”)."
    )


def test_times_read_as_a_clock():
    assert [clock(time_s) for time_s in (-1, 59.9, 60, 86_399)] == ["0:00", "0:59", "1:00", "23:59:59"]


def test_the_open_form_has_a_field_for_every_flag_of_a_file():
    assert {flag.name for flag in flags.FILE_INPUTS} <= {field.name for field in FILE}
