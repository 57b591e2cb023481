"""Rewrites the tables of indices in docs/outputs.md from the code.

Run: python -m tools.index_reference
"""

from itertools import groupby
from pathlib import Path

from monitor.engine.indices import INDICES

PAGE = Path(__file__).resolve().parent.parent / "docs" / "outputs.md"
MARK = "<!-- From here on, this page is written by: python -m tools.index_reference -->"
_LISTED_ONCE = "Lagged Poincaré"


def reference() -> str:
    lines = [MARK]
    for group, members in groupby(INDICES.values(), lambda index: index.group):
        indices = list(members)
        lines += ["", f"### {group}", ""]
        if group == _LISTED_ONCE:
            lines += ["The same five exist for each lag from 2 to 10.", ""]
            indices = indices[:5]
        lines += ["| Name | Unit | Meaning |", "|---|---|---|"]
        lines += [f"| `{index.name}` | {index.unit} | {index.meaning} |" for index in indices]
    return "\n".join(lines) + "\n"


def main() -> None:
    PAGE.write_text(
        PAGE.read_text(encoding="utf-8").partition(MARK)[0] + reference(), encoding="utf-8", newline="\n"
    )


if __name__ == "__main__":
    main()
