"""Where nothing changes with time, nobody waits on the way and no route visits a node twice."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import Context, Flow, ModelError, Query
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.engines.routes import Fixed, straight, with_straight_routes
from flowdsl.transforms import intervals
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, node, rates, sink, source
from tests.support.strategies import horizons, mixed_models

STEADY = dict.fromkeys(["windows", "profiles", "negative_transit", "source_deadlines", "sink_releases"], False)
KINDS = [
    "earliest_arrival",
    "quickest_transshipment",
    "transshipment",
    "max_flow",
    "quickest_flow",
    "lex_max",
    "latest_departure",
    "min_cost",
]


def ask(model, kind, horizon, **more):
    arguments = {
        "quickest_transshipment": {},
        "quickest_flow": {"amount": horizon},
        "lex_max": {"T": horizon, "order": model.terminals.name[::-1]},
    }
    return Query(kind, arguments.get(kind, {"T": horizon}) | more)


def answer(model, query):
    """The solution before and after it gets its routes, and the proof of the latter."""
    context = Context(verify=verify)
    try:
        found = solve(model, query, context)
    except ModelError:
        assume(False)
    solution = add_routes(model, query, found, context)
    proof = verify(model, query, solution)
    before = verify(model, query, found)
    assert proof.assurance == before.assurance
    assert proof.cost <= before.cost
    count = len(model.terminals)
    assert intervals.amounts(solution.flow.terminals, count) == intervals.amounts(found.flow.terminals, count)
    if found.flow.arcs.rate.denominator == found.flow.terminals.rate.denominator == 1:
        assert solution.flow.routes.departures.rate.denominator == 1
    if query.kind == "earliest_arrival" and not model.continuous:
        curves = [reference.arrivals_by_step(model, each.flow, found.horizon) for each in (found, solution)]
        assert curves[0] == curves[1]
    return solution, proof


def looping_routes(model, flow):
    paths = flow.routes.paths
    visits = [
        [model.terminals.node[paths.source[p]], *model.arcs.head[paths.arc[paths.start[p] : paths.start[p + 1]]]]
        for p in range(len(paths))
    ]
    return [nodes for nodes in visits if len(set(nodes)) < len(nodes)]


def assert_straight(model, query):
    solution, proof = answer(model, query)
    assert not len(proof.waiting.node)
    assert not looping_routes(model, solution.flow)


def town(seed, side=3, *, waiting=True, shelters=False, closures=False):
    """Crowded two-way streets, on which the solver's own flow queues or drives round."""
    pick = random.Random(seed).choice
    places = [(x, y) for x in range(side) for y in range(side)]
    rows = [node(f"{at}", capacity=pick([3, 4]), storage=pick([None, 0, 2])) for at in places[pick([1, 2]) :: 4]]
    for x, y in places:
        for to in {(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)} & set(places):
            window = {"release": pick([0] * 6 + [4]), "deadline": pick([99] * 6 + [9])} if closures else {}
            rows.append(arc(f"{x, y}", f"{to}", pick([1, 2, 3]), pick([1, 2, 3, 0]), cost=pick([0, 1]), **window))
        rows.append(source(f"{x, y}", supply=pick([0, 3, 9, 14]), rate=pick([2, 9]), release=pick([0, 0, 3])))
    for index, at in enumerate((places[0], places[-1])):
        rows.append(arc(f"{at}", f"exit{index}", pick([1, 2, 4]), pick([1, 3])))
        rows.append(sink(f"exit{index}", rate=pick([2, 9]), **({"limit": 12} if shelters and index else {})))
    return build(*rows, waiting=waiting)


@pytest.mark.parametrize("kind", KINDS)
@given(model=mixed_models(**STEADY), horizon=horizons)
def test_steady_models(kind, model, horizon):
    assert_straight(model, ask(model, kind, horizon))


@given(st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans(), st.booleans())
def test_crowded_towns(seed, kind, waiting, shelters):
    model = town(seed, waiting=waiting, shelters=shelters)
    assert_straight(model, ask(model, kind, 20, method="time_expanded"))


