"""The options, as the forms offer them."""

from pathlib import Path

from drivers.device import Device, Option
from monitor.engine.settings import INDEX_SETS, PROFILES, Settings
from monitor.session.folders import sessions_folder
from monitor.ui.form import FOLDER, Field

TOML_FILES = "TOML files (*.toml);;All files (*)"

_USUAL = Settings()
_UNITS = {"rate": "Hz", "resolve_timeout": "s"}
_GUESSED = "guessed from the names"

# fmt: off
ANALYSIS = (
    Field("profile", str, "“paper” follows Valderas et al. 2019 to the letter.", _USUAL.profile, PROFILES),
    Field("window", float, "The length of the sliding window.", _USUAL.window_s, unit="s"),
    Field("step", float, "The time between rows of results.", _USUAL.step_s, unit="s"),
    Field("baseline", float, "The length of the emotion baseline, from 30 s.", _USUAL.baseline_s, unit="s"),
    Field("detrend", float, "Smoothness-priors detrending of the RR series; 500 is usual.", "off", unit="λ"),
    Field("indices", str, "“core” leaves out the costlier indices.", _USUAL.indices, INDEX_SETS),
    Field("model", Path, "A model from “rhomax train”. It brings the settings that it was trained with.",
          "built-in", files="Models (*.json)"),
    Field("correction", bool, "Leave ectopic, false and missed beats out of the indices.", True,
          title="Leave out irregular beats"),
)

FILE = (
    Field("rate", float, "Needed where the file does not give it.", "from the file", unit="Hz"),
    Field("ecg", str, "The ECG channel, by name or by number from 1.", _GUESSED),
    Field("resp", str, "The respiration channel, likewise. “none” derives breathing from the ECG.", _GUESSED),
    Field("resp_file", Path, "A second file with the respiration, begun at the same moment.", "none"),
    Field("resp_rate", float, "The sampling rate of that second file.", "from that file", unit="Hz"),
    Field("events", Path, "A table of markers.", "none"),
    Field("trigger", str, "A channel whose pulses or codes become markers.", "none"),
    Field("use_late", bool, "Also analyse samples that came too late for the live run.", False),
)


def session_fields() -> tuple[Field, ...]:
    usual = sessions_folder()
    return (
        Field("participant", str, "A code, not a name. It goes into the folder's name and summary.json."),
        Field("sessions", Path, f"Sessions get their folders in here. If empty: {usual}", usual,
              files=FOLDER),
        Field("protocol_file", Path, "Timed blocks that set their own markers. You start it while recording.",
              "none", files=TOML_FILES),
        Field("duration", float, "End the recording after this much signal.", "never", unit="s"),
        Field("lsl_out", bool, "Publish indices, beats, state and markers as LSL streams.", False,
              title="Publish results and markers on LSL"),
    )
# fmt: on


def device_fields(device: Device) -> list[Field]:
    return [
        Field(
            option.name,
            list if option.repeatable else option.type,
            option.help.replace("repeat for several", "put ; between several"),
            _shown_default(option),
            option.choices,
            _UNITS.get(option.name, ""),
        )
        for option in device.options
    ]


def _shown_default(option: Option) -> object:
    if option.default is not None or option.choices or option.type is bool:
        return option.default
    return "required" if option.required else "optional"
