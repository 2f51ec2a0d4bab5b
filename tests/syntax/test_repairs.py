"""Each hint that shows code is applied here, and must give the model that was meant."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.compiler import RunQuery, compile_program
from flowdsl.model import ModelError, Source

ROAD = "step 30s\narc hall -> street capacity=1800/h transit=5min\nsource hall supply=600\nsink street\n"
PLAIN = "capacity=1 transit=1"

VALUES = {
    "capacity=1800/hour transit=1": "capacity=15 transit=1",
    "capacity=1800/hr transit=5 minutes": "capacity=15 transit=10",
    "capacity=30/minute transit=1": "capacity=15 transit=1",
    "capacity=1/sec transit=1": "capacity=30 transit=1",
    "capacity=30/m transit=1": "capacity=15 transit=1",
    "capacity=1800 veh/h transit=1": "capacity=15 transit=1",
    "capacity=1800 per hour transit=1": "capacity=15 transit=1",
    "capacity=1800vph transit=3 steps": "capacity=15 transit=3",
    "capacity=2880/day transit=2 days": "capacity=1 transit=5760",
    "capacity=1 transit=1km/(60km/hr)": "capacity=1 transit=2",
    "capacity=1 transit=1 mile / 30mph": "capacity=1 transit=4",
    "capacity=1 transit=5m": "capacity=1 transit=10",
    "capacity=1 transit=1h + 30m": "capacity=1 transit=180",
    "capacity={0: 5, 10m: 2} transit=1": "capacity={0: 5, 20: 2} transit=1",
    "capacity=1 transit=1h30min": "capacity=1 transit=180",
    "capacity=1 transit=1h30": "capacity=1 transit=180",
    "transit=2 min 30 sec capacity=1": "capacity=1 transit=5",
    "capacity=1 transit=1:30": "capacity=1 transit=180",
    "capacity=1 transit=0:02:30": "capacity=1 transit=5",
    "capacity=1,200 transit=1": "capacity=1200 transit=1",
    "capacity=2,5, transit=1": "capacity=5/2 transit=1",
    "capacity: 1 transit 1": PLAIN,
    "capacity=8 // 2 transit=5 minutes": "capacity=4 transit=10",
    "capacity=1 /* wide */ transit=1": PLAIN,
    "capacity=1\n  transit=1": PLAIN,
    f"{PLAIN}\n  cost=2\n  release=3": f"{PLAIN} cost=2 release=3",
    **{f"{PLAIN} {remark}": PLAIN for remark in ("// door", "// it's 50 % (ok", "// 5 minutes", "-- door", "% a door")},
    **{f"capacity=1 transit=7 {remark}": "capacity=1 transit=7" for remark in ("// 2024", "// min", "-- 3", "% 4")},
}
ENDS = {
    "arc main street -> fire-exit": 'arc "main street" -> "fire-exit"',
    "arc WP2.3 -> 2nd floor": 'arc "WP2.3" -> "2nd floor"',
    "arc 2.1 -> 2.10": 'arc "2.1" -> "2.10"',
    "arc north gate: 'a b' -> room 101": 'arc "north gate": "a b" -> "room 101"',
    "arc a -> b <-> c": f"arc a -> b {PLAIN}; arc b <-> c",
    "a -> b -> c": f"arc a -> b {PLAIN}; arc b -> c",
    **dict.fromkeys(("edge a -> b", "link a -> b", "Arc a => b", "arc b <- a", "arc a to b", "a → b"), "arc a -> b"),
    **dict.fromkeys(("edge a -- b", "arc a -- b"), "arc a <-> b"),
}
MEANT = {
    **{f"arc a -> b {typed}": f"arc a -> b {meant}" for typed, meant in VALUES.items()},
    **{f"{typed} {PLAIN}": f"{meant} {PLAIN}" for typed, meant in ENDS.items()},
    **dict.fromkeys(("// a remark", "-- a remark", "% a remark", "/* a remark */"), ""),
    "edge a -> b delays=[0, 1]": "edge a -- b delays=[0, 1]",
    "sink hall, street": "sink hall; sink street",
    "sink hall // the way out": "sink hall",
    "source hall supply=7 people": "source hall supply=7",
    "for i in 1..2 { source hall release=5 minutes; sink hall }": "for i in 1..2 { source hall release=10; sink hall }",
    "max_flow(T=10)": "max_flow T=10",
    "plan = max_flow(10)": "plan = max_flow T=10",
    "plan = Max-Flow T=10 minutes": "plan = max_flow T=20",
    "plan = max_flow T=10m": "plan = max_flow T=20",
    "plan = max_flow\n  T=10": "plan = max_flow T=10",
    "earliest arrival": "earliest_arrival",
    "earliest_arrival = plan": "plan = earliest_arrival",
    "max_flow T=3 as plan": "plan = max_flow T=3",
    "max_flow T=3 without hall->street": 'max_flow T=3 without "hall->street"',
    "SELECT \"node\"\nFROM nodes\nWHERE node = 'a';": 'sql """SELECT "node" FROM nodes WHERE node = \'a\'"""',
    "lanes = 2": "param lanes = 2",
    "print 'a' 2": 'print "a", 2',
}


