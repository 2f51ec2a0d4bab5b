"""Graphs in, and graphs out."""

import math
from fractions import Fraction

import networkx as nx
import pytest

import flowdsl

EDGE = {"arc": "bridge", "capacity": Fraction(7, 3), "transit": 2, "release": 1, "deadline": 9, "cost": 4}
NODE = {"capacity": 5, "storage": 6, "through": False, "x": 7, "y": 8}


@pytest.mark.parametrize(("kind", "arcs"), [(nx.DiGraph, 1), (nx.MultiDiGraph, 1), (nx.Graph, 2), (nx.MultiGraph, 2)])
def test_all_four_kinds_of_graph(session, kind, arcs):
    graph = kind()
    graph.add_edge((0, 1), 2, capacity=1, transit=1)
    session.load_networkx(graph)
    assert session.models() == ["graph"]
    assert session.run('source "(0, 1)"; sink 2; max_flow T=3')["max_flow"].value == 3
    back = session.to_networkx()
    assert type(back) is nx.MultiDiGraph and set(back) == {(0, 1), 2} and back.number_of_edges() == arcs


def test_attributes_load_and_come_back(session):
    graph = nx.DiGraph(name="river", time_mode="continuous", step_seconds=30)
    graph.add_edge("a", "b", **EDGE)
    graph.add_edge("b", "c", capacity={0: 5, 10: 2}, transit=1, cost=math.nan)
    graph.add_nodes_from([("a", {"demand": -3}), ("b", NODE), ("c", {"demand": 2})])
    session.load_networkx(graph)
    back = session.to_networkx()
    assert back.graph.items() >= graph.graph.items()
    assert back["a"]["b"][0].items() >= EDGE.items() and back.nodes["b"].items() >= NODE.items()
    assert back["b"]["c"][0]["capacity"] == {0: 5, 10: 2} and "cost" not in back["b"]["c"][0]
    assert (back.nodes["a"]["supply"], back.nodes["c"]["demand"]) == (3, 2)
    session.load_networkx(back, name="again")
    again = session.to_networkx()
    assert (again.adj, dict(again.nodes)) == (back.adj, dict(back.nodes)) and session.models() == ["again", "river"]


def test_terminals_and_congestion(session):
    graph = nx.DiGraph()
    graph.add_edge("a", "b", capacity=4, transit=1, congestion={2: 1, 4: 3})
    graph.add_node("a", source=[{"label": "late", "limit": 5, "release": 3}])
    graph.add_node("b", sink=True)
    session.load_networkx(graph)
    terminals = session.sql("SELECT terminal, kind, amount, release FROM terminals").fetchall()
    assert {("late", "source", 5, 3), ("b", "sink", math.inf, 0)} <= set(terminals)
    assert session.sql("SELECT inflow_up_to, transit FROM congestion").fetchall() == [(2, 1), (4, 3)]


def test_a_keyword_says_where_a_value_comes_from(session):
    graph = nx.DiGraph()
    graph.add_edge("a", "b", lanes=2, minutes=3, cost=9, road="high")
    graph.add_node("a", room=4, people=5, east=1)
    of_edges = {"capacity": lambda edge: 30 * edge["lanes"], "transit": "minutes", "cost": None, "arc": "road"}
    of_nodes = {"node_capacity": "room", "storage": 6, "through": None, "x": "east", "y": "east", "supply": "people"}
    session.load_networkx(graph, release=1, deadline=20, demand=None, **of_edges, **of_nodes)
    back = session.to_networkx()
    edge = {"arc": "high", "capacity": 60, "transit": 3, "release": 1, "deadline": 20}
    assert back["a"]["b"][0].items() >= edge.items() and "cost" not in back["a"]["b"][0]
    assert back.nodes["a"].items() >= {"capacity": 4, "storage": 6, "x": 1, "y": 1, "supply": 5}.items()


def test_a_result_gives_its_flow(session):
    session.load_model("town.flow")
    closed = session.query("closed = max_flow T=4 without corridor")
    for result in (closed, "closed"):
        graph = session.to_networkx(result)
        assert (graph["hall"]["side"][0]["flow"], graph["hall"]["gate"][0]["flow"]) == (4, 0)


@pytest.mark.parametrize("edge", [("a", "b", {"capacity": 1}), (1, "1", {"capacity": 1, "transit": 1})])
def test_a_missing_attribute_and_a_shared_name_are_refused(session, edge):
    with pytest.raises(flowdsl.ModelError):
        session.load_networkx(nx.DiGraph([edge]))
