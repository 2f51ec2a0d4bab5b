"""`cycle_cancelling` and `series_parallel`, against the explicit expansion and through the verifier."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Query
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers import choose_method
from flowdsl.solvers.queries.max_flow.cycle_cancelling import Walks
from tests.solvers.test_static_methods import crossing, static_models
from tests.support import reference
from tests.support.builders import arc, build, sink, source


def answer(model, kind, method, **arguments):
    return answer_query("plan", model, Query(kind, {"method": method, **arguments}), {}, Context()).solution


@given(static_models(), st.integers(0, 9))
def test_cycle_cancelling(model, horizon):
    assume((value := reference.max_flow(model, horizon)) < INF)
    assert answer(model, "max_flow", "cycle_cancelling", T=horizon).value == value


@given(st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(-9, 9), min_size=6))
def test_the_cancelled_cycle_has_the_least_mean(costs):
    cycles = (nx.utils.pairwise(cycle, cyclic=True) for cycle in nx.simple_cycles(nx.DiGraph(list(costs))))
    sums = ([costs[edge] for edge in cycle] for cycle in cycles)
    least = min([0, *(Fraction(sum(each), len(each)) for each in sums)])
    cost = np.array(list(costs.values()))
    cycle = Walks(5, *np.array(list(costs)).T, cost).least_mean_cycle()
    assert Fraction(int(cost[cycle].sum()), len(cycle) or 1) == least


def test_cycle_cancelling_is_exact_past_64_bits():
    assert answer(crossing(10**25), "max_flow", "cycle_cancelling", T=10**30).value == 2 * 10**25 * (10**30 - 4)


@st.composite
def series_parallel_models(draw):
    ends = [("s", "z")]
    for fresh in range(draw(st.integers(0, 10))):
        tail, head = ends.pop(draw(st.integers(0, len(ends) - 1)))
        ends += draw(st.sampled_from([[(tail, head)] * 2, [(tail, f"v{fresh}"), (f"v{fresh}", head)]]))
    useless = [("z", "s"), ("s", "s"), ("s", "dead end"), ("dead end", "s"), ("nowhere", "z")]
    ends += draw(st.lists(st.sampled_from(useless), max_size=4))
    arcs = [arc(*pair, draw(st.sampled_from([1, 2, 5, INF, 0])), draw(st.integers(0, 2))) for pair in ends]
    return build(*arcs, source("s", limit=draw(st.sampled_from([INF, 7]))), sink("z"))


@given(series_parallel_models(), st.integers(0, 9))
def test_series_parallel(model, horizon):
    pattern = reference.arrival_pattern(model, horizon)
    assume(pattern[-1] < INF)
    assert answer(model, "max_flow", "series_parallel", T=horizon).value == pattern[-1]
    flow = answer(model, "earliest_arrival", "series_parallel", T=horizon).flow
    assert reference.arrivals_by_step(model, flow, horizon) == pattern


def test_a_long_two_way_road_is_series_parallel():
    arcs = [arc(f"v{i + back}", f"v{i + 1 - back}", 2, 1) for i in range(1200) for back in (0, 1)]
    assert answer(build(*arcs, source("v0"), sink("v1200")), "max_flow", "series_parallel", T=1204).value == 10


def test_a_bridge_is_refused_before_solving():
    with pytest.raises(ModelError, match="not series-parallel.*`a`, `b`.*method=temporally_repeated"):
        choose_method(crossing(), Query("max_flow", {"T": 7, "method": "series_parallel"}))
