"""``rhomax rehearse``."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.output import progress_bar, say


def rehearse(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the recordings and study.csv.")],
    subjects: Annotated[int, typer.Option(metavar="N", min=4, max=500, help="How many to simulate.")] = 25,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Another seed gives another cohort.")] = 0,
    with_ecg: Annotated[
        bool, typer.Option("--with-ecg", help="Store the ECG, not only the beats: 12 MB for each subject.")
    ] = False,
) -> None:
    """Write a simulated study, to try 'study' and 'train' before recording anyone."""
    from monitor.study.rehearsal import write_rehearsal

    with progress_bar("Simulating", subjects) as advance:
        table = write_rehearsal(out, subjects, seed, with_ecg=with_ecg, progress=advance)
    say(f"{subjects} SIMULATED subjects are in {out}. Their results say nothing about people. Try:")
    say(f'  rhomax study "{table}" --out "{out / "results"}"')
    say(f'  rhomax train "{table}" --out "{out / "model.json"}"')
