"""The kernel of the simulation on networks, against a plain reference and against the flows that it follows."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowdsl.model import INF, Context, ModelError, Numbers, Paths, Query, Routes
from flowdsl.model.numbers import indices
from flowdsl.model.query import Plan
from flowdsl.runtime.answering import answer_query
from flowdsl.runtime.assignments import plan_of
from flowdsl.solvers.engines.traffic import driver
from flowdsl.solvers.engines.traffic.driver import Driver
from flowdsl.solvers.engines.traffic.roads import Roads
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.queries.simulate.departures import Departures, grains_for
from flowdsl.transforms.nearest_exits import quickest_ways
from tests.support.builders import arc, build, rates, sink, source
from tests.support.queues import Reference
from tests.support.strategies import mixed_models, models

UNPLANNED = Query("simulate")


@st.composite
def crowded(draw, networks):
    """Every source has a supply."""
    model = draw(networks)
    terminals, supplies = model.terminals, st.sampled_from([7, 1, 12, 20, Fraction(5, 2)])
    amounts = (draw(supplies) if terminals.is_source[k] else terminals.amount[k] for k in range(len(terminals)))
    assume(Feature.SHARED_NODE_BOUNDS not in features_of(model, UNPLANNED))
    return replace(model, terminals=replace(terminals, amount=Numbers.of(amounts)))


def any_models(**switches):
    return crowded(mixed_models(negative_transit=False, **switches))


def outcome_of(model, query=UNPLANNED, *, jam=None, finer=1, compiled=False, context=None):
    jam = np.array(jam or [INF] * len(model.arcs), dtype=float)
    roads = Roads(model, grains_for(model, query) * finer, jam)
    demand, _ = Departures(roads, query).draw(query.arguments.get("compliance", 1), np.random.default_rng(1))
    run = Driver(context or Context(), lambda steps: None, compiled=compiled).run
    return roads, run(roads, demand, "", reactive="routing" in query.arguments)


def arrivals(model, query=UNPLANNED, **options):
    roads, (sinks, steps, amounts, _) = outcome_of(model, query, **options)
    return Counter(
        {(int(k), int(t)): Fraction(int(x), roads.grains) for k, t, x in zip(sinks, steps, amounts, strict=True)}
    )


def planned(model, kind="max_flow", **arguments):
    answer = answer_query("plan", model, Query(kind, arguments), {}, Context())
    return answer, Query("simulate", {"follow": "plan"}, plan=plan_of(model, answer))


@given(any_models(storage=False))
def test_point_queues_are_those_of_the_reference(model):
    reference = Reference(model)
    shelters = [shelter for shelter, _ in reference.last_turns.values()]
    assume(len(shelters) == len(set(shelters)))  # else the order of the nodes decides who gets the last places
    assert arrivals(model) == reference.run()


@given(crowded(models(several_terminals=True, odd_shapes=True, fractions=True, node_capacity=True)), st.data())
def test_spillback_and_merges_are_those_of_the_reference(model, data):
    transit = Numbers.of(max(steps, 1) for steps in model.arcs.transit)
    model = replace(model, arcs=replace(model.arcs, transit=transit))
    jam = [data.draw(st.sampled_from([0, 3, 8])) for _ in transit]
    room = [max(held, most * (steps + 1)) for held, most, steps in zip(jam, model.arcs.capacity, transit, strict=True)]
    found, expected = arrivals(model, jam=jam, finer=10**6), Reference(model, room).run()
    assert all(abs(found[key] - expected[key]) < 1e-4 for key in {*found, *expected})


@given(crowded(models(several_terminals=True, odd_shapes=True, no_through=True, shared_nodes=True)))
def test_people_take_the_ways_that_are_exported(model):
    roads, outcome = outcome_of(model)
    best, ways, links = outcome.state.ways.best[0], quickest_ways(model), roads.links
    for terminal in roads.sources.tolist():
        taken = [roads.link_of[terminal]]
        while best[links.head[taken[-1]]] >= 0:
            taken.append(best[links.head[taken[-1]]])
        way = ways.get(terminal)
        assert [link for link in taken if link < len(model.arcs)] == list(way.arcs if way else ())
        assert taken[-1] == roads.link_of[way.sink if way else terminal]


@given(any_models(), st.sampled_from([4, 9]), st.booleans())
def test_a_flow_that_all_follow_meets_no_queue(model, horizon, spills_back):
    assume(not model.arcs.transit_profiles)  # a flow may overtake there
    answer, query = planned(model, T=horizon)
    flow, expected = answer.solution.flow.terminals, Counter()
    for k, t_from, t_to, rate in zip(flow.item.tolist(), flow.t_from, flow.t_to, flow.rate, strict=True):
        expected.update({(k, t): rate for t in range(t_from, t_to) if not model.terminals.is_source[k]})
    assert arrivals(model, query, jam=[0] * len(model.arcs) if spills_back else None) == expected


@given(any_models(), st.sampled_from(["nearest", "reactive"]), st.sampled_from([None, 0, Fraction(1, 2), 1]))
def test_every_run_ends_and_passes_the_verifier(model, routing, compliance):
    query = Query("simulate", {"routing": routing, "runs": 2})
    if compliance is not None:
        _, obeying = planned(model, T=7)
        query = replace(obeying, arguments={**query.arguments, **obeying.arguments, "compliance": compliance})
    assert answer_query("run", model, query, {}, Context()).proof.assurance == "plausible"


def test_steady_rates_with_no_common_unit_end_on_time():
    """Each source has one route and a rate over a prime number of steps. Together they nearly fill the one road."""
    primes = [p for p in range(101, 200) if all(p % d for d in range(2, 15))]
    homes = [row for p in primes for row in (arc(f"s{p}", "a", 1, 1), source(f"s{p}", supply=7))]
    model = build(*homes, arc("a", "b", Fraction(103, 100), 1), arc("b", "z", Fraction(103, 100), 0), sink("z"))
    count = len(primes)
    legs = indices(leg for path in range(count) for leg in (path, count, count + 1))
    ends = np.arange(count), np.full(count, count), Numbers.full(count, 2)
    paths = Paths(*ends, 3 * np.arange(count + 1), legs, Numbers.of([0, 1, 2] * count))
    departures = rates(*((path, 0, p, Fraction(7, p)) for path, p in enumerate(primes)))
    keys = tuple(zip(model.arcs.name, (model.nodes.name[tail] for tail in model.arcs.tail), strict=True))
    query = Query(
        "simulate", {"follow": "plan"}, plan=Plan(Routes(paths, departures), keys, model.terminals.name, None)
    )
    assert 1 < sum(departures.rate) < Fraction(103, 100) and departures.rate.denominator > 2**64
    solution = answer_query("run", model, query, {}, Context()).solution
    assert (solution.value, solution.horizon) == (7 * count, primes[-1] + 1)
    assert "simulated_queues" not in solution.tables


def town():
    """A grid of two-way streets, with a shelter that fills up and a bridge that closes."""
    streets = [
        arc(*ends, Fraction(2 + (x + 2 * y) % 4, 2), (x * y) % 3, deadline=9 if (x, y) == (1, 1) else INF)
        for x in range(4)
        for y in range(4)
        for other in (f"{x + 1},{y}", f"{x},{y + 1}")
        for ends in ((f"{x},{y}", other), (other, f"{x},{y}"))
    ]
    homes = [source(f"{x},{y}", supply=9, release=x) for x in range(3) for y in range(3)]
    return build(*streets, *homes, sink("4,3"), sink("0,4", limit=20))


def test_compiled_and_plain_agree():
    model = town()
    _, query = planned(model, T=14)
    query = replace(query, arguments={**query.arguments, "compliance": Fraction(1, 2), "routing": "reactive"})
    plain, compiled = (arrivals(model, query, jam=[5] * len(model.arcs), compiled=flag) for flag in (False, True))
    assert plain == compiled and plain.total() > 40


def test_a_run_starts_anew_with_more_packets_until_memory_is_short(monkeypatch):
    model = build(arc("s", "z", 1, 50), source("s", supply=60), sink("z"))
    monkeypatch.setattr(driver, "_PACKETS_A_LINK", 1)
    assert arrivals(model) == {(1, t): 1 for t in range(50, 110)}
    with pytest.raises(ModelError, match="does not fit in memory"):
        arrivals(model, context=Context(memory_limit=1000))


@pytest.mark.parametrize("widths", [(1, 1, 1), (3, 1, 2), (5, 1, 1)])
def test_a_merge_deals_out_whole_people_by_capacity(widths):
    roads = [arc(f"s{i}", "merge", width, 1) for i, width in enumerate(widths)]
    exits = [arc("fork", f"z{i}", 9, 1) for i in range(3)]
    ends = [source(f"s{i}", supply=90) for i in range(3)] + [sink(f"z{i}") for i in range(3)]
    model = build(*roads, arc("merge", "fork", 1, 1), *exits, *ends)
    query = Query("simulate", {"exits": "own"}, assignment=tuple((f"s{i}", f"z{i}", 90) for i in range(3)))
    found = arrivals(model, query)
    assert set(found.values()) == {1}
    for i, width in enumerate(widths):
        assert abs(sum(found[3 + i, t] for t in range(3, 87)) - 84 * width / sum(widths)) <= 1
