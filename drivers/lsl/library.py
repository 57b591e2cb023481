"""Loading pylsl, which needs a native library that some platforms' wheels lack."""

from typing import Any

from drivers.errors import InputError

OWN_PREFIX = "rhomax-"
"""Names of the streams that rhomax publishes. They are never taken as input."""
MISSING = "The LSL library (liblsl) cannot be loaded."
FIX = (
    "Run 'pip install --upgrade pylsl'. If that does not help, get liblsl from "
    "github.com/sccn/liblsl/releases and set PYLSL_LIB to the library file."
)


def load_pylsl() -> Any:
    """Return the pylsl module. Loading it sends nothing."""
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        raise InputError(f"{MISSING}\n{FIX}") from error
    return pylsl
