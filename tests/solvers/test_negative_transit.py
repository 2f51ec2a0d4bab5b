"""Negative transit times, against the explicit time expansion."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Numbers, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers import choose_method
from flowdsl.transforms.almost_non_negative import transit_potential
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import horizons, mixed_models, models

STATIC = {"windows": False, "profiles": False, "amounts": False, "source_deadlines": False, "sink_releases": False}
ENDS = source("s"), sink("z")
ALMOST = arc("s", "v", 2, 5), arc("v", "w", 2, -3), arc("w", "z", 3, 4), arc("s", "w", 2, 3)


def solved(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context()).solution


@st.composite
def almost_non_negative(draw, **switches):
    """A static model whose inner nodes have their clocks set forward, which makes some arcs negative."""
    model = draw(mixed_models(**STATIC, shared_nodes=False, negative_transit=draw(st.booleans()), **switches))
    arcs, terminals = model.arcs, model.terminals
    clock = np.array([draw(st.integers(-2, 2)) for _ in model.nodes.name])
    clock[terminals.node] = 0
    transit = arcs.transit.numerators + 2 * np.isin(arcs.tail, terminals.node) + 2 * np.isin(arcs.head, terminals.node)
    model = replace(model, arcs=replace(arcs, transit=Numbers.over(transit + clock[arcs.head] - clock[arcs.tail])))
    if terminals.is_source.sum() == 1 and draw(st.booleans()):
        amount = terminals.amount.where(terminals.is_source, draw(st.integers(0, 12)))
        model = replace(model, terminals=replace(terminals, amount=amount))
    assume((model.arcs.transit.numerators < 0).any() and not transit_potential(model).flaw)
    return model


@given(almost_non_negative(), horizons)
def test_reduced_costs_give_the_maximum(model, horizon):
    if (best := reference.max_flow(model, horizon + 3)) == INF:
        with pytest.raises(ModelError, match="unbounded"):
            solved(model, "max_flow", T=horizon + 3, method="reduced_costs")
    else:
        assert solved(model, "max_flow", T=horizon + 3, method="reduced_costs").value == best


@settings(max_examples=40)
@given(almost_non_negative(sink_deadlines=False, infinite=False), horizons)
def test_reduced_costs_arrive_earliest(model, horizon):
    flow = solved(model, "earliest_arrival", T=horizon + 2, method="reduced_costs").flow
    assert reference.arrivals_by_step(model, flow, horizon + 2) == reference.arrival_pattern(model, horizon + 2)


@settings(max_examples=40)
@given(almost_non_negative(sink_deadlines=False, infinite=False), st.integers(1, 6))
def test_reduced_costs_are_quickest(model, amount):
    found = solved(model, "quickest_flow", amount=amount, method="reduced_costs")
    if found.status == Status.INFEASIBLE:
        assert reference.max_flow(model, 30) < amount
    else:
        assert reference.max_flow(model, found.horizon) >= amount
        assert not found.horizon or reference.max_flow(model, found.horizon - 1) < amount


@pytest.mark.parametrize("method", ["time_expanded", "reduction", "reduced_costs", "linear_program"])
def test_every_method_that_accepts_negative_transit_times_is_exact(method):
    moving, anything = [], mixed_models(negative_transit=True, infinite=False, shared_nodes=False)

    @settings(max_examples=30)
    @given(almost_non_negative(infinite=False) if method == "reduced_costs" else anything, horizons)
    def compare(model, horizon):
        try:
            choose_method(model, Query("max_flow", {"T": horizon, "method": method}))
        except ModelError:
            assert method in ("reduction", "reduced_costs"), "the others take every model"
            return
        best = reference.max_flow(model, horizon)
        assert solved(model, "max_flow", T=horizon, method=method).value == best
        moving.append(best > 0 and model.arcs.has_negative_transit)

    compare()
    assert sum(moving) >= 3, "too few of the models are taken and move anything"


@settings(max_examples=20)
@given(models(negative_transit=True, odd_shapes=True, max_nodes=4), horizons)
def test_the_reduction_takes_any_negative_transit_time_with_waiting(model, horizon):
    assert solved(model, "max_flow", T=horizon, method="reduction").value == reference.max_flow(model, horizon)


@pytest.mark.parametrize("waiting", [True, False])
def test_a_huge_horizon_needs_no_expansion(waiting):
    model = build(*ALMOST, *ENDS, waiting=waiting)
    value = 2 * (10**12 + 1 - 6) + (10**12 + 1 - 7)
    for kind, arguments in [("max_flow", {"T": 10**12}), ("earliest_arrival", {"T": 10**12})]:
        found = solved(model, kind, **arguments)
        assert (found.method, found.value) == ("reduced_costs", value)
    assert solved(model, "quickest_flow", amount=value).horizon == 10**12
    limited = build(*ALMOST, source("s", supply=value), sink("z"), waiting=waiting)
    assert solved(limited, "earliest_arrival").horizon == 10**12


def test_reduced_costs_in_continuous_time():
    model = replace(build(*ALMOST, *ENDS), continuous=True)
    for kind in ("max_flow", "earliest_arrival"):
        assert solved(model, kind, T=10, method="reduced_costs").value == 2 * 4 + 3
    assert solved(model, "quickest_flow", amount=12, method="reduced_costs").horizon * 3 == 31


def test_other_negative_transit_times_fall_to_the_reduction_or_are_refused():
    arcs = arc("s", "v", 1, 0), arc("v", "z", 2, -1)
    found = solved(build(*arcs, *ENDS), "max_flow", T=10**12)
    assert (found.method, found.value) == ("reduction", 10**12 + 1)
    with pytest.raises(ModelError, match="T"):
        solved(build(*arcs, *ENDS, waiting=False), "max_flow", T=10**12)
    with pytest.raises(ModelError, match="give a horizon"):
        solved(build(*arcs, *ENDS), "earliest_arrival")


@pytest.mark.parametrize(
    ("transits", "words"),
    [
        ((1, -2, 5, 9), "path `s->v`, `v->w` from a source"),
        ((5, -3, 2, 9), "path `v->w`, `w->z` to a sink"),
        ((10**12, -2, 10**12, 1), "cycle `(v->w`, `w->v|w->v`, `v->w)`: its transit time is -1"),
    ],
)
def test_the_refusal_names_the_path_or_cycle(transits, words):
    arcs = (arc(*ends, 1, steps) for ends, steps in zip(["sv", "vw", "wz", "wv"], transits, strict=True))
    with pytest.raises(ModelError, match=words):
        solved(build(*arcs, *ENDS), "max_flow", T=9, method="reduced_costs")
