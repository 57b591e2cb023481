"""A BIOPAC unit as a source, through the Hardware API's lossless streaming."""

import ctypes
import math
import os
import sys
import threading
import time
from pathlib import Path

import numpy as np

from drivers.biopac.edges import EdgeMarkers
from drivers.biopac.mpdev import STATUS_CODES, SUCCESS, Library, explain, find_library, make_flags
from drivers.biopac.settings import USB, HardwareSettings
from drivers.errors import InputError, SourceLostError
from drivers.pump import Pump
from drivers.source import Channel, Chunk, Event, Kind, Notice

REQUEST_S = 0.025
VALUE_BYTES = ctypes.sizeof(ctypes.c_double)
LAST_REQUEST_S = 0.25
SHUTDOWN_S = 3.0
ECG_PRESET = "a102"

_unit_in_use = threading.Lock()
"""No call of the DLL takes a handle, so a second reader would steal values from the first."""


class HardwareSource:
    """See `drivers.source.Source`. Digital lines follow the analog inputs as channels of their own."""

    def __init__(self, settings: HardwareSettings) -> None:
        self._settings = settings
        self._channels = _describe(settings)
        self._library: Library | None = None
        self._pump: Pump[bytes] | None = None
        self._frames = 0
        self._partial = b""
        self._edges = EdgeMarkers({})

    @property
    def name(self) -> str:
        return f"BIOPAC {self._settings.model.upper()}"

    def open(self) -> tuple[Channel, ...]:
        self.close()
        library = Library(find_library(self._settings.dll))
        if not _unit_in_use.acquire(blocking=False):
            raise InputError(
                "The Hardware API is still busy with an earlier connection, and it serves one at a time. "
                "If that lasts, switch the unit off and on, or restart rhomax."
            )
        self._library = library
        try:
            self._connect(library)
            self._configure(library)
            library.require("start the Hardware API's buffering", "startMPAcqDaemon")
            library.require(f"start the {self.name}", "startAcquisition")
        except BaseException:
            self.close()
            raise
        self._rewind()
        frames = math.ceil(REQUEST_S * self._settings.rate)
        buffer = (ctypes.c_double * (frames * len(self._channels)))()
        self._pump = Pump(self.name, lambda: self._receive(library, buffer))
        return self._channels

    def read(self, timeout_s: float) -> list[Event]:
        if self._pump is None:
            raise SourceLostError(f"The {self.name} is not open.")
        data = self._partial + b"".join(self._pump.take(timeout_s))
        width = len(self._channels)
        count = len(data) // (width * VALUE_BYTES)
        self._partial = data[count * width * VALUE_BYTES :]
        if not count:
            return []
        frames = np.frombuffer(data, np.float64, count * width).reshape(count, width)
        times_s = np.arange(self._frames, self._frames + count) / self._settings.rate
        chunks = [Chunk(channel, times_s, frames[:, channel].copy()) for channel in range(width)]
        notices = [] if self._frames else self._warn_of_gain()
        self._frames += count
        return [*chunks, *self._edges.find(chunks), *notices]

    def drain(self) -> list[Event]:
        if self._pump is not None:
            self._pump.stop(LAST_REQUEST_S)
        return self.read(0.0)

    def close(self) -> None:
        library, pump, self._library, self._pump = self._library, self._pump, None, None
        if library is not None:
            # The DLL promises no time-out, so even stopping it may never return.
            closer = threading.Thread(target=_shut_down, args=(library, pump), daemon=True)
            closer.start()
            closer.join(SHUTDOWN_S)

    def _rewind(self) -> None:
        self._frames = 0
        self._partial = b""
        digital = list(enumerate(self._channels))[len(self._settings.inputs()) :]
        self._edges = EdgeMarkers({index: channel.name for index, channel in digital})

    def _connect(self, library: Library) -> None:
        settings = self._settings
        codes: list[int] = []
        for number in (settings.type_number,) if settings.type_number else settings.unit.type_numbers:
            if codes:
                library.call("disconnectMPDev")
            serial_number = settings.serial_number.encode("ascii", "replace")
            codes.append(library.call("connectMPDev", number, settings.unit.link, serial_number))
            if codes[-1] == SUCCESS:
                return
        raise InputError(f"Cannot connect to the {self.name}.\n{explain(codes[0])}")

    def _configure(self, library: Library) -> None:
        settings = self._settings
        if settings.preset_file:
            path = Path(settings.preset_file).expanduser().absolute()
            # On Windows a plain C string is in the system's code page, not UTF-8.
            spelled = str(path).encode("mbcs", "replace") if sys.platform == "win32" else os.fsencode(path)
            library.require(f"load the presets in {path}", "loadXMLPresetFile", spelled)
        for number, preset in settings.preset_ids().items():
            purpose = f"give input {number} the preset {preset}"
            library.require(purpose, "configChannelByPresetID", number - 1, preset.encode("ascii", "replace"))
        inputs = make_flags(number - 1 for number in settings.inputs())
        library.require(f"enable inputs {settings.channels}", "setAcqChannels", inputs)
        library.require(f"sample at {settings.rate:g} Hz", "setSampleRate", 1000.0 / settings.rate)
        if lines := settings.lines():
            library.require(f"enable lines {settings.digital}", "setDigitalAcqChannels", make_flags(lines))
        else:  # A line left on by an earlier connection would shift every frame.
            library.call("setDigitalAcqChannels", make_flags([]))

    def _receive(self, library: Library, buffer: "ctypes.Array[ctypes.c_double]") -> bytes:
        received = ctypes.c_uint32()
        code = library.call("receiveMPData", buffer, len(buffer), ctypes.byref(received))
        if code != SUCCESS:
            cause = library.call("getMPDaemonLastError")
            reason = explain(code if cause in STATUS_CODES else cause)
            raise SourceLostError(f"The {self.name} stopped sending.\n{reason}")
        if not received.value:
            time.sleep(REQUEST_S)
        return bytes(buffer)[: received.value * VALUE_BYTES]

    def _warn_of_gain(self) -> list[Notice]:
        bare = sorted(self._settings.inputs().keys() - self._settings.preset_ids().keys())
        if self._settings.unit.link != USB or not bare:
            return []
        text = (
            f"{self.name}: no preset sets the gain and filters of input {', '.join(map(str, bare))}. "
            "If the signal looks wrong, give --preset-file and --presets."
        )
        return [Notice("BIOPAC presets", text)]


def _describe(settings: HardwareSettings) -> tuple[Channel, ...]:
    """List the channels in the order of a frame. A preset scales its input to a unit that no call tells."""
    presets = settings.preset_ids()
    analog = (
        Channel(
            name,
            settings.rate,
            "" if number in presets else "V",
            Kind.ECG if presets.get(number) == ECG_PRESET else Kind.UNKNOWN,
        )
        for number, name in sorted(settings.inputs().items())
    )
    return (*analog, *(Channel(f"D{line}", settings.rate, kind=Kind.OTHER) for line in settings.lines()))


def _shut_down(library: Library, pump: Pump[bytes] | None) -> None:
    try:
        if pump is not None:
            pump.stop(LAST_REQUEST_S)
            library.call("stopAcquisition")
        library.call("disconnectMPDev")
        if pump is not None:
            pump.stop(None)
    finally:
        _unit_in_use.release()
