"""How each kind of beat is drawn and named. Apart from the theme, which must load without numba."""

from dsp.ectopy import Label
from monitor.ui.theme import Theme

BEAT_SYMBOLS = {
    Label.NORMAL: "o",
    Label.ECTOPIC: "d",
    Label.FALSE: "x",
    Label.AFTER_MISSED: "t",
    Label.NOISY: "s",
    Label.EXCLUDED: "+",
}
"""pyqtgraph's names for them."""
BEAT_WORDS = {
    Label.NORMAL: "normal",
    Label.ECTOPIC: "ectopic",
    Label.FALSE: "false",
    Label.AFTER_MISSED: "after a pause",
    Label.NOISY: "noisy",
    Label.EXCLUDED: "excluded",
}


def beat_colour(theme: Theme, label: Label) -> str:
    return {
        Label.NORMAL: theme.text,
        Label.ECTOPIC: theme.yellow,
        Label.FALSE: theme.violet,
        Label.AFTER_MISSED: theme.breathing,
        Label.NOISY: theme.muted,
        Label.EXCLUDED: theme.faint,
    }[label]
