"""The network simplex, checked by complementary slackness and against networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model.numbers import indices, integers
from flowdsl.solvers.engines.static import circulation
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation, UnboundedCycleError

NODES = 7
ends = st.integers(0, NODES - 1)
capacities, costs = st.integers(UNLIMITED, 5), st.integers(-4, 6)


def assert_optimal(solver, tail, head, capacity, cost):
    flow, potential = solver.flow.astype(object), solver.potential.astype(object)
    balance = np.zeros(len(potential), dtype=object)
    np.add.at(balance, head, flow)
    np.subtract.at(balance, tail, flow)
    reduced = cost + potential[tail] - potential[head]
    assert not balance.any()
    assert ((flow >= 0) & ((capacity == UNLIMITED) | (flow <= capacity))).all()
    assert (reduced[flow > 0] <= 0).all()
    assert (reduced[flow != capacity] >= 0).all()


@given(st.lists(st.tuples(ends, ends), max_size=25), st.sampled_from([1, 10**30]), st.data())
def test_each_warm_start_ends_optimal_or_with_an_unbounded_cycle(arcs, size, data):
    tail, head = indices(arc[0] for arc in arcs), indices(arc[1] for arc in arcs)
    solver = Circulation(NODES, tail, head, np.zeros_like(tail), np.zeros_like(tail))
    for _ in range(3):
        capacity = integers([max(data.draw(capacities) * size, UNLIMITED) for _ in arcs])
        cost = integers([data.draw(costs) * size for _ in arcs])
        solver.set_capacities(capacity)
        solver.set_costs(cost)
        try:
            solver.solve()
        except UnboundedCycleError as cycle:
            assert (capacity[cycle.arcs] == UNLIMITED).all() and cost[cycle.arcs].sum() < 0
            assert (head[cycle.arcs] == np.roll(tail[cycle.arcs], -1)).all()
        else:
            assert_optimal(solver, tail, head, capacity, cost)


def random_arcs(seed, nodes, count):
    draw = np.random.default_rng(seed).integers
    return draw(0, nodes, count), draw(0, nodes, count), draw(0, 20, count), draw(-10, 30, count)


@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_changes_and_growth_past_64_bits_keep_it_optimal(compiled_from, monkeypatch):
    monkeypatch.setattr(circulation, "COMPILED_FROM", compiled_from)
    tail, head, capacity, cost = random_arcs(0, 100, 800)
    solver = Circulation(100, tail, head, capacity, cost)
    for seed, size in enumerate([1, 1, 1, 10**20]):
        capacity, cost = (integers(column.astype(object) * size) for column in random_arcs(seed, 100, 800)[2:])
        solver.set_costs(cost)
        solver.set_capacities(capacity)
        solver.solve()
        assert_optimal(solver, tail, head, capacity, cost)


def test_later_costs_only_break_ties_after_keep_optimal():
    tail, head, capacity, first = random_arcs(1, 20, 120)
    first, second = first // 10, random_arcs(2, 20, 120)[3]
    solver = Circulation(20, tail, head, capacity, first)
    solver.solve()
    solver.keep_optimal()
    solver.set_costs(second)
    solver.solve()
    both = first * 10**6 + second
    graph = nx.MultiDiGraph()
    for start, end, most, weight in zip(*(column.tolist() for column in (tail, head, capacity, both)), strict=True):
        graph.add_edge(start, end, capacity=most, weight=weight)
    assert both @ solver.flow == nx.network_simplex(graph)[0]
