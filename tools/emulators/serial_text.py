"""Emulates an Arduino that prints its samples as lines of text."""

from typing import Any

import numpy as np

from drivers.source import Floats
from tools.emulators.serial_device import Counts, SerialEmulator, make_serial_parser, quantise, run
from tools.emulators.signals import positive

COUNTS_PER_UNIT = 300.0
STYLES = {
    "labels": "ecg:{},resp:{}\r\n",
    "header": "{}\t{}\r\n",
    "plain": "{} {}\r\n",
    "single": "{}\r\n",
}


class TextEmulator(SerialEmulator):
    """Prints ``!`` where the ECG is NaN, as the AD8232 sketch does while a lead is off."""

    protocol = "text"
    baud = 115_200
    default_rate_hz = 250.0

    def __init__(self, *signals: Any, style: str = "labels", **options: Any) -> None:
        super().__init__(*signals, **options)
        self._style = style

    def device_options(self) -> dict[str, object]:
        return {"rate": self.rate_hz} | ({"names": "ECG,RESP"} if self._style == "plain" else {})

    def greeting(self) -> bytes:
        return b"\xf0\x00\r\n" + (b"ECG\tRESP\r\n" if self._style == "header" else b"")

    def encode(self, samples: Counts, ecg: Floats, resp: Floats) -> bytes:
        columns = (quantise(signal, COUNTS_PER_UNIT, 10, centred=True).tolist() for signal in (ecg, resp))
        return "".join(
            "!\r\n" if lead_off else STYLES[self._style].format(*row)
            for lead_off, *row in zip(np.isnan(ecg), *columns, strict=True)
        ).encode("ascii")


if __name__ == "__main__":
    parser = make_serial_parser(__doc__)
    parser.add_argument("--style", choices=STYLES, default="labels")
    parser.add_argument("--rate", type=positive, default=TextEmulator.default_rate_hz, help="lines a second")
    chosen = parser.parse_args()
    run(parser, TextEmulator, chosen.rate, style=chosen.style)
