"""The functions behind the public `rhomax` module."""

from __future__ import annotations

import os
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.limits import MAX_RATE_HZ, check_duration, check_rate
from drivers.source import Channel, Chunk, Floats, Kind, Marker
from dsp import beats as beat_detection
from dsp.spectrum import FREQUENCIES_HZ
from monitor.engine.engine import Engine
from monitor.engine.indices import INDICES
from monitor.engine.row import Beat, Row
from monitor.session.offline import analyse
from monitor.session.opened import open_file
from monitor.session.options import Options
from monitor.session.results import BEAT_COLUMNS, WINDOW_COLUMNS, beat_record, window_record

if TYPE_CHECKING:
    import pandas as pd

_ENGINE_OPTIONS = (
    "window",
    "step",
    "profile",
    "detrend",
    "correction",
    "baseline",
    "indices",
    "model",
    "config",
)


@dataclass(frozen=True)
class Result:
    """The content of an output folder, in memory."""

    windows: pd.DataFrame
    beats: pd.DataFrame
    summary: dict[str, Any]

    @property
    def whole(self) -> dict[str, Any]:
        return dict(self.summary["whole"])

    @property
    def segments(self) -> list[dict[str, Any]]:
        return list(self.summary["segments"])


class Schf(NamedTuple):
    """The SCHF band of one stretch. What could not be computed is None, and `status` says why."""

    status: str
    rho_max: float | None
    low_hz: float | None
    high_hz: float | None
    breathing_hz: float | None
    p_lf: float | None
    p_hf: float | None
    lfn: float | None
    ratio: float | None
    frequencies_hz: Floats
    heart_density: Floats | None
    respiration_density: Floats | None


def analyze(path: str | os.PathLike[str], **options: Any) -> Result:
    """Analyse a recording, as ``rhomax analyze`` does.

    Parameters
    ----------
    path
        A file in any supported format, or a session folder.
    **options
        The command's flags as keywords, such as ``rate=100``, ``ecg="II"``, ``window=60`` or
        ``correction=False``. With ``out``, the result files are written too.

    Raises
    ------
    InputError
        Where the command would exit with code 2.
    """
    import pandas as pd

    chosen = Options.of(options)
    settings, model = chosen.analysis()
    numbers, texts = array("d"), []

    def keep(row: Row) -> None:
        cells = window_record(row, settings.profile)
        numbers.extend(row.values.get(name, np.nan) for name in INDICES)
        texts.append(cells[:2] + cells[2 + len(INDICES) :])

    opened = open_file(Path(path), chosen)
    done = analyse(opened, settings, model=model, folder=chosen.out, duration_s=chosen.duration, on_row=keep)
    indices = pd.DataFrame(np.array(numbers).reshape(-1, len(INDICES)), columns=list(INDICES))
    others = pd.DataFrame(texts, columns=[name for name in WINDOW_COLUMNS if name not in INDICES])
    beats = pd.DataFrame(map(beat_record, done.engine.log.since(0)), columns=list(BEAT_COLUMNS))
    return Result(others.join(indices)[list(WINDOW_COLUMNS)], beats.astype({"nn_ms": float}), done.document)


def detect_beats(ecg: ArrayLike, rate: float) -> Floats:
    """Return the times of the R waves, in seconds from the first sample.

    Parameters
    ----------
    ecg
        One lead, in any unit and polarity. NaN marks missing samples.
    rate
        Samples a second, from 50.
    """
    if not isinstance(rate, Real) or not beat_detection.MIN_RATE_HZ <= rate <= MAX_RATE_HZ:
        raise InputError(
            f"rate must be from {beat_detection.MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, not {rate!r}."
        )
    return beat_detection.detect_beats(_series("ecg", ecg), float(rate))


