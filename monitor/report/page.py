"""Fills a template and writes the page. Every value is escaped."""

from contextlib import suppress
from functools import cache
from math import isfinite
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from drivers.errors import InputError
from monitor import __version__
from monitor.clock import clock as running_clock
from monitor.session.alarms import describe_error

ABSENT = "–"
_DIGITS_OF_POWERS = 4


def write_page(template: str, path: Path, **content: object) -> None:
    write_whole(path, _environment().get_template(template).render(version=__version__, **content))


def write_whole(path: Path, text: str) -> None:
    """Replace `path` in one step, so that a full disk cannot leave half a file."""
    draft = path.parent / f"{path.name}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"Cannot write {path}: {describe_error(error)}. "
            "Close it in other programs, make room, or choose another place."
        ) from None


def number(value: float | None, digits: int = 2) -> str:
    """A value that is not there is a dash. A power keeps two significant digits, however small it is."""
    if value is None or not isfinite(value):
        return ABSENT
    if digits >= _DIGITS_OF_POWERS and 0 < abs(value) < 10 ** (1 - digits):
        return f"{value:.1e}".replace("e-0", "e-").replace("-", "−")
    return f"{value:z.{digits}f}".replace("-", "−")


def percent(share: float | None) -> str:
    return ABSENT if share is None or not isfinite(share) else f"{100 * share:.0f} %"


def p_value(p: float | None) -> str:
    return "< 0.001" if p is not None and p < 0.001 else number(p, 3)


def clock(time_s: float) -> str:
    """To the nearest second, where a running clock shows the last whole one."""
    return running_clock(round(time_s))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("monitor.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, percent=percent, p_value=p_value, clock=clock)
    return environment
