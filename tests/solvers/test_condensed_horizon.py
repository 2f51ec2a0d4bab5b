"""`quickest_transshipment method=condensed` keeps its guarantee, on layers whose number does not follow the horizon."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, Numbers, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.transforms.time_scaling import multiplied
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import mixed_models

REFUSED = dict.fromkeys(
    ("windows", "profiles", "storage", "negative_transit", "source_deadlines", "sink_releases", "sink_deadlines"), False
)


def ask(model, eps, **arguments):
    query = Query("quickest_transshipment", {"method": "condensed", "eps": eps, **arguments})
    return answer_query("q", model, query, {}, Context())


def two_towns(scale):
    return build(
        arc("a", "v", 3, 7 * scale + 1),
        arc("b", "v", 2, 3 * scale),
        arc("v", "z", 2, 5 * scale + 3),
        arc("a", "z", 1, 31 * scale, cost=1),
        source("a", supply=50 * scale),
        source("b", supply=30 * scale),
        sink("z"),
    )


@given(
    mixed_models(**REFUSED, amounts=True, obligations=True, shared_nodes=False),
    st.sampled_from([Fraction(1, 4), 1, 3]),
)
def test_the_horizon_is_within_the_factor_of_the_least(model, eps):
    model = replace(
        model,
        nodes=replace(model.nodes, storage=Numbers.full(len(model.nodes), INF)),
        arcs=replace(model.arcs, transit=multiplied(model.arcs.transit, 3)),
    )
    found = ask(model, eps).solution
    if found.status == Status.INFEASIBLE:
        assert not reference.is_feasible(model, 40)
        return
    least = reference.quickest_transshipment(model, found.horizon)
    assert least <= found.horizon <= (found.factor or 1) * least <= (1 + eps) * least


def test_the_number_of_layers_does_not_follow_the_horizon():
    answers = [ask(two_towns(scale), Fraction(1, 10)).solution for scale in (10**3, 10**6, 10**12)]
    assert all(answer.status == Status.APPROXIMATE for answer in answers)
    assert max(answer.certificates[0].relaxed.horizon for answer in answers) < 100


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda good: replace(good, factor=(1 + good.factor) / 2),
        lambda good: replace(good, factor=3),
        lambda good: replace(good, status=Status.OPTIMAL),
        lambda good: replace(good, status=Status.INFEASIBLE),
        lambda good: replace(good, certificates=()),
        lambda good: replace(good, certificates=(replace(good.certificates[0], width=2 * good.certificates[0].width),)),
    ],
)
def test_a_false_claim_is_caught(corrupt):
    model = two_towns(1000)
    answer = ask(model, Fraction(1, 10))
    with pytest.raises(InternalError):
        verify(model, answer.query, corrupt(answer.solution))


@pytest.mark.parametrize(
    ("row", "named"), [(node("a", storage=2), "limited storage"), (arc("a", "z", 1, 1, release=2), "arc windows")]
)
def test_what_the_theory_cannot_take_is_refused_by_name(row, named):
    with pytest.raises(ModelError, match=named):
        ask(build(arc("a", "z", 1, 1), source("a", supply=3), sink("z"), row), 1)


def test_a_budget_holds():
    model = build(arc("a", "z", 1, 300), arc("a", "z", 4, 100, cost=1), source("a", supply=900), sink("z"))
    answer = ask(model, Fraction(1, 5), budget=400)
    assert answer.proof.cost <= 400
    assert 799 <= answer.solution.horizon <= answer.solution.factor * 799


def test_commodities_share_the_layers():
    ends = [source("a", supply=600, commodity="p"), sink("y", commodity="p")]
    ends += [source("a", supply=400, commodity="q"), sink("z", commodity="q")]
    found = ask(build(arc("a", "v", 1, 50), arc("v", "y", 1, 30), arc("v", "z", 1, 30), *ends), Fraction(1, 5)).solution
    assert 1079 <= found.horizon <= found.factor * 1079
