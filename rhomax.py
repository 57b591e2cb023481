"""Heart rate, respiration-guided HRV and emotion state from ECG and respiration.

This module is the public API. The packages ``drivers``, ``dsp`` and ``monitor`` are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from drivers.errors import InputError
from monitor import __version__
from monitor.engine.indices import INDICES

if TYPE_CHECKING:
    from monitor.api import Monitor, Result, Schf, analyze, detect_beats, schf
    from monitor.engine.row import Beat, Row

__all__ = [
    "INDICES",
    "Beat",
    "InputError",
    "Monitor",
    "Result",
    "Row",
    "Schf",
    "__version__",
    "analyze",
    "detect_beats",
    "schf",
]


def __getattr__(name: str) -> Any:
    """Load the signal processing on first use, so that ``python -m rhomax --help`` is quick."""
    if name in __all__:
        return getattr(import_module("monitor.api"), name)
    raise AttributeError(f"module 'rhomax' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from monitor.cli.main import main

    main()
