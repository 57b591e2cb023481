import re
from pathlib import Path

import pytest

from monitor.cli.main import run
from monitor.engine.status import Status
from tools import index_reference

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_reference_lists_today_s_indices_and_statuses():
    page = index_reference.PAGE.read_text(encoding="utf-8")
    assert page.endswith(index_reference.reference())
    assert [status for status in Status if f"`{status}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert run(re.search(r"```sh\nrhomax (.*)\n", page)[1].split()) == 0
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert len(names["usable"]) > 150
    assert (names["band"].status, names["band"].breathing_hz) == ("ok", pytest.approx(0.25))
    assert names["row"].values["hr_bpm"] == pytest.approx(72, abs=0.1)
