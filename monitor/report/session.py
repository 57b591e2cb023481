"""The report of one recording."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsp.ectopy import Label
from monitor.emotion.state import AROUSED, FEAR_LIKE, JOY_LIKE, RELAXED, UNCERTAIN
from monitor.engine.indices import INDICES, Index
from monitor.engine.status import STATUS_WORDS, Status
from monitor.engine.summary import Stretch
from monitor.report import figures, session_figures
from monitor.report.methods import Methods, Signals, cite, describe_analysis, settings_table
from monitor.report.page import write_page
from monitor.session.offline import Analysis

HEADLINE = ("hr_bpm", "resp_hz", "rho_max", "ratio_schf", "rmssd_ms", "sdnn_ms")
# Beyond these, a page is of no use to a reader. summary.json has every segment.
MOST_LISTED, MOST_TABULATED, MOST_SPECTRA, MOST_IN_RIBBON = 300, 23, 9, 1000
_COLUMNS_A_TABLE = 6
_STATE_COLOURS = {
    RELAXED: figures.SKY,
    JOY_LIKE: figures.ORANGE,
    FEAR_LIKE: figures.PINK,
    AROUSED: figures.RED,
    UNCERTAIN: figures.GREY,
}
_BEAT_WORDS = {
    Label.NORMAL: "Normal",
    Label.ECTOPIC: "Ectopic",
    Label.FALSE: "False detection",
    Label.AFTER_MISSED: "After a pause or a missed beat",
    Label.NOISY: "In noise",
    Label.EXCLUDED: "Excluded by hand",
}


class Run(NamedTuple):
    """A piece of a ribbon along the time axis."""

    start_s: float
    end_s: float
    text: str
    colour: str


class IndexTable(NamedTuple):
    stretches: Sequence[Stretch]
    groups: list[tuple[str, list[Index]]]


def write_report(analysis: Analysis, path: Path) -> None:
    """Write one HTML file that needs no other. Safe to call on any thread."""
    engine, summary = analysis.engine, analysis.summary
    whole, settings = summary.whole.measurement, engine.settings
    beats = engine.history.beats(0.0, np.inf)
    with_spectra = [s for s in summary.segments if s.measurement.curves.heart_density is not None]
    states = _ribbon(analysis.trends.states(), _STATE_COLOURS)
    segments = [(s.measurement.start_s, s.measurement.end_s, s.label) for s in summary.segments]
    write_page(
        "session.html",
        path,
        about=analysis.document,
        recording=analysis.opened.recording,
        edits=analysis.opened.edits,
        summary=summary,
        settings=settings,
        settings_table=settings_table(settings),
        model=analysis.engine.emotion.model,
        headline=[INDICES[name] for name in HEADLINE],
        status_words=STATUS_WORDS,
        beat_counts={words: int((beats.labels == label).sum()) for label, words in _BEAT_WORDS.items()},
        gaps=sum(gap.channel in analysis.opened.analysed for gap in analysis.opened.recording.gaps),
        status_shares=_status_shares(analysis),
        intervals=session_figures.draw_intervals(beats, engine.end_s),
        trends=session_figures.draw_trends(analysis.trends, engine.end_s, settings.window_s),
        segment_ribbon=_ribbon(segments, {}) if len(segments) <= MOST_IN_RIBBON else [],
        state_ribbon=states,
        state_colours={run.text: run.colour for run in states},
        spectra=session_figures.draw_spectra(whole.curves),
        search=session_figures.draw_search(whole.curves.search, robust=settings.robust),
        segment_spectra=[
            (stretch, session_figures.draw_spectra(stretch.measurement.curves, small=True))
            for stretch in with_spectra[:MOST_SPECTRA]
        ],
        spectra_left_out=max(0, len(with_spectra) - MOST_SPECTRA),
        listed=summary.segments[:MOST_LISTED],
        tables=_index_tables([summary.whole, *summary.segments[:MOST_TABULATED]]),
        most_tabulated=MOST_TABULATED,
        methods=_methods(analysis, has_states=bool(states)),
    )


def _ribbon(runs: Iterable[tuple[float, float, str]], known: dict[str, str]) -> list[Run]:
    others: dict[str, str] = {}
    return [
        Run(start_s, end_s, text, known.get(text) or others.setdefault(text, figures.colour(len(others))))
        for start_s, end_s, text in runs
    ]


def _status_shares(analysis: Analysis) -> list[tuple[str, float]]:
    lengths_s: Counter[str] = Counter()
    for start_s, end_s, status in analysis.trends.statuses():
        lengths_s.update({STATUS_WORDS[Status(status)]: end_s - start_s})
    return [(words, length_s / lengths_s.total()) for words, length_s in lengths_s.most_common()]


def _index_tables(stretches: Sequence[Stretch]) -> list[IndexTable]:
    """Each stretch is a column. An index that no column has is left out."""
    order = list(dict.fromkeys(index.group for index in INDICES.values()))
    tables = []
    for first in range(0, len(stretches), _COLUMNS_A_TABLE):
        columns = stretches[first : first + _COLUMNS_A_TABLE]
        present = {name for stretch in columns for name in stretch.measurement.values} - {"hr_recent_bpm"}
        indices = sorted(
            (i for i in INDICES.values() if i.name in present), key=lambda i: order.index(i.group)
        )
        groups = [(group, list(own)) for group, own in groupby(indices, lambda index: index.group)]
        tables.append(IndexTable(columns, groups))
    return tables


def _methods(analysis: Analysis, *, has_states: bool) -> Methods:
    engine, summary, settings = analysis.engine, analysis.summary, analysis.engine.settings
    _, *trends = analysis.trends.series(*INDICES)
    computed = {name for name, values in zip(INDICES, trends, strict=True) if np.isfinite(values).any()}
    computed.update(*(stretch.measurement.values for stretch in (summary.whole, *summary.segments)))
    signals = Signals(
        [engine.channels[engine.lead].rate_hz],
        [engine.history.resp_source],
        computed,
        bool(analysis.opened.edits),
        analysis.opened.recording.simulated,
    )
    said = describe_analysis(settings, signals)
    said.append(
        f"Trends came from a {settings.window_s:g} s window moved in steps of {settings.step_s:g} s; "
        f"the values of the whole recording{' and of each segment' if summary.segments else ''} were "
        "computed over the full length."
    )
    if "arousal" in computed:
        said.append(
            "Arousal was estimated against the participant's own baseline by a logistic model fitted "
            "on public recordings of rest and mental arithmetic (the data of Zyma et al. on PhysioNet)."
        )
    if has_states:
        said.append(
            "States came from a regularised quadratic discriminant on changes from that baseline "
            "(after Nardelli et al., 2015), trained on a separate table of recordings."
            if analysis.engine.emotion.model
            else "States were named from arousal and from the directions of published group differences "
            "(Valderas et al., 2015; Valderas et al., 2019b), a rule that is not validated for individuals."
        )
    return cite(said)
