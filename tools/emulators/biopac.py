"""Emulates a BIOPAC unit by compiling a stand-in for the Hardware API's DLL. Needs gcc or clang."""

import math
import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.source import Floats
from tools.emulators.signals import live_arguments, load_chosen, make_parser, positive, rehearse

SOURCE = Path(__file__).with_name("mpdev.c")
UNITS = {"mp150": (101, 11), "mp160": (103, 11), "mp36r": (102, 10)}
"""Each unit's type number and link."""


def find_compiler() -> str | None:
    return next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)


class HardwareEmulator:
    """A unit with `ecg` on input 1 and `resp` on input 2, both as volts and sampled at `rate_hz`.

    Use it as a context manager; `options` then opens it through ``HARDWARE_API.make``, in any process.
    `digital` holds the lines' state at each sample, line 0 in its lowest bit. See `Playback` in
    ``signals_playback`` for `speed` and `until_s`.
    """

    def __init__(
        self,
        ecg: Floats,
        resp: Floats,
        rate_hz: float = 1000.0,
        *,
        speed: float = 1.0,
        loop: bool = False,
        until_s: float = math.inf,
        model: str = "mp160",
        type_number: int | None = None,
        digital: NDArray[np.int64] | None = None,
        high_level: float = 5.0,
        short_reads: bool = False,
    ) -> None:
        self.rate_hz = rate_hz
        self._model = model
        self._rows = np.column_stack([ecg, resp, np.zeros(len(ecg)) if digital is None else digital])
        self._length = math.inf if loop else len(ecg)
        self._until_s = until_s
        usual_number, link = UNITS[model]
        # In the order of the stand-in's struct control.
        self._control: dict[str, float] = {
            "rate_hz": rate_hz,
            "speed": speed,
            "rows": len(ecg),
            "end": 0,
            "type": type_number or usual_number,
            "link": link,
            "short_reads": short_reads,
            "high_level": high_level,
            "unplugged": False,
            "overruns": 0,
            "hung": False,
        }

    @property
    def options(self) -> dict[str, object]:
        return {"model": self._model, "rate": self.rate_hz, "names": "ECG,RESP", "dll": str(self._library)}

    @property
    def arguments(self) -> list[str]:
        """What to give ``rhomax``."""
        return live_arguments("biopac", self.options)

    @property
    def calls(self) -> list[str]:
        """The calls so far, other than those that receive data."""
        return (self._folder / "calls").read_text(encoding="utf-8").splitlines()

    def play_until(self, time_s: float = math.inf) -> None:
        self._steer(end=min(self._length, time_s * self.rate_hz))

    def unplug(self) -> None:
        self._steer(unplugged=True)

    def plug_in(self) -> None:
        self._steer(unplugged=False)

    def overrun(self) -> None:
        self._steer(overruns=self._control["overruns"] + 1)

    def hang(self, hung: bool = True) -> None:
        """Keep ``receiveMPData`` from returning, even once the acquisition is stopped."""
        self._steer(hung=hung)

    def __enter__(self) -> Self:
        compiler = find_compiler()
        if compiler is None:
            raise InputError("The stand-in for mpdev.dll needs a C compiler. Install gcc or clang.")
        self._folder = Path(tempfile.mkdtemp(prefix="rhomax-"))
        self._library = self._folder / ("mpdev.dll" if os.name == "nt" else "mpdev.so")
        self._rows.astype(np.float64).tofile(self._folder / "signals")
        for name in ("control", "calls"):
            (self._folder / name).touch()
        self.play_until(self._until_s)
        spelled = "".join(f"\\{byte:03o}" for byte in os.fsencode(f"{self._folder}{os.sep}"))
        subprocess.run(
            [compiler, "-shared", "-fPIC", f'-DFOLDER="{spelled}"', str(SOURCE), "-o", str(self._library)],
            check=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._steer(unplugged=True, hung=False)
        shutil.rmtree(self._folder, ignore_errors=True)  # Windows cannot delete a DLL that is loaded.

    def _steer(self, **changes: float) -> None:
        self._control.update(changes)
        with (self._folder / "control").open("r+b") as file:
            file.write(struct.pack(f"{len(self._control)}d", *self._control.values()))


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--model", choices=UNITS, default="mp160")
    parser.add_argument("--rate", type=positive, default=1000.0, help="in Hz")
    chosen = parser.parse_args()
    try:
        ecg, resp = load_chosen(chosen, chosen.rate)
        with HardwareEmulator(
            ecg, resp, chosen.rate, speed=chosen.speed, loop=True, model=chosen.model
        ) as unit:
            rehearse(unit.arguments)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
