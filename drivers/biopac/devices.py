"""The two routes to a BIOPAC unit, as the command line and the connection form see them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from drivers.biopac.settings import MODELS, AcqKnowledgeSettings, HardwareSettings
from drivers.device import Check, Device, Found, Option
from drivers.option_lists import given

if TYPE_CHECKING:
    from drivers.source import Source


def _make_hardware(**options: Any) -> Source:
    from drivers.biopac.hardware_api import HardwareSource

    return HardwareSource(HardwareSettings(**given(options)))


def _check_library() -> list[Check]:
    from drivers.biopac.mpdev import check_library

    return [check_library()]


def _make_acqknowledge(**options: Any) -> Source:
    from drivers.biopac.acqknowledge import AcqKnowledgeSource

    return AcqKnowledgeSource(AcqKnowledgeSettings(**given(options)))


def _discover() -> list[Found]:
    from drivers.biopac.discovery import discover

    return discover()


HARDWARE_API = Device(
    name="biopac",
    title="BIOPAC unit (Hardware API, Windows)",
    options=(
        Option("model", str, "The unit.", HardwareSettings.model, tuple(MODELS)),
        Option("rate", float, "Sampling rate in Hz.", HardwareSettings.rate),
        Option(
            "channels", str, "Analog inputs, as on the front panel: 1,2 or 1-4.", HardwareSettings.channels
        ),
        Option("names", str, "A name for each of those inputs: ECG,RESP."),
        Option("digital", str, "Digital lines whose rising edges become markers: 0,1 or 0-7."),
        Option("dll", str, "Path of mpdev.dll, if it is not under Program Files."),
        Option("serial_number", str, "Which unit, if the network has several."),
        Option("preset_file", str, "The Hardware API's XML file of channel presets."),
        Option("presets", str, "Preset for each input that needs one: 1=a102."),
        Option("type_number", int, "Device type number to give the DLL, instead of the model's usual one."),
    ),
    make=_make_hardware,
    check=_check_library,
)

ACQKNOWLEDGE = Device(
    name="acqknowledge",
    title="BIOPAC through AcqKnowledge",
    options=(
        Option("host", str, "The computer that runs AcqKnowledge.", AcqKnowledgeSettings.host),
        Option("port", int, "AcqKnowledge's control port.", AcqKnowledgeSettings.port),
        Option(
            "data_port",
            int,
            "Port on this computer that AcqKnowledge sends to; 0 takes any free one.",
            AcqKnowledgeSettings.data_port,
        ),
        Option("wait", bool, "Wait for Start in AcqKnowledge instead of starting the acquisition.", False),
    ),
    make=_make_acqknowledge,
    discover=_discover,
    discovery_uses_network=True,
)
