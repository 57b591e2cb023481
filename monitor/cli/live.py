"""``rhomax live``: one subcommand for each kind of device, made from its description."""

import inspect
from dataclasses import replace
from typing import Annotated, Any

import typer

from drivers.device import Device, Option
from drivers.errors import InputError
from drivers.registry import DEVICES, DeviceChoice
from monitor.cli import flags
from monitor.cli.output import load_kernels, say
from monitor.cli.watch import watch
from monitor.session.options import Options

app = typer.Typer(rich_markup_mode=None)

_SHARED = (*flags.CHANNELS, *flags.RATE, *flags.METHOD, *flags.ROWS, *flags.OUT, *flags.SESSION)

Also = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KIND,KEY=VALUE,...", help="A further device, as in: --also serial,port=COM3,rate=25"
    ),
]
Record = Annotated[bool, typer.Option("--record/--no-record", help="Keep the raw signal in recording.xdf.")]


@app.callback(invoke_without_command=True)
def _from_config(
    context: typer.Context,
    config: Annotated[
        str | None, typer.Option(metavar="FILE.toml", help="Use the devices of this file.")
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="The folder for the output files.")] = None,
    no_gui: flags.NoGui = False,
) -> None:
    """Record from a device, and monitor it."""
    if context.invoked_subcommand is None:
        if config is None:
            raise InputError(f"Name a kind of device ({', '.join(DEVICES)}), or a --config file that does.")
        _run(Options.of({"config": config, "out": out}), no_gui=no_gui, record=True)
    elif config or out or no_gui:
        raise InputError(
            f"Put the flags after the device, as in: rhomax live {context.invoked_subcommand} --no-gui"
        )


def _run(options: Options, *, no_gui: bool, record: bool) -> None:
    from monitor.session.start import start_live

    options.analysis()
    load_kernels()
    watch(lambda: start_live(options, say, record=record), options, no_gui=no_gui)


def _command(device: Device) -> flags.Command:
    own = [option for option in device.options if option.name != "rate"]

    def command(
        options: Options, also: Also = None, record: Record = True, no_gui: flags.NoGui = False, **given: Any
    ) -> None:
        chosen = {option.name: given[f"device_{option.name}"] for option in own} | {"rate": options.rate}
        chosen = {name: value for name, value in chosen.items() if value not in (None, [])}
        stored = [choice for choice in options.devices if choice.kind == device.name][:1]
        first = DeviceChoice(device.name, {**(stored[0].options if stored else {}), **chosen})
        others = [choice for choice in options.devices if stored and choice is not stored[0]]
        devices = (first, *(map(_parse_also, also) if also else others))
        _run(replace(options, devices=devices), no_gui=no_gui, record=record)

    command.__doc__ = f"{device.title}."
    *fixed, _ = inspect.signature(command).parameters.values()
    flags.with_parameters(command, [*map(_parameter, own), *fixed])
    shared = list(_SHARED)
    if any(option.name == "model" for option in own):
        shared[shared.index(flags.MODEL)] = flags.MODEL._replace(spellings=flags.MODEL.spellings[1:])
    return flags.with_flags(*shared)(command)


def _parameter(option: Option) -> inspect.Parameter:
    """Nothing is required or has a default here, as a --config file may give the value."""
    flag = option.name.replace("_", "-")
    text = option.help + (
        f" [default: {option.default}]" if option.default not in (None, False, "", (), []) else ""
    )
    if option.positional:
        info = typer.Argument(metavar=option.name.upper(), help=text, show_default=False)
    elif option.type is bool:
        info = typer.Option(f"--{flag}/--no-{flag}", help=text, show_default=False)
    else:
        info = typer.Option(
            f"--{flag}", metavar="|".join(option.choices) or None, help=text, show_default=False
        )
    kind: Any = list[option.type] if option.repeatable else option.type  # type: ignore[name-defined]
    annotation: Any = Annotated[kind | None, info]
    return inspect.Parameter(
        f"device_{option.name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _parse_also(text: str) -> DeviceChoice:
    kind, *pairs = text.split(",")
    values: dict[str, list[str]] = {}
    name = ""
    for pair in pairs:
        if "=" in pair:
            name, value = pair.split("=", 1)
            values.setdefault(name := name.strip().replace("-", "_"), []).append(value)
        elif name:
            values[name][-1] += f",{pair}"
        else:
            raise InputError(
                f"--also {text} lacks a key before {pair!r}. Write it as: serial,port=COM3,rate=25"
            )
    return DeviceChoice(
        kind.strip(), {name: given[0] if len(given) == 1 else given for name, given in values.items()}
    )


for _device in DEVICES.values():
    app.command(_device.name)(_command(_device))
