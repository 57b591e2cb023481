"""Self-contained, printable HTML reports."""

from monitor.report.session import write_report

__all__ = ["write_report"]
