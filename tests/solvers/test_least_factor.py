"""`earliest_arrival` by `linear_program` and by `condensed`, against a naive linear program."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.nested_commodities import nested_commodities
from flowdsl.model import INF, Context, InternalError, ModelError, Numbers, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.transforms.condensed_time import delayed
from flowdsl.transforms.time_scaling import multiplied
from flowdsl.verify import verify
from tests.support import linear, reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import mixed_models

BOUNDED = {"infinite": False, "shared_nodes": False}
STEADY = dict.fromkeys(("windows", "profiles", "negative_transit", "terminal_windows", "rates"), False)
fewer = settings(max_examples=max(settings().max_examples // 4, 1))


def any_models(**switches):
    single = mixed_models(max_nodes=4, several_terminals=True, amounts=True, **BOUNDED, **switches)
    return single | linear.commodity_models(max_commodities=2, amounts=True, **BOUNDED, **switches)


def ask(model, **arguments):
    return answer_query("q", model, Query("earliest_arrival", arguments), {}, Context())


def naive_pattern(model, horizon):
    return [linear.max_flow(model, horizon, arriving_by=step) for step in range(horizon + 1)]


def naive_least_factor(model, pattern):
    program = linear.NaiveProgram(model, len(pattern) - 1)
    program.at_most({"share": 1}, 1)
    for step, most in enumerate(pattern):
        program.at_least({**program.arrived(step), "share": -most}, 0)
    return 1 / program.maximum({"share": 1})


def crossing(scale=1, transit=0):
    """Kappmeier's Example 4.2: the most at first, or all soonest, never both."""
    arcs = [arc(start, end, 1, transit) for start in ("s1", "s2") for end in ("t1", "t2")]
    sources = source("s1", supply=4 * scale), source("s2", supply=2 * scale)
    return build(*arcs, *sources, sink("t1", demand=2 * scale), sink("t2", demand=4 * scale))


@pytest.mark.parametrize(("k", "share"), [(2, 0.6), (3, 0.452174)])
def test_the_shares_of_kappmeiers_table_4_1(k, share):
    assert 1 / ask(nested_commodities(k), approx="best", T=k - 1).solution.factor == pytest.approx(share, abs=5e-6)


@fewer
@given(any_models(), st.sampled_from([5, 3, 0]))
def test_the_factor_is_the_least(model, horizon):
    found, pattern = ask(model, method="linear_program", T=horizon).solution, naive_pattern(model, horizon)
    assert found.factor == pytest.approx(naive_least_factor(model, pattern))
    assert (found.status == Status.OPTIMAL) == (found.factor == 1)
    arrived = reference.arrivals_by_step(model, found.flow, horizon)
    assert all(got * found.factor >= most - 1e-6 for got, most in zip(arrived, pattern, strict=True))


@fewer
@given(any_models(negative_transit=False))
def test_without_a_horizon_no_longer_one_changes_the_answer(model):
    assume(not model.terminals.amount.take(model.terminals.is_source).infinite.any())
    found = ask(model, method="linear_program").solution
    longer = ask(model, method="linear_program", T=2 * found.horizon + 20).solution
    assert (found.factor, found.value) == pytest.approx((longer.factor, longer.value))


def test_the_best_flow_goes_on_after_the_pattern_has_ended():
    found = ask(crossing(), approx="best").solution
    assert (found.factor, found.value, found.horizon) == (Fraction(10, 9), 6, 2)


@fewer
@given(any_models(**STEADY), st.sampled_from([Fraction(1, 3), 1, 3]))
def test_condensed_time_keeps_its_guarantee(model, eps):
    model = replace(
        model,
        nodes=replace(model.nodes, storage=Numbers.full(len(model.nodes), INF)),
        arcs=replace(model.arcs, transit=multiplied(model.arcs.transit, 2)),
    )
    horizon = 17
    found, pattern = ask(model, method="condensed", eps=eps, T=horizon).solution, naive_pattern(model, horizon)
    assert found.factor <= (1 + eps) * naive_least_factor(model, pattern) + 1e-6
    arrived = reference.arrivals_by_step(model, found.flow, horizon)
    for step, most in enumerate(pattern):
        assert delayed(step, eps) > horizon or arrived[delayed(step, eps)] * found.factor >= most - 1e-6


def test_the_number_of_layers_follows_the_logarithm_of_the_horizon():
    small, large = (ask(crossing(scale, 7), method="condensed", eps=1).solution for scale in (10**2, 10**5))
    assert large.value == pytest.approx(6 * 10**5)
    assert len(large.certificates[0].starts) < 4 * len(small.certificates[0].starts) < 1000


def test_condensed_time_proves_a_large_factor_near_the_least():
    found = ask(nested_commodities(3), method="condensed", eps=Fraction(1, 10)).solution
    assert found.factor == pytest.approx(2.211538)
    assert found.certificates[0].floor is not None


def with_proof(good, **changes):
    return replace(good, certificates=(replace(good.certificates[0], **changes),))


@pytest.mark.parametrize("arguments", [{"approx": "best"}, {"method": "condensed", "eps": Fraction(1, 20)}])
@pytest.mark.parametrize(
    "corrupt",
    [
        lambda good: replace(good, factor=good.factor - Fraction(1, 100)),
        lambda good: replace(good, factor=good.factor + Fraction(1, 10)),
        lambda good: replace(good, status=Status.OPTIMAL),
        lambda good: replace(good, status=Status.INFEASIBLE),
        lambda good: replace(
            good, tables={"arrival_patterns": [good.tables["arrival_patterns"][0]._replace(possible=9)]}
        ),
        lambda good: with_proof(good, ceiling=None),
        lambda good: with_proof(good, maxima=dict.fromkeys((0, 1), good.certificates[0].maxima[0])),
    ],
)
def test_a_false_claim_is_caught(arguments, corrupt):
    answer = ask(crossing(), **arguments)
    with pytest.raises(InternalError):
        verify(crossing(), answer.query, corrupt(answer.solution))


@pytest.mark.parametrize(
    ("row", "named"),
    [(node("a", storage=2), "limited storage"), (sink("a", rate=1), "rate"), (sink("a", deadline=3), "deadline")],
)
def test_what_condensed_time_cannot_take_is_refused_by_name(row, named):
    with pytest.raises(ModelError, match=named):
        ask(build(arc("a", "z", 1, 1), source("a", supply=3), sink("z"), row), method="condensed", eps=1)


def test_the_factor_is_1_where_an_exact_method_answers():
    found = ask(build(arc("a", "z", 1, 2), source("a", supply=3), sink("z")), approx="best").solution
    assert (found.status, found.factor) == (Status.OPTIMAL, 1)
