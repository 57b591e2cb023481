"""The makers' own clients read the emulators, which shows that emulator and driver do not share a mistake."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.drivers.bench import FAST, generated, wait_for
from tests.drivers.events import PATIENCE_S
from tools.emulators.serial_bitalino import BitalinoEmulator
from tools.emulators.serial_cyton import CytonEmulator

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")

# In a process of its own, since its native threads cannot be interrupted. The board is a serial one, and
# is given nothing but the pseudo-terminal.
BRAINFLOW_CLIENT = """
import json, sys, time
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

BoardShim.disable_board_logger()
parameters = BrainFlowInputParams()
parameters.serial_port = sys.argv[1]
board = BoardShim(BoardIds.CYTON_BOARD, parameters)
board.prepare_session()
board.start_stream()
while board.get_board_data_count() < 500:
    time.sleep(0.01)
data = board.get_board_data()
board.release_session()
print(json.dumps(data[:9, :500].tolist()))
"""


def test_bitalino_client_reads_every_number_of_inputs():
    bitalino = pytest.importorskip("bitalino")
    ecg, resp = generated(1000.0)
    expected = np.column_stack(
        [
            512 + ecg * 1024 / 3,
            512 + resp * 307.2,
            *(np.full(len(ecg), level) for level in (300, 400, 31, 37)),
        ]
    )
    with BitalinoEmulator(ecg, resp, speed=FAST, until_s=0) as emulator:
        client = bitalino.BITalino(str(Path(emulator.port).resolve()), timeout=PATIENCE_S)
        try:
            assert client.isBitalino52
            for inputs in range(1, 7):
                client.start(1000, list(range(inputs)))
                emulator.play_until(inputs / 4)
                rows = client.read(250)
                client.stop()
                wait_for(lambda: not emulator.streaming)
                np.testing.assert_array_equal(rows[:, 0], np.arange(250) % 16)
                played = expected[250 * (inputs - 1) : 250 * inputs, :inputs]
                np.testing.assert_allclose(rows[:, 5:], played, rtol=0, atol=0.501)
        finally:
            client.close()
    assert emulator.asked_rate_hz == 1000


def test_brainflow_reads_the_cyton():
    pytest.importorskip("brainflow")
    ecg, resp = generated(250.0)
    with CytonEmulator(ecg, resp, speed=20, until_s=4) as emulator:
        command = [sys.executable, "-c", BRAINFLOW_CLIENT, str(Path(emulator.port).resolve())]
        output = subprocess.run(command, stdout=subprocess.PIPE, timeout=PATIENCE_S, check=True).stdout
    rows = np.array(json.loads(output))
    np.testing.assert_array_equal(rows[0], np.arange(1, 501) % 256)
    expected = [ecg[:500], resp[:500], *(np.full(500, -number) for number in range(3, 9))]
    np.testing.assert_allclose(rows[1:], 1000 * np.array(expected), rtol=0, atol=0.02)