@given(mixed_models(), st.sampled_from(KINDS), horizons)
def test_any_model_keeps_its_answer(model, kind, horizon):
    answer(model, ask(model, kind, horizon))


@given(st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans())
def test_towns_with_closures_keep_their_answer(seed, kind, waiting):
    model = town(seed, waiting=waiting, closures=True)
    answer(model, ask(model, kind, 16, method="time_expanded"))


@given(mixed_models(), horizons, st.sampled_from(["arrival", "departure"]), st.sampled_from(["earliest", "latest"]))
def test_schedules_are_kept(model, horizon, side, end):
    answer(model, ask(model, "max_flow", horizon, **{side: end}))


@pytest.mark.parametrize("waiting", [False, True])
def test_continuous_time(waiting):
    model = replace(town(1, waiting=waiting), continuous=True)
    assert_straight(model, Query("max_flow", {"T": Fraction(25, 2)}))


@pytest.mark.parametrize("waiting", [False, True])
def test_the_compiled_kernels_give_the_same_routes(monkeypatch, waiting):
    model, flows = town(2, 5, waiting=waiting), []
    for least in (0, 10**9):
        monkeypatch.setattr(straight, "COMPILE_FROM_CELLS", least)
        flows.append(answer(model, Query("earliest_arrival"))[0].flow)
    assert not looping_routes(model, flows[0])
    assert np.array_equal(flows[0].routes.paths.arc, flows[1].routes.paths.arc)


def straightened(model, on_arcs, at_terminals, **fixed):
    flow = with_straight_routes(model, Flow(rates(*on_arcs), rates(*at_terminals)), Fixed(**fixed), Context())
    rows = flow.terminals
    return list(zip(rows.item.tolist(), rows.t_from, rows.t_to, rows.rate, strict=True))


@pytest.mark.parametrize("amount", [1, 10**12, 10**30])
def test_people_leave_later_rather_than_arrive_sooner(amount):
    model = build(arc("s", "v", amount, 1), arc("v", "z", amount, 1), source("s"), sink("z"))
    flow = [(0, 0, 1, amount), (1, 4, 5, amount)], [(0, 0, 1, amount), (1, 5, 6, amount)]
    assert straightened(model, *flow) == [(0, 3, 4, amount), (1, 5, 6, amount)]
    assert straightened(model, *flow, departures=True) == [(0, 0, 1, amount), (1, 2, 3, amount)]
    assert straightened(model, *flow, departures=True, arrivals=True) == flow[1]


def test_a_wait_that_a_window_calls_for_stays_and_the_other_goes():
    ferry = arc("s", "v", 1, 1, deadline=1), arc("v", "z", 1, 1, release=4)
    model = build(*ferry, arc("r", "w", 1, 1), arc("w", "z", 1, 1), source("s"), source("r"), sink("z"))
    on_arcs = [(0, 0, 1, 1), (1, 4, 5, 1), (2, 0, 1, 1), (3, 4, 5, 1)]
    moved = straightened(model, on_arcs, [(0, 0, 1, 1), (1, 0, 1, 1), (2, 5, 6, 2)])
    assert moved == [(0, 0, 1, 1), (1, 3, 4, 1), (2, 5, 6, 2)]


def test_a_round_trip_from_a_node_that_lets_nothing_through():
    rows = node("s", through=False), arc("s", "v", 1, 1), arc("v", "s", 1, 1), source("s"), sink("s", label="home")
    moved = straightened(build(*rows, waiting=False), [(0, 0, 1, 1), (1, 1, 2, 1)], [(0, 0, 1, 1), (1, 2, 3, 1)])
    assert moved == [(0, 2, 3, 1), (1, 2, 3, 1)]


@given(st.integers(0, 10**6), st.booleans())
def test_commodities_keep_to_the_capacity_that_they_share(seed, waiting):
    model = town(seed, 2, waiting=waiting)
    owner = np.arange(len(model.terminals)) % 2
    model = replace(model, terminals=replace(model.terminals, commodity=owner), commodities=("cars", "buses"))
    answer(model, Query("max_flow", {"T": 10}))
