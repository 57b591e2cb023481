"""Reads the lists in a device's options: ``1,2,5-8`` and ``ECG,RESP``."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from drivers.errors import InputError

_RANGE = re.compile(r"([0-9]{1,6})(?:\s*-\s*([0-9]{1,6}))?")


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the options that the user did, and spell a settings file's lists as the command line does."""
    return {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in options.items()
        if value not in (None, "")
    }


def split_list(text: object) -> list[str]:
    return [part.strip() for part in str(text).split(",")] if str(text).strip() else []


def parse_numbers(text: object, flag: str, lowest: int, highest: int) -> list[int]:
    """Return the numbers in the order given."""
    numbers: list[int] = []
    for part in split_list(text):
        match = _RANGE.fullmatch(part)
        if not match or not lowest <= int(match[1]) <= int(match[2] or match[1]) <= highest:
            raise InputError(
                f"{flag} has {part!r}. Give numbers from {lowest} to {highest}, separated by commas."
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{flag} {text} repeats a number. Give each one once.")
    return numbers


def name_channels(text: str, defaults: Sequence[str]) -> list[str]:
    """Put the user's names in place of the first defaults; an empty name keeps its default."""
    names = split_list(text)
    if len(names) > len(defaults):
        raise InputError(
            f"--names gives {len(names)} names, but the channels are {', '.join(defaults)}. "
            "Give at most one name for each."
        )
    names += [""] * (len(defaults) - len(names))
    return [name or default for name, default in zip(names, defaults, strict=True)]
