"""CSV files of the samples exactly as recorded, and the list of intervals for Kubios."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import BinaryIO

import numpy as np

from drivers.errors import InputError
from drivers.files.text.cells import safe_cell
from drivers.source import Floats
from monitor.export.feed import BLOCK_SAMPLES, Feed, grid_rate_hz
from monitor.export.job import Job, Plan, distinct

TIME_DECIMALS = 9


def plan_csv(job: Job) -> Plan:
    """One table for each set of channels that were sampled at the same times, and one of events."""
    groups = defaultdict(list)
    for index, extent in job.extents.items():
        groups[extent.count, extent.times_digest].append(index)
    # The table with the ECG gets the plain name.
    ordered = sorted(groups.values(), key=lambda group: job.selection.ecg[0] not in group)
    rates_hz = [job.recording.channels[group[0]].rate_hz for group in ordered[1:]]
    tails = ["", *distinct([f"_{rate_hz:g}Hz" if rate_hz else "_irregular" for rate_hz in rates_hz])]
    plan: Plan = {
        f"{job.stem}{tail}.csv": partial(_write_samples, job, group)
        for tail, group in zip(tails, ordered, strict=True)
    }
    if job.recording.markers or job.recording.gaps:
        plan[f"{job.stem}_events.csv"] = partial(write_events, job, ("time_s", "duration_s", "label"), ",")
    return plan


def plan_rr(job: Job) -> Plan:
    """The normal-to-normal intervals, each with the time of its end, so that omissions shift nothing."""
    if job.beats is None:
        raise ValueError("an RR list needs beats")
    times_s, normal, follows_break = job.beats
    kept = normal[:-1] & normal[1:] & ~follows_break[1:]
    if not kept.any():
        raise InputError(
            f"{job.recording.name} has no two normal beats in a row to list. Check --ecg and --rate."
        )
    table = np.column_stack([times_s[1:], np.diff(times_s)])[kept]
    return {f"{job.stem}_rr.txt": lambda file: np.savetxt(file, table, "%.6f", "\t", "\r\n")}


def write_events(job: Job, header: Sequence[str], separator: str, file: BinaryIO) -> None:
    events = job.events({index: job.name(index) for index in job.extents})
    rows = [
        (round(time_s, TIME_DECIMALS), round(duration_s, TIME_DECIMALS), safe_cell(" ".join(text.split())))
        for time_s, text, duration_s in events
    ]
    file.write(_text_rows([header, *rows], separator))


def number_rows(columns: Sequence[Floats], separator: str, missing: str) -> bytes:
    """Write each number with the fewest digits that give it back exactly."""
    cells = (map(repr, np.where(np.isfinite(column), column, np.nan).tolist()) for column in columns)
    text = "".join([f"{row}\n" for row in map(separator.join, zip(*cells, strict=True))])
    return text.replace("nan", missing).encode("ascii")


def _write_samples(job: Job, group: Sequence[int], file: BinaryIO) -> None:
    units = [job.recording.channels[index].unit for index in group]
    titles = [
        job.name(index) + (f" ({unit})" if unit else "") for index, unit in zip(group, units, strict=True)
    ]
    file.write(_text_rows([map(safe_cell, distinct(["time_s", *titles]))], ","))
    feed, extent = Feed(job, group), job.extents[group[0]]
    start_s, step_s = extent.first_s, BLOCK_SAMPLES / len(group) / grid_rate_hz(job, group[0])
    while start_s <= extent.last_s:
        chunks = [feed.raw(index, start_s, start_s + step_s) for index in group]
        columns = [chunks[0].times_s.round(TIME_DECIMALS), *(chunk.values for chunk in chunks)]
        file.write(number_rows(columns, ",", ""))
        start_s += step_s


def _text_rows(rows: Iterable[Iterable[object]], separator: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8", "replace")
