"""``rhomax train``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from monitor.cli import flags
from monitor.cli.output import progress_bar, say, warn
from monitor.cli.study import INPUT_FLAGS, Conditions, Jobs, TablePath, load, say_notes, split_names
from monitor.session.options import Options

if TYPE_CHECKING:
    from monitor.emotion.model import Model
    from monitor.study.validation import Validation


@flags.with_flags(*INPUT_FLAGS, *flags.METHOD)
def train(
    options: Options,
    table: TablePath,
    out: Annotated[Path, typer.Option(metavar="MODEL.json", help="The file for the model.")],
    label: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column with the classes. [default: condition]")
    ] = None,
    neutral: Annotated[
        str | None, typer.Option(metavar="NAME", help="The resting condition. Guessed when absent.")
    ] = None,
    conditions: Conditions = "",
    permutations: Annotated[
        int, typer.Option(metavar="N", min=19, help="How often to shuffle the labels for the p-value.")
    ] = 199,
    jobs: Jobs = None,
) -> None:
    """Fit a model to your own labels, and score it on subjects that it has not seen.

    Run it live or on a file with --model.
    """
    if out.suffix.lower() != ".json" or out.is_dir():
        raise InputError(f"--out names the model's file, such as model.json, not {out}.")
    from monitor.report.page import write_whole
    from monitor.session.folders import make_writable
    from monitor.study import training
    from monitor.study.blocks import keep_conditions
    from monitor.study.table import read_table

    rows = read_table(table, options)
    make_writable(out.parent)
    study = load(rows, options, jobs)
    if conditions:
        study = keep_conditions(study, split_names(conditions))
    say_notes(study, study.notes)
    with progress_bar("Measuring windows", None):
        prepared = training.prepare(study, label=label, neutral=neutral, window_s=options.window)
    for note in prepared.notes:
        warn(f"Note: {note}")
    with progress_bar("Testing against shuffled labels", 1.0) as advance:
        model, validation = training.train(prepared, permutations, advance)
    write_whole(out, model.to_json())
    _say_result(model, validation)
    say(f"The model is in {out}. Use it with --model.")


def _say_result(model: Model, validation: Validation) -> None:
    from monitor.engine.indices import INDICES

    windows = int(validation.confusion.sum())
    say(f"Features: {'; '.join(INDICES[name].label for name in model.features)}.")
    say(
        f"Leaving one subject out, over {windows} windows of {model.settings.window_s:g} s (rows: true "
        "class):"
    )
    table = [["", *model.classes, "no answer", "recognised"]]
    for position, (name, counts) in enumerate(zip(model.classes, validation.confusion, strict=True)):
        table.append([name, *map(str, counts), f"{100 * counts[position] / counts.sum():.0f} %"])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        say("  " + "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    say(model.caveat)
    if validation.shown:
        say(
            f"Live, it would name a class in {100 * validation.shown / windows:.0f} % of these windows, "
            f"{100 * validation.shown_right / validation.shown:.0f} % of them rightly, and none in the rest."
        )
    if not model.score.beats_chance:
        warn("Warning: this model does not beat chance. Do not believe the states that it shows.")
