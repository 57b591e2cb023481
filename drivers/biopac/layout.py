"""Which channels AcqKnowledge sends, how to ask for them, and how to take its stream apart."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from drivers.biopac.control import Control, RefusedError
from drivers.errors import InputError
from drivers.limits import check_channel_count, check_rate
from drivers.source import Channel, Chunk, Kind

PREFIXES = {"analog": "A", "digital": "D", "calc": "C"}
"""The types of channel in the order of the stream, and how to name one that has no label."""
FACE_READER = "FaceReader"
WANTED_FORMAT = {"type": "double", "endian": "little"}
TYPE_CODES = {"double": "f8", "float": "f4", "short": "i2"}
ENDIAN_CODES = {"little": "<", "big": ">"}
LINGER_S = 2
"""How long AcqKnowledge keeps the connection after a stop; with none, the last samples can be cut off."""
MAX_CYCLE_SAMPLES = 1 << 21

Address = dict[str, str | int]


class Track(NamedTuple):
    """One delivered channel."""

    channel: Channel
    is_digital: bool
    divider: int
    dtype: str
    scale: float = 1.0
    offset: float = 0.0


class Layout(NamedTuple):
    tracks: tuple[Track, ...]
    left_out: int
    """Enabled channels that are not delivered. Enabling one thus makes two layouts unequal."""


def request_delivery(control: Control, data_port: int) -> None:
    """Have every enabled channel sent to this computer, over one TCP connection, from the next start."""
    control.call("changeTransportType", "tcp")
    control.call("setDataConnectionTimeoutSec", LINGER_S)
    control.call("changeDataConnectionMethod", "single")
    control.call("changeDataConnectionHostname", control.local_address)
    control.call("changeSingleConnectionModePort", data_port)
    for address in _list_channels(control, *PREFIXES):
        with contextlib.suppress(RefusedError):  # The format that it keeps is read back and decoded.
            control.call("changeDataType", address, WANTED_FORMAT)
        control.call("changeDataDeliveryEnabled", address, True)
    # A stray channel would shift all the others. Older versions do not know this type.
    with contextlib.suppress(RefusedError):
        for address in _list_channels(control, FACE_READER):
            control.call("changeDataDeliveryEnabled", address, False)


def is_sent_to(control: Control, data_port: int) -> bool:
    """These settings belong to a graph, so opening another one changes them."""
    return (
        control.ask(str, "getTransportType") == "tcp"
        and control.ask(str, "getDataConnectionMethod") == "single"
        and control.ask(str, "getDataConnectionHostname") == control.local_address
        and control.ask(int, "getSingleConnectionModePort") == data_port
    )


def read_layout(control: Control) -> Layout:
    base_rate_hz = control.ask(float, "getSamplingRate")
    check_rate(base_rate_hz, "AcqKnowledge")
    enabled = _list_channels(control, *PREFIXES)
    tracks = tuple(
        _read_track(control, address, base_rate_hz)
        for address in enabled
        if control.ask(bool, "getDataDeliveryEnabled", address)
    )
    if not tracks:
        raise InputError("AcqKnowledge delivers no channel. Enable the ECG in its channel set-up.")
    cycle = math.lcm(*(track.divider for track in tracks))
    if sum(cycle // track.divider for track in tracks) > MAX_CYCLE_SAMPLES:
        raise InputError("The rates of AcqKnowledge's channels are too far apart. Raise the slowest one.")
    return Layout(tracks, len(enabled) - len(tracks))


def _list_channels(control: Control, *types: str) -> list[Address]:
    addresses: list[Address] = []
    for type_ in types:
        indices = control.ask(list, "getEnabledChannels", type_)
        check_channel_count(len(indices), "AcqKnowledge")
        if not all(isinstance(index, int) for index in indices):
            raise control.nonsense("getEnabledChannels")
        addresses += [{"type": type_, "index": index} for index in indices]
    return addresses


def _read_track(control: Control, address: Address, base_rate_hz: float) -> Track:
    divider = control.ask(int, "getDownsamplingDivider", address)
    if divider < 1:
        raise control.nonsense("getDownsamplingDivider")
    is_digital = address["type"] == "digital"
    kind = Kind.OTHER if is_digital else Kind.UNKNOWN
    channel = Channel(_read_name(control, address), base_rate_hz / divider, kind=kind)
    try:
        format_ = control.ask(dict, "getDataType", address)
        dtype = ENDIAN_CODES[format_["endian"]] + TYPE_CODES[format_["type"]]
        if format_["type"] != "short":
            return Track(channel, is_digital, divider, dtype)
        scaling = control.ask(dict, "getChannelScaling", address)
        return Track(channel, is_digital, divider, dtype, float(scaling["scale"]), float(scaling["offset"]))
    except (KeyError, TypeError, ValueError) as error:
        raise control.nonsense("getDataType") from error


def _read_name(control: Control, address: Address) -> str:
    label = ""
    with contextlib.suppress(RefusedError):  # Older versions have no labels.
        label = control.ask(str, "getChannelLabel", address).strip()
    # AcqKnowledge counts analog inputs from 1, and the others from 0.
    number = int(address["index"]) + (address["type"] == "analog")
    return label or f"{PREFIXES[str(address['type'])]}{number}"


class Splitter:
    """Deals the bytes of one connection out to its channels.

    Tick n of the base rate carries the channels whose divider divides n, so the order of the bytes repeats.
    """

    def __init__(self, tracks: tuple[Track, ...]) -> None:
        self._tracks = tracks
        cycle = math.lcm(*(track.divider for track in tracks))
        ticks = [np.arange(0, cycle, track.divider) for track in tracks]
        owners = np.repeat(np.arange(len(tracks), dtype=np.int16), [len(own) for own in ticks])
        owners = owners[np.argsort(np.concatenate(ticks), kind="stable")]
        sizes = np.array([np.dtype(track.dtype).itemsize for track in tracks])
        self._owners = np.repeat(owners, sizes[owners])
        self._position = 0
        self._partial = [b""] * len(tracks)
        self._counts = [0] * len(tracks)

    def feed(self, data: bytes) -> list[Chunk]:
        stream = np.frombuffer(data, np.uint8)
        owners = self._owners[(self._position + np.arange(len(data))) % len(self._owners)]
        self._position = (self._position + len(data)) % len(self._owners)
        chunks = []
        for index, track in enumerate(self._tracks):
            own = self._partial[index] + stream[owners == index].tobytes()
            size = np.dtype(track.dtype).itemsize
            count = len(own) // size
            self._partial[index] = own[count * size :]
            if count:
                with np.errstate(invalid="ignore"):  # Any bit pattern can come, a signalling NaN too.
                    values = np.frombuffer(own, track.dtype, count).astype(np.float64)
                    values = values * track.scale + track.offset
                times_s = (self._counts[index] + np.arange(count)) / track.channel.rate_hz
                self._counts[index] += count
                chunks.append(Chunk(index, times_s, values))
        return chunks
