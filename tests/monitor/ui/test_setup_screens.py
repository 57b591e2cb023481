import shutil
from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt5.QtGui import QDragEnterEvent, QDropEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from drivers.device import Found
from drivers.registry import DEVICES, DeviceChoice
from monitor.session.options import Options
from monitor.ui import flow
from monitor.ui.after.recording_screen import RecordingScreen
from monitor.ui.memory import Memory
from monitor.ui.running.running_screen import RunningScreen
from monitor.ui.setup.connect_screen import ConnectScreen
from monitor.ui.setup.open_screen import OpenScreen
from tests.conftest import ROOT
from tests.monitor.ui.driving import BELT, ECG, RATE_HZ

FIXTURES = ROOT / "tests" / "fixtures"


def test_a_dropped_file_is_asked_about_until_it_opens(user, tmp_path):
    ecg, belt = ECG[: 20 * RATE_HZ], BELT[: 20 * RATE_HZ]
    np.savetxt(path := tmp_path / "lab.csv", np.c_[belt, ecg], delimiter=",", header="a,b", comments="")
    np.savetxt(tmp_path / "belt.txt", belt[::10])
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            user.window, kind(QPoint(9, 9), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier)
        )

    first = user.wait_for(OpenScreen)
    assert user.sees("“Sampling rate”") and not user.sees("--rate")
    user.type("many")
    user.press(Qt.Key_Return)
    assert user.error == "“Sampling rate” must be a number, not 'many'."
    user.type("250,0", first.file_form.inputs["rate"])
    user.click("Open")
    user.wait(lambda: user.screen is not first)
    assert user.sees("1 'a', 2 'b'")
    for name, text in (("ecg", "b"), ("resp_file", tmp_path / "belt.txt"), ("resp_rate", 25)):
        user.type(text, user.screen.file_form.inputs[name])
    user.click("Open")

    opened = user.wait_for(RecordingScreen).recorded.opened
    assert [opened.recording.channels[number].rate_hz for number in opened.analysed] == [250, 25]
    assert opened.selection == ((1,), 2)
    assert Memory.load().recent == [str(path)]


def test_a_file_that_has_gone_is_named(user, tmp_path):
    user.will_pick(tmp_path / "gone.edf")
    user.click("Open a recording…")
    user.wait(lambda: "gone.edf is not there" in user.error)


def test_version_1_settings_load_into_the_forms_and_save_unchanged(user, tmp_path):
    shutil.copy(FIXTURES / "settings-v1.toml", stored := tmp_path / "settings.toml")
    options = Options.load(stored)
    assert (options.window, options.correction, options.sessions) == (90.0, False, tmp_path / "sessions")
    assert options.devices[1] == DeviceChoice("lsl", {"stream": ["Belt", "Stimuli"]})
    user.click("Connect a device")
    screen = user.wait_for(ConnectScreen)
    user.type("P01", screen.session_form.inputs["participant"])
    user.will_pick(stored)
    user.click("Load settings…")
    user.settle()
    assert screen.options() == replace(options, participant="P01")
    user.will_pick(tmp_path / "copy")
    user.click("Save settings…")
    user.settle()
    assert Options.of({"config": tmp_path / "copy.toml"}) == options


def test_the_network_is_searched_only_on_request(user, monkeypatch):
    searches = []
    found = [Found(f"<i>{name}</i>", {"stream": [name]}) for name in ("ECG", "Belt")]
    monkeypatch.setitem(DEVICES, "lsl", replace(DEVICES["lsl"], discover=lambda: searches.append(1) or found))
    flow.show_connect(user.window, Options(devices=(DeviceChoice("biopac", {}), DeviceChoice("lsl", {}))))
    user.settle()
    assert not searches
    user.click("Search the network")
    user.settle()
    device = user.screen.devices[1]
    assert device.found.visibleRegion().boundingRect().height() >= device.found.height() - 1
    for row in range(2):
        place = device.found.visualItemRect(device.found.item(row)).center()
        QTest.mouseClick(device.found.viewport(), Qt.LeftButton, pos=place)
    assert (searches, device.choice()) == ([1], ("lsl", {"stream": ["ECG", "Belt"]}))


def test_a_device_that_cannot_be_opened_says_why_and_can_be_tried_again(user):
    flow.show_connect(user.window, Options(devices=(DeviceChoice("serial", {}),)))
    user.click("Connect")
    user.wait(lambda: "needs its port" in user.error)
    assert user.buttons("Connect") and not user.buttons("Start recording")


def test_channels_without_telling_names_must_be_chosen_and_are_remembered(user, emulator):
    for number, name in enumerate(("left", "right")):
        emulator.graph.channels[number] = replace(emulator.graph.channels[number], label=name)
    view = user.connect(emulator).check.view
    user.click("Start recording")
    assert "Choose which channel is the ECG" in user.error
    view.heart.choice.setCurrentIndex(0)
    view.belt.choice.setCurrentIndex(1)
    user.click("Start recording")
    user.wait(lambda: "cannot be both" in user.error)
    assert user.buttons("Disconnect")
    view.belt.choice.setCurrentIndex(2)
    user.choose("Dark or light")
    user.click("Start recording")
    assert user.wait_for(RunningScreen).session.plan.selection == ((0,), 1)
    remembered = Memory.load().options
    assert (remembered.ecg, remembered.resp) == ("left", "right")
    assert remembered.devices[0].options["port"] == emulator.port


@pytest.mark.parametrize("choice", [DeviceChoice("toaster", {}), DeviceChoice("lsl", {"colour": "red"})])
def test_settings_for_an_unknown_device_or_option_are_refused_in_words(user, choice):
    flow.show_connect(user.window, Options(devices=(choice,)))
    assert "unknown" in user.error
