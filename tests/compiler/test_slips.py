"""Slips in names are warned of, and names that are alike on purpose are not."""

import re

import pytest

import flowdsl
from flowdsl.model import Source
from flowdsl.runtime import check
from flowdsl.syntax.names import quoted

PLAIN = "capacity=1 transit=1"


def warnings(text):
    return check([Source("model.flow", text)]).warnings


def side_by_side(first, second):
    ways = [f"arc start -> {name} {PLAIN}; arc {name} -> end {PLAIN}" for name in (quoted(first), quoted(second))]
    return "\n".join([*ways, "source start; sink end"])


def broken(first, second, arrow="->"):
    ends = [("start", quoted(first)), (quoted(second), "end"), ("start", "end")]
    return "".join(f"arc {tail} {arrow} {head} {PLAIN}\n" for tail, head in ends) + "source start; sink end\n"


@pytest.mark.parametrize(
    "pair",
    [
        ("Bridge", "BRIDGE"),
        ("Main St", "Main  St "),
        ("Main St.", "main_st"),
        ("Main\u00a0St", "Main St"),
        ("fire-exit", "fire–exit"),
        ("St Mary's", "St Marys"),
        ("Ａ１", "A1"),
        ("１２", "12"),
        ("12 ", "12"),
        ("ｶﾞｰﾄﾞ", "ガード"),
        ("caf\u00e9", "cafe\u0301"),
        ("hall\u200b", "hall"),
        ("room[1]", "room1"),
        ("room[1, 2]", "room[1,2]"),
        ("Room 2.1", "room 2-1"),
        ("B-1", "B1"),
    ],
)
def test_one_name_in_two_spellings(pair):
    [warning] = warnings(side_by_side(*pair))
    assert "differ only in" in warning.message and warning.span.line == 2


@pytest.mark.parametrize(
    "pair",
    [
        ("room[1,11]", "room[11,1]"),
        ("room[a,bc]", "room[ab,c]"),
        ("cell[-1,2]", "cell[1,2]"),
        ("cell[1,-2]", "cell[1,2]"),
        ("2.1", "21"),
        ("2.1", "2.10"),
        (".5", "5"),
        ("-1", "1"),
        ("floor -1", "floor 1"),
        ("a'", "a"),
        ("v+", "v-"),
        ("v-", "v"),
        ("room12", "room13"),
        ("gate_a", "gate_b"),
        ("exitA", "exitB"),
        ("exita", "exitb"),
        ("east", "west"),
        ("gate xii", "gate xiii"),
        ("一号楼东门", "一号楼西门"),
    ],
)
def test_names_that_are_alike_on_purpose(pair):
    assert warnings(side_by_side(*pair)) == warnings(broken(*pair)) == warnings(broken(*pair, "<->")) == ()


@pytest.mark.parametrize(
    ("slip", "name"),
    [("yrad", "yard"), ("libary", "library"), ("Zurich", "Zürich"), ("hell 2", "hall 2"), ("007", "7"), ("a", "A")],
)
def test_the_hint_for_a_dead_end_opens_the_way(slip, name):
    assert warnings(side_by_side(slip, name)) == ()
    text = broken(slip, name) + "plan = max_flow T=2"
    [warning] = warnings(text)
    right, wrong = (word.strip('"') for word in re.findall("`(.*?)`", warning.hint))
    with flowdsl.connect() as session:
        run = session.run(text.replace(quoted(wrong), quoted(right)))
    assert (warning.span.line, run["plan"].value, run.warnings) == (1, 3, [])


def test_a_dead_end_beside_a_sink_that_nothing_reaches():
    [warning] = warnings(f"arc hall -> stret {PLAIN}; arc annex -> street {PLAIN}; source hall; sink street")
    assert "`street` for `stret`" in warning.hint


def test_dead_ends_where_arcs_lead_both_ways():
    assert len(warnings(broken("yrad", "yard", "<->"))) == 1
    assert warnings(broken("hall", "mall", "<->")) == warnings(broken("room", "rooms", "<->")) == ()


def test_two_names_that_an_arc_joins_are_meant():
    assert warnings(side_by_side("Bridge", "bridge") + f"\narc Bridge -> bridge {PLAIN}") == ()


def test_a_slip_in_a_node_statement_or_a_commodity():
    model = side_by_side("library", "yard") + "\n"
    assert [each.span.line for each in warnings(model + "node libary capacity=0")] == [4]
    blocks = "commodity cars { source start; sink end }\ncommodity Cars { source start; sink end }"
    assert "one commodity" in warnings(model + blocks)[0].hint


def test_a_slip_in_a_table_stands_at_its_row(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,capacity,transit\na,Bridge,1,1\nb,BRIDGE,1,1\nBridge,z,1,1\n")
    [warning] = check([Source(str(tmp_path / "model.flow"), 'load arcs from "links.csv"')]).warnings
    assert (warning.span.source.name.endswith("links.csv"), warning.span.line) == (True, 3)


def test_many_slips_are_counted():
    found = warnings(f"for i in 1..25 {{ arc hall[i] -> z {PLAIN}; arc Hall[i] -> z {PLAIN} }}")
    assert len(found) == 10 and "15 more" in found[-1].message


@pytest.mark.parametrize("given", ["", "source plant", "sink shop"])
def test_the_hint_for_missing_terminals_lets_flow_arrive(given):
    text = f"arc plant -> shop {PLAIN}\n{given}\nfor t in 1..3 {{ by[t] = max_flow T=t }}\n"
    [warning] = warnings(text)
    with flowdsl.connect() as session:
        run = session.run(text + "\n".join(re.findall("`((?:source|sink) .*?)`", warning.hint)))
    assert (warning.span.line, run["by[3]"].value, run.warnings) == (3, 3, [])


def test_what_needs_no_terminals():
    assert warnings(f"arc a -> b {PLAIN}") == warnings("edge a -- b delays=[0, 1]; matching T=3") == ()