def schf(
    beat_times_s: ArrayLike,
    respiration: ArrayLike,
    rate: float,
    *,
    profile: str = "robust",
    correction: bool = True,
) -> Schf:
    """Return the SCHF band and ρmax of at least a minute of beats and respiration.

    Parameters
    ----------
    beat_times_s
        Beat times, in seconds from the first sample of `respiration`.
    respiration
        The belt's signal, in any unit and polarity.
    rate
        Its samples a second.
    profile
        ``"paper"`` searches as Valderas et al. (2019) do. ``"robust"`` limits belt jolts, and lets
        only bands of at least 0.10 Hz compete.
    correction
        Whether ectopic, false and missed beats are left out.
    """
    check_rate(rate, "rate")
    times_s, belt = _series("beat_times_s", beat_times_s), _series("respiration", respiration)
    if not np.isfinite(times_s).all():
        raise InputError("beat_times_s holds NaN or infinity. Leave those beats out.")
    check_duration(times_s.max(initial=0.0), "beat_times_s")
    channels = Channel("beats", 0.0, "ms", Kind.BEATS), Channel("respiration", float(rate))
    engine = _make_engine(channels, 0, 1, profile=profile, correction=correction, indices="core")
    engine.feed([Chunk(0, np.sort(times_s), times_s), Chunk(1, np.arange(len(belt)) / rate, belt)])
    engine.finish()
    found = engine.history.measure(0.0, engine.end_s)
    get = found.values.get
    return Schf(
        str(found.status),
        get("rho_max"),
        get("schf_low_hz"),
        get("schf_high_hz"),
        get("resp_hz"),
        get("p_lf_schf"),
        get("p_hf_schf"),
        get("lfn_schf"),
        get("ratio_schf"),
        FREQUENCIES_HZ.copy(),
        found.curves.heart_density,
        found.curves.respiration_density,
    )


def _make_engine(channels: Sequence[Channel], ecg: int, resp: int | None, /, **options: Any) -> Engine:
    if foreign := sorted(options.keys() - set(_ENGINE_OPTIONS)):
        raise InputError(
            f"There is no option {foreign[0]!r} here. The options are {', '.join(_ENGINE_OPTIONS)}."
        )
    settings, model = Options.of(options).analysis()
    return Engine(channels, Selection((ecg,), resp), settings, model=model)


class Monitor:
    """The live engine, for a script that has its own samples.

    The rows are those that ``rhomax analyze`` gives for the same samples, however they are chunked.

    Parameters
    ----------
    ecg_rate, resp_rate
        Samples a second. Without `resp_rate`, breathing is derived from the ECG.
    **options
        ``window``, ``step``, ``profile``, ``detrend``, ``correction``, ``baseline``, ``indices``, ``model``.
    """

    def __init__(self, ecg_rate: float, resp_rate: float | None = None, **options: Any) -> None:
        self._rates_hz = [float(rate) for rate in (ecg_rate, resp_rate) if rate is not None]
        for rate_hz in self._rates_hz:
            check_rate(rate_hz, "Monitor")
        channels = [
            Channel(name, rate_hz) for name, rate_hz in zip(("ECG", "RESP"), self._rates_hz, strict=False)
        ]
        self._engine = _make_engine(channels, 0, None if resp_rate is None else 1, **options)
        self._counts = [0, 0]

    def push(self, ecg: ArrayLike = (), resp: ArrayLike = ()) -> list[Row]:
        """Take the next samples of either signal or both, and return the rows that have become due."""
        for channel, samples in enumerate((_series("ecg", ecg), _series("resp", resp))):
            if len(samples) and channel == len(self._rates_hz):
                raise InputError("This Monitor has no respiration channel. Create it with resp_rate.")
            if len(samples):
                first = self._counts[channel]
                self._counts[channel] += len(samples)
                times_s = np.arange(first, self._counts[channel]) / self._rates_hz[channel]
                self._engine.feed([Chunk(channel, times_s, samples)])
        return list(self._engine.rows())

    def mark(self, text: str, duration_s: float = 0.0) -> None:
        """Set a marker at the newest ECG sample. ``"baseline"`` starts a new emotion baseline."""
        self._engine.feed([Marker(self._counts[0] / self._rates_hz[0], text, duration_s)])

    def finish(self) -> list[Row]:
        """The signal has ended: return the last rows."""
        self._engine.finish()
        return list(self._engine.rows())

    def beats(self, first: int = 0) -> list[Beat]:
        """The labelled beats so far, from number `first` on."""
        return self._engine.log.since(first)


def _series(name: str, values: ArrayLike) -> Floats:
    try:
        series = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a sequence of numbers.") from None
    if series.size != max(series.shape, default=1):
        raise InputError(f"{name} must be one series of numbers, not an array of shape {series.shape}.")
    return np.require(series.ravel(), requirements=("C", "W"))
