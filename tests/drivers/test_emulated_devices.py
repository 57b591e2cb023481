"""What holds for the BIOPAC and the serial devices alike."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from drivers import pump
from drivers.biopac.devices import ACQKNOWLEDGE, HARDWARE_API
from drivers.errors import InputError
from drivers.serial_port.device import SERIAL
from drivers.source import drain
from tests.conftest import ROOT
from tests.drivers.bench import Tap, generated, tapped, wait_for
from tests.drivers.events import PATIENCE_S
from tests.drivers.serial_port.test_serial_source import CASES
from tools.emulators.acqknowledge import AcqKnowledgeEmulator
from tools.emulators.biopac import HardwareEmulator, find_compiler
from tools.emulators.signals import load_signals

DEVICES = {device.name: device for device in (HARDWARE_API, ACQKNOWLEDGE, SERIAL)}
needs_everything = pytest.mark.skipif(
    os.name == "nt" or not find_compiler(), reason="needs pseudo-terminals and a C compiler"
)


def test_the_descriptions_import_nothing_heavy():
    code = (
        "import sys, drivers.biopac.devices, drivers.serial_port.device;"
        "sys.exit(bool({'numpy', 'serial'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
def test_a_source_is_made_from_the_defaults(device):
    options = {option.name: "COM9" if option.required else option.default for option in device.options}
    source = device.make(**options)
    assert source.name
    source.close()


@needs_everything
def test_every_driver_survives_five_seconds_without_its_reader():
    ecg, resp = generated(1000.0)
    with contextlib.ExitStack() as stack:
        rigs = [
            (HARDWARE_API, HardwareEmulator(ecg, resp), np.testing.assert_array_equal),
            (ACQKNOWLEDGE, AcqKnowledgeEmulator(ecg, resp), np.testing.assert_array_equal),
            *((SERIAL, case.start(speed=1), case.assert_ecg) for case in list(CASES.values())[:5]),
        ]
        taps = [stack.enter_context(tapped(device, stack.enter_context(unit))) for device, unit, _ in rigs]
        time.sleep(5)
        for tap, (_, emulator, assert_equal) in zip(taps, rigs, strict=True):
            count = round(5.2 * emulator.rate_hz)
            tap.until_count(count)
            assert_equal(tap.values()[:count], generated(emulator.rate_hz).ecg[:count])
            assert tap.gaps == []


@needs_everything
@pytest.mark.parametrize(
    "command", ["biopac", "acqknowledge --port 0 --discovery-port 0", "serial_text --style header"]
)
def test_the_printed_command_connects_to_the_emulator(command, tmp_path):
    path = tmp_path / "rest.csv"
    np.savetxt(path, np.column_stack(generated(250.0)), delimiter=",", header="ECG,RESP", comments="")
    module, *flags = command.split()
    arguments = [sys.executable, "-m", f"tools.emulators.{module}", str(path), "--file-rate", "250", *flags]
    with subprocess.Popen(
        arguments,
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            _, _, name, *words = shlex.split(
                next(line for line in process.stdout if line.startswith("rhomax"))
            )
            words = ["--port", *words] if name == "serial" else words
            types = {"--" + option.name.replace("_", "-"): option for option in DEVICES[name].options}
            pairs = zip(words[::2], words[1::2], strict=True)
            options = {types[flag].name: types[flag].type(value) for flag, value in pairs}
            with contextlib.closing(DEVICES[name].make(**options)) as source:
                assert Tap(source).until_count(50).channels[0].name.startswith("ECG")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_S) == 0


def test_a_file_is_brought_to_the_devices_rates(tmp_path):
    ecg, _ = generated(250.0)
    path = tmp_path / "heart.csv"
    np.savetxt(path, 700 + 200 * ecg, header="ECG", comments="")
    signals = load_signals(path, 1000.0, 125.0, file_rate_hz=250.0)
    np.testing.assert_allclose(signals.ecg[::4], ecg, atol=0.03)
    assert len(signals.resp) == len(ecg[::2])
    assert not signals.resp.any()
    with pytest.raises(InputError):
        load_signals(tmp_path / "absent.csv", 250.0)


@needs_everything
@pytest.mark.parametrize("kind", ["biopac", "acqknowledge", *list(CASES)[:5]])
def test_draining_delivers_the_whole_backlog(kind, monkeypatch):
    kept, keep = [], pump.Pump._keep
    monkeypatch.setattr(pump.Pump, "_keep", lambda *call: kept.append(len(call[1])) or keep(*call))
    monkeypatch.setattr(pump, "MAX_TAKE_BYTES", 1)
    makers = {"biopac": HardwareEmulator, "acqknowledge": AcqKnowledgeEmulator}
    emulator = makers[kind](*generated(1000.0)) if kind in makers else CASES[kind].start(speed=1)
    with emulator, tapped(DEVICES.get(kind, SERIAL), emulator) as tap:
        before = len(kept)
        wait_for(lambda: len(kept) > before + 20)
        tap.take(drain(tap.source))
        count = tap.count()
        assert tap.source.read(0.0) == []
    assert count >= 10
    assert_equal = CASES[kind].assert_ecg if kind in CASES else np.testing.assert_array_equal
    assert_equal(tap.values(), generated(emulator.rate_hz).ecg[:count])
