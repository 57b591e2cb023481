"""Lines of text, as the Arduino plotter reads them: ``512``, ``512,300`` or ``ecg:512 resp:300``."""

import math
import re
import time
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.option_lists import split_list
from drivers.serial_port.link import Link
from drivers.serial_port.settings import SerialSettings
from drivers.serial_port.wire import Block, Decoded, Decoder, Loss, Wire, await_signal
from drivers.source import Channel

MAX_LINE_BYTES = 2048
LINES_TO_LOCK = 5
MEASURE_S = 2.0
LEAD_OFF = "!"
_SEPARATORS = " \t,;"
_FIELD = re.compile(
    r"(?:([^\W\d][^:,;\t]{0,63}):[ \t]*)??"
    r"(?:([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?)|!|-?nan|-?inf|ovf)"
    r"(?:[ \t,;]+|$)",
    re.IGNORECASE,
)
_LABEL = re.compile(r"[^\W\d][\w ()\[\]/%-]{0,63}")


class Line(NamedTuple):
    labels: tuple[str, ...]
    """One for each value; empty where it has none."""
    values: list[float]


_NO_CONTACT = Line((), [])
"""A lone ``!``, which stands for every column."""


def parse_line(text: str) -> Line | None:
    """Return None unless the whole line is made of fields."""
    if text == LEAD_OFF:
        return _NO_CONTACT
    labels, values = [], []
    at = 0
    while at < len(text):
        field = _FIELD.match(text, at)
        if field is None:
            return None
        value = float(field[2] or "nan")
        labels.append((field[1] or "").strip())
        values.append(value if math.isfinite(value) else math.nan)
        at = field.end()
    return Line(tuple(labels), values)


def parse_header(text: str) -> list[str]:
    """Return the labels of a line that holds nothing else."""
    parts = re.split(r"[,;\t]+", text) if re.search(r"[,;\t]", text) else text.split()
    labels = [part.strip(" :") for part in parts]
    return labels if all(_LABEL.fullmatch(label) for label in labels) else []


class TextLines(Decoder):
    """Keeps to the shape of the first few lines that agree. Any other line is a break."""

    def __init__(self, rate_hz: float, known_names: list[str]) -> None:
        """`known_names` serve where the lines give none; a header updates them in place."""
        self.frame_rate_hz = rate_hz
        self._known_names = known_names
        self._partial = b""
        self._header: list[str] = []
        self._labels: tuple[str, ...] = ()
        self._lines: list[Line] = []
        self._whole = False
        """False for the first line and for one after damage: it may be the tail of a longer one."""
        self._lost: int | None = None

    def feed(self, data: bytes) -> Decoded:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[: MAX_LINE_BYTES + 1]
        decoded: Decoded = []
        for raw in lines:
            text = raw.decode("utf-8", "replace").strip(_SEPARATORS + "\r")
            if len(raw) > MAX_LINE_BYTES:
                text = "\N{REPLACEMENT CHARACTER}"
            if not text:
                self._whole = True
            elif self.channels:
                self._follow(parse_line(text), decoded)
            else:
                self._learn(text)
        return decoded + self._take() if self.channels else []

    def _fits(self, line: Line) -> bool:
        return line is _NO_CONTACT or line.labels == self._labels

    def _learn(self, text: str) -> None:
        line = parse_line(text)
        if line is None:
            self._header, self._lines, self._labels = parse_header(text), [], ()
        elif self._whole:
            if self._labels and not self._fits(line):
                self._lines = []
            self._labels = line.labels or self._labels
            self._lines.append(line)
        self._whole = True
        if len(self._lines) == LINES_TO_LOCK:
            self._labels = self._labels or ("",) * max(1, len(self._header), len(self._known_names))
            self._name_channels()

    def _name_channels(self) -> None:
        if len(self._header) == len(self._labels):
            self._known_names[:] = self._header
        known = self._known_names if len(self._known_names) == len(self._labels) else self._labels
        self.channels = tuple(
            Channel(label or name or f"ch{index + 1}", self.frame_rate_hz)
            for index, (label, name) in enumerate(zip(self._labels, known, strict=True))
        )

    def _follow(self, line: Line | None, decoded: Decoded) -> None:
        if line is None or not self._fits(line):
            decoded += self._take()
            self._lost, self._whole = self._lost or 0, False
        elif not self._whole:
            self._lost, self._whole = (self._lost or 0) + 1, True
        else:
            if self._lost is not None:
                decoded.append(Loss(self._lost))
                self._lost = None
            self._lines.append(line)

    def _take(self) -> Decoded:
        missing = [math.nan] * len(self.channels)
        rows, self._lines = [line.values or missing for line in self._lines], []
        return [Block(len(rows), list(np.ascontiguousarray(np.array(rows).T)))] if rows else []


class Text(Wire):
    bauds = (115_200, 9600, 57_600)
    caveat = "Text lines carry no sample clock: beat times are only as even as the sketch's own timing."

    def __init__(self, settings: SerialSettings) -> None:
        super().__init__(settings)
        # A board that is not reset by a reconnection does not repeat its header.
        self._known_names = [""] * len(split_list(settings.names))

    def start(self, link: Link) -> Decoder:
        decoder = TextLines(self.settings.rate or 0.0, self._known_names)
        if self.settings.rate is None:
            await_signal(link, decoder, self.settings.protocol)
            rate_hz = _measure_rate(link, decoder)
            raise InputError(
                f"Text lines do not say their sampling rate; {link.port} sends about {rate_hz:.0f} lines a "
                f"second.\nGive the rate that the sketch sets, such as --rate {max(rate_hz, 1):.0f}."
            )
        return decoder


def _measure_rate(link: Link, decoder: Decoder) -> float:
    started = time.monotonic()
    lines = 0
    while (elapsed_s := time.monotonic() - started) < MEASURE_S:
        lines += sum(item.frames for item in decoder.feed(link.take(MEASURE_S - elapsed_s)))
    return lines / elapsed_s
