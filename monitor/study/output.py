"""The tables that a study writes."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isfinite
from pathlib import Path

from drivers.files.text.cells import safe_cell
from monitor.engine.indices import INDICES, PHYSIOLOGICAL
from monitor.report.page import write_whole
from monitor.study.comparing import Comparison
from monitor.study.findings import Findings, describe

FILE_NAMES = ("indices.csv", "comparisons.csv", "overall.csv", "exclusions.csv", "report.html")

_BLOCK_COLUMNS = ("subject", "condition", "file", "start_s", "end_s", "status", "excluded", "resp_source")
_QUALITY = tuple(name for name, index in INDICES.items() if index.group == "Quality")
_COMPARISON_COLUMNS = (
    *("index", "unit", "condition_a", "condition_b", "paired"),
    *(f"{figure}_{side}" for side in "ab" for figure in ("n", "q1", "median", "q3")),
    *("median_change", "share_agreeing", "normality_p", "test", "statistic", "direction", "p", "p_holm"),
    *("auc", "sensitivity", "specificity", "accuracy", "meets_papers_bar", "excluded", "exclusion_reasons"),
)


def write_tables(findings: Findings, folder: Path) -> None:
    study = findings.study
    names = (*PHYSIOLOGICAL, *_QUALITY, *study.table.scores)
    tables: tuple[tuple[Sequence[str], Iterable[Sequence[object]]], ...] = (
        ((*_BLOCK_COLUMNS, *names), _block_rows(findings, names)),
        (_COMPARISON_COLUMNS, map(_comparison_row, findings.comparisons)),
        (
            ("index", "n", "excluded", "test", "statistic", "p", "p_holm"),
            ((o.name, o.n, o.excluded, *o.outcome[:3], o.p_holm) for o in findings.overall),
        ),
        (("subject", "condition", "file", "reason"), exclusions(findings)),
    )
    for file_name, (header, rows) in zip(FILE_NAMES, tables, strict=False):
        stamp = (study.settings.profile, study.simulated)
        write_csv(folder / file_name, (*header, "profile", "simulated"), ((*row, *stamp) for row in rows))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_cell, row) for row in (header, *rows)])
    write_whole(path, text.getvalue())


def exclusions(findings: Findings) -> list[tuple[str, str, str, str]]:
    """The subject, condition, file and reason of each row or segment that gave no indices."""
    poor = [(one.block.entry, one.block.condition, one.excluded) for one in findings.measured if one.excluded]
    return [(entry.subject, name, entry.file, why) for entry, name, why in (*findings.study.skipped, *poor)]


def reasons(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{reason} ({count})" for reason, count in counts.items())


def _block_rows(findings: Findings, names: Sequence[str]) -> Iterator[Sequence[object]]:
    for one in findings.measured:
        block = one.block
        where = (block.subject, block.condition, block.entry.file, block.start_s, block.end_s)
        quality = (one.status, one.excluded, block.reading.history.resp_source)
        yield (*where, *quality, *map(one.values.get, names))


def _comparison_row(c: Comparison) -> Sequence[object]:
    test, statistic, p, direction, normality_p = c.outcome
    return (
        *(c.name, describe(c.name).unit, c.first, c.second, c.paired, *c.first_values, *c.second_values),
        *(c.median_change, c.share_agreeing, normality_p, test, statistic),
        *({1: "higher", -1: "lower"}.get(direction), p, c.p_holm, c.auc, *c.rates),
        *(c.meets_bar, c.excluded, reasons(c.exclusions)),
    )


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:.8g}" if isfinite(value) else ""
    return "" if value is None else safe_cell(str(value))
