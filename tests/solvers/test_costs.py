"""`min_cost`, budgets, `cheapest_path` and `length_bounded`, against networkx on an explicit expansion."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import flowdsl
from flowdsl.compiler import compile_program
from flowdsl.model import INF, Context, InternalError, ModelError, Numbers, Query, Source, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.features import Feature, features_of
from flowdsl.verify import verify
from tests.support import linear, reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import horizons, mixed_models

OBLIGED = {"costs": True, "source_amounts": True, "obligations": True}
STEADY = {"windows": False, "profiles": False, "source_deadlines": False, "sink_deadlines": False}
PLENTY = 10**6
budgets = st.sampled_from([6, 12, 3, 25, Fraction(15, 2), 1, 0, 60, -1])


def answer(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context())


def priced_expansion(model, horizon):
    """The reference expansion, in which each arc passes a node of its own, so that parallel arcs keep their costs."""
    arcs = model.arcs
    closed = replace(arcs, capacity=Numbers.full(len(arcs), 0), capacity_profiles={})
    graph = reference.expansion(replace(model, arcs=closed), horizon)
    for a, t in np.ndindex(len(arcs), horizon + 1):
        arrival, capacity = t + reference.value_at(arcs, "transit", a, t), reference.value_at(arcs, "capacity", a, t)
        if t >= arcs.release[a] and 0 <= arrival <= min(horizon, arcs.deadline[a]):
            tail, head = int(arcs.tail[a]), int(arcs.head[a])
            leaves = "out", tail, t, "mixed" if model.nodes.through[tail] else "goes by arc"
            arrives = "in", head, arrival, "mixed" if model.nodes.through[head] else "came by arc"
            graph.add_edge(leaves, (a, t), capacity=min(capacity, PLENTY), cost=arcs.cost[a])
            graph.add_edge((a, t), arrives)
    return graph


def least_cost(model, horizon):
    graph, terminals = priced_expansion(model, horizon), model.terminals
    graph = nx.relabel_nodes(graph, {reference.START: "pool", reference.END: "pool"})
    scale = math.lcm(*(Fraction(link.get(k, 1)).denominator for *_, link in graph.edges.data() for k in link))
    for *_, link in graph.edges(data=True):
        link.update(capacity=int(link.get("capacity", PLENTY) * scale), weight=int(link.get("cost", 0) * scale))
    demand = dict.fromkeys(graph, 0)
    for k in np.flatnonzero(terminals.required).tolist():
        graph.remove_edges_from([("pool", ("terminal", k)), (("terminal", k), "pool")])
        demand["terminal", k] = int(terminals.amount[k] * scale) * (-1 if terminals.is_source[k] else 1)
        demand["pool"] -= demand["terminal", k]
    nx.set_node_attributes(graph, demand, "demand")
    try:
        return Fraction(nx.network_simplex(graph)[0], scale**2)
    except nx.NetworkXUnfeasible:
        return INF


def least_path_cost(model, horizon):
    graph = priced_expansion(model, horizon)

    def weight(tail, head, link):
        return link.get("cost", 0) if link.get("capacity", INF) else None

    return nx.single_source_dijkstra_path_length(graph, reference.START, weight=weight).get(reference.END, INF)


def cost_of(found):
    return INF if found.solution.status == Status.INFEASIBLE else found.proof.cost


@given(mixed_models(**OBLIGED), horizons | st.just(30))
def test_min_cost_is_the_least(model, horizon):
    assert cost_of(answer(model, "min_cost", T=horizon)) == least_cost(model, horizon)


@given(mixed_models(**OBLIGED, windows=False, profiles=False, source_deadlines=False), horizons)
def test_min_cost_is_the_least_where_flow_need_not_wait(model, horizon):
    assert cost_of(answer(model, "min_cost", T=horizon)) == least_cost(model, horizon)


def test_a_fractional_storage_that_is_not_needed_leaves_amounts_whole():
    text = "arc a -> b capacity=2 transit=1 cost=1\nnode b storage=1/2\nsource a supply=3\nsink b"
    found = answer(compile_program([Source("m", text)]).model, "min_cost", T=3)
    assert (found.solution.value, found.proof.cost) == (3, 3)


@given(mixed_models(**OBLIGED, infinite=False, shared_nodes=False), horizons, st.randoms())
def test_min_cost_takes_negative_costs_where_no_cycle_gains(model, horizon, random):
    arcs, height = model.arcs, [random.randrange(6) for _ in model.nodes.name]
    cost = Numbers.of(arcs.cost[a] + height[arcs.tail[a]] - height[arcs.head[a]] for a in range(len(arcs)))
    model = replace(model, arcs=replace(arcs, cost=cost))
    assert cost_of(answer(model, "min_cost", T=horizon)) == least_cost(model, horizon)


@given(mixed_models(**OBLIGED), budgets)
def test_a_budget_gives_the_least_horizon_that_is_cheap_enough(model, budget):
    found = answer(model, "quickest_transshipment", budget=budget).solution
    if found.status == Status.INFEASIBLE:
        assert least_cost(model, 30) > budget
    else:
        assert least_cost(model, found.horizon) <= budget
        assert not found.horizon or least_cost(model, found.horizon - 1) > budget


@given(mixed_models(costs=True), horizons, st.sampled_from([Fraction(1, 10), 1, 5]), st.randoms())
def test_cheapest_paths_are_the_least_or_within_eps(model, horizon, eps, random):
    costs = Numbers.of(cost * random.randrange(1, 1000) for cost in model.arcs.cost)
    model = replace(model, arcs=replace(model.arcs, cost=costs))
    least = least_path_cost(model, horizon)
    assert cost_of(answer(model, "cheapest_path", T=horizon)) == least
    assert least <= cost_of(answer(model, "cheapest_path", T=horizon, eps=eps)) <= (1 + eps) * least


@given(mixed_models(**OBLIGED, **STEADY), st.none() | budgets, st.sampled_from([Fraction(1, 10), 2]))
def test_length_bounded_keeps_its_guarantee(model, budget, eps):
    if (model.arcs.transit.numerators < 0).any():
        storage = model.nodes.storage
        model = replace(model, nodes=replace(model.nodes, storage=storage.where(~storage.infinite, 0)))
    limit = {} if budget is None else {"budget": budget}
    exact = answer(model, "quickest_transshipment", **limit).solution
    rough = answer(model, "quickest_transshipment", **limit, eps=eps, method="length_bounded").solution
    assert (rough.status == Status.INFEASIBLE) == (exact.status == Status.INFEASIBLE)
    if rough.status != Status.INFEASIBLE:
        assert exact.horizon <= rough.horizon <= rough.factor * exact.horizon <= (2 + eps) * exact.horizon


@settings(max_examples=settings().max_examples // 2)
@given(linear.commodity_models(**OBLIGED), budgets)
def test_a_budget_with_commodities(model, budget):
    def is_cheap_enough(horizon):
        cost = linear.min_cost(model, horizon)
        return cost is not None and cost <= budget + 1e-7

    found = answer(model, "quickest_transshipment", budget=budget).solution
    if found.status == Status.INFEASIBLE:
        assert not is_cheap_enough(20)
    else:
        assert is_cheap_enough(found.horizon)
        assert not found.horizon or not is_cheap_enough(found.horizon - 1)


@settings(max_examples=settings().max_examples // 2)
@given(linear.commodity_models(**OBLIGED, **STEADY, negative_transit=False), budgets)
def test_length_bounded_with_commodities(model, budget):
    assume(Feature.SHARED_NODE_BOUNDS not in features_of(model, Query("quickest_transshipment")))
    exact = answer(model, "quickest_transshipment", budget=budget).solution
    rough = answer(model, "quickest_transshipment", budget=budget, eps=1, method="length_bounded").solution
    assert (rough.status == Status.INFEASIBLE) == (exact.status == Status.INFEASIBLE)
    if rough.status != Status.INFEASIBLE:
        assert exact.horizon <= rough.horizon <= rough.factor * exact.horizon <= 3 * exact.horizon


def two_ways(amount=10):
    slow = arc("s", "v", 3, 2, cost=1), arc("v", "z", 2, 3, cost=1)
    return build(arc("s", "z", 2, 1, cost=9), *slow, source("s", supply=amount), sink("z"))


def test_length_bounded_shares_an_arc_between_commodities_at_a_huge_horizon():
    amount, roads = 10**9, [arc("a", "v", 5, 1), arc("b", "v", 5, 1), arc("v", "w", 1, 1)]
    roads += [arc("w", "y", 5, 1), arc("w", "z", 5, 1), arc("a", "z", 99, 1)]
    one = source("a", supply=amount, commodity="one"), sink("y", commodity="one")
    two = source("b", supply=amount, commodity="two"), sink("z", commodity="two")
    found = answer(build(*roads, *one, *two), "quickest_transshipment", eps=Fraction(1, 10), method="length_bounded")
    assert 2 * amount + 2 == found.solution.horizon


def test_a_path_with_negative_transit_needs_room_in_time():
    """Kappmeier's Example 5.18."""
    lower = arc("s", "v", 1, 2, cost=2), arc("v", "w", 1, -4, cost=1), arc("w", "x", 1, 2, cost=2)
    model = build(arc("s", "x", 1, 1, cost=6), *lower, arc("x", "t", 1, 0), source("s"), sink("t"), waiting=False)
    assert [cost_of(answer(model, "cheapest_path", T=horizon)) for horizon in (0, 1, 3, 4)] == [INF, 6, 6, 5]


