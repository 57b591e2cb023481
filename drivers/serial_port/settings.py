"""What the user can set on a serial device, checked before the port is opened."""

from dataclasses import dataclass

from drivers.errors import InputError
from drivers.limits import MAX_CHANNELS, check_rate
from drivers.option_lists import parse_numbers

PROTOCOLS = {
    "text": "drivers.serial_port.text:Text",
    "bitalino": "drivers.serial_port.bitalino:Bitalino",
    "cyton": "drivers.serial_port.cyton:Cyton",
    "p2": "drivers.serial_port.p2:P2",
    "protocentral": "drivers.serial_port.protocentral:ProtoCentral",
}
"""Where each protocol's class lives; it is imported when it is used."""

BOOTLOADER_BAUD = 1200
MAX_BAUD = 20_000_000


@dataclass(frozen=True)
class SerialSettings:
    """The options of ``rhomax live serial``."""

    port: str = ""
    protocol: str = "text"
    baud: int | None = None
    rate: float | None = None
    channels: str = ""
    names: str = ""
    bipolar: str = ""

    def __post_init__(self) -> None:
        if not self.port:
            raise InputError("No serial port was given. 'rhomax devices' lists them.")
        if self.protocol not in PROTOCOLS:
            raise InputError(f"There is no protocol {self.protocol!r}. Choose one of {', '.join(PROTOCOLS)}.")
        if self.baud is not None and not BOOTLOADER_BAUD < self.baud <= MAX_BAUD:
            raise InputError(
                f"--baud is {self.baud}; give the device's speed, such as 115200. It must be above "
                f"{BOOTLOADER_BAUD}, which sends some boards into their bootloader, and at most {MAX_BAUD}."
            )
        if self.rate is not None:
            check_rate(self.rate, "--rate")
        if self.bipolar and self.protocol != "cyton":
            raise InputError("--bipolar sets up a Cyton's inputs. Leave it out, or add --protocol cyton.")
        parse_numbers(self.channels, "--channels", 1, MAX_CHANNELS)

    def inputs(self, count: int) -> list[int]:
        """The wanted ones of a device's `count` inputs, numbered from 0, in the order given."""
        numbers = parse_numbers(self.channels, "--channels", 1, count)
        return [number - 1 for number in numbers] or list(range(count))
