"""The package works once installed, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    (built,) = folder.iterdir()
    return built


def test_the_wheel_has_every_file_of_the_packages_and_no_other(wheel):
    sources = [path for package in ("drivers", "dsp", "monitor") for path in (ROOT / package).rglob("*")]
    expected = {
        path.relative_to(ROOT).as_posix()
        for path in sources
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == {*expected, "rhomax.py"}


def test_the_installed_demo_compiles_with_a_note_and_runs(wheel, tmp_path):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel]
    subprocess.run(pip, check=True, capture_output=True)
    demo = [sys.executable, "-m", "rhomax", "demo", "--no-gui", "--speed", "max", "--duration", "130"]
    environment = {**os.environ, "PYTHONPATH": str(site), "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(demo, cwd=tmp_path, env=environment, capture_output=True, encoding="cp1252")
    assert done.returncode == 0, done.stderr
    assert "Compiling" in done.stdout
    assert "Whole recording: Heart rate 6" in done.stdout
    assert list(site.glob("dsp/__pycache__/*.nbi"))
