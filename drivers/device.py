"""How a kind of live device describes itself.

The command line, the connection form and the settings file are all built from these descriptions.
A module that holds one imports nothing heavy at its top, so that ``rhomax --help`` stays quick.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from drivers.source import Source


@dataclass(frozen=True)
class Option:
    """One keyword of `Device.make`. ``data_port`` is ``--data-port`` on the command line."""

    name: str
    type: type[str] | type[int] | type[float] | type[bool]
    help: str
    default: object = None
    choices: tuple[str, ...] = ()
    required: bool = False
    positional: bool = False
    repeatable: bool = False
    """The value is a list, given by repeating the flag."""


class Found(NamedTuple):
    """A device that discovery saw, and the options that select it."""

    label: str
    options: dict[str, object]


class Check(NamedTuple):
    """One line of ``rhomax doctor``."""

    subject: str
    finding: str
    fix: str = ""
    """Empty when nothing is wrong."""


@dataclass(frozen=True)
class Device:
    """A kind of live device."""

    name: str
    title: str
    options: tuple[Option, ...]
    make: Callable[..., Source]
    """Takes the options as keywords and returns a source that is not open yet."""
    discover: Callable[[], list[Found]] | None = None
    discovery_uses_network: bool = False
    check: Callable[[], list[Check]] | None = None
