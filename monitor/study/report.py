"""The HTML report of a study."""

from pathlib import Path
from statistics import median

import numpy as np

from monitor.engine.indices import INDICES
from monitor.report import figures
from monitor.report.methods import Methods, Signals, cite, describe_analysis, settings_table
from monitor.report.page import write_page
from monitor.study.box_plots import draw_box_plots
from monitor.study.findings import Findings, clearest, describe
from monitor.study.inference import ALPHA
from monitor.study.measuring import LEAST_USABLE_PCT
from monitor.study.output import exclusions, reasons
from monitor.study.table import PANAS_X_COMPOSITES, SCORE_PREFIX

MAIN_INDICES = (
    *("hr_bpm", "resp_hz", "rho_max", "ratio_schf", "lfn_schf", "p_hf_schf"),
    *("ratio_classic", "rmssd_ms", "sdnn_ms"),
)
"""Shown whatever their result, so that the page is not only a selection of the smallest p-values."""
_MOST_FURTHER_PLOTS, _MOST_SCORE_PLOTS = 6, 12


def write_study_report(findings: Findings, path: Path) -> None:
    study = findings.study
    indices = [name for name in findings.names if name in INDICES]
    scores = [name for name in findings.names if name not in INDICES]
    main = indices if findings.plan.only else [name for name in MAIN_INDICES if name in indices]
    further = dict.fromkeys(c.name for c in clearest(findings.comparisons) if c.name not in main)
    write_page(
        "study.html",
        path,
        findings=findings,
        study=study,
        pairs=findings.pairs(),
        main=main,
        indices=indices,
        scores=scores,
        describe=describe,
        clearest=clearest,
        reasons=reasons,
        alpha=ALPHA,
        subjects=len({block.subject for block in study.blocks}),
        design=[_design_row(findings, condition) for condition in findings.conditions],
        main_plots=draw_box_plots(findings, main),
        further_plots=draw_box_plots(findings, list(further)[:_MOST_FURTHER_PLOTS]),
        score_plots=draw_box_plots(findings, scores[:_MOST_SCORE_PLOTS]),
        exclusions=exclusions(findings),
        file_notes=dict.fromkeys((b.entry.file, note) for b in study.blocks for note in b.reading.notes),
        settings_table=settings_table(study.settings),
        methods=_methods(findings),
    )


def _design_row(findings: Findings, condition: str) -> dict[str, object]:
    own = [one for one in findings.measured if one.block.condition == condition]
    return {
        "condition": condition,
        "colour": figures.colour(findings.conditions.index(condition)),
        "subjects": len({one.block.subject for one in own}),
        "segments": len(own),
        "lengths_s": np.percentile([one.block.length_s for one in own], [0, 50, 100]),
        "usable_pct": median(one.values["usable_pct"] for one in own),
        "with_schf": sum("ratio_schf" in one.values for one in own),
    }


def _methods(findings: Findings) -> Methods:
    study = findings.study
    readings = [block.reading for block in study.blocks]
    signals = Signals(
        {reading.ecg_rate_hz for reading in readings},
        {reading.history.resp_source for reading in readings},
        {name for one in findings.measured for name in one.values},
        any(reading.edited for reading in readings),
        study.simulated,
    )
    longest_s = max(block.length_s for block in study.blocks)
    trimmed = findings.plan.trim or findings.plan.trim_to_s
    designs = {comparison.paired for comparison in findings.comparisons}
    overall = {result.outcome.test for result in findings.overall}
    sentences = {
        f"Indices were computed over {f'the first {longest_s:.0f} s' if trimmed else 'the whole'} of "
        f"each segment in which normal beats covered at least {LEAST_USABLE_PCT:g} % of the time, and "
        "averaged where a participant had several segments of a condition.": True,
        "The PANAS-X composites were the averages of their scales (Watson and Clark, 1999).": any(
            SCORE_PREFIX + name in findings.names for name in PANAS_X_COMPOSITES
        ),
        "Conditions were compared within participants by a two-sided paired t-test or, where the Lilliefors "
        "test rejected normality of the differences, by the Wilcoxon signed-rank test.": True in designs,
        "Separate groups were compared by the two-sided Mann-Whitney test.": False in designs,
        "The Friedman test was applied over all conditions.": "Friedman" in overall,
        "The Kruskal-Wallis test was applied over all conditions.": "Kruskal-Wallis" in overall,
        "P-values were adjusted by Holm's method over all indices within each pair of conditions. "
        "Discrimination was measured by the area under the ROC curve, and by sensitivity, specificity and "
        "accuracy at the cut-off that maximised Youden's index, leaving one participant out at a time; an "
        "index met the published criterion with unadjusted p ≤ 0.05 and all four at 0.70 or more "
        "(Valderas et al., 2019b).": bool(designs),
    }
    return cite(
        [*describe_analysis(study.settings, signals), *(s for s, holds in sentences.items() if holds)]
    )
