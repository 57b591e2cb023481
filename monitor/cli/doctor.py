"""``rhomax doctor``."""

import platform
import re
import shutil
import sys
from collections.abc import Iterator

from drivers.device import Check
from drivers.errors import InputError
from drivers.registry import DEVICES
from monitor import __version__
from monitor.cli.output import say
from monitor.ui.display import why_no_window


def doctor() -> None:
    """Check the installation, and say how to fix what is wrong."""
    checks = [*_versions(), _display(), _sessions_folder()]
    checks += [check for device in DEVICES.values() if device.check for check in device.check()]
    width = max(len(check.subject) for check in checks)
    for subject, finding, fix in checks:
        say(f"{'!! ' if fix else 'ok '} {subject:{width}}  {finding}")
        if fix:
            say(f"    {'':{width}}  Fix: {fix}")


def _versions() -> Iterator[Check]:
    from importlib import metadata

    yield Check("rhomax", __version__)
    yield Check(
        "Python",
        f"{platform.python_version()}, {64 if sys.maxsize > 2**32 else 32}-bit, on {platform.platform()}",
    )
    try:
        requirements = metadata.requires("rhomax") or []
    except metadata.PackageNotFoundError:
        yield Check("Packages", "rhomax is not installed", "run 'pip install .' in its folder")
        return
    for name in (re.split(r"[^\w.-]", line)[0] for line in requirements if "extra ==" not in line):
        try:
            yield Check(name, metadata.version(name))
        except metadata.PackageNotFoundError:
            yield Check(name, "not installed", f"pip install {name}")


def _display() -> Check:
    cause, _, fix = why_no_window().partition(". ")
    return Check("Display", cause or "a window can open", fix)


def _sessions_folder() -> Check:
    from monitor.session.folders import LEAST_FREE_BYTES, make_writable, sessions_folder

    folder = sessions_folder()
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    try:
        make_writable(existing)
    except InputError:
        return Check("Sessions folder", f"{folder} cannot be written to", "give another folder with --out")
    free_bytes = shutil.disk_usage(existing).free
    fix = "make room, or give another folder with --out" if free_bytes < 20 * LEAST_FREE_BYTES else ""
    return Check("Sessions folder", f"{folder}, {free_bytes / 1e9:.1f} GB free", fix)
