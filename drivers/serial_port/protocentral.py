"""ProtoCentral's ADS1292R and HealthyPi boards: typed frames with neither counter nor checksum."""

import struct
from typing import NamedTuple

import numpy as np

from drivers.serial_port.link import Link
from drivers.serial_port.wire import Block, Decoded, Decoder, Loss, Wire
from drivers.source import Channel, Floats, Kind

START = b"\x0a\xfa"
END = b"\x00\x0b"
HEADER = struct.Struct("<2sHB")
MAX_PAYLOAD_BYTES = 512
PULSE_TYPE = 4
ECG_RATE_HZ = 125.0


class Field(NamedTuple):
    """Where a channel lies in a payload."""

    name: str
    kind: Kind
    dtype: str
    offset: int
    samples: int = 1
    skip_offset: int | None = None
    """A byte that is not zero in the frames that carry no new value."""


_SHORT = (Field("ECG", Kind.ECG, "<i2", 0), Field("RESP", Kind.RESP, "<i2", 2))
LAYOUTS: dict[tuple[int, int], tuple[Field, ...]] = {
    (2, 8): _SHORT,
    (2, 9): _SHORT,
    (2, 20): (*_SHORT, Field("IR", Kind.PULSE, "<i4", 4), Field("Red", Kind.OTHER, "<i4", 8)),
    (2, 22): (
        Field("ECG", Kind.ECG, "<i4", 0),
        Field("RESP", Kind.RESP, "<i4", 4, skip_offset=8),
        Field("IR", Kind.PULSE, "<i4", 13),
        Field("Red", Kind.OTHER, "<i4", 9),
    ),
    (3, 50): (Field("ECG", Kind.ECG, "<i4", 0, 8), Field("RESP", Kind.RESP, "<i4", 32, 4)),
}
"""By frame type and payload length. The first field is the ECG."""


class ProtoCentralFrames(Decoder):
    """Keeps to the layout of the first known frame. Only a frame that arrives damaged is known to be lost."""

    def __init__(self, ecg_rate_hz: float) -> None:
        self._ecg_rate_hz = ecg_rate_hz
        self._buffer = b""
        self._layout: tuple[int, int] | None = None
        self._lost: int | None = None
        """Damaged frames in the break that is under way, if one is."""

    def feed(self, data: bytes) -> Decoded:
        buffer = self._buffer + data
        decoded: Decoded = []
        payloads: list[bytes] = []
        at = 0
        while at + HEADER.size <= len(buffer):
            start, length, type_ = HEADER.unpack_from(buffer, at)
            if start != START or length > MAX_PAYLOAD_BYTES:
                at += self._slide(0)
                continue
            end = at + HEADER.size + length + len(END)
            if end > len(buffer):
                break
            payload = buffer[at + HEADER.size : end - len(END)]
            if not buffer.endswith(END, at, end) or self._is_mangled(type_, payload):
                at += self._slide(int((type_, length) == self._layout))
                continue
            at = end
            if self._layout is None and (type_, length) in LAYOUTS:
                self._adopt((type_, length))
            if (type_, length) == self._layout:
                if self._lost is not None:
                    decoded += [*self._decode(payloads), Loss(self._lost)]
                    payloads, self._lost = [], None
                payloads.append(payload)
        self._buffer = buffer[at:]
        return decoded + self._decode(payloads)

    def _slide(self, lost: int) -> int:
        """Note a break and return the step to the next byte."""
        if self._layout is not None:
            self._lost = (self._lost or 0) + lost
        return 1

    def _is_mangled(self, type_: int, payload: bytes) -> bool:
        """Tell one of our frames with a damaged header from a foreign one, which is skipped in silence."""
        if self._layout is None or (type_, len(payload)) == self._layout:
            return False
        own_type, own_length = self._layout
        swallows_ours = HEADER.pack(START, own_length, own_type) in payload
        return swallows_ours or (len(payload) == own_length and type_ != PULSE_TYPE)

    def _adopt(self, layout: tuple[int, int]) -> None:
        self._layout = layout
        fields = LAYOUTS[layout]
        self.frame_rate_hz = self._ecg_rate_hz / fields[0].samples
        self.channels = tuple(
            Channel(
                field.name,
                self.frame_rate_hz * field.samples if field.skip_offset is None else 0.0,
                "ADC",
                field.kind,
            )
            for field in fields
        )

    def _decode(self, payloads: list[bytes]) -> Decoded:
        if self._layout is None or not payloads:
            return []
        data, length = b"".join(payloads), self._layout[1]
        return [Block(len(payloads), [_read_field(data, length, field) for field in LAYOUTS[self._layout]])]


def _read_field(data: bytes, length: int, field: Field) -> Floats:
    rows = np.frombuffer(data, np.uint8).reshape(-1, length)
    end = field.offset + field.samples * np.dtype(field.dtype).itemsize
    values = np.ascontiguousarray(rows[:, field.offset : end]).view(field.dtype).ravel().astype(np.float64)
    if field.skip_offset is not None:
        values[rows[:, field.skip_offset] != 0] = np.nan
    return values


class ProtoCentral(Wire):
    bauds = (57_600, 115_200)

    def start(self, link: Link) -> Decoder:
        return ProtoCentralFrames(self.settings.rate or ECG_RATE_HZ)
