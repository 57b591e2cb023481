"""Finds out whether a window can open, without Qt, which aborts the whole process when it cannot."""

import ctypes
import importlib.util
import os
import sys

# What Qt's X11 plug-in and its widgets link against, and the Debian or Ubuntu package of each.
_X11_LIBRARIES = {
    "libxcb.so.1": "libxcb1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_QT_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
}


def why_no_window() -> str:
    """Return the cause and the fix, or an empty string where a window can open."""
    if importlib.util.find_spec("PyQt5") is None:
        return "PyQt5 is not installed. Install it with: pip install PyQt5"
    if not sys.platform.startswith("linux"):
        return ""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    on_wayland = not platform and "WAYLAND_DISPLAY" in os.environ and not os.environ.get("DISPLAY")
    if on_wayland:
        os.environ["QT_QPA_PLATFORM"] = platform = "wayland"
    on_x11 = platform.startswith("xcb") or not platform
    if on_x11 and not os.environ.get("DISPLAY"):
        return "There is no display. Run rhomax on a desktop, or over ssh -X, to get the window."
    needed = _QT_LIBRARIES | (_X11_LIBRARIES if on_x11 else {})
    if missing := [package for library, package in needed.items() if not _loads(library)]:
        return f"The window needs system libraries. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}"
    if on_x11 and not _x_server_answers():
        return f"The display {os.environ['DISPLAY']} does not answer. Check the DISPLAY variable."
    return ""


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed
