"""Routes of flows made from random timed walks, checked a step at a time."""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, Flow, InternalError, Numbers
from flowdsl.solvers.engines.routes import walk, with_routes
from flowdsl.transforms.intervals import amount, canonical
from flowdsl.verify.flow.conservation import check_balance
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.feasibility import check_bounds
from flowdsl.verify.flow.routes import check_routes
from tests.support.builders import arc, build, node, rates, sink, source

STEPS = 50
LONG = 10**12


def transit_at(transit, time):
    return transit[max(key for key in transit if key <= time)]


@st.composite
def flows(draw, storages=(INF, INF, 0, 1, 3)):
    """A model and a feasible flow in it. Each node's storage is what the flow needs, and a little more."""
    count = draw(st.integers(1, 4))
    nodes, transit = st.integers(0, count - 1), st.integers(draw(st.sampled_from([0, -2])), 3)
    profile = st.fixed_dictionaries({0: transit}, optional={5: transit, 8: transit})
    arcs = draw(st.lists(st.tuples(nodes, nodes, profile), min_size=1, max_size=7))
    through = [draw(st.integers(0, 3)) > 0 for _ in range(count)]
    terminals = [(v, kind, c) for c in (0, 1) for v in range(count) for kind in (source, sink, sink)]
    on_arcs, at_terminals = [], []
    for _ in range(draw(st.integers(1, 6))):
        start, commodity, rate = draw(nodes), draw(st.integers(0, 1)), draw(st.integers(1, 3))
        steps = draw(st.lists(st.tuples(st.integers(0, 9), st.sampled_from([0, 0, 0, 1, 2])), max_size=6))
        first, stay, second_sink = draw(st.integers(0, 6)), draw(st.integers(0, 2)), draw(st.booleans())
        for time in range(first, first + draw(st.integers(1, 4))):
            at = start
            at_terminals.append((terminals.index((at, source, commodity)), time, time + 1, rate, commodity))
            for choice, wait in steps:
                onward = [a for a, row in enumerate(arcs) if row[0] == at]
                a = onward[choice % len(onward)] if onward else None
                if a is None or time + wait + transit_at(arcs[a][2], time + wait) < 0:
                    break
                on_arcs.append((a, time + wait, time + wait + 1, rate, commodity))
                at, time = arcs[a][1], time + wait + transit_at(arcs[a][2], time + wait)
                if not through[at]:
                    break
            end = terminals.index((at, sink, commodity)) + second_sink
            at_terminals.append((end, time + stay, time + stay + 1, rate, commodity))
    for a, (tail, head, steps) in enumerate(arcs):
        if tail == head and through[tail] and set(steps.values()) == {0}:
            on_arcs.append((a, 1, 9, draw(st.integers(0, 200)), 0))
    model = build(
        *(node(v, through=through[v]) for v in range(count)),
        *(arc(tail, head, INF, steps if len(steps) > 1 else steps[0]) for tail, head, steps in arcs),
        *(kind(v, commodity=str(c)) for v, kind, c in terminals),
    )
    flow = Flow(canonical(rates(*on_arcs)), canonical(rates(*at_terminals)))
    held = stored(model, flow)
    storage = [max(held[v]) + draw(st.sampled_from(storages)) for v in range(count)]
    return replace(model, nodes=replace(model.nodes, storage=Numbers.of(storage))), flow


def rows_of(rates):
    return list(zip(rates.item.tolist(), rates.t_from, rates.t_to, rates.rate, rates.commodity.tolist(), strict=True))


def by_step(rates):
    return Counter({(item, t, c): rate for item, a, b, rate, c in rows_of(rates) for t in range(a, b)})


def arrival(model, a, time):
    return time + transit_at(dict(model.arcs.transit_profiles.get(a, [(0, model.arcs.transit[a])])), time)


def stored(model, flow):
    changes = []
    for (a, time, _), rate in by_step(flow.arcs).items():
        changes += [(model.arcs.tail[a], time, -rate), (model.arcs.head[a], arrival(model, a, time), rate)]
    for (k, time, _), rate in by_step(flow.terminals).items():
        changes.append((model.terminals.node[k], time, rate if model.terminals.is_source[k] else -rate))
    held = defaultdict(lambda: [0] * STEPS)
    for v, time, change in changes:
        held[v][time:] = [level + change for level in held[v][time:]]
    return held


def timed_paths(routes):
    paths = routes.paths
    steps = list(zip(paths.arc.tolist(), paths.offset, strict=True))
    return [
        (paths.source[p], paths.sink[p], paths.duration[p], tuple(steps[paths.start[p] : paths.start[p + 1]]))
        for p in range(len(paths))
    ]


