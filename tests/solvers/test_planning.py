"""Exit assignments and bottlenecks against brute force, and their checks against corrupted answers."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from flowdsl.model import Context, InternalError, ModelError, Query, Status
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.queries import bottlenecks
from flowdsl.solvers.queries.assign_exits import selfish
from flowdsl.transforms.widening import Part, capacities, widened
from flowdsl.verify import verify
from tests.support import reference, strategies
from tests.support.builders import arc, build, node, sink, source

METHODS = ["shortest_path", "min_cost", "earliest_arrival", "best_response"]
HALL = build(arc("s", "a", 1, 1), arc("s", "b", 3, 2), source("s", supply=12), sink("a"), sink("b"))


def ask(model, kind, **arguments):
    return answer_query(kind, model, Query(kind, arguments), {}, Context()).solution


def loads(solution):
    return [load.amount for load in solution.tables["exit_loads"]]


@st.composite
def evacuations(draw, limits=False):
    places = st.sampled_from("stmyz")
    widths = st.sampled_from([1, 2, 3, Fraction(1, 2), Fraction(2, 3)])
    ends = [("s", "m"), ("m", "y"), ("t", "z"), *draw(st.lists(st.tuples(places, places), max_size=5))]
    arcs = [arc(*pair, draw(widths), draw(st.integers(0, 2))) for pair in ends[draw(st.integers(0, 1)) :]]
    gate = node("m", capacity=draw(widths), through=draw(st.sampled_from([True, True, False])))
    exits = [sink(at, **({"limit": draw(st.integers(0, 6))} if limits else {})) for at in "yz"]
    return build(gate, *arcs, *(source(at, supply=draw(st.integers(1, 4))) for at in "st"), *exits)


@pytest.mark.parametrize(("method", "expected"), [*zip(METHODS, [[12, 0], [3, 9], None, [4, 8]], strict=True)])
def test_a_narrow_near_exit_and_a_wide_far_one(method, expected):
    assert loads(ask(HALL, "assign_exits", method=method)) in ([expected] if expected else [[3, 9], [4, 8]])


@settings(max_examples=40)
@given(st.data(), st.sampled_from(METHODS))
def test_all_who_can_get_out_are_assigned_in_whole_people(data, method):
    model = data.draw(evacuations(limits=method in ("min_cost", "earliest_arrival")))
    solution, most = ask(model, "assign_exits", method=method), reference.max_flow(model, 30)
    assert (solution.status == Status.FEASIBLE) == (
        most == model.terminals.amount.take(model.terminals.is_source).sum()
    )
    assert solution.value == most or (method == "earliest_arrival" and solution.status == Status.INFEASIBLE)
    assert all(type(row.amount) is int for row in solution.tables["exit_assignments"])


@settings(max_examples=20)
@given(st.lists(st.integers(0, 5), min_size=4, max_size=4), st.integers(1, 5), st.integers(1, 5))
def test_min_cost_walks_least_for_its_loads(far, first, second):
    ways = [arc(*pair, 1, steps) for pair, steps in zip(product("st", "yz"), far, strict=True)]
    model = build(*ways, source("s", supply=first), source("t", supply=second), sink("y"), sink("z"))
    solution = ask(model, "assign_exits", method="min_cost")
    assert abs(loads(solution)[0] - loads(solution)[1]) <= 1
    splits = [(a, b) for a, b in product(range(first + 1), range(second + 1)) if a + b == loads(solution)[0]]
    least = min(a * far[0] + (first - a) * far[1] + b * far[2] + (second - b) * far[3] for a, b in splits)
    assert sum(row.amount * row.distance for row in solution.tables["exit_assignments"]) == least


@pytest.mark.parametrize("method", ["shortest_path", "best_response"])
def test_a_limit_that_matters_is_refused(method):
    model = build(arc("s", "a", 1, 1), arc("s", "b", 1, 1), source("s", supply=3), sink("a", limit=2), sink("b"))
    with pytest.raises(ModelError, match="limited sink"):
        ask(model, "assign_exits", method=method)


def test_nobody_is_stranded_by_those_who_arrive_first():
    ways = arc("s", "a", 1, 0), arc("s", "b", 1, 3), arc("t", "a", 1, 2)
    model = build(*ways, source("s", supply=1), source("t", supply=1), sink("a", limit=1), sink("b", limit=1))
    assert [(row.source, row.exit) for row in ask(model, "assign_exits").tables["exit_assignments"]] == [
        ("s", "b"),
        ("t", "a"),
    ]


def test_best_response_says_when_it_stops_early(monkeypatch):
    monkeypatch.setattr(selfish, "MOST_ROUNDS", 1)
    assert "did not converge" in ask(HALL, "assign_exits", method="best_response").warnings[0].message


@pytest.mark.parametrize("method", METHODS)
def test_another_rule_s_assignment_fails_verification(method):
    own = ask(HALL, "assign_exits", method=method)
    other = ask(HALL, "assign_exits", method="min_cost" if method == "shortest_path" else "shortest_path")
    for wrong in (replace(own, tables=other.tables, horizon=other.horizon), replace(own, value=11)):
        with pytest.raises(InternalError):
            verify(HALL, Query("assign_exits"), wrong)


def gains(solution):
    return {Part(row.kind, row.name): row.gain for row in solution.tables["bottlenecks"]}


def every_widening(model):
    return {part: widened(model, [part], 2) for part in capacities(model)}


@settings(max_examples=40)
@given(strategies.mixed_models(max_nodes=4, infinite=False, shared_nodes=False), st.integers(2, 6))
def test_amounts_gained_are_those_of_trying_everything(model, horizon):
    base = reference.max_flow(model, horizon)
    expected = {part: reference.max_flow(wider, horizon) - base for part, wider in every_widening(model).items()}
    assert gains(ask(model, "bottlenecks", T=horizon, top=50)) == {part: g for part, g in expected.items() if g}
    assert ask(model, "bottlenecks", T=horizon, top=1).value == max(expected.values(), default=0)


@settings(max_examples=12)
@given(evacuations())
def test_time_saved_is_that_of_trying_everything(model):
    assume((horizon := reference.quickest_transshipment(model, 8)) is not None)

    def measures(model):
        pattern = reference.arrival_pattern(model, horizon)
        return pattern.index(pattern[-1]), sum(pattern[-1] - arrived for arrived in pattern)

    base, after = measures(model), {part: measures(wider) for part, wider in every_widening(model).items()}
    expected = {part: (base[0] - own[0], base[1] - own[1]) for part, own in after.items() if own != base}
    rows = ask(model, "bottlenecks", top=50).tables["bottlenecks"]
    assert {(row.kind, row.name): (row.gain, row.total_time_saved) for row in rows} == expected


@pytest.mark.parametrize("arguments", [{}, {"T": 5}])
def test_equally_tight_cuts_are_named(arguments):
    model = build(arc("s", "a", 1, 1, label="x"), arc("a", "z", 1, 1, label="y"), source("s", supply=9), sink("z"))
    solution = ask(model, "bottlenecks", **arguments)
    assert not gains(solution)
    assert sorted(link.name for link in solution.tables["tight_cuts"]) == ["x", "y"]


def test_untried_candidates_are_counted(monkeypatch):
    monkeypatch.setattr(bottlenecks, "_MOST_TRIALS", 1)
    lanes = [arc("s", "a", 1, 1, label=f"lane{index}") for index in range(20)]
    solution = ask(build(*lanes, arc("a", "z", Fraction(41, 2), 1), source("s"), sink("z")), "bottlenecks", T=9)
    assert (solution.status, solution.certificates[0].untried) == (Status.FEASIBLE, 8)


def test_a_wrong_ranking_fails_verification():
    good = ask(HALL, "bottlenecks", T=3)
    first, second = good.tables["bottlenecks"]
    for rows in ([second, first], [first, second._replace(gain=1)], [first, second._replace(name=first.name)]):
        with pytest.raises(InternalError):
            verify(HALL, Query("bottlenecks", {"T": 3}), replace(good, tables={**good.tables, "bottlenecks": rows}))