def test_eps_copes_with_exponentially_many_trade_offs():
    count = 60
    stages = [arc(i, i + 1, 1, 2**i * slow, cost=2**i * (1 - slow)) for i in range(count) for slow in (0, 1)]
    horizon = 2**count // 3
    found = answer(build(*stages, source(0), sink(count)), "cheapest_path", T=horizon, eps=Fraction(1, 4))
    assert 1 <= Fraction(found.proof.cost, 2**count - 1 - horizon) <= Fraction(5, 4)


def test_a_cheap_road_that_closes_bounds_the_cost_for_ever():
    roads = arc("s", "z", 1, 1, cost=1, deadline=6), arc("s", "z", 9, 1, cost=5)
    model = build(*roads, source("s", supply=10), sink("z"))
    assert answer(model, "quickest_transshipment", budget=26).solution.horizon == 6
    assert answer(model, "quickest_transshipment", budget=25).proof.cost_floor == 26


def test_costs_in_continuous_time():
    model = replace(two_ways(), continuous=True)
    assert answer(model, "min_cost", T=Fraction(15, 2)).proof.cost == 5 * 2 + 5 * 9
    assert [answer(model, "cheapest_path", T=horizon).proof.cost for horizon in (5, Fraction(11, 2))] == [9, 2]


ENDS = source("s"), sink("z")
BACKWARDS = arc("s", "z", 1, -1), node("s", storage=1)


