"""``rhomax analyze``."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli import flags
from monitor.cli.output import fail, load_kernels, progress_bar, say, say_summary
from monitor.session.options import Options


@flags.with_flags(*flags.CHANNELS, *flags.RATE, *flags.FILE_INPUTS, *flags.METHOD, *flags.ROWS, *flags.OUT)
def analyze(
    options: Options,
    files: Annotated[list[Path], typer.Argument(help="Recordings, or session folders.")],
    report: Annotated[bool, typer.Option("--report/--no-report", help="Write report.html too.")] = True,
    no_gui: Annotated[bool, typer.Option("--no-gui", hidden=True)] = True,
) -> None:
    """Analyse recordings at full speed, with no window.

    Several files get a subfolder of --out each. A bad one is reported and skipped.
    """
    if options.out is None:
        raise InputError("Say where the results should go, with --out DIR.")
    options.analysis()  # A bad setting is refused once, before any file is opened.
    files = expand_patterns(files)
    if len(files) == 1:
        _analyse_one(files[0], options, options.out, report)
        return
    if options.resp_file or options.events:
        raise InputError("--resp-file and --events belong to one recording. Analyse the files one at a time.")
    failures = 0
    for file, name in zip(files, _folder_names(files), strict=True):
        say(f"{file}:")
        try:
            _analyse_one(file, options, options.out / name, report)
        except InputError as error:
            fail(str(error))
            failures += 1
    if failures:
        raise InputError(
            f"{failures} of {len(files)} files could not be analysed. The others are in {options.out}."
        )


def expand_patterns(files: list[Path]) -> list[Path]:
    """Windows shells leave ``*.acq`` to the program."""
    return [
        match
        for file in files
        for match in ("*" in file.name and not file.exists() and sorted(file.parent.glob(file.name)))
        or [file]
    ]


def _analyse_one(file: Path, options: Options, folder: Path, report: bool) -> None:
    from monitor.session.offline import analyse
    from monitor.session.opened import open_file

    with progress_bar(f"Opening {file.name}", None):
        opened = open_file(file, options)
    say(opened.choice)
    load_kernels()
    settings, model = options.analysis()
    with progress_bar(
        file.name, min(opened.recording.duration_s, options.duration or float("inf"))
    ) as advance:
        analysis = analyse(
            opened,
            settings,
            model=model,
            folder=folder,
            duration_s=options.duration,
            on_row=lambda row: advance(row.time_s),
        )
    say_summary(analysis.summary)
    if report:
        from monitor.report import write_report

        with progress_bar("Writing the report", None):
            write_report(analysis, folder / "report.html")
    say(f"The results are in {folder}")


def _folder_names(files: list[Path]) -> list[str]:
    """Name each after its file; where names clash, after its folder too, and then by number."""
    stems = [
        file.resolve().name if file.is_dir() else Path(file.name.removesuffix(".gz")).stem for file in files
    ]
    clashes = Counter(stem.casefold() for stem in stems)
    names: list[str] = []
    for file, stem in zip(files, stems, strict=True):
        name = base = stem if clashes[stem.casefold()] == 1 else f"{file.resolve().parent.name}_{stem}"
        number = 1
        while name.casefold() in map(str.casefold, names):
            number += 1
            name = f"{base}_{number}"
        names.append(name)
    return names
