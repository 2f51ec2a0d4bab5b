from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import flowdsl

RICH = """
model rich
arc door: a <-> b capacity=1/3 transit=2 cost=-1.5
arc a -> b capacity={0: 5, 3: inf} transit={0: 1, 2: 4} release=1 deadline=9
arc b -> "c \\" \\\\" capacity=inf transit=0
arc loop: b <-> b capacity=1 transit=1
node b capacity={0: 2, 4: 3} storage=0 through=false x=1.25 y=-1e-7
source a supply=7/2
source late: b limit=3 release=2 rate=1
source b supply=0
sink "c \\" \\\\"
"""


@pytest.fixture
def session():
    with flowdsl.connect() as opened:
        yield opened


def test_a_model_survives_the_round_trip(session):
    session.run(RICH)
    graph, before = session.to_networkx(), session.network()
    assert graph["a"]["b"][0] == {"arc": "door", "capacity": Fraction(1, 3), "transit": 2, "cost": Fraction(-3, 2)}
    session.load_networkx(graph)
    after = session.network()
    assert sorted(map(repr, after.arcs())) == sorted(map(repr, before.arcs()))
    assert (after.nodes(), after.settings()) == (before.nodes(), before.settings())
    assert all(after.terminals(kind) == before.terminals(kind) for kind in ("source", "sink"))


def test_the_step_survives_the_round_trip(session):
    session.run("step 2.5s; arc a -> b capacity=2/s transit=10s")
    session.load_networkx(session.to_networkx())
    graph = session.to_networkx()
    assert (graph.graph["step_seconds"], graph["a"]["b"][0]["capacity"]) == (Fraction(5, 2), 5)


def test_any_node_comes_back_and_an_undirected_edge_leads_both_ways(session):
    odd = frozenset({"x\ny"})
    graph = nx.Graph([((0, 1), 7, {"width": np.float32(0.1)}), (7, odd, {"width": Decimal("0.3")})])
    session.load_networkx(graph, capacity="width", transit=lambda edge: 1)
    session.run('source 7; sink "(0, 1)"')
    result = session.query("max_flow T=3")
    assert result.value == Fraction(3, 10)
    back = session.to_networkx(result)
    flows = {(tail, head): flow for tail, head, flow in back.edges(data="flow")}
    assert flows == {(7, (0, 1)): Fraction(3, 10), ((0, 1), 7): 0, (7, odd): 0, (odd, 7): 0}


def test_terminals_come_from_attributes_as_networkx_has_them(session):
    graph = nx.MultiDiGraph([("s", "z", {"capacity": 1}), ("s", "z", {"capacity": 2.0})])
    nx.set_node_attributes(graph, {"s": -6, "z": 6}, "demand")
    session.load_networkx(graph, transit=2)
    assert session.query("quickest_transshipment").horizon == 3


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"capacity": 1}, {}, r"edge \('a', 2\): there is no `transit`"),
        ({"capacity": float("nan"), "transit": 1}, {}, r"edge \('a', 2\): there is no `capacity`"),
        ({"capacity": -1, "transit": 1}, {}, r"edge \('a', 2\): `capacity` is -1"),
        ({"capacity": "1; sink a", "transit": 1}, {}, r"edge \('a', 2\): .* no number"),
        ({"capacity": 1, "transit": 1.5}, {}, r"edge \('a', 2\): .*whole"),
        ({"capacity": 1, "transit": 1, "toll": 2}, {"cost": "tol"}, "did you mean `toll`"),
        ({}, {"transt": 1}, "did you mean `transit`"),
    ],
)
def test_errors_name_the_edge_and_keep_the_model(session, data, options, message):
    session.run("arc x -> y capacity=1 transit=1")
    with pytest.raises(flowdsl.FlowError, match=message):
        session.load_networkx(nx.DiGraph([("a", 2, data)]), **options)
    assert list(session.to_networkx()) == ["x", "y"]


def test_two_nodes_never_merge(session):
    with pytest.raises(flowdsl.FlowError, match="1 and '1'"):
        session.load_networkx(nx.DiGraph([(1, "1")]), capacity=1, transit=1)


def test_a_result_brings_the_variant_that_it_was_solved_on(session):
    session.run("param k = 1; arc s -> z capacity=k transit=1; source s; sink z; wide = max_flow T=2 with k=4")
    assert session.to_networkx("wide")["s"]["z"][0] == {"arc": "s->z", "capacity": 4, "transit": 1, "flow": 8}


def test_a_variant_keeps_its_profiles_and_its_nodes(session):
    session.run(
        "param k = 1; arc s -> z capacity={0: 1, 2: k} transit=1; node z storage=1/k x=k through=k < 2",
        "source s; sink z; wide = max_flow T=3 with k=3",
    )
    graph = session.to_networkx("wide")
    assert graph["s"]["z"][0]["capacity"] == {0: 1, 2: 3}
    assert graph.nodes["z"] == {"storage": Fraction(1, 3), "x": 3, "through": False, "sink": True}


def test_sql_gives_data_frames(session):
    session.run("arc s -> z capacity=2 transit=1")
    ask = "SELECT capacity FROM arcs"
    assert list(session.sql(ask).df()["capacity"]) == list(session.sql(ask).pl()["capacity"]) == [2]
    assert pytest.importorskip("pyarrow").table(session.sql(ask).arrow()).to_pylist() == [{"capacity": 2}]


def test_a_missing_capacity_is_no_limit(session):
    graph = nx.DiGraph([("s", "a"), ("a", "z", {"capacity": 3})])
    assert not session.load_networkx(graph, transit=0).warnings
    assert session.run("source s; sink z; most = max_flow T=0")["most"].value == nx.maximum_flow_value(graph, "s", "z")
    with pytest.raises(flowdsl.FlowError, match="did you mean `capacity`"):
        session.load_networkx(graph, capacity="capcity", transit=0)
    [warning] = session.load_networkx(nx.DiGraph([("s", "z", {"lanes": 2})]), transit=0, replace=True).warnings
    assert "no edge has a `capacity`" in warning.message


def test_a_weight_is_not_dropped_in_silence(session):
    graph = nx.DiGraph([("s", "z", {"weight": 3})])
    nx.set_node_attributes(graph, {"s": -2, "z": 2}, "demand")
    [warning] = session.load_networkx(graph, transit=0).warnings
    assert 'cost="weight"' in warning.hint
    assert not session.load_networkx(graph, transit="weight", replace=True).warnings
    assert not session.load_networkx(graph, transit=0, cost="weight", replace=True).warnings
    assert session.query("min_cost T=0").cost == nx.min_cost_flow_cost(graph)
