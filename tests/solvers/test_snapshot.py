from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, Flow, InternalError, Query, Solution, Status
from flowdsl.solvers import solve
from flowdsl.solvers.engines.static.circulation import Circulation
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, rates, sink, source
from tests.support.strategies import models
from tests.support.zadeh import zadeh

SHAPES = dict.fromkeys(["odd_shapes", "node_capacity", "no_through", "fractions", "source_releases", "rates"], True)


def asking(name, time, horizon):
    return Query("snapshot", {"arc": name, "time": time, "T": horizon})


def snapshot(model, name, time, horizon):
    query = asking(name, time, horizon)
    verify(model, query, solution := solve(model, query, Context()))
    return solution.value


def assert_one_earliest_arrival_flow(model, horizon):
    """The snapshots on the arcs, and what they leave over at the terminals' nodes, pass as the exact method's flow."""
    arcs, terminals = model.arcs, model.terminals
    rows, gain = [], {}
    for a, name in enumerate(arcs.name):
        for time in range(horizon + 1):
            if amount := snapshot(model, name, time, horizon):
                rows.append((a, time, time + 1, amount))
                for copy, change in (((arcs.tail[a], time), -amount), ((arcs.head[a], time + arcs.transit[a]), amount)):
                    gain[copy] = gain.get(copy, 0) + change
    ends = [
        (k, time, time + 1, -amount if terminals.is_source[k] else amount)
        for (node, time), amount in gain.items()
        for k in range(len(terminals))
        if amount and terminals.node[k] == node
    ]
    flow, best = Flow(rates(*rows), rates(*sorted(ends))), reference.arrival_pattern(model, horizon)
    assert reference.arrivals_by_step(model, flow, horizon) == best
    query = Query("earliest_arrival", {"T": horizon})
    cuts = solve(model, query, Context()).certificates
    verify(model, query, Solution(Status.OPTIMAL, horizon, best[-1], flow, cuts))


TIES = [arc(a, b, 2, 1) for a, b in ("sa", "sa", "sb", "ac", "bc", "cz", "cz")] + [
    arc(*ends, 3, 0) for ends in ("ab", "ba")
]


@settings(max_examples=30)
@given(models(several_terminals=True, infinite=True, **SHAPES) | models(amounts=True, **SHAPES), st.integers(2, 6))
@example(build(*TIES, source("s"), sink("z")), 5)
@example(build(*TIES, source("s", supply=7), sink("z")), 5)
@example(zadeh(2), 8)
@example(zadeh(2, supply=18), 8)
def test_all_snapshots_form_one_earliest_arrival_flow(model, horizon):
    assume(reference.max_flow(model, horizon) < INF)
    assert_one_earliest_arrival_flow(model, horizon)


@pytest.mark.parametrize("levels", [8, 16, 70])
def test_zadeh_networks_take_a_flow_for_each_level(levels, monkeypatch):
    solved, original = [], Circulation.solve
    monkeypatch.setattr(Circulation, "solve", lambda *arguments: solved.append(original(*arguments)))
    # Path j, of length 2j, is the first to leave over this arc for j = half, and each later one does too.
    half = 2 ** (levels - 1)
    horizon = 10**30
    assert snapshot(zadeh(levels), f"s{levels}->z{levels - 1}", horizon - 2 * (half + 4), horizon) == 5
    assert len(solved) <= levels + 4


@pytest.mark.parametrize("supply", [None, 18, 7, Fraction(1, 3), 0, 1000])
def test_in_continuous_time_it_is_the_rate_of_the_whole_flow(supply):
    model = replace(zadeh(2, supply=supply), continuous=True)
    rows = solve(model, Query("earliest_arrival", {"T": 8}), Context()).flow.arcs
    for a in (0, 1, 5, 7):
        pieces = [row[1:] for row in zip(rows.item, rows.t_from, rows.t_to, rows.rate, strict=True) if row[0] == a]
        for time in {0, 8, *(moment for _, stop, _ in pieces for moment in (stop, stop - Fraction(1, 7)))}:
            expected = sum(rate for start, stop, rate in pieces if start <= time < stop)
            assert snapshot(model, model.arcs.name[a], time, 8) == expected


def test_ties_do_not_depend_on_the_grid_of_the_moment():
    model = replace(build(*TIES, source("s", supply=7), sink("z")), continuous=True)
    for name in model.arcs.name:
        assert len({snapshot(model, name, 1 + Fraction(1, parts), 9) for parts in (2, 3, 7)}) == 1


def test_corrupt_snapshots_are_caught():
    model, query = zadeh(3, supply=60), asking("s3->z2", 2, 20)
    solution = solve(model, query, Context())
    verify(model, query, solution)
    [good] = solution.certificates
    [(before, after)] = good.brackets
    for change, complaint in (
        ({"brackets": ((None, after),)}, "one unit apart"),
        ({"brackets": ((before, before),)}, "more than its static flow"),
        ({"brackets": ((after, after),)}, "not all of its static flow"),
        ({"brackets": ((before, replace(after, potential=0 * after.potential)),)}, "least cost"),
        ({"brackets": ((before, replace(after, arcs=9 * after.arcs)),)}, "capacity"),
        ({"brackets": ((before, replace(after, terminals=after.terminals - [0, 1])),)}, "not conserved"),
        ({"brackets": ()}, "each arc"),
        ({"last_step": good.last_step + 1}, "not the best|does not run out"),
        ({"last_step": good.last_step - 1}, "not the best|does not run out"),
        ({"ending": None}, "runs out"),
    ):
        with pytest.raises(InternalError, match=complaint):
            verify(model, query, replace(solution, certificates=(replace(good, **change),)))
    with pytest.raises(InternalError, match="its value"):
        verify(model, query, replace(solution, value=solution.value + 1))
