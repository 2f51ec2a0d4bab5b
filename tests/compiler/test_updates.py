"""`update`, `in`, and the properties that loads keep."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import flowdsl
from flowdsl.cli import main
from flowdsl.compiler import compile_program
from flowdsl.model import INF, ModelError, Source
from flowdsl.model.attributes import attributes_of

STREETS = """tail,head,capacity,transit,name,width,Flow
a,b,4,1,"['Main', 'High']",2,x
b,c,6,2,Main,1,
a,c,2,5,,1,=1+1
"""
LOAD = 'load arcs from "streets.csv"\nsource a supply=6; sink c\n'


@pytest.fixture(autouse=True)
def streets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "streets.csv").write_text(STREETS)


def compiled(text):
    return compile_program([Source("<test>", text)])


def fault(text):
    with pytest.raises(ModelError) as caught:
        compiled(text)
    [only] = caught.value.diagnostics
    return only


@pytest.mark.parametrize(
    ("condition", "closed"),
    [
        ('"Main" in name', [0, 1]),
        ('"High" in name', [0]),
        ('"Mai" in name', []),
        ('not "Main" in name', [2]),
        ('name in ["High", "Low"]', [0]),
        ("2 in width", [0]),
        ("width < 2 and transit > 2", [2]),
        ('tail == "a" and head != "b"', [2]),
        ('arc == "b->c"', [1]),
        ('column("Flow") == "x"', [0]),
        ('flow == "x"', [0]),
        ('name not in ["High"]', [1, 2]),
        ('"x" in surface', []),
    ],
)
def test_a_condition_chooses_arcs(condition, closed):
    program = compiled(f"update arcs where {condition} set capacity=0\n{LOAD}")
    assert [arc for arc, capacity in enumerate(program.model.arcs.capacity) if not capacity] == closed
    assert ["matches nothing" in warning.message for warning in program.warnings] == [True] * (not closed)


@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.booleans()), min_size=1, max_size=5),
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3)), max_size=4),
)
def test_updates_run_in_order_and_each_reads_the_values_before_it(arcs, updates):
    lines = [
        f"update arcs where capacity > {least} set capacity=transit + {more} transit=capacity"
        for least, more in updates
    ]
    lines += [f"arc a {'<->' if both else '->'} b capacity={c} transit={t}" for c, t, both in arcs]
    expected = [(c, t) for c, t, both in arcs for _ in range(1 + both)]
    for least, more in updates:
        expected = [(t + more, c) if c > least else (c, t) for c, t in expected]
    built = compiled("\n".join(lines)).model.arcs
    assert list(zip(built.capacity, built.transit, strict=True)) == expected


@pytest.mark.parametrize("condition", ["speed > 50 or transit == 5", "transit == 5 or speed > 50", "not (speed < 50)"])
def test_a_missing_property_leaves_the_rest_of_a_condition(tmp_path, condition):
    (tmp_path / "streets.csv").write_text("tail,head,capacity,transit,speed\na,b,1,1,60\nb,c,1,1,30\na,c,1,5,\n")
    assert list(compiled(f"{LOAD} update arcs where {condition} set capacity=0").model.arcs.capacity) == [0, 1, 0]


def test_a_hidden_name_is_warned_of():
    program = compiled(f"param width = 9; {LOAD} update arcs where width > 1 set capacity=0")
    assert (list(program.model.arcs.capacity), "not the param" in program.warnings[0].message) == ([0, 6, 2], True)
    loop = LOAD + 'for name in ["High"] { update arcs where name in %s set capacity=0 }'
    assert 'column("name")' in compiled(loop % "name").warnings[0].hint
    assert list(compiled(loop % 'column("name")').model.arcs.capacity) == [0, 6, 2]


def test_a_condition_holds_for_any_value_of_a_profile():
    text = "arc a -> b capacity={0: 4, 3: 1} transit=1; update arcs where capacity < %d set transit=7"
    assert [list(compiled(text % bound).model.arcs.transit) for bound in (1, 2)] == [[1], [7]]


def test_one_direction_of_a_two_way_arc_can_change():
    arcs = compiled('arc a <-> b capacity=2 transit=1; update arcs where tail == "b" set capacity=5').model.arcs
    assert list(arcs.capacity) == [2, 5]


def test_a_profile_changes_piece_by_piece():
    text = "arc a -> b capacity={%s} transit=1\n"
    halved = compiled(text % "0: 4, 3: 1" + "update arcs set capacity=capacity / 2").model.arcs
    assert halved.profiles(attributes_of("arc")["capacity"]) == {0: ((0, 2), (3, Fraction(1, 2)))}


def test_a_time_is_rounded_once():
    text = "step 10s; arc a -> b capacity=600/h transit=12s; update arcs where capacity < 700/h set transit=transit * 2"
    assert list(compiled(text).model.arcs.transit) == [3]


def test_nodes_and_terminals_change():
    model = compiled(
        f"""{LOAD} waiting none
        update nodes where node == "b" and storage == 0 set storage=storage + 3 capacity=2
        update nodes where capacity == 2 set capacity=1
        update sources set limit=supply * 2
        update sinks where sink == "c" set demand=1"""
    ).model
    assert (list(model.nodes.storage), list(model.nodes.capacity)) == ([0, 3, 0], [INF, 1, INF])
    assert (list(model.terminals.amount), model.terminals.required.tolist()) == ([12, 1], [False, True])


@pytest.mark.parametrize(
    ("update", "message", "hint"),
    [
        ("update arcs where widht > 1 set capacity=0", "no arc has `widht`", "width"),
        ("update arcs set capacty=0", "takes no `capacty`", "capacity"),
        ("update arc set capacity=0", "cannot be followed by `arc`", "arcs"),
        ("update arcs set capacity=capacity - 3", "for arc `a->c`", "0 or more"),
        ("update arcs where Main in name set capacity=0", "Main", '"Main"'),
        ("update arcs where width > 1 capacity=0", "unexpected", "`set`"),
        ("update arcs set capacity=0 where width > 1", "unexpected", "condition first"),
        ("update arcs where Mill Lane in name set capacity=0", "unexpected", '"Mill Lane"'),
        ("update arcs where inside zone set capacity=0", "unexpected", "inside(zone)"),
        ("update sources set supply=1 limit=2", "both", "one of them"),
        ("update sinks set demand=demand * 2", "sink `c`", ""),
    ],
)
def test_a_faulty_update_is_refused_at_its_line(update, message, hint):
    found = fault(LOAD + update)
    assert (found.span.line, message in found.message, hint in found.hint) == (3, True, True), found


def test_equality_that_misses_a_list_is_warned_of():
    [warning] = compiled(f'{LOAD} update arcs where name == "Main" set capacity=0').warnings
    assert "in name" in warning.hint


def test_a_column_that_an_update_reads_is_not_overlooked(tmp_path):
    (tmp_path / "streets.csv").write_text(STREETS.replace("width", "lanes"))
    assert "one lane" in compiled(LOAD).warnings[0].message
    assert not compiled(f"{LOAD} update arcs set capacity=capacity * lanes").warnings


def test_the_new_keywords_still_name_things():
    run = flowdsl.Session().run(
        """param where = 1
        template update(a, b) { arc a -> b capacity=3 transit=where }
        template area(a) { source a }
        update(set, near); area(set); sink near
        area = max_flow T=1; sinks = max_flow T=2; update = max_flow T=3"""
    )
    assert [run[name].value for name in ("area", "sinks", "update")] == [3, 6, 9]


def test_the_views_have_a_row_for_each_item(tmp_path):
    (tmp_path / "homes.csv").write_text("node,people,ward\na,2,North\na,3,South\n")
    with flowdsl.Session("town.duckdb") as session:
        session.run('model town; load arcs from "streets.csv"; load sources from "homes.csv"; sink c')
    with flowdsl.Session("town.duckdb") as session:
        assert session.sql("FROM arc_properties WHERE property <> 'width' ORDER BY ALL").fetchall() == [
            ("town", "a->b", "Flow", "x"),
            ("town", "a->b", "name", "High"),
            ("town", "a->b", "name", "Main"),
            ("town", "a->c", "Flow", "=1+1"),
            ("town", "b->c", "name", "Main"),
        ]
        wards = session.sql("FROM node_properties ORDER BY ALL").fetchall()
        assert wards == [("town", "a", "ward", "North"), ("town", "a", "ward", "South")]


def test_networkx_gets_the_properties():
    session = flowdsl.Session()
    session.run(LOAD)
    edge = session.to_networkx().edges["a", "b", 0]
    assert (edge["name"], edge["width"], edge["data_Flow"]) == (["Main", "High"], "2", "x")
    assert session.to_networkx(plain=True).edges["a", "b"]["name"] == '["Main", "High"]'


@pytest.mark.parametrize("file", ["out.csv", "out.json", "out.parquet", "out.graphml"])
def test_properties_survive_an_export(tmp_path, file):
    (tmp_path / "m.flow").write_text(LOAD)
    with pytest.raises(SystemExit, match="0"):
        main(["export", "m.flow", "-o", file])
    session = flowdsl.Session()
    session.run(f'load {"network" if "graphml" in file else "arcs"} from "{file}"')
    described = session.current_model().description
    assert described.property_names("arc") == ["name", "width", "data_Flow"]
    assert described.property("arc", "name") == {"a->b": ("Main", "High"), "b->c": ("Main",)}
    assert described.property("arc", "data_Flow")["a->c"] == ("=1+1",)
    assert ",=1" not in (tmp_path / file).read_text(errors="ignore")
