"""The flags that several commands share. A command that takes them gets them as one `Options`."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from math import inf
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from drivers.errors import InputError
from monitor.engine.settings import Settings
from monitor.session.options import Options

Command = Callable[..., Any]


class Flag(NamedTuple):
    name: str
    type: type
    metavar: str
    help: str
    spellings: tuple[str, ...] = ()


_USUAL = Settings()

CHANNELS = (
    Flag("ecg", str, "CH", "The ECG channel, by name or number from 1. Guessed when absent."),
    Flag("resp", str, "CH", "The respiration channel, likewise; 'none' derives breathing from the ECG."),
)
RATE = (Flag("rate", float, "HZ", "The sampling rate, where the source does not give it."),)
FILE_INPUTS = (
    Flag("resp_file", Path, "FILE", "A second file that holds the respiration, starting at the same moment."),
    Flag("resp_rate", float, "HZ", "The sampling rate of that file, where it does not give it."),
    Flag("events", Path, "FILE", "A table of markers."),
    Flag("trigger", str, "CH", "A channel whose pulses or codes become markers."),
    Flag("use_late", bool, "", "Also analyse samples that came too late for the live run.", ("--use-late",)),
)
CORRECTION = Flag(
    "correction",
    bool,
    "",
    "Leave out ectopic, false and missed beats. [default: on]",
    ("--correction/--no-correction",),
)
METHOD = (
    Flag(
        "profile",
        str,
        "robust|paper",
        "'paper' follows Valderas et al. 2019 to the letter. [default: robust]",
    ),
    Flag("window", float, "S", f"The length of the sliding window. [default: {_USUAL.window_s:g}]"),
    Flag("detrend", float, "LAMBDA", "Smoothness-priors detrending of the RR series; 500 is usual."),
    CORRECTION,
    Flag("config", Path, "FILE.toml", "Read options from a file. Flags take precedence."),
)
MODEL = Flag("model", Path, "FILE", "A model from 'rhomax train'.", ("--model", "--emotion-model"))
ROWS = (
    Flag("step", float, "S", f"The time between rows. [default: {_USUAL.step_s:g}]"),
    Flag(
        "baseline",
        float,
        "S",
        f"The length of the emotion baseline, from 30. [default: {_USUAL.baseline_s:g}]",
    ),
    Flag("indices", str, "all|core", "'core' leaves out the costlier indices. [default: all]"),
    Flag("duration", float, "S", "Stop after this much signal."),
    MODEL,
)
OUT = (Flag("out", Path, "DIR", "The folder for the output files."),)
SESSION = (
    Flag(
        "lsl_out",
        bool,
        "",
        "Publish indices, beats, state and markers as LSL streams.",
        ("--lsl-out/--no-lsl-out",),
    ),
    Flag("protocol_file", Path, "FILE.toml", "Timed blocks that set their own markers."),
    Flag("participant", str, "CODE", "Goes into summary.json and the name of a new session folder."),
)

NoGui = Annotated[bool, typer.Option("--no-gui", help="Show the session in the terminal, not in a window.")]
Speed = Annotated[str, typer.Option(metavar="X|max", help="How many times faster than real time to play.")]


def with_flags(*flags: Flag) -> Callable[[Command], Command]:
    """Replace a command's ``options`` parameter by `flags`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gather(**given: Any) -> Any:
            return command(options=Options.of({flag.name: given.pop(flag.name) for flag in flags}), **given)

        # Older versions of typer take an annotation that is still text for none.
        parameters = inspect.signature(command, eval_str=True).parameters
        own = [parameter for name, parameter in parameters.items() if name != "options"]
        return with_parameters(gather, [*own, *map(_parameter, flags)])

    return decorate


def with_parameters(command: Command, parameters: Sequence[inspect.Parameter]) -> Command:
    """Make typer see `parameters` in place of a function's own."""
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__dict__["__signature__"] = inspect.Signature(keywords)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return command


def parse_speed(text: str) -> float:
    try:
        speed = inf if text.lower() == "max" else float(text)
    except ValueError:
        speed = 0.0
    if not speed > 0:
        raise InputError(f"--speed must be a number above 0, or max, not {text!r}.")
    return speed


def _parameter(flag: Flag) -> inspect.Parameter:
    spellings = flag.spellings or (f"--{flag.name.replace('_', '-')}",)
    option = typer.Option(*spellings, metavar=flag.metavar or None, help=flag.help, show_default=False)
    annotation: Any = Annotated[flag.type | None, option]
    return inspect.Parameter(flag.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
