"""The `time_expanded` methods against the explicit expansion, on models that mix all attributes."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Query, Status
from flowdsl.solvers import add_routes, solve
from flowdsl.solvers.engines.expansion import implicit
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import horizons, mixed_models

ONE_KIND_OF_SINK = st.one_of(mixed_models(sink_amounts=False), mixed_models(several_sinks=False, shared_nodes=False))


def answer(model, kind, **arguments):
    query = Query(kind, {"method": "time_expanded", **arguments})
    solution = add_routes(model, query, solve(model, query, Context()), Context())
    verify(model, query, solution)
    return solution


def answer_unless_unbounded(model, kind, horizon):
    if reference.max_flow(model, horizon) < INF:
        return answer(model, kind, T=horizon)
    with pytest.raises(ModelError, match="unbounded"):
        answer(model, kind, T=horizon)
    return None


@given(mixed_models(), horizons)
def test_max_flow(model, horizon):
    if solution := answer_unless_unbounded(model, "max_flow", horizon):
        assert solution.value == reference.max_flow(model, horizon)


@given(ONE_KIND_OF_SINK, horizons)
def test_earliest_arrival(model, horizon):
    assume(Feature.LIMITED_SINKS not in features_of(model, Query("earliest_arrival")))
    if solution := answer_unless_unbounded(model, "earliest_arrival", horizon):
        arrived = reference.arrivals_by_step(model, solution.flow, horizon)
        assert arrived == reference.arrival_pattern(model, horizon)


@given(mixed_models(sink_amounts=False, negative_transit=False))
def test_earliest_arrival_without_a_horizon(model):
    try:
        solution = answer(model, "earliest_arrival")
    except ModelError as error:
        assert "unbounded" in str(error)
        soon = reference.max_flow(model, 40)
        assert soon == INF or reference.max_flow(model, 60) > soon
    else:
        assert solution.value == reference.max_flow(model, solution.horizon + 20)


@given(mixed_models(), horizons)
def test_latest_departure(model, horizon):
    if solution := answer_unless_unbounded(model, "latest_departure", horizon):
        departed = reference.departures_in_step(model, solution.flow, horizon)
        assert departed == reference.latest_departures(model, horizon)


@given(mixed_models(), st.sampled_from([3, 1, 7, Fraction(5, 2), 0]))
def test_quickest_flow(model, amount):
    solution = answer(model, "quickest_flow", amount=amount)
    least = reference.quickest_flow(model, amount, limit=max(solution.horizon, 30))
    assert (solution.horizon if solution.status == Status.OPTIMAL else None) == least


@given(mixed_models(amounts=True, obligations=True), horizons)
def test_transshipment(model, horizon):
    solution = answer(model, "transshipment", T=horizon)
    assert (solution.status == Status.FEASIBLE) == reference.is_feasible(model, horizon)


@given(mixed_models(obligations=True))
def test_quickest_transshipment(model):
    solution = answer(model, "quickest_transshipment")
    least = reference.quickest_transshipment(model, limit=max(solution.horizon, 30))
    assert (solution.horizon if solution.status == Status.OPTIMAL else None) == least


def street_grid(side, *, waiting=True, shelter=INF):
    rows = [sink("0,0", limit=shelter), sink(f"0,{side - 1}", rate=1), node("1,1", capacity=2, storage=3)]
    for x in range(side):
        for y in range(side):
            rows.append(source(f"{x},{y}", supply=6 + (x * y) % 9, release=(x + y) % 4))
            for u, v in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)):
                if 0 <= u < side and 0 <= v < side:
                    rows.append(arc(f"{x},{y}", f"{u},{v}", 1 + (x + 2 * v) % 2, (u + 3 * y) % 4))
    return build(*rows, waiting=waiting)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("waiting", [False, True])
def test_horizons_past_one_word_of_bits(monkeypatch, compiled, waiting):
    monkeypatch.setattr(implicit.ExpandedFlow, "_is_worth_compiling", lambda self: compiled)
    for model, kind in (
        (street_grid(6, waiting=waiting), "earliest_arrival"),
        (street_grid(6, waiting=waiting, shelter=40), "quickest_transshipment"),
    ):
        solution = answer(model, kind)
        assert solution.horizon > 64
        assert solution.value == model.terminals.amount.take(model.terminals.is_source).sum()
        assert reference.max_flow(model, solution.horizon - 1) < solution.value


def test_a_huge_horizon_ends_once_nothing_more_can_arrive():
    model = build(arc("s", "v", 3, 1), arc("v", "z", 4, 2, release=4, deadline=7), source("s"), sink("z"))
    assert answer(model, "max_flow", T=10**12).value == 8


@pytest.mark.parametrize("supply", [INF, 10**13])
def test_an_expansion_that_cannot_fit_is_refused(supply):
    model = build(arc("s", "z", 5, 1), source("s", limit=supply), sink("z"))
    with pytest.raises(ModelError, match="memory"):
        answer(model, "max_flow", T=10**12)


def test_huge_capacities_do_not_zigzag():
    wide = 10**30
    rows = [arc("s", "a", wide, 0), arc("s", "b", wide, 0), arc("a", "b", 1, 0), arc("b", "a", 1, 0)]
    model = build(*rows, arc("a", "z", wide, 0), arc("b", "z", wide, 0), source("s"), sink("z"))
    assert answer(model, "max_flow", T=2).value == 6 * wide


def test_labels_outgrow_sixteen_bits():
    model = build(arc("s", "z", 1, 1), source("s", supply=2), sink("z"))
    flow = implicit.ExpandedFlow(split_nodes(model), Context(), bound=2)
    flow.fill(0)
    assert flow.nested_cuts(0).label.tolist() == [[2**15 - 1], [0]]
    labels = flow.nested_cuts(40_000).label
    assert labels[1, 0] == 0
    assert (labels > 40_000).sum() == labels.size - 1
