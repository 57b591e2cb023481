"""What differs on Windows, with its calls stood in for."""

import ctypes
import sys
from pathlib import Path
from unittest import mock

import pytest

from drivers.errors import InputError
from monitor.cli import devices
from monitor.session import awake
from monitor.session.acquisition import Acquisition
from monitor.session.alarms import Alarms
from monitor.session.folders import make_writable

WINDOWS = mock.Mock(spec=sys, platform="win32")


def test_the_computer_stays_awake_while_a_source_is_read(monkeypatch):
    windll = mock.Mock()
    monkeypatch.setattr(awake, "sys", WINDOWS)
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    requests, seen = windll.kernel32.SetThreadExecutionState.call_args_list, []
    source = mock.Mock(read=lambda _: seen.append(len(requests)))
    Acquisition(source, (), Alarms()).thread.run()
    assert seen == [1]
    assert [call.args[0].value for call in requests] == [0x80000001, 0x80000000]


def test_printed_commands_suit_the_command_prompt(monkeypatch):
    monkeypatch.setattr(devices, "sys", WINDOWS)
    assert devices._quote(iter(["--stream", "Polar H10"])) == '--stream "Polar H10"'


def test_a_folder_is_tried_once_and_left_as_it_was(tmp_path, monkeypatch):
    make_writable(tmp_path)
    assert not list(tmp_path.iterdir())
    refuse = mock.Mock(side_effect=PermissionError(13, "Access is denied"))
    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(InputError, match="Cannot write"):
        make_writable(tmp_path)
    assert refuse.call_count == 1
