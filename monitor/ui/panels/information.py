"""The auto- and cross-mutual information curves."""

from math import ceil

from PyQt5.QtCore import QRectF

from dsp.information import AMIF_LAGS_S, CMIF_LAGS_S
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import Ink, columns, cut_top
from monitor.ui.panels.panel import Key, Panel
from monitor.ui.panels.plot import Plot
from monitor.ui.panels.scales import extent

_CORE_ONLY = "not computed with the core indices"


class InformationPanel(Panel):
    title = "AMIF and CMIF"
    about = (
        "AMIF: how much the RR series tells of itself a lag later, from 1 at lag 0. CMIF: the information "
        "that it shares with breathing, in bits; at a positive lag the heart comes first. LF, HF and SCHF "
        "are the RR series filtered to those bands."
    )

    def build(self) -> None:
        theme = self.theme
        colours = {"rr": theme.heart, "lf": theme.violet, "hf": theme.breathing, "schf": theme.band}
        self.legend = tuple(Key(name.upper(), colour) for name, colour in colours.items())
        self.auto, self.cross = (Plot(theme, left_em=2.4, top_em=1.5, right_em=0.9) for _ in "ac")
        self.auto.over = lambda ink: _name(ink, self.auto, "AMIF")
        self.cross.over = lambda ink: _name(ink, self.cross, "CMIF, bit")
        self.cross.x_ticks = lambda most: [(-10, "−10"), (0, "0"), (10, "10 s")]
        self.auto.x_ticks = lambda most: [(0, "0"), (5, "5"), (10, "10 s")]
        self.amif = {name: self.auto.add_trace(colour) for name, colour in reversed(colours.items())}
        self.cmif = {name: self.cross.add_trace(colours[name]) for name in ("schf", "rr")}
        self.add_content(self.auto, self.cross)

    def arrange(self, body: QRectF) -> None:
        body.adjust(-0.5 * self.em, 0, 0.5 * self.em, 0)
        for plot, box in zip((self.auto, self.cross), columns(body, [1, 1], 0), strict=True):
            plot.place(box, self.em)

    def refresh(self, snapshot: Snapshot) -> None:
        core = self.session.plan.settings.indices == "core"
        self.show_reason(_CORE_ONLY if core else snapshot.reading("amif_area_rr").reason)
        self.note_cautions(snapshot, "amif_area_rr", "cmif0_rr")
        if self.reason or snapshot.row is None:
            return
        curves = snapshot.row.curves
        self.cross.reason = snapshot.reading("cmif0_rr").reason
        amif = {
            name: curve for name, curve in curves.amif.items() if name != "schf" or not snapshot.belt_silent
        }
        cmif = {} if self.cross.reason else curves.cmif
        for traces, found, lags_s in ((self.amif, amif, AMIF_LAGS_S), (self.cmif, cmif, CMIF_LAGS_S)):
            for name, trace in traces.items():
                trace.show_points(*((lags_s, found[name]) if name in found else ()))
        seen = extent(*cmif.values()) if cmif else None
        self.cross.show_scale(seen is not None)
        self.auto.set_ranges((0.0, AMIF_LAGS_S[-1]), (0.0, 1.02))
        self.cross.set_ranges(
            (CMIF_LAGS_S[0], CMIF_LAGS_S[-1]), (0.0, ceil(2.1 * seen[1] + 0.01) / 2 if seen else 1)
        )


def _name(ink: Ink, plot: Plot, name: str) -> None:
    ink.text(cut_top(plot.area.translated(0, -plot.area.top()), 1.3 * ink.em), name, ink.theme.text)
