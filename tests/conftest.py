"""Keeps every test on loopback, off the screen and out of the user's own folders."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

os.environ["LSLAPICFG"] = str(ROOT / "tools" / "emulators" / "lsl_loopback.cfg")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["RHOMAX_DISCOVERY_ADDRESS"] = "127.0.0.1"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """Remembered settings and default session folders go to a scratch folder."""
    monkeypatch.setenv("RHOMAX_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("RHOMAX_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public recordings are absent; set RHOMAX_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def lsl():
    """pylsl, once it is proven to have accepted the loopback configuration.

    liblsl falls back to the whole network, with only a log line, when it rejects the file.
    """
    probe = subprocess.run(
        [sys.executable, "-c", "import pylsl; pylsl.protocol_version()"], capture_output=True, text=True
    )
    if probe.returncode:
        pytest.skip("liblsl cannot be loaded on this machine")
    assert probe.stderr == "", f"liblsl did not accept the loopback configuration: {probe.stderr}"
    import pylsl

    return pylsl
