"""``rhomax`` without a command."""

from drivers.errors import InputError
from monitor.ui.display import why_no_window


def start_screen() -> None:
    if problem := why_no_window():
        raise InputError(f"{problem}\nIn a terminal, try 'rhomax demo' or 'rhomax --help'.")
    from monitor.ui.app import run_window

    run_window()