def check(model, flow):
    result = with_routes(model, flow, Context())
    paths, held = timed_paths(result.routes), stored(model, result)
    assert len(set(paths)) == len(paths) == len(set(result.routes.departures.item))
    assert rows_of(result.routes.departures) == rows_of(canonical(result.routes.departures))
    on_arcs, at_terminals = Counter(), Counter()
    for (p, departure, c), rate in by_step(result.routes.departures).items():
        start, end, duration, steps = paths[p]
        at, now, visits = model.terminals.node[start], departure, []
        for a, offset in steps:
            assert model.arcs.tail[a] == at and (model.nodes.through[at] or not visits)
            visits.append((at, now, departure + offset))
            on_arcs[a, departure + offset, c] += rate
            at, now = model.arcs.head[a], arrival(model, a, departure + offset)
        visits.append((at, now, departure + duration))
        assert model.terminals.node[end] == at and model.terminals.is_source[[start, end]].tolist() == [True, False]
        assert all(arrives <= leaves for _, arrives, leaves in visits)
        at_terminals.update({(start, departure, c): rate, (end, departure + duration, c): rate})
        for (v, arrives, leaves), (w, returns, leaves_again) in combinations(visits, 2):
            if v == w and leaves_again >= arrives:
                assert any(held[v][t] >= model.nodes.storage[v] for t in range(leaves, returns)), "a needless loop"
    assert on_arcs == by_step(result.arcs) <= by_step(flow.arcs)
    assert at_terminals == by_step(result.terminals) == by_step(flow.terminals)
    assert all(max(levels) <= model.nodes.storage[v] for v, levels in held.items())
    movement = check_bounds(IntervalExpansion(model, STEPS), result)
    check_balance(movement)
    check_routes(movement, result.routes)
    return result


@settings(max_examples=200)
@given(flows())
def test_routes_are_clean_and_add_up(case):
    check(*case)


@settings(max_examples=40, deadline=None)
@given(flows())
def test_the_compiled_walk_agrees(case):
    plain = with_routes(*case, Context())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walk, "COMPILE_FROM_ROWS", 0)
        assert timed_paths(check(*case).routes) == timed_paths(plain.routes)


def routed(model, on_arcs, at_terminals):
    return with_routes(model, Flow(rates(*on_arcs), rates(*at_terminals)), Context())


def line(*more, transit=1, **options):
    return build(arc("s", "z", INF, transit), source("s"), sink("z"), *more, **options)


@pytest.mark.parametrize(("end", "rate"), [(LONG, 2), (10**30, 10**25), (Fraction(7, 3), Fraction(1, 7))])
def test_a_steady_flow_is_one_route(end, rate):
    half = Fraction(1, 2)
    result = routed(line(transit=half), [(0, 0, end, rate)], [(0, 0, end, rate), (1, half, end + half, rate)])
    assert timed_paths(result.routes) == [(0, 1, half, ((0, 0),))]
    assert rows_of(result.routes.departures) == [(0, 0, end, rate, 0)]


def test_a_change_of_rate_takes_few_routes():
    enters, leaves = (1, 1333333333, 3), (10**9, 2 * 10**9 - 1, 4)
    result = routed(line(transit=0), [(0, *enters)], [(0, *enters), (1, *leaves)])
    assert len(result.routes.departures) <= 8
    assert amount(result.routes.departures) == 3 * 1333333332


def test_routes_that_would_take_too_many_rows_are_left_out():
    flow = Flow(rates((0, 0, 10**9, 1)), rates((0, 0, 10**9, 1), (1, 10**9, 10**9 + 1, 10**9)))
    assert with_routes(line(), flow, Context()) is flow


def circling(**options):
    model = line(arc("s", "a", 1, 1), arc("a", "s", 1, 0), **options)
    on_arcs = [(0, LONG, LONG + 1, 1), (1, 0, LONG, 1), (2, 1, LONG + 1, 1)]
    return routed(model, on_arcs, [(0, 0, 1, 1), (1, LONG + 1, LONG + 2, 1)])


def test_endless_circling_becomes_one_wait():
    result = circling()
    assert timed_paths(result.routes) == [(0, 1, LONG + 1, ((0, LONG),))]
    assert rows_of(result.arcs) == [(0, LONG, LONG + 1, 1, 0)]


def test_endless_circling_without_storage_has_no_routes():
    assert circling(waiting=False).routes is None


@pytest.mark.parametrize(("storage", "still_looping"), [(0, 3), (2, 2), (5, 1), (6, 0)])
def test_a_loop_is_cut_as_far_as_the_storage_allows(storage, still_looping):
    model = line(arc("s", "s", 3, 2), node("s", storage=storage))
    result = routed(model, [(0, 2, LONG + 2, 3), (1, 0, LONG, 3)], [(0, 0, LONG, 3), (1, 3, LONG + 3, 3)])
    assert still_looping * LONG - 3 <= amount(result.arcs) - 3 * LONG <= still_looping * LONG
    assert len(result.routes.departures) <= 8


def test_a_loop_back_in_time_stays():
    model = line(arc("s", "s", 1, -3))
    result = check(model, Flow(rates((0, 2, 3, 1), (1, 5, 6, 1)), rates((0, 5, 6, 1), (1, 3, 4, 1))))
    assert timed_paths(result.routes) == [(0, 1, -2, ((1, 0), (0, -3)))]


def test_a_cycle_that_no_source_feeds_is_dropped():
    model = line(arc("a", "b", 1, 2), arc("b", "a", 1, -2))
    cycle = [(1, 0, 9, 1), (2, 2, 11, 1)]
    assert rows_of(routed(model, [(0, 0, 1, 1), *cycle], [(0, 0, 1, 1), (1, 1, 2, 1)]).arcs) == [(0, 0, 1, 1, 0)]
    nothing = routed(model, cycle, [])
    assert len(nothing.arcs) == len(nothing.routes.paths) == 0


def test_routes_that_exist_are_kept():
    result = routed(line(), [(0, 0, 1, 1)], [(0, 0, 1, 1), (1, 1, 2, 1)])
    assert with_routes(line(), result, Context()) is result


def test_a_flow_that_is_not_conserved_is_a_fault():
    with pytest.raises(InternalError, match="not conserved"):
        routed(line(), [], [(0, 0, 1, 1)])