class NoResults:
    rows = None

    def result_names(self):
        return ()


def compiled(text):
    return compile_program([Source("model.flow", text)])


def told(text):
    try:
        return compiled(text).warnings
    except ModelError as error:
        return error.diagnostics


def meaning(text):
    program = compiled(text)
    assert program.warnings == ()
    commands = [
        (each.name, each.query.kind, each.query.arguments, each.closed) if isinstance(each, RunQuery) else each.text
        for each in program.commands(NoResults())
    ]
    model = program.model
    parts = [
        {name: list(column) if hasattr(column, "tolist") else column for name, column in vars(part).items()}
        for part in (model.arcs, model.terminals, model.edges)
    ]
    return model.nodes.name, parts, dict(program.params), commands


def code_in(diagnostic):
    return re.search(r"write `([^`]*)`", diagnostic.hint)[1]


@pytest.mark.parametrize("typed", MEANT)
def test_the_code_in_a_hint_gives_what_was_meant(typed):
    first, *others = told(ROAD + typed)
    assert not others
    assert meaning(ROAD + code_in(first)) == meaning(ROAD + MEANT[typed])


def test_a_mended_model_gives_the_right_answer():
    lines = ["step 30 seconds", "arc hall -> fire-exit capacity=1800/hour transit=5m", "source hall supply=600 // all"]
    lines += ["sink fire-exit", "earliest arrival = plan"]
    for _ in range(3):
        for fault in told("\n".join(lines)):
            lines[fault.span.line - 1] = code_in(fault)
    with flowdsl.connect() as session:
        assert session.run("\n".join(lines))["plan"].horizon == 49


def test_metres_beside_a_horizon():
    with flowdsl.connect() as session:
        session.run(ROAD + "plan = earliest_arrival")
        with pytest.raises(ModelError) as raised:
            session.run("print plan.horizon <= 25m")
        assert session.run(code_in(raised.value.diagnostics[0])).printed == ["true"]


def test_a_clock_time_is_offered_in_both_readings():
    [fault] = told(ROAD + "max_flow T=1:30")
    readings = [meaning(ROAD + code) for code in re.findall("`(.*?)`", fault.hint)]
    assert readings == [meaning(ROAD + "max_flow T=180"), meaning(ROAD + "max_flow T=3")]


def test_metres_in_a_param_and_a_unit_in_a_load(tmp_path):
    [fault] = told(ROAD + "param walk = 5m\nmax_flow T=walk")
    assert code_in(fault) == "param walk = 5min"
    (tmp_path / "links.csv").write_text("from,to,cars,transit\na,b,1800,1\n")
    [fault] = told(f'step 30s\nload arcs from "{(tmp_path / "links.csv").as_posix()}" capacity=cars/hour')
    assert list(compiled("step 30s\n" + code_in(fault)).model.arcs.capacity) == [15]


@pytest.mark.parametrize(
    "typed",
    [
        "source hall 20",
        "sink hall street",
        "arc a -> b 5 1",
        "arc a -> b capacity=1 transit=3km",
        "arc a -> b capacity=1 transit=5 furlongs",
        "arc a -> b capacity=1 transit=minutes",
        "ark a -> b",
    ],
)
def test_no_correction_is_made_up(typed):
    assert all(": write `" not in fault.hint for fault in told(ROAD + typed))


@pytest.mark.parametrize("value", ["n // 2", "60 // n", "n % 2", "n // 2000", "(60 // 7)", "60//7", "60 // 7  # each"])
def test_a_division_is_no_comment(value):
    assert told(f"{ROAD}param n = 5\nsource hall supply={value}") == ()


def test_a_comment_of_several_lines_is_one_error():
    [fault] = told(ROAD + "/* one\n two, three\n */")
    assert "each of its lines" in fault.hint


WORDS = ["arc", "edge", "sink", "print", "max_flow", "a", "1", "1e999", "5m", "1h30", "days", "per"]
PIECES = [*WORDS, "->", "--", "//", "/*", *"=:,()[]{}'\"\\;\n"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9), st.sampled_from(["", " "]))
def test_any_text_keeps_a_hint(pieces, gap):
    assert all(fault.hint for fault in told(gap.join(pieces)))
