"""What a user can choose for a run, by the names of the flags, and the TOML file that holds it."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from drivers.errors import InputError
from drivers.registry import DeviceChoice
from monitor.engine.settings import SHORTEST_BASELINE_S, Settings
from monitor.session.alarms import describe_error

if TYPE_CHECKING:
    from monitor.emotion.state import Classifier

FORMAT_VERSION = 1

_SETTING_NAMES = {
    "profile": "profile",
    "window": "window_s",
    "step": "step_s",
    "detrend": "detrend_lambda",
    "correction": "correction",
    "baseline": "baseline_s",
    "indices": "indices",
}
_FIXED_BY_A_MODEL = ("profile", "window", "detrend", "correction", "indices")


@dataclass(frozen=True)
class Options:
    """None means that nothing was chosen."""

    ecg: str | None = None
    resp: str | None = None
    rate: float | None = None
    resp_file: Path | None = None
    resp_rate: float | None = None
    events: Path | None = None
    trigger: str | None = None
    use_late: bool | None = None
    profile: str | None = None
    window: float | None = None
    step: float | None = None
    detrend: float | None = None
    correction: bool | None = None
    baseline: float | None = None
    indices: str | None = None
    model: Path | None = None
    duration: float | None = None
    out: Path | None = None
    sessions: Path | None = None
    """Without `out`, a live run makes its own folder in here."""
    participant: str | None = None
    protocol_file: Path | None = None
    lsl_out: bool | None = None
    devices: tuple[DeviceChoice, ...] = ()

    @classmethod
    def of(cls, chosen: Mapping[str, object], relative_to: Path = Path()) -> Self:
        """Check and convert plain values. Those of a ``config`` file among them fill in for the rest."""
        given = {name.replace("-", "_"): value for name, value in chosen.items() if value is not None}
        config = given.pop("config", None)
        kinds = {field.name: str(field.type).split()[0] for field in fields(cls)}
        if unknown := sorted(given.keys() - kinds.keys()):
            raise InputError(f"There is no option {unknown[0]!r}. The options are {', '.join(kinds)}.")
        values = {name: _convert(name, kinds[name], value, relative_to) for name, value in given.items()}
        return replace(cls() if config is None else cls.load(Path(str(config))), **values)

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = read_toml(path, FORMAT_VERSION)
        stored.pop("config", None)
        try:
            tables = stored.pop("device", [])
            tables = tables if isinstance(tables, list) else [tables]
            if not all(isinstance(table, dict) and "kind" in table for table in tables):
                raise InputError('Each [[device]] needs a line such as kind = "lsl".')
            stored["devices"] = tuple(DeviceChoice(str(table.pop("kind")), table) for table in tables)
            return cls.of(stored, path.parent)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(**{name: getattr(settings, field) for name, field in _SETTING_NAMES.items()})

    def save(self, path: Path) -> None:
        import tomli_w

        stored: dict[str, Any] = {"format_version": FORMAT_VERSION}
        for name, value in vars(self).items():
            if value is not None and name != "devices":
                stored[name] = str(value.absolute()) if isinstance(value, Path) else value
        if self.devices:
            stored["device"] = [
                {"kind": kind, **{name: value for name, value in chosen.items() if value is not None}}
                for kind, chosen in self.devices
            ]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(tomli_w.dumps(stored), encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot save the settings to {path}: {describe_error(error)}.") from None

    def analysis(self) -> tuple[Settings, Classifier | None]:
        """The settings and the trained model, if any. A model brings the settings that it was trained with."""
        chosen = {
            field: value
            for name, field in _SETTING_NAMES.items()
            if (value := getattr(self, name)) is not None
        }
        if self.model is None:
            return Settings(**chosen), None
        from monitor.emotion.model import load_model

        model = load_model(self.model)
        for name in _FIXED_BY_A_MODEL:
            trained = getattr(model.settings, _SETTING_NAMES[name])
            if getattr(self, name) not in (None, trained):
                raise InputError(
                    f"{self.model.name} was trained with {name} = {trained}. Leave that option out."
                )
        settings = replace(
            model.settings, **{"baseline_s": max(SHORTEST_BASELINE_S, model.settings.window_s), **chosen}
        )
        if settings.baseline_s < settings.window_s:
            raise InputError(
                f"{self.model.name} needs a baseline of at least {settings.window_s:g} s. Raise --baseline."
            )
        return settings, model


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    """Read one of rhomax's TOML files, without its ``format_version``."""
    try:
        data = path.read_bytes()
        stored = tomllib.loads(
            data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {describe_error(error)}. Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put Windows paths in 'single quotes'."
        ) from None
    version = stored.pop("format_version", 1)
    if not isinstance(version, int) or version > newest_version:
        raise InputError(
            f"{path} has format version {version}, from a newer rhomax. Update rhomax to read it."
        )
    return stored


def _convert(name: str, kind: str, value: Any, relative_to: Path) -> Any:
    flag = f"--{name.replace('_', '-')}"
    if kind == "Path":
        return relative_to / Path(str(value)).expanduser()
    if kind == "str":
        return str(value)
    if kind == "bool" and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    if kind == "float":
        if (
            isinstance(value, bool | str)
            or not hasattr(value, "__float__")
            or not (isfinite(value) and value > 0)
        ):
            raise InputError(f"{flag} must be a number above 0, not {value!r}.")
        return float(value)
    return value
