"""A BIDS data set of physiological recordings, one for each rate, with their events."""

import gzip
import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import BinaryIO

from monitor import __version__
from monitor.export.feed import BLOCK_SAMPLES, ON_GRID, Feed, grid_rate_hz
from monitor.export.job import Job, Plan, distinct
from monitor.export.tables import number_rows, write_events

BIDS_VERSION = "1.10.0"
GZIP_LEVEL = 4
EVENT_COLUMNS = ("onset", "duration", "trial_type")


def plan_bids(job: Job) -> Plan:
    groups = defaultdict(list)
    for index in job.extents:
        groups[grid_rate_hz(job, index)].append(index)
    subject, task = _entity(job.stem, "sub", "01"), _entity(job.stem, "task", "recording")
    root = f"{job.stem}_bids"
    base = f"{root}/sub-{subject}/beh/sub-{subject}_task-{task}"
    description = {
        "Name": job.stem + " (simulated)" * job.recording.simulated,
        "BIDSVersion": BIDS_VERSION,
        "GeneratedBy": [{"Name": "rhomax", "Version": __version__}],
    }
    plan: Plan = {
        f"{root}/dataset_description.json": partial(_write_json, description),
        f"{base}_events.tsv": partial(write_events, job, EVENT_COLUMNS, "\t"),
        f"{base}_events.json": partial(_write_json, {"TaskName": task}),
    }
    # A label may hold only letters and digits.
    labels = distinct([f"{rate_hz:g}Hz".replace(".", "p") for rate_hz in groups])
    for label, (rate_hz, group) in zip(labels, groups.items(), strict=True):
        name = f"{base}_recording-{label.replace('_', 'n')}" if len(groups) > 1 else base
        plan[f"{name}_physio.json"] = partial(_write_json, _sidecar(job, rate_hz, group))
        plan[f"{name}_physio.tsv.gz"] = partial(_write_samples, job, rate_hz, group)
    return plan


def _entity(stem: str, key: str, default: str) -> str:
    match = re.search(rf"(?:^|_){key}-([A-Za-z0-9]+)", stem)
    return match[1] if match else default


def _sidecar(job: Job, rate_hz: float, group: Sequence[int]) -> dict[str, object]:
    fields: dict[str, object] = {"SamplingFrequency": rate_hz, "StartTime": 0, "Columns": []}
    # Columns are described under their own names, which must not displace the fields above.
    columns = distinct([*fields, *map(job.name, group)])[len(fields) :]
    fields["Columns"] = columns
    for column, index in zip(columns, group, strict=True):
        channel = job.recording.channels[index]
        fields[column] = {"Description": channel.name} | ({"Units": channel.unit} if channel.unit else {})
    return fields


def _write_json(content: object, file: BinaryIO) -> None:
    file.write(f"{json.dumps(content, indent=2)}\n".encode())


def _write_samples(job: Job, rate_hz: float, group: Sequence[int], file: BinaryIO) -> None:
    count = math.floor(max(job.extents[index].last_s for index in group) * rate_hz + ON_GRID) + 1
    feed, step = Feed(job, group), BLOCK_SAMPLES // len(group)
    with gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0) as packed:
        for start in range(0, count, step):
            columns = [feed.even(index, rate_hz, start, min(start + step, count)) for index in group]
            packed.write(number_rows(columns, "\t", "n/a"))
