"""`hoppe_tardos` and `reduction` against the explicit expansion, and through the verifier."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Query, Status
from flowdsl.solvers import add_routes, choose_method, solve
from flowdsl.solvers.engines.submodular import hoppe_tardos
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import horizons, mixed_models, models

STATIC = {"windows": False, "profiles": False, "negative_transit": False}
OBLIGED = {"amounts": True, "obligations": True, "several_terminals": True}
FREE_WAITING = {"storage": False, "node_capacity": False}


def answer(model, kind, method, **arguments):
    query = Query(kind, {"method": method, **arguments})
    assume(Feature.WINDOWS_WITHOUT_WAITING not in features_of(model, query))
    solution = solve(model, query, Context())
    verify(model, query, solution)
    if method in ("hoppe_tardos", "reduction"):
        unit = split_nodes(model).scale
        assert all(
            (rate * unit) % 1 == 0 for rates in (solution.flow.arcs, solution.flow.terminals) for rate in rates.rate
        )
    verify(model, query, add_routes(model, query, solution, Context()))
    return solution


@st.composite
def balanced_models(draw, factor=1):
    """Up to eight terminals with exact amounts, on a ring with parallel arcs and cycles of length zero."""
    size = draw(st.integers(3, 7))
    place, small = st.integers(0, size - 1), st.integers(1, 5)
    ends = [(v, (v + 1) % size) for v in range(size)] + draw(st.lists(st.tuples(place, place), max_size=10))
    rows = [arc(tail, head, draw(small), draw(st.integers(0, 4))) for tail, head in ends]
    supplies = draw(st.lists(st.integers(1, 30), min_size=2, max_size=4))
    marks = [0, *sorted(draw(st.lists(st.integers(0, sum(supplies)), min_size=1, max_size=3))), sum(supplies)]
    rows += [source(draw(place), supply=amount * factor) for amount in supplies]
    rows += [sink(draw(place), demand=(b - a) * factor) for a, b in zip(marks, marks[1:], strict=False)]
    return build(*rows, waiting=False)


@settings(max_examples=40)
@given(balanced_models(), st.sampled_from([0, 1, 7]))
def test_balanced_supplies_are_met_in_whole_numbers(model, spare_steps):
    least = answer(model, "quickest_transshipment", "hoppe_tardos").horizon
    assert least == answer(model, "quickest_transshipment", "time_expanded").horizon
    assert answer(model, "transshipment", "hoppe_tardos", T=least + spare_steps).status == Status.FEASIBLE


@settings(max_examples=10)
@given(balanced_models(factor=10**19 + 1))
def test_amounts_past_64_bits(model):
    assert answer(model, "quickest_transshipment", "hoppe_tardos").status == Status.OPTIMAL


@settings(max_examples=60)
@given(st.one_of(mixed_models(**OBLIGED, **STATIC), mixed_models(max_nodes=3, **OBLIGED, **FREE_WAITING)), horizons)
def test_transshipment(model, horizon):
    expected = Status.FEASIBLE if reference.is_feasible(model, horizon) else Status.INFEASIBLE
    for method in ("hoppe_tardos", "submodular"):
        assert answer(model, "transshipment", method, T=horizon).status == expected


@settings(max_examples=40)
@given(mixed_models(**OBLIGED, **STATIC))
def test_quickest_transshipment(model):
    found, expected = (answer(model, "quickest_transshipment", name) for name in ("hoppe_tardos", "time_expanded"))
    assert found.status == expected.status
    assert found.status == Status.INFEASIBLE or found.horizon == expected.horizon


CHANGING = models(max_nodes=3, windows=True, negative_transit=True, odd_shapes=True, infinite=True, no_through=True)


@settings(max_examples=80)
@given(st.one_of(CHANGING, mixed_models(max_nodes=3), mixed_models(max_nodes=4, **FREE_WAITING)), horizons)
def test_reduction(model, horizon):
    expected = reference.max_flow(model, horizon)
    if expected < INF:
        assert answer(model, "max_flow", "reduction", T=horizon).value == expected
        return
    with pytest.raises(ModelError, match="unbounded"):
        answer(model, "max_flow", "reduction", T=horizon)


def bridge(*more, **window):
    return build(arc("s", "v", 3, 1), arc("v", "w", 4, 2, **window), arc("w", "z", 2, 1), source("s"), sink("z"), *more)


@pytest.mark.parametrize(
    ("model", "culprit"),
    [
        (bridge(node("v", storage=5), release=4), "v"),
        (bridge(node("v", capacity=3), release=4), "v"),
        (bridge(node("w", storage=0), deadline=6), "w"),
        (bridge(node("w", capacity={0: 1, 3: 2})), "w"),
    ],
)
def test_reduction_refuses_to_wait_where_the_model_forbids_it(model, culprit):
    with pytest.raises(ModelError, match=f"cannot wait freely .node `{culprit}`"):
        solve(model, Query("max_flow", {"method": "reduction", "T": 12}), Context())


@pytest.mark.parametrize(
    "model",
    [
        bridge(node("w", storage=0), release=4),
        bridge(node("v", storage=0, capacity=2), node("w", capacity=1), deadline=6),
    ],
)
def test_reduction_needs_storage_at_one_end_only(model):
    query = Query("max_flow", {"method": "reduction", "T": 12})
    solution = solve(model, query, Context())
    verify(model, query, solution)
    assert solution.value == reference.max_flow(model, 12)


@pytest.mark.parametrize(("horizon", "method"), [(20, "time_expanded"), (10**12, "reduction")])
def test_reduction_is_chosen_for_huge_horizons(horizon, method):
    assert choose_method(bridge(release=4), Query("max_flow", {"T": horizon})).name == method


def test_reduction_in_continuous_time():
    model = replace(bridge(release=4, deadline=9), continuous=True)
    query = Query("max_flow", {"method": "reduction", "T": 20})
    solution = solve(model, query, Context())
    verify(model, query, solution)
    assert intervals.amount(solution.flow.terminals) == 2 * solution.value == 24


@given(st.lists(st.tuples(st.integers(0, 10**9), st.integers(0, 1000)), max_size=4), st.integers(0, 10**12))
def test_capacity_search_ends_at_the_last_value_that_is_not_negative(ramps, start):
    def falling(x):
        return start - x - sum(slope * min(max(x - knee, 0), knee) for knee, slope in ramps)

    found = hoppe_tardos._last_not_negative(falling, start + 1)
    assert falling(found) >= 0 > falling(found + 1)
