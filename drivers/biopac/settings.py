"""What the user can set on each route to a BIOPAC unit, checked before anything is opened."""

from dataclasses import dataclass
from typing import NamedTuple

from drivers.errors import InputError
from drivers.limits import check_rate
from drivers.option_lists import name_channels, parse_numbers, split_list

USB = 10
UDP = 11
MAX_PORT = 65_535


class Model(NamedTuple):
    type_numbers: tuple[int, ...]
    """Tried in turn: builds of the DLL disagree on the MP36's number."""
    link: int
    analog_inputs: int
    digital_lines: int


MODELS = {
    "mp150": Model((101,), UDP, 16, 16),
    "mp160": Model((103,), UDP, 16, 16),
    "mp200": Model((104,), UDP, 16, 16),
    "mp36r": Model((102, 103), USB, 4, 8),
    "mp36": Model((102, 103), USB, 4, 8),
    "mp36a": Model((105,), USB, 4, 8),
}


@dataclass(frozen=True)
class HardwareSettings:
    """The options of ``rhomax live biopac``."""

    model: str = "mp160"
    rate: float = 1000.0
    channels: str = "1,2"
    names: str = ""
    digital: str = ""
    dll: str = ""
    serial_number: str = "auto"
    preset_file: str = ""
    presets: str = ""
    type_number: int = 0

    def __post_init__(self) -> None:
        if self.model.lower() not in MODELS:
            raise InputError(
                f"The Hardware API does not drive a {self.model!r}; choose one of {', '.join(MODELS)}. "
                "For an MP100, MP35 or MP45 use 'rhomax live acqknowledge'."
            )
        check_rate(self.rate, "--rate")
        if not self.inputs():
            raise InputError("--channels is empty. Give at least one analog input, such as 1,2.")
        self.lines()
        if self.preset_ids() and not self.preset_file:
            raise InputError("--presets needs --preset-file: the XML file in the Hardware API's PresetFiles.")

    @property
    def unit(self) -> Model:
        return MODELS[self.model.lower()]

    def inputs(self) -> dict[int, str]:
        """The name of each analog input, by its front-panel number, in the order given."""
        numbers = parse_numbers(self.channels, "--channels", 1, self.unit.analog_inputs)
        return dict(zip(numbers, name_channels(self.names, [f"A{n}" for n in numbers]), strict=True))

    def lines(self) -> list[int]:
        return sorted(parse_numbers(self.digital, "--digital", 0, self.unit.digital_lines - 1))

    def preset_ids(self) -> dict[int, str]:
        """The preset of each input that has one."""
        inputs = {str(number): number for number in self.inputs()}
        presets = {}
        for entry in split_list(self.presets):
            number, _, preset = (part.strip() for part in entry.partition("="))
            if number not in inputs or not preset:
                raise InputError(
                    f"--presets has {entry!r}. Write INPUT=ID, such as 1=a102, for an input in --channels."
                )
            presets[inputs[number]] = preset
        return presets


@dataclass(frozen=True)
class AcqKnowledgeSettings:
    """The options of ``rhomax live acqknowledge``."""

    host: str = "127.0.0.1"
    port: int = 15010
    data_port: int = 15020
    wait: bool = False

    def __post_init__(self) -> None:
        for flag, port, lowest in (("--port", self.port, 1), ("--data-port", self.data_port, 0)):
            if not lowest <= port <= MAX_PORT:
                raise InputError(f"{flag} is {port}; it must be from {lowest} to {MAX_PORT}.")
