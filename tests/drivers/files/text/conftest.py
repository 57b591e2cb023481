import pytest

from drivers.files.text import decode, grid, lines, survey


@pytest.fixture
def small_blocks(monkeypatch):
    """Gives a small file all the seams of a large one, and its second pass."""
    monkeypatch.setattr(decode, "READ_BYTES", 997)
    monkeypatch.setattr(lines, "BLOCK_BYTES", 900)
    monkeypatch.setattr(survey, "MAX_KEPT_CELLS", 0)
    monkeypatch.setattr(grid, "SPAN_ROWS", 2000)
    monkeypatch.setattr(grid, "MARGIN_ROWS", 600)


@pytest.fixture(params=["whole", "in blocks"])
def any_size(request):
    if request.param == "in blocks":
        request.getfixturevalue("small_blocks")