@pytest.mark.parametrize(
    ("model", "kind", "arguments", "words"),
    [
        (build(arc("s", "z", 1, 1), arc("z", "s", 1, 1, cost=-1), *ENDS), "min_cost", {"T": 3}, "cycle of negative"),
        (build(arc("s", "z", INF, 1, cost=-1), *ENDS), "min_cost", {"T": 3}, "unbounded"),
        (build(arc("s", "z", 1, 1, cost=-1), *ENDS), "cheapest_path", {"T": 3}, "negative costs"),
        (build(arc("s", "z", 1, 1, cost=-1), *ENDS), "quickest_transshipment", {"budget": 3}, "negative costs"),
        (two_ways(), "quickest_transshipment", {"budget": 3, "method": "submodular"}, "no use for `budget`"),
        (replace(two_ways(), continuous=True), "quickest_transshipment", {"budget": 3}, "continuous time"),
        (build(*BACKWARDS, *ENDS), "quickest_transshipment", {"eps": 1, "method": "length_bounded"}, "limited storage"),
    ],
)
def test_refusals(model, kind, arguments, words):
    with pytest.raises(ModelError, match=words):
        answer(model, kind, **arguments)


ROUGH = {"eps": 1, "method": "length_bounded"}


@pytest.mark.parametrize(
    ("kind", "solved", "claimed", "words"),
    [
        ("min_cost", {"T": 7}, {"T": 9}, "prices allow"),
        ("quickest_transshipment", {"budget": 50}, {"budget": 47}, "above the budget"),
        ("quickest_transshipment", {"budget": 50}, {"budget": 62}, "within the budget"),
        ("quickest_transshipment", {"budget": 19}, {"budget": 20}, "within the budget"),
        ("quickest_transshipment", {"budget": 19, **ROUGH}, {"budget": 20, **ROUGH}, "do not rule out"),
        ("quickest_transshipment", {"budget": 50, **ROUGH}, {"budget": 90, **ROUGH}, "do not rule out"),
        ("cheapest_path", {"T": 4}, {"T": 5}, "but the cheapest"),
        ("cheapest_path", {"T": 0}, {"T": 1}, "a path arrives"),
        ("cheapest_path", {"T": 4, "eps": 1}, {"T": 5, "eps": 1}, "more than"),
    ],
)
def test_the_answer_to_another_question_fails_verification(kind, solved, claimed, words):
    solution = answer(two_ways(), kind, **solved).solution
    with pytest.raises(InternalError, match=words):
        verify(two_ways(), Query(kind, claimed), replace(solution, horizon=claimed.get("T", solution.horizon)))


@pytest.mark.parametrize(("solved", "claimed"), [(50, 47), (50, 62), (19, 20)])
def test_a_linear_program_for_another_budget_fails_verification(solved, claimed):
    solution = answer(two_ways(), "quickest_transshipment", budget=solved, method="linear_program").solution
    with pytest.raises(InternalError, match="the budget"):
        verify(two_ways(), Query("quickest_transshipment", {"budget": claimed}), solution)


def test_corrupt_tolls_and_factors_fail_verification():
    good = answer(two_ways(100), "quickest_transshipment", **ROUGH)
    (tolls,) = good.solution.certificates
    for change, words in [
        ({"factor": 1}, "more than 1 times"),
        ({"factor": 4}, "not between"),
        ({"certificates": (replace(tolls, fares=tuple(2 * fare for fare in tolls.fares)),)}, "pays less"),
        ({"certificates": (replace(tolls, horizon=good.solution.horizon),)}, "do not rule out"),
    ]:
        with pytest.raises(InternalError, match=words):
            verify(two_ways(100), good.query, replace(good.solution, **change))


def test_the_cost_of_a_narrow_path_is_that_of_a_whole_unit():
    with flowdsl.connect() as session:
        session.run("arc s -> z capacity=1/2 transit=1 cost=7\nsource s\nsink z")
        found = session.query("cheapest_path T=3")
        assert (found.cost, found.value) == (7, Fraction(1, 2))
