"""The paths of a static flow and the starting tree, plain and compiled."""

import random
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from flowdsl.model.numbers import integers
from flowdsl.solvers.engines.static import paths

NODES = 9


@pytest.fixture(params=[0, 10**9], ids=["compiled", "plain"], autouse=True)
def kernels(request, monkeypatch):
    monkeypatch.setattr(paths, "COMPILED_FROM", request.param)
    monkeypatch.setattr(paths, "_PATHS_A_SLICE", 2)


@pytest.mark.parametrize("unit", [1, 10**30])
def test_simple_paths_carry_all_of_a_flow_with_cycles(unit):
    for seed in range(100):
        draw, carried, value = random.Random(seed), {}, 0
        for _ in range(draw.randint(0, 8)):
            rate, inner = unit * draw.randint(1, 5), draw.choices(range(2, NODES), k=draw.randint(1, 9))
            is_cycle = draw.random() < 0.3
            walk = [*inner, inner[0]] if is_cycle else [0, *inner, 1]
            value += 0 if is_cycle else rate
            for ends in zip(walk, walk[1:], strict=False):
                carried[ends] = carried.get(ends, 0) + rate
        tail, head = np.array(list(carried), dtype=np.int64).reshape(-1, 2).T
        static = SimpleNamespace(node_count=NODES, tail=tail, head=head, source=0, sink=1)
        flow = integers(list(carried.values()))
        links, counts, rates = paths.paths_of(static, flow)
        assert flow.tolist() == list(carried.values())
        assert sum(rates.tolist()) == value
        for end, count, rate in zip(np.cumsum(counts), counts, rates, strict=True):
            path = links[end - count : end]
            assert [0, *head[path]] == [*tail[path], 1]
            assert len(set(head[path])) == count
            flow[path] -= rate
        assert (flow >= 0).all()


@pytest.mark.parametrize("costs", [range(4), range(30), [0, 1, 500, 10**30]])
def test_the_tree_leads_to_the_root_and_is_shortest_for_small_costs(costs):
    for seed in range(100):
        draw = random.Random(seed)
        arcs = [(draw.randrange(NODES), draw.randrange(NODES), draw.choice(costs)) for _ in range(20)]
        tail, head, cost = map(integers, zip(*arcs, strict=True))
        graph = nx.MultiDiGraph({0: []})
        graph.add_weighted_edges_from(arcs)
        distance = nx.single_source_dijkstra_path_length(graph.reverse(), 0)
        arc_out = paths.short_path_tree(NODES, tail, head, cost, 0)
        assert {0, *np.flatnonzero(arc_out >= 0)} == set(distance)
        for start, shortest in distance.items():
            node, length = start, 0
            for _ in range(NODES):
                if arc_out[node] >= 0:
                    node, length = head[arc_out[node]], length + cost[arc_out[node]]
            assert node == 0
            assert length == shortest or max(costs) > 30
