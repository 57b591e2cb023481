"""Sets rhomax up in a virtual environment beside this checkout, and runs it. Needs only Python 3.11 or newer.

python tools/run.py demo          any rhomax command line; with none, the start screen
python tools/run.py --tests       the tests; further arguments go to pytest
python tools/run.py --checks      ruff, mypy and import-linter
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = Path(os.environ.get("RHOMAX_VENV") or ROOT / ".venv").absolute()
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))
OLDEST_PYTHON = (3, 11)

# The vendor's BITalino client checks our emulator. It pins a Bluetooth library that a serial port does not need.
TEST_CLIENT = ("--no-deps", "bitalino==1.2.6")
CHECKS = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",))


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        print(f"rhomax needs Python 3.11 or newer, and this is {sys.version.split()[0]}.", file=sys.stderr)
        return 2
    task = arguments[0] if arguments[:1] in (["--tests"], ["--checks"]) else ""
    try:
        install(for_development=bool(task))
        forget_stale_kernels()
    except (OSError, subprocess.CalledProcessError):
        print(
            f"Setting up {ENVIRONMENT} failed; the cause is above. Check the connection to the package index. "
            "On Debian or Ubuntu, Python also needs: sudo apt-get install python3-venv",
            file=sys.stderr,
        )
        return 2
    # Ctrl-C reaches the program too, which must be left the time to finish its files.
    signal.signal(signal.SIGINT, lambda *_: None)
    if task == "--tests":
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    if task == "--checks":
        return max(subprocess.call([str(SCRIPTS / tool), *rest], cwd=ROOT) for tool, *rest in CHECKS)
    return subprocess.call([str(SCRIPTS / "rhomax"), *arguments])


def install(*, for_development: bool) -> None:
    """Install once, and again when the dependencies change or the checkout moves."""
    stamp = ENVIRONMENT / "rhomax-installed.txt"
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    installed = stamp.read_text(encoding="ascii") if stamp.exists() and Path(PYTHON).exists() else ""
    wanted = f"{state} development" if for_development else state
    if installed.startswith(wanted):
        return
    print(f"Installing rhomax into {ENVIRONMENT}. The first time takes a few minutes.", flush=True)
    subprocess.check_call([sys.executable, "-m", "venv", str(ENVIRONMENT)])
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.check_call([*pip, "--editable", ".[dev]" if for_development else "."], cwd=ROOT)
    if for_development:
        subprocess.check_call([*pip, *TEST_CLIENT])
    stamp.write_text(wanted, encoding="ascii")


def forget_stale_kernels() -> None:
    """numba notices a change to a kernel's own file, but not to one that it calls, as after a ``git pull``."""
    newest = max(path.stat().st_mtime for path in (ROOT / "dsp").rglob("*.py"))
    for cached in (ROOT / "dsp").rglob("*.nb[ic]"):
        if cached.stat().st_mtime < newest:
            cached.unlink()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
