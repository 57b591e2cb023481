from dataclasses import replace

import pytest

from drivers.errors import InputError
from drivers.source import Marker
from monitor.engine.segments import Segment, find_segments
from monitor.session.protocol import EXAMPLE_PROTOCOL, Block, Protocol, ProtocolRun, load_protocol
from tests.conftest import ROOT

TWO = Protocol("two", (Block("rest", 10.0), Block("task", 5.0)))
BLOCK = '[[block]]\nname = "rest"\nduration = 10\n'


def test_version_1_opens():
    assert load_protocol(ROOT / "tests" / "fixtures" / "protocol-v1.toml") == Protocol(
        "Paced breathing",
        (
            Block("baseline", 60.0, "Sit still."),
            Block("slow", 90.5, "", "pace", 6.0),
            Block("fast", 90.0, "", "pace", 20.0),
        ),
        seed=3,
    )


def test_the_example_shuffles_its_emotions_between_fixed_rests():
    example = load_protocol(EXAMPLE_PROTOCOL)
    orders = {tuple(block.name for block in replace(example, seed=seed).draw_order()) for seed in range(200)}
    assert len(orders) == 24
    for order in orders:
        assert (order[0], *order[1::2]) == ("baseline", *["relax"] * 5)
        assert sorted(order[2::2]) == ["anger", "fear", "joy", "sadness"]
    assert replace(example, seed=5).draw_order() == replace(example, seed=5).draw_order()


@pytest.mark.parametrize("asked_at_s", [[99.0], [3.0, 3.0, 12.9, 13.0, 17.0, 99.0]])
def test_markers_have_their_exact_times_however_late_they_are_asked_for(asked_at_s):
    run = ProtocolRun(TWO, 3.0)
    markers = [marker for now_s in asked_at_s for marker in run.due_markers(now_s)]
    assert find_segments(markers, 99.0) == [Segment("rest", 3.0, 13.0), Segment("task", 13.0, 18.0)]
    assert run.position(99.0) is None


def test_the_position_counts_down():
    run = ProtocolRun(TWO, 3.0)
    assert run.position(7.0) == (TWO.blocks[0], 1, 2, 6.0, TWO.blocks[1])
    assert run.position(13.0) == (TWO.blocks[1], 2, 2, 5.0, None)


def test_aborting_ends_the_current_block_and_starts_no_other():
    run = ProtocolRun(TWO, 0.0)
    assert run.abort(4.0) == [Marker(0.0, "rest"), Marker(4.0, "rest end")]
    assert (run.due_markers(99.0), run.abort(5.0), run.position(5.0)) == ([], [], None)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no blocks"),
        ("[[block", "not valid TOML"),
        (f"format_version = 2\n{BLOCK}", "newer rhomax"),
        (f"title = 'x'\n{BLOCK}", "unknown key 'title'"),
        (f"seed = true\n{BLOCK}", "whole number"),
        (f"{BLOCK}durration = 3", "block 1 has the unknown key 'durration'"),
        (f"{BLOCK}[[block]]\nduration = 3", "block 2 has no name"),
        (f"{BLOCK}breaths_per_minute = 0", "breaths_per_minute"),
        *(
            (BLOCK.replace("10", bad), "needs duration")
            for bad in ("0", "-1", "nan", "inf", "'5 min'", "true")
        ),
        (BLOCK.replace("rest", "start screen"), "start or end of another segment"),
    ],
)
def test_mistakes_are_named(tmp_path, text, complaint):
    (path := tmp_path / "protocol.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        load_protocol(path)
