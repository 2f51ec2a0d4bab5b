from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flowdsl
from flowdsl.compiler import compile_program
from flowdsl.model import ModelError, Source

CHAIN = "for i in 1..20 { arc n[i] -> n[i + 1] capacity=1 transit=4s }\nsource n[1]\nsink n[21]\n"


def compiled(text, rounding="routes"):
    return compile_program([Source("<test>", f"step 30s rounding={rounding}\n{text}")])


def graph_of(model, times):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(model.nodes.name)
    for tail, head, time in zip(model.arcs.tail, model.arcs.head, times, strict=True):
        graph.add_edge(model.nodes.name[tail], model.nodes.name[head], weight=time)
    return graph


NODE = st.integers(0, 7)
ARCS = st.lists(st.tuples(NODE, NODE, st.integers(0, 70), st.sampled_from([0, 1, 1, 1])), min_size=1, max_size=20)


@given(ARCS, st.sets(NODE, max_size=2), st.sets(NODE, max_size=2))
def test_each_node_is_right_to_half_a_step_and_each_arc_to_a_step(arcs, sinks, zones):
    sinks &= {node for arc in arcs for node in arc[:2]}
    lines = [f"arc {tail} -> {head} transit={seconds}s capacity={width}" for tail, head, seconds, width in arcs]
    lines += [f"sink {node}" for node in sinks] + [f"node {node} through=false" for node in zones]
    rounded = compiled("\n".join(lines)).model.arcs.transit.tolist()
    true = [Fraction(arc[2], 30) for arc in arcs]
    assert all(new >= 0 and abs(new - old) < 1 for new, old in zip(rounded, true, strict=True))

    def to_sinks(times):
        backwards = nx.MultiDiGraph()
        backwards.add_weighted_edges_from(("end", sink, 0) for sink in sinks)
        backwards.add_node("end")
        for (tail, head, _, width), time in zip(arcs, times, strict=True):
            if width and head not in zones - sinks:
                backwards.add_edge(head, tail, weight=time)
        return nx.single_source_dijkstra_path_length(backwards, "end")

    found = to_sinks(rounded)
    assert all(abs(found[node] - time) <= Fraction(1, 2) for node, time in to_sinks(true).items())


def test_a_ring_road_is_not_crossed_in_no_time():
    spokes = "arc r[i] <-> r[(i + 1) % 60] capacity=1 transit=6s; arc r[i] -> z capacity=1 transit=10min"
    model = compiled(f"for i in 0..59 {{ {spokes} }}\nsink z").model
    assert 4 <= nx.dijkstra_path_length(graph_of(model, model.arcs.transit), "r[0]", "r[30]") <= 8  # truly 6


def test_a_grid_is_not_crossed_in_no_time():
    streets = "arc g[i, j] <-> g[i + 1, j] capacity=1 transit=4s; arc g[j, i] <-> g[j, i + 1] capacity=1 transit=4s"
    model = compiled(f"for i in 0..29 {{ for j in 0..30 {{ {streets} }} }}\nsink g[0, 0]").model
    assert 4 <= nx.dijkstra_path_length(graph_of(model, model.arcs.transit), "g[30,0]", "g[0,30]") <= 12  # truly 8


def test_without_a_sink_short_arcs_still_take_time():
    assert sum(compiled(CHAIN.replace("sink n[21]", "")).model.arcs.transit) == 2


def test_profiles_and_congestion_round_by_the_time_that_remains():
    arcs = compiled(
        "arc b -> z capacity=1 transit=12s\nsink z\n"
        "arc a -> b capacity=1 transit={0: 36s, 5: 60s, 7: 66s}\n"
        "arc c -> b capacity=9 transit=inflow{1: 6s, 2: 31s, 3: 66s}\n"
        "arc d -> b capacity=1 transit={0: 6s, 5: 31s} release=31s"
    ).model.arcs
    assert arcs.transit.tolist() == [0, 2, 1, 1]
    assert arcs.transit_profiles == {1: ((0, 2), (7, 3))}
    assert arcs.congestion == {2: ((2, 1), (3, 3))}
    assert arcs.release[3] == 2


def test_with_rounds_for_its_own_sinks():
    text = CHAIN.replace("sink n[21]", "sink n[last]").replace("source n[1]", "source n[1] supply=1")
    queries = "far = earliest_arrival\nnear = earliest_arrival with last=6\n"
    results = flowdsl.Session().run(f"step 30s rounding=routes\nparam last = 21\n{text}{queries}")
    assert (results["far"].horizon, results["near"].horizon) == (3, 1)


@pytest.mark.parametrize(("rounding", "rounded"), [("up", "600 s"), ("nearest", "0 s")])
def test_other_roundings_warn_and_the_hint_mends_it(rounding, rounded):
    [warning] = compiled(CHAIN, rounding).warnings
    assert f"from `n[1]` the nearest sink is 80 s away, but {rounded} in whole steps" in warning.message
    mended = compile_program([Source("<test>", warning.hint.split("`")[1] + "\n" + CHAIN)])
    assert sum(mended.model.arcs.transit) == 3
    assert not mended.warnings
    assert "rounded along the routes to the sinks, by at most 26 s" in mended.notes[0].message


@pytest.mark.parametrize(
    "text",
    [
        CHAIN.replace("4s", "55s"),
        CHAIN.replace("capacity=1", "capacity=0"),
        CHAIN + "for i in 1..20 { arc n[i] -> n[21] capacity=1 transit=1 }",
    ],
)
def test_a_small_or_harmless_distortion_is_no_warning(text):
    assert not compiled(text, "up").warnings


def test_an_abstract_network_is_refused():
    with pytest.raises(ModelError, match="an abstract network has none"):
        compiled("element a capacity=1 transit=4s\npath a\nsource a\nsink a")
