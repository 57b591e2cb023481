"""``rhomax study``, and what ``rhomax train`` shares with it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from monitor.cli import flags
from monitor.cli.output import load_kernels, progress_bar, say, warn
from monitor.session.options import Options

if TYPE_CHECKING:
    from monitor.study.blocks import Study
    from monitor.study.findings import Findings
    from monitor.study.table import Table

SIMULATED = "SIMULATED recordings: these figures say nothing about people, and are no measure of accuracy."

TablePath = Annotated[
    Path, typer.Argument(metavar="STUDY.csv", help="A table with the columns file, subject and condition.")
]
Conditions = Annotated[
    str, typer.Option(metavar="A,B", help="Use only these conditions.", show_default=False)
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Files to read at once. [default: one for each core]")
]
INPUT_FLAGS = (*flags.CHANNELS, *flags.RATE, *(flag for flag in flags.FILE_INPUTS if flag.name == "trigger"))


@flags.with_flags(*INPUT_FLAGS, *(flag for flag in flags.METHOD if flag.name != "window"), *flags.OUT)
def study(
    options: Options,
    table: TablePath,
    conditions: Conditions = "",
    only: Annotated[
        str, typer.Option(metavar="INDEX,...", help="Compare only these indices.", show_default=False)
    ] = "",
    trim: Annotated[
        bool, typer.Option("--trim", help="Cut every segment to the shortest one's length.")
    ] = False,
    trim_to: Annotated[
        float | None, typer.Option(metavar="S", help="Cut every segment to this length; skip shorter ones.")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """Compare conditions across subjects, and write tables and a report.

    Without a condition column, each file's marked segments are used. A bad file is reported and skipped.
    """
    if options.out is None:
        raise InputError("Say where the results should go, with --out DIR.")
    from monitor.session.folders import RECORDING_NAME, make_writable
    from monitor.study.findings import Plan, analyse_study
    from monitor.study.output import FILE_NAMES, write_tables
    from monitor.study.report import write_study_report
    from monitor.study.table import read_table

    plan = Plan(split_names(conditions), split_names(only), trim, trim_to)
    rows = read_table(table, options)
    make_writable(options.out)
    if (options.out / RECORDING_NAME).exists():
        raise InputError(f"{options.out} holds a recording and its results. Choose a new output folder.")
    if table.resolve() in [(options.out / name).resolve() for name in FILE_NAMES]:
        raise InputError(f"The results would overwrite {table.name} itself. Choose another output folder.")
    loaded = load(rows, options, jobs)
    with progress_bar("Comparing", None):
        findings = analyse_study(loaded, plan)
        write_tables(findings, options.out)
        write_study_report(findings, options.out / "report.html")
    say_notes(findings.study, findings.notes)
    _say_findings(findings)
    say(f"The tables and report.html are in {options.out}")


def split_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def load(table: Table, options: Options, jobs: int | None) -> Study:
    from monitor.study.blocks import load_study

    settings, _ = replace(options, model=None).analysis()
    load_kernels()
    with progress_bar("Reading the recordings", 1.0) as advance:
        return load_study(table, settings, jobs=jobs, progress=advance)


def say_notes(study: Study, notes: list[str]) -> None:
    for file, reason in dict.fromkeys((one.entry.file, one.reason) for one in study.skipped):
        warn(f"Skipped in {file}: {reason}")
    for note in notes:
        warn(f"Note: {note}")
    if study.simulated:
        say(SIMULATED)


def _say_findings(findings: Findings) -> None:
    from monitor.engine.indices import INDICES
    from monitor.study.findings import clearest
    from monitor.study.inference import ALPHA

    blocks = findings.study.blocks
    say(f"{len(blocks)} segments of {len({block.subject for block in blocks})} subjects.")
    for (first, second), comparisons in findings.pairs().items():
        tested = [c for c in comparisons if c.name in INDICES and c.outcome.p >= 0]
        counts = (
            f"of {len(tested)} indices, {sum(c.outcome.p <= ALPHA for c in tested)} have p <= {ALPHA}, and "
            f"{sum(c.p_holm <= ALPHA for c in tested)} after Holm's adjustment"
        )
        say(f"{second} against {first}: {counts if tested else 'too few subjects to test'}.")
        for c in clearest(comparisons)[:3]:
            index = INDICES[c.name]
            change = f"{c.median_change:+.3g} {index.unit}".strip()
            say(
                f"  {index.label} {change} (n = {c.second_values.n}, Holm p = {c.p_holm:.2g}, AUC "
                f"{c.auc:.2f})"
            )
