"""Starts each kind of session. All checks that can refuse come before the first sample.

These functions block while kernels compile and devices connect; `tell` gets a sentence about each wait.
"""

from collections.abc import Callable
from dataclasses import replace

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.registry import connect
from drivers.replay import ReplaySource
from drivers.simulator import simulate
from drivers.source import Source
from monitor.engine.warm_up import warm_up
from monitor.session.folders import (
    new_session_folder,
    prepare_for_recording,
    prepare_for_results,
    sessions_folder,
)
from monitor.session.offline import about
from monitor.session.opened import Opened
from monitor.session.options import Options
from monitor.session.protocol import load_protocol
from monitor.session.session import Plan, Session

DEMO_HEAD_START_S = 200.0

Tell = Callable[[str], None]


def start_live(
    options: Options,
    tell: Tell | None = None,
    *,
    source: Source | None = None,
    record: bool = True,
    run_protocol: bool = True,
) -> Session:
    """Record from the devices of `options`, or from a `source` that a preview has handed over."""
    plan = _plan(options, Selection((), None))
    if source is None and not options.devices:
        raise InputError("No device is chosen. Name one, as in: rhomax live lsl")
    source = source or connect(options.devices)
    if record:
        folder = options.out or new_session_folder(options.sessions or sessions_folder(), plan.participant)
        prepare_for_recording(folder)
        plan = replace(plan, folder=folder, record=True)
    elif options.out:
        prepare_for_results(options.out, None)
    warm_up(tell)
    if tell:
        tell(f"Connecting to {source.name}.")
    try:
        channels = source.open()
        selection = select_channels(channels, options.ecg, options.resp, source.name)
    except BaseException:
        source.close()
        if plan.folder and not options.out:
            plan.folder.rmdir()
        raise
    return Session(source, channels, replace(plan, selection=selection), run_protocol=run_protocol)


def start_replay(
    opened: Opened,
    options: Options,
    tell: Tell | None = None,
    *,
    speed: float = 1.0,
    skip_to_s: float = 0.0,
    paused: bool = False,
    record: bool = False,
) -> Session:
    plan = replace(
        _plan(options, opened.selection),
        edits=opened.edits,
        simulated=opened.recording.simulated,
        notes=opened.notes,
        participant=options.participant or str(about(opened).get("participant", "")),
        record=record,
    )
    if options.out and record:
        prepare_for_recording(options.out)
    elif options.out:
        prepare_for_results(options.out, opened.path)
    warm_up(tell)
    source = ReplaySource(opened.recording, opened.analysed, speed, skip_to_s)
    source.paused = paused
    return Session(source, source.open(), plan, run_protocol=True)


def open_demo(options: Options, seed: int = 0) -> Opened:
    recording = simulate(options.duration, seed=seed).recording()
    return Opened(recording, select_channels(recording.channels, options.ecg, options.resp, recording.name))


def start_demo(options: Options, tell: Tell | None = None, *, speed: float = 1.0, seed: int = 0) -> Session:
    """The first minutes are played at once, so that every panel has something to show."""
    opened = open_demo(options, seed)
    return start_replay(
        opened, options, tell, speed=speed, skip_to_s=DEMO_HEAD_START_S, record=options.out is not None
    )


def _plan(options: Options, selection: Selection) -> Plan:
    settings, model = options.analysis()
    return Plan(
        selection,
        settings,
        model,
        folder=options.out,
        duration_s=options.duration,
        lsl_out=bool(options.lsl_out),
        protocol=load_protocol(options.protocol_file) if options.protocol_file else None,
        participant=options.participant or "",
    )
