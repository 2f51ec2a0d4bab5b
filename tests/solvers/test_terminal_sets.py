"""`lex_max` and the `submodular` methods, against the explicit expansion and against trying every set."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, Query, Status
from flowdsl.solvers import add_routes, choose_method, solve
from flowdsl.solvers.engines.submodular.minimum_norm_point import minimise
from flowdsl.solvers.features import Feature, features_of
from flowdsl.transforms import intervals
from flowdsl.transforms.priorities import listed_terminals, prefixes
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, sink, source
from tests.support.strategies import horizons, mixed_models

STATIC = {"windows": False, "profiles": False, "negative_transit": False}
SEVERAL = {"several_terminals": True, "amounts": True, "obligations": True}
STATIC_MODELS = st.one_of(mixed_models(**STATIC), mixed_models(**STATIC, **SEVERAL, terminal_windows=True, rates=True))


def answer(model, kind, method, **arguments):
    query = Query(kind, {"method": method, **arguments})
    if Feature.WINDOWS_WITHOUT_WAITING in features_of(model, query):
        assume(method == "time_expanded")
    solution = add_routes(model, query, solve(model, query, Context()), Context())
    return solution, verify(model, query, solution)


def two_shelters(factor=1):
    roads = [arc("a", "m", 3, 1), arc("b", "m", 2, 2), arc("m", "y", 2, 1), arc("m", "z", 2, 3), arc("b", "z", 1, 0)]
    sources = source("a", supply=17 * factor), source("b", supply=13 * factor)
    return build(*roads, *sources, sink("y", limit=11 * factor), sink("z"))


@given(st.data(), st.integers(1, 6), st.sampled_from([1, 10**12, 10**40, 10**400]))
def test_the_minimiser_finds_the_least_set(data, size, large):
    weights = st.builds(lambda high, low: high * large + low, st.integers(0, 2), st.integers(0, 3))
    capacity = {(a, b): data.draw(weights) for a in range(size) for b in range(size)}
    own = [data.draw(weights) - data.draw(weights) for _ in range(size)]

    def value(chosen):
        leaving = sum(amount for (a, b), amount in capacity.items() if a in chosen and b not in chosen)
        return leaving + sum(own[a] for a in chosen)

    def greedy(order):
        return [value(order[: order.index(a) + 1]) - value(order[: order.index(a)]) for a in range(size)]

    found = minimise(size, greedy, Context())
    least = min(value(chosen) for count in range(size + 1) for chosen in combinations(range(size), count))
    assert found.value == least == value(np.flatnonzero(found.inside).tolist())


@given(STATIC_MODELS, horizons)
def test_transshipment(model, horizon):
    solution, proof = answer(model, "transshipment", "submodular", T=horizon)
    assert (solution.status == Status.FEASIBLE) == reference.is_feasible(model, horizon)
    if proof.shortfalls:
        assert solution.value == answer(model, "transshipment", "time_expanded", T=horizon)[0].value


@given(STATIC_MODELS)
def test_quickest_transshipment(model):
    solution, _ = answer(model, "quickest_transshipment", "submodular")
    expected, _ = answer(model, "quickest_transshipment", "time_expanded")
    assert solution.status == expected.status
    if solution.status == Status.OPTIMAL:
        assert solution.horizon == expected.horizon
    else:
        assert solution.value == expected.value


@given(STATIC_MODELS, horizons)
def test_max_flow(model, horizon):
    if (expected := reference.max_flow(model, horizon)) < INF:
        assert answer(model, "max_flow", "submodular", T=horizon)[0].value == expected
    else:
        with pytest.raises(ModelError, match="unbounded"):
            answer(model, "max_flow", "submodular", T=horizon)


@given(STATIC_MODELS, st.sampled_from([4, 9, 1, Fraction(7, 5), 0]))
def test_quickest_flow(model, amount):
    solution, expected = (answer(model, "quickest_flow", m, amount=amount)[0] for m in ("submodular", "time_expanded"))
    assert (solution.status, solution.value) == (expected.status, expected.value)
    assert solution.status == Status.INFEASIBLE or solution.horizon == expected.horizon


def check_lex_max(model, horizon, method, data):
    names = data.draw(st.permutations(model.terminals.name))
    order = tuple(names[data.draw(st.integers(0, len(names) - 1)) :])
    terminals = model.terminals
    sets = prefixes(model, listed_terminals(model, Query("lex_max", {"order": order})))
    alone = (replace(terminals, amount=terminals.amount.where(inside != terminals.is_source, 0)) for inside in sets)
    expected = [reference.max_flow(replace(model, terminals=some), horizon) for some in alone]
    if INF in expected:
        with pytest.raises(ModelError, match="unbounded"):
            answer(model, "lex_max", method, T=horizon, order=order)
        return
    moved = intervals.amounts(answer(model, "lex_max", method, T=horizon, order=order)[0].flow.terminals, len(names))
    net = [moved.take(s & terminals.is_source).sum() - moved.take(s & ~terminals.is_source).sum() for s in sets]
    assert net == expected


@given(
    mixed_models(**STATIC, several_terminals=True, amounts=False, source_deadlines=False, sink_releases=False),
    horizons,
    st.data(),
)
def test_lex_max_by_chains(model, horizon, data):
    check_lex_max(model, horizon, "chain_decomposition", data)


@given(mixed_models(several_terminals=True), horizons, st.data())
def test_lex_max_on_the_expansion(model, horizon, data):
    check_lex_max(model, horizon, "time_expanded", data)


def test_a_node_stands_for_its_terminals_that_are_not_named():
    model = build(arc("s", "z", 1, 1), source("s"), source("s"), source("s", label="late"), sink("z"))
    assert listed_terminals(model, Query("lex_max", {"order": ("s#2", "z", "s")})) == [1, 3, 0, 2]


@pytest.mark.parametrize(("order", "words"), [((), "empty"), (("a", "a"), "more than once"), (("m",), "no source")])
def test_a_wrong_order_is_refused(order, words):
    with pytest.raises(ModelError, match=words):
        solve(two_shelters(), Query("lex_max", {"T": 5, "order": order}), Context())


def test_the_flow_of_another_order_fails_verification():
    model, query = two_shelters(), Query("lex_max", {"T": 6, "order": ("a", "b")})
    good, other = (answer(model, "lex_max", "time_expanded", T=6, order=order)[0] for order in (("a", "b"), ("b", "a")))
    with pytest.raises(InternalError, match="their cut allows"):
        verify(model, query, replace(good, flow=other.flow))
    with pytest.raises(InternalError, match="no cut for"):
        verify(model, query, replace(good, certificates=good.certificates[1:]))


@pytest.mark.parametrize("factor", [10**12, 10**30, 10**400])
def test_huge_amounts_choose_submodular_and_stay_exact(factor):
    model = two_shelters(factor)
    assert choose_method(model, Query("quickest_transshipment")).name == "submodular"
    solution, _ = answer(model, "quickest_transshipment", "submodular")
    assert solution.value == 30 * factor
    assert answer(model, "transshipment", "submodular", T=solution.horizon - 1)[0].status == Status.INFEASIBLE


@pytest.mark.parametrize("query", [Query("quickest_transshipment"), Query("transshipment", {"T": 10**12})])
def test_small_amounts_stay_on_the_expansion(query):
    assert choose_method(two_shelters(), query).name == "time_expanded"
