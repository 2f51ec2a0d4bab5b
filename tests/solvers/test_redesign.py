"""Reversals and shelters beside brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Numbers, Query, Status
from flowdsl.runtime.answering import answer_query
from tests.support import reference
from tests.support.plans import small_town
from tests.support.strategies import mixed_models

LONG_ENOUGH = 24


def solve(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context()).solution


def merit(model):
    most = reference.max_flow(model, LONG_ENOUGH)
    return most, -reference.quickest_flow(model, most)


def turned(model, chosen):
    """Both directions of a `small_town`'s road take equally long, so a reversed arc may simply run the other way."""
    tail, head = model.arcs.tail.copy(), model.arcs.head.copy()
    tail[list(chosen)], head[list(chosen)] = head[list(chosen)], tail[list(chosen)]
    return replace(model, arcs=replace(model.arcs, tail=tail, head=head))


def with_only(model, sinks):
    kept = model.terminals.is_source
    amounts = [amount if kept[k] or k in sinks else 0 for k, amount in enumerate(model.terminals.amount)]
    return replace(model, terminals=replace(model.terminals, amount=Numbers.of(amounts)))


@pytest.mark.parametrize("most", [1, 2, INF])
def test_reversals_are_the_best_and_all_needed(most):
    helped = 0
    for seed in range(8):
        model = small_town(Random(seed), shelters=seed % 3 == 0)
        found = solve(model, "contraflow", **({} if most == INF else {"most": most}))
        chosen = {model.arcs.name.index(row.arc) for row in found.tables["reversals"]}
        reached = merit(turned(model, chosen))
        assert len(chosen) <= most and found.factor == 1 and reached == (found.value, -found.horizon)
        assert all(merit(turned(model, chosen - {arc})) < reached for arc in chosen)
        others = (arcs for size in range(3) if size <= most for arcs in combinations(range(len(model.arcs)), size))
        assert all(reference.max_flow(turned(model, arcs), found.horizon - 1) < found.value for arcs in others)
        helped += bool(chosen)
    assert helped >= 4


@given(
    mixed_models(negative_transit=False, infinite=False, max_nodes=4, amounts=True, several_terminals=True),
    st.sampled_from([1, 2]),
)
def test_shelters_are_the_best(model, count):
    found = answered(model, "choose_sinks", count=count)
    sinks = (~model.terminals.is_source & model.terminals.rate.positive).nonzero()[0].tolist()
    opened = [model.terminals.name.index(row.sink) for row in found.tables["chosen_sinks"] if row.open]
    assert len(opened) == min(count, len(sinks)) and found.factor == 1
    assert reference.quickest_flow(with_only(model, opened), found.value) == found.horizon
    for others in combinations(sinks, len(opened)):
        assert reference.max_flow(with_only(model, others), found.horizon + 10) <= found.value
        assert not found.horizon or reference.max_flow(with_only(model, others), found.horizon - 1) < found.value


@given(mixed_models(negative_transit=False, infinite=False, max_nodes=4, source_amounts=True), st.sampled_from([1, 3]))
def test_reversals_never_do_harm_whatever_the_model(model, most):
    found = answered(model, "contraflow", most=most)
    assert reference.max_flow(model, found.horizon + 10) <= found.value
    assert not found.horizon or reference.max_flow(model, found.horizon - 1) < found.value


def answered(model, kind, **arguments):
    try:
        return solve(model, kind, **arguments)
    except ModelError as error:
        assert any(word in str(error) for word in ("no last one out", "through=false", "no proof"))
        assume(False)


def test_with_little_effort_the_factor_still_holds():
    approximate = 0
    for seed in range(30):
        model = small_town(Random(seed))
        best, hasty = (solve(model, "contraflow", most=1, effort=effort) for effort in (1, Fraction(1, 10**6)))
        assert hasty.horizon / hasty.factor <= best.horizon <= hasty.horizon
        approximate += hasty.status == Status.APPROXIMATE
    assert approximate >= 3
