"""The primal-dual method, checked by complementary slackness and against networkx."""

from types import SimpleNamespace
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model.numbers import indices, integers
from flowdsl.solvers.engines.primal_dual import driver
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from tests.solvers.test_circulation import NODES, assert_optimal, capacities, costs, ends, random_arcs


def least_cost(tail, head, capacity, cost):
    graph = nx.MultiDiGraph()
    graph.add_node(0)
    for start, end, room, price in zip(*(column.tolist() for column in (tail, head, capacity, cost)), strict=True):
        graph.add_edge(start, end, weight=price, **({} if room == UNLIMITED else {"capacity": room}))
    return nx.network_simplex(graph)[0]


def assert_cheapest(found, *arcs):
    flow, potential = found
    assert_optimal(SimpleNamespace(flow=flow, potential=potential), *arcs)
    assert flow.astype(object) @ arcs[-1] == least_cost(*arcs)


@given(
    st.lists(st.tuples(ends, ends, capacities, costs), max_size=25),
    st.lists(st.integers(-2, 2), min_size=NODES, max_size=NODES),
    st.sampled_from([1, 257, 10**17, 10**30]),
    st.sampled_from([0, 1, 255]),
)
def test_any_guess_of_the_potentials_ends_optimal_unless_an_unlimited_arc_gains(rows, guess, size, phases):
    tail, head = indices(row[0] for row in rows), indices(row[1] for row in rows)
    capacity = integers([max(row[2] * size, UNLIMITED) for row in rows])
    cost, start = integers([row[3] * size + k for k, row in enumerate(rows)]), integers([k * size for k in guess])
    unlimited_gain = (capacity == UNLIMITED) & (cost + start[tail] < start[head])
    if unlimited_gain.any():
        assert driver.cheapest_from(start, tail, head, capacity, cost) is None
        capacity[unlimited_gain] = 3
    with patch.object(driver, "_MOST_PHASES", phases):
        assert_cheapest(driver.cheapest_from(start, tail, head, capacity, cost), tail, head, capacity, cost)


@pytest.mark.parametrize("compiled_from", [0, 10**9])
@pytest.mark.parametrize("size", [1, 10**9 + 7, 10**17])
@pytest.mark.parametrize("phases", [0, 2, 255])
def test_the_forest_goes_on_from_the_phases_and_both_report_progress(compiled_from, size, phases, monkeypatch):
    monkeypatch.setattr(driver, "_MOST_PHASES", phases)
    monkeypatch.setattr(driver, "COMPILED_FROM", compiled_from)
    monkeypatch.setattr(driver, "_SLICE", {False: 50, True: 50})
    tail, head, capacity, cost = random_arcs(1, 60, 400)
    arcs, shares = (tail, head, capacity, integers(cost * size + np.arange(400) % 3)), []
    assert_cheapest(driver.cheapest_from(np.zeros(60, dtype=np.int64), *arcs, shares.append), *arcs)
    assert len(shares) > 3 and shares == sorted(shares) and 0 <= shares[0] < shares[-1] < 1
