"""`arrival=` and `departure=`, against a minimum cost flow on the explicit expansion."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, Flow, InternalError, ModelError, Prices, Query
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.network.rates import later
from flowdsl.transforms import intervals
from flowdsl.verify import verify
from tests.solvers.test_static_methods import crossing, static_models
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import mixed_models

ENDS = [None, "earliest", "latest"]
SCHEDULES = [{k: end for k, end in (("arrival", a), ("departure", d)) if end} for a in ENDS for d in ENDS][1:]


def answer(model, **arguments):
    return answer_query("plan", model, Query("max_flow", arguments), {}, Context()).solution


def best_steps(model, horizon, schedule):
    """What arrives and departs in each step of the best maximum flow. The first schedule outweighs the second."""
    graph, value = reference.expansion(model, horizon), reference.max_flow(model, horizon)
    scale = math.lcm(*(Fraction(capacity).denominator for *_, capacity in graph.edges(data="capacity", default=1)))
    timed = {
        "arrival": [(u, v, u[2]) for u, v in graph.edges if u[0] == "out" and v[0] == "terminal"],
        "departure": [(u, v, v[2]) for u, v in graph.edges if u[0] == "terminal" and v[0] == "in"],
    }
    for *_, link in graph.edges(data=True):
        link["capacity"] = int(min(link.get("capacity", INF), value) * scale)
    for position, (name, end) in enumerate(reversed(schedule.items())):
        for u, v, t in timed[name]:
            graph[u][v]["weight"] = -(20 ** (position * (horizon + 1) + (t if end == "latest" else horizon - t)))
    graph.nodes[reference.START]["demand"] = -int(value * scale)
    graph.nodes[reference.END]["demand"] = int(value * scale)
    flow = nx.network_simplex(graph)[1]
    return {
        name: [Fraction(sum(flow[u][v] for u, v, t in timed[name] if t == step), scale) for step in range(horizon + 1)]
        for name in schedule
    }


@pytest.mark.parametrize("schedule", SCHEDULES, ids=str)
@settings(max_examples=settings().max_examples // 3)
@given(model=static_models(max_nodes=4) | mixed_models(max_nodes=4), horizon=st.sampled_from([5, 3, 6, 0]))
def test_each_schedule_is_the_lexicographic_best(schedule, model, horizon):
    assume(reference.max_flow(model, horizon) < INF)
    check_schedule(model, horizon, schedule)


def check_schedule(model, horizon, schedule):
    best = {name: best_steps(model, horizon, {name: end})[name] for name, end in schedule.items()}
    if len(schedule) == 2 and best_steps(model, horizon, schedule) != best:
        with pytest.raises(ModelError, match="pull apart"):
            answer(model, T=horizon, **schedule)
        return
    flow = answer(model, T=horizon, **schedule).flow
    arrivals = np.diff([0, *reference.arrivals_by_step(model, flow, horizon)]).tolist()
    found = {"arrival": arrivals, "departure": reference.departures_in_step(model, flow, horizon)}
    assert {name: found[name] for name in schedule} == best


@pytest.mark.parametrize("schedule", [each for each in SCHEDULES if len({*each.values()}) == 1], ids=str)
@settings(max_examples=settings().max_examples // 4)
@given(model=mixed_models(max_nodes=4, several_terminals=True, amounts=True, negative_transit=False))
def test_amounts_that_run_out_long_before_the_horizon(schedule, model):
    assume(reference.max_flow(model, 22) < INF)
    check_schedule(model, 22, schedule)


def two_homes(supply=10):
    roads = arc("a", "m", 3, 2), arc("b", "m", 2, 3), arc("m", "z", 4, 4), arc("a", "z", 1, 9)
    return build(
        *roads, source("a", supply=supply), source("b", supply=supply), sink("z", limit=3 * supply), sink("m", limit=2)
    )


@pytest.mark.parametrize("schedule", [each for each in SCHEDULES if len(each) == 1], ids=str)
def test_a_short_flow_does_not_pay_for_a_long_horizon(schedule):
    ((name, end),) = schedule.items()
    model, far = two_homes(), 10**30
    rows = answer(model, T=far, method="time_expanded", **schedule).flow.terminals
    rows = intervals.select(rows, model.terminals.is_source[rows.item] == (name == "departure"))
    moved = [intervals.amount_by(rows, step + (far - 25) * (end == "latest")) for step in range(26)]
    assert moved == np.cumsum(best_steps(model, 25, schedule)[name]).tolist()


def test_amounts_that_last_to_the_horizon_need_no_prices():
    model = two_homes(1000)
    solution = answer(model, T=30, departure="latest")
    assert not any(isinstance(certificate, Prices) for certificate in solution.certificates)
    assert reference.departures_in_step(model, solution.flow, 30) == reference.latest_departures(model, 30)


@pytest.mark.parametrize("end", ["earliest", "latest"])
def test_prices_for_a_few_steps_prove_no_other_flow(end):
    model, query = two_homes(), Query("max_flow", {"T": 100, "departure": end})
    best = answer(model, **query.arguments)
    cut, prices = best.certificates
    assert prices.copy.shape[1] < 50
    for steps, words in ((1, "negative reduced cost"), (60, "too few steps")):
        shift = steps if end == "earliest" else -steps
        worse = Flow(later(best.flow.arcs, shift), later(best.flow.terminals, shift))
        with pytest.raises(InternalError, match=words):
            verify(model, query, replace(best, flow=worse))
    flat = replace(prices, copy=prices.copy * 0, terminal=prices.terminal * 0)
    with pytest.raises(InternalError, match="negative reduced cost"):
        verify(model, query, replace(best, certificates=(cut, flat)))


@pytest.mark.parametrize("schedule", SCHEDULES, ids=str)
def test_a_static_model_needs_no_expansion(schedule):
    assert answer(crossing(), T=10**12, **schedule).value == 2 * (10**12 - 4)


@pytest.mark.parametrize("method", ["successive_paths", "time_expanded"])
@pytest.mark.parametrize("name", ["arrival", "departure"])
@pytest.mark.parametrize(("given_end", "asked_end"), [("earliest", "latest"), ("latest", "earliest")])
def test_the_opposite_schedule_fails_verification(method, name, given_end, asked_end):
    solution = answer(crossing(), T=9, method=method, **{name: given_end})
    right = answer(crossing(), T=9, method=method, **{name: asked_end})
    with pytest.raises(InternalError):
        verify(crossing(), Query("max_flow", {"T": 9, name: asked_end}), replace(right, flow=solution.flow))
