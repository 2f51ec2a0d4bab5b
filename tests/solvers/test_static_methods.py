"""The methods that never expand time, against the explicit expansion and through the verifier."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Query, Status
from flowdsl.solvers.engines.static import circulation
from flowdsl.solvers.network import residual
from flowdsl.solvers.queries import quickest_flow as quickest
from flowdsl.solvers.queries.earliest_arrival import successive_paths as earliest
from flowdsl.solvers.queries.latest_departure import reversed_time as latest
from flowdsl.solvers.queries.max_flow import temporally_repeated as maximum
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import mixed_models

METHODS = {
    "max_flow": maximum.solve,
    "earliest_arrival": earliest.solve,
    "latest_departure": latest.successive_paths,
    "quickest_flow": quickest.temporally_repeated,
}
horizons = st.integers(0, 9)


@st.composite
def static_models(draw, **switches):
    for side in ("source", "sink"):
        switches["source_amounts" if side == "source" else "sink_amounts"] = limited = draw(st.booleans())
        if limited:
            switches[f"several_{side}s"] = False
    fixed = dict.fromkeys(["windows", "profiles", "negative_transit", "source_deadlines", "sink_releases"], False)
    return draw(mixed_models(**fixed, **switches))


def solved(model, kind, **arguments):
    query = Query(kind, arguments)
    solution = METHODS[kind](model, query, Context())
    verify(model, query, solution)
    return solution


def is_refused_as_unbounded(model, kind, horizon):
    if reference.max_flow(model, horizon) < INF:
        return False
    with pytest.raises(ModelError, match="unbounded"):
        solved(model, kind, T=horizon)
    return True


@given(static_models(), horizons)
def test_max_flow(model, horizon):
    if not is_refused_as_unbounded(model, "max_flow", horizon):
        assert solved(model, "max_flow", T=horizon).value == reference.max_flow(model, horizon)


@given(static_models(sink_deadlines=False), horizons)
def test_earliest_arrival(model, horizon):
    if not is_refused_as_unbounded(model, "earliest_arrival", horizon):
        flow = solved(model, "earliest_arrival", T=horizon).flow
        assert reference.arrivals_by_step(model, flow, horizon) == reference.arrival_pattern(model, horizon)


@given(static_models(sink_deadlines=False))
def test_earliest_arrival_without_a_horizon(model):
    if model.terminals.amount.infinite.all() and reference.max_flow(model, 30):
        with pytest.raises(ModelError, match="unbounded.*T=100"):
            solved(model, "earliest_arrival")
    else:
        solution = solved(model, "earliest_arrival")
        assert solution.value == reference.max_flow(model, solution.horizon + 30)


@given(static_models(source_releases=False), horizons)
def test_latest_departure(model, horizon):
    if not is_refused_as_unbounded(model, "latest_departure", horizon):
        flow = solved(model, "latest_departure", T=horizon).flow
        assert reference.departures_in_step(model, flow, horizon) == reference.latest_departures(model, horizon)


@given(static_models(sink_deadlines=False), st.sampled_from([0, 1, Fraction(7, 3), 5, 12]))
def test_quickest_flow(model, amount):
    solution = solved(model, "quickest_flow", amount=amount)
    if solution.status == Status.INFEASIBLE:
        assert solution.value == reference.max_flow(model, solution.horizon + 30) < amount
    else:
        assert solution.horizon == reference.quickest_flow(model, amount, solution.horizon + 1)


def crossing(size=1, **amount):
    """The shortest path s-a-b-z must later be undone on a->b."""
    ways = [("s", "a", 1), ("a", "b", 1), ("b", "z", 1), ("s", "b", 4), ("a", "z", 4)]
    return build(*(arc(tail, head, size, transit) for tail, head, transit in ways), source("s", **amount), sink("z"))


@pytest.mark.parametrize("size", [1, 10**25])
@pytest.mark.parametrize("horizon", [10**12, 2**62 - 1, 2**63, 10**30])
def test_huge_horizons_and_amounts_are_exact(size, horizon):
    value = size * 2 * (horizon - 4)
    for kind in ("max_flow", "earliest_arrival", "latest_departure"):
        assert solved(crossing(size), kind, T=horizon).value == value
    assert solved(crossing(size), "quickest_flow", amount=value + 1).horizon == horizon + 1
    assert solved(crossing(size, supply=value - 1), "earliest_arrival").horizon == horizon


@pytest.mark.parametrize("supply", range(12))
def test_a_supply_may_run_out_on_a_path_that_undoes_another(supply):
    model = crossing(supply=supply)
    flow = solved(model, "earliest_arrival", T=12).flow
    unlimited = accumulate([0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2])
    assert reference.arrivals_by_step(model, flow, 12) == [min(supply, amount) for amount in unlimited]


def test_a_stranded_supply_is_infeasible():
    model = build(arc("z", "s", 1, 1), source("s", supply=3), sink("z"))
    assert solved(model, "earliest_arrival").status == Status.INFEASIBLE


@pytest.mark.parametrize("kind", ["max_flow", "earliest_arrival", "latest_departure"])
def test_an_unlimited_path_is_named_once_it_arrives_in_time(kind):
    model = build(arc("s", "a", INF, 2), arc("a", "z", INF, 2), source("s"), sink("z"))
    assert solved(model, kind, T=3).value == 0
    with pytest.raises(ModelError, match="unbounded.*`s`.*`z` over `s->a`, `a->z`.*capacity"):
        solved(model, kind, T=4)


@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_the_methods_agree_on_a_larger_network(compiled_from, monkeypatch):
    for module in (circulation, residual):
        monkeypatch.setattr(module, "COMPILED_FROM", compiled_from)
    rows = np.random.default_rng(0).integers(0, [60, 60, 9, 12], (500, 4)).tolist()
    arcs = [arc(f"v{tail}", f"v{head}", capacity, transit) for tail, head, capacity, transit in rows]
    model = build(*arcs, *(source(f"v{k}") for k in range(5)), *(sink(f"v{k}") for k in range(5, 10)))
    value = solved(model, "max_flow", T=40).value
    assert solved(model, "earliest_arrival", T=40).value == solved(model, "latest_departure", T=40).value == value
    assert solved(model, "quickest_flow", amount=value).horizon == 40
