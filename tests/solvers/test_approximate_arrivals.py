"""`earliest_arrival` with limited sinks or commodities: the pattern, each guarantee, and the verifier's checks."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, Numbers, Query, Status
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.queries.earliest_arrival.doubling_horizons import doubling_flow
from flowdsl.verify import verify
from tests.support import linear, reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import horizons, mixed_models

SHELTERS = {"several_sinks": True, "sink_amounts": True, "infinite": False, "shared_nodes": False}
STATIC = {"windows": False, "profiles": False, "terminal_windows": False, "negative_transit": False}
some = settings(max_examples=settings.default.max_examples // 2)


def answer(model, **arguments):
    query = Query("earliest_arrival", {name: value for name, value in arguments.items() if value is not None})
    solution = add_routes(model, query, solve(model, query, Context()), Context())
    verify(model, query, solution)
    return solution


def with_shelters(model):
    assume(Feature.LIMITED_SINKS in features_of(model, Query("earliest_arrival")))
    return model


def possible(solution, horizon):
    rows = solution.tables["arrival_patterns"]
    return [rows[min(step, len(rows) - 1)].possible for step in range(horizon + 1)]


def check_amounts(model, solution, horizon, guarantee):
    pattern = reference.arrival_pattern(model, horizon)
    arrived = reference.arrivals_by_step(model, solution.flow, horizon)
    assert possible(solution, horizon) == pattern
    worst = max([1, *(Fraction(most) / got for most, got in zip(pattern, arrived, strict=True) if most)])
    assert solution.factor == worst <= guarantee
    assert solution.status in (Status.OPTIMAL if worst == 1 else Status.APPROXIMATE, Status.INFEASIBLE)


def fan(count=6):
    roads = [arc("v", f"t{i}", 1, i) for i in range(1, count + 1)]
    sinks = [sink(f"t{i}", demand=1) for i in range(1, count + 1)]
    return build(arc("s", "v", 1, 0), *roads, source("s", supply=count), *sinks)


def crossing(scale=1):
    roads = [arc(tail, head, 1, 0) for tail in ("s1", "s2") for head in ("t1", "t2")]
    sources = source("s1", supply=4 * scale), source("s2", supply=2 * scale)
    return build(*roads, *sources, sink("t1", demand=2 * scale), sink("t2", demand=4 * scale))


@some
@given(mixed_models(**SHELTERS), horizons)
def test_the_greedy_flow_has_half_of_the_pattern(model, horizon):
    check_amounts(model, answer(with_shelters(model), T=horizon), horizon, 2)


@some
@given(mixed_models(**SHELTERS, negative_transit=False, source_amounts=True, obligations=True))
def test_without_a_horizon_it_ends_and_tells_infeasible_from_stranded(model):
    terminals = with_shelters(model).terminals
    assume(terminals.amount.take(terminals.is_source).sum() < INF)
    solution = answer(model)
    later = len(solution.tables["arrival_patterns"]) + 20
    assert possible(solution, later)[-1] == reference.max_flow(model, later)
    assert solution.factor <= 2
    assert solution.value == answer(model, T=later).value
    supplies = replace(model, terminals=replace(terminals, required=terminals.required & terminals.is_source))
    assert (solution.status == Status.INFEASIBLE) == (not reference.is_feasible(supplies, later + 20))


@some
@given(mixed_models(**SHELTERS, **STATIC), horizons)
def test_zero_transit_has_half_of_the_pattern(model, horizon):
    model = replace(model, arcs=replace(model.arcs, transit=Numbers.full(len(model.arcs), 0)))
    check_amounts(model, answer(model, T=horizon, method="zero_transit"), horizon, 2)


@some
@given(mixed_models(**SHELTERS, **STATIC, several_sources=False), horizons)
def test_time_is_late_by_less_than_4(model, horizon):
    solution = answer(with_shelters(model), T=horizon, approx="time")
    arrived = reference.arrivals_by_step(model, solution.flow, horizon)
    assert solution.factor < 4
    for step, most in enumerate(reference.arrival_pattern(model, horizon)):
        due = math.floor(solution.factor * (step + 1)) - 1
        assert due > horizon or arrived[due] >= most


@some
@given(linear.commodity_models(infinite=False, shared_nodes=False), st.sampled_from([4, 2, 0]))
def test_commodities_have_a_share_of_the_pattern(model, horizon):
    assume(Feature.SHARED_NODE_BOUNDS not in features_of(model, Query("earliest_arrival")))
    solution = answer(model, T=horizon)
    assert (solution.factor or 1) <= 2 * len(model.commodities)
    for step, arrived in enumerate(reference.arrivals_by_step(model, solution.flow, horizon)):
        most = linear.max_flow(model, horizon, arriving_by=step)
        assert most <= (solution.factor or 1) * arrived + 1e-5
        assert not solution.tables or possible(solution, horizon)[step] == pytest.approx(most, abs=1e-5)


@pytest.mark.parametrize(("amount", "is_bound"), [(2, False), (70, True)])
def test_a_large_program_gives_way_to_a_bound(amount, is_bound):
    ends = [(source("s", supply=amount, commodity=c), sink(c, commodity=c)) for c in "pq"]
    solution = answer(build(arc("s", "v", 1, 0), arc("v", "p", 1, 0), arc("v", "q", 1, 1), *ends[0], *ends[1]))
    assert (solution.factor, solution.value) == (2, 2 * amount)
    assert ("upper bound" in solution.guarantee) == is_bound


def test_lateness_is_measured_on_the_number_of_steps():
    # All 6 can arrive in 7 steps, and the greedy flow takes 12.
    assert answer(fan(), approx="time").factor == Fraction(12, 7)


@given(mixed_models(**SHELTERS, **STATIC, several_sources=False))
@some
def test_doubling_flows_keep_their_guarantee_alone(model):
    flow = doubling_flow(model, 14, INF, Context())
    arrived = reference.arrivals_by_step(model, flow, 14)
    assert all(arrived[2 * length - 2] >= reference.max_flow(model, length - 1) for length in (1, 2, 4, 8))


def test_huge_amounts_need_no_expansion():
    solution = answer(crossing(10**12))
    assert (solution.method, solution.factor, solution.horizon) == ("zero_transit", Fraction(6, 5), 3 * 10**12 - 1)
    assert len(solution.tables["arrival_patterns"]) < 10


@pytest.mark.parametrize(("room", "status"), [(1, Status.APPROXIMATE), (0, Status.INFEASIBLE)])
def test_stranded_supply(room, status):
    roads = arc("a", "near", 1, 0), arc("a", "far", 1, 3), arc("b", "near", 1, 2)
    model = build(*roads, source("a", supply=1), source("b", supply=1), sink("near", limit=1), sink("far", limit=room))
    solution = answer(model)
    assert (solution.status, solution.value) == (status, 1)
    assert ["strands supply of `b`" in warning.message for warning in solution.warnings] == [True] * room


@pytest.mark.parametrize("approx", ["value", "time", "best"])
def test_an_earliest_arrival_flow_is_returned_where_one_is_sure_to_exist(approx):
    model = build(arc("a", "z", 1, 1), arc("b", "z", 1, 2), source("a", supply=2), source("b", supply=1), sink("z"))
    assert answer(model, approx=approx).status == Status.OPTIMAL


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (crossing(), {"approx": "time"}, "a second source"),
        (fan(), {"method": "zero_transit"}, "transit time above zero"),
        (crossing(), {"method": "zero_transit", "approx": "best"}, "does not give `approx=best`"),
        (replace(fan(), continuous=True), {"T": 5}, "in continuous time"),
    ],
)
def test_refusals(model, arguments, message):
    with pytest.raises(ModelError, match=message):
        answer(model, **arguments)


def with_rows(solution, change):
    return replace(solution, tables={"arrival_patterns": change(solution.tables["arrival_patterns"])})


def as_if_maximal(solution):
    flattering = with_rows(solution, lambda rows: [row._replace(possible=row.arrived) for row in rows])
    return replace(flattering, status=Status.OPTIMAL, factor=1)


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda solution: replace(solution, factor=(1 + solution.factor) / 2),
        lambda solution: replace(solution, status=Status.OPTIMAL),
        lambda solution: replace(solution, status=Status.INFEASIBLE),
        lambda solution: replace(solution, certificates=()),
        lambda solution: with_rows(solution, lambda rows: rows[:-1]),
        lambda solution: with_rows(solution, lambda rows: [row._replace(arrived=row.possible) for row in rows]),
        as_if_maximal,
    ],
)
@pytest.mark.parametrize(("model", "arguments"), [(fan(), {}), (fan(), {"approx": "time"}), (crossing(10**6), {})])
def test_the_verifier_rejects(model, arguments, corrupt):
    with pytest.raises(InternalError):
        verify(model, Query("earliest_arrival", arguments), corrupt(answer(model, **arguments)))
