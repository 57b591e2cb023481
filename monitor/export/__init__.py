"""Writes a recording in the formats that other programs read."""

from monitor.export.formats import FORMATS, export
from monitor.export.job import Beats

__all__ = ["FORMATS", "Beats", "export"]
