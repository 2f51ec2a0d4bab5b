"""Continuous time against the discrete brute force on a grid that the tests lay themselves."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowdsl.model import INF, Context, InternalError, ModelError, Numbers, Query, Status
from flowdsl.model.certificates.cuts import GrowingCut
from flowdsl.runtime.answering import answer_query
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.methods import METHODS
from flowdsl.transforms import intervals
from flowdsl.transforms.time_scaling import stretched_flow
from flowdsl.verify import verify
from tests.support import reference
from tests.support.builders import arc, build, node, sink, source
from tests.support.strategies import mixed_models, models

few = settings(max_examples=15)
units = st.sampled_from([1, Fraction(1, 2), Fraction(2, 3)])
ends = st.sampled_from([6, Fraction(9, 2), Fraction(16, 3), 8, Fraction(1, 2), 0])
static = models(amounts=True, obligations=True, odd_shapes=True, source_releases=True, rates=True, storage=True)
# What waits for a sink to open would enter it at an infinite rate.
bounded = mixed_models(infinite=False, shared_nodes=False, negative_transit=False, fractions=False, sink_releases=False)
anything = st.one_of(static, bounded)


def rescaled(model, factor, *, continuous):
    """Times are multiplied by the factor. A discrete model gets deadlines that are one lower."""

    def column(numbers, by, less=0):
        return Numbers.of(INF if value == INF else exact(value * by - less) for value in numbers)

    def profiles(table, by):
        return {i: tuple((exact(t * factor), exact(v * by)) for t, v in profile) for i, profile in table.items()}

    def windows(table):
        deadline = column(table.deadline, factor, 0 if continuous else 1)
        return replace(table, release=column(table.release, factor), deadline=deadline)

    def capacities(table):
        capacity_profiles = profiles(table.capacity_profiles, slower)
        return replace(table, capacity=column(table.capacity, slower), capacity_profiles=capacity_profiles)

    slower = 1 / Fraction(factor)
    arcs = capacities(windows(model.arcs))
    arcs = replace(arcs, transit=column(arcs.transit, factor), transit_profiles=profiles(arcs.transit_profiles, factor))
    terminals = replace(windows(model.terminals), rate=column(model.terminals.rate, slower))
    return replace(model, nodes=capacities(model.nodes), arcs=arcs, terminals=terminals, continuous=continuous)


def exact(value):
    return value if value == INF or value != int(value) else int(value)


def on_grid(whole, time):
    """A model with whole times, read as continuous, and a horizon: as a discrete pair."""
    ticks = Fraction(time).denominator
    return rescaled(whole, ticks, continuous=False), int(time * ticks) - 1


def most_by(whole, time):
    return reference.max_flow(*on_grid(whole, time)) if time else 0


def ask(model, kind, **arguments):
    return answer_query("q", replace(model, continuous=True), Query(kind, arguments), {}, Context())


def answers(whole, unit, kind, **arguments):
    """From each exact method that accepts the model, with its times multiplied by `unit`."""
    model = rescaled(whole, unit, continuous=True)
    present = features_of(model, Query(kind, arguments)).keys()
    able = [method for method in METHODS if method.query == kind and present <= method.accepts and not method.needs]
    able = [method for method in able if not (method.objection and method.objection(model))]
    return [ask(model, kind, **arguments, method=method.name).solution for method in able]


def carried(model, solution, time, *, sources=False):
    rows = solution.flow.terminals
    rows = intervals.select(rows, model.terminals.is_source[rows.item] == sources)
    return intervals.amount_by(rows, time, continuous=True)


@few
@given(st.one_of(anything, mixed_models(infinite=False, shared_nodes=False)), units, ends)
def test_max_flow(model, unit, end):
    assert {each.value for each in answers(model, unit, "max_flow", T=exact(end * unit))} == {most_by(model, end)}


@few
@given(anything, units, ends.filter(bool))
def test_transshipment(model, unit, end):
    found = {each.status == Status.FEASIBLE for each in answers(model, unit, "transshipment", T=exact(end * unit))}
    assert found == {reference.is_feasible(*on_grid(model, end))}


def check_least(found, unit, is_enough):
    ((status, horizon),) = {(each.status, each.horizon if each.status == Status.OPTIMAL else None) for each in found}
    if status == Status.INFEASIBLE:
        assert not is_enough(20)
    elif horizon:
        time = Fraction(horizon) / unit
        sooner = time - Fraction(1, 2 * time.denominator)
        assert is_enough(time)
        assert not is_enough(sooner)


@few
@given(anything, units, st.sampled_from([7, 3, 1, 0]))
def test_quickest_flow(model, unit, amount):
    check_least(answers(model, unit, "quickest_flow", amount=amount), unit, lambda time: most_by(model, time) >= amount)


@few
@given(st.one_of(anything, models(amounts=True, obligations=True, several_terminals=True)), units)
def test_quickest_transshipment(model, unit):
    found = answers(model, unit, "quickest_transshipment")
    check_least(found, unit, lambda time: reference.is_feasible(*on_grid(model, time)))


def samples(end):
    return [Fraction(k, 3) for k in range(1, math.floor(3 * end) + 1, 2)]


@few
@given(static, units, ends)
def test_static_models_have_both_schedules(model, unit, end):
    best = {time: most_by(model, time) for time in samples(end)}
    for solution in answers(model, unit, "earliest_arrival", T=exact(end * unit)):
        assert {time: carried(model, solution, time * unit) for time in best} == best
    if not model.terminals.release.positive.any():
        for solution in answers(model, unit, "latest_departure", T=exact(end * unit)):
            late = {time: solution.value - carried(model, solution, (end - time) * unit, sources=True) for time in best}
            assert late == best


@few
@given(bounded, ends)
def test_earliest_arrival_is_exact_or_refused_by_name(model, end):
    try:
        solution = ask(model, "earliest_arrival", T=end).solution
    except InternalError:
        raise
    except ModelError as error:
        present = features_of(model, Query("earliest_arrival", {"T": end}))
        assert any(feature.value in error.diagnostics[0].message for feature in present)
    else:
        assert all(carried(model, solution, time) == most_by(model, time) for time in samples(end))


@few
@given(models(several_terminals=True, odd_shapes=True, source_releases=True), units, ends)
def test_lex_max(model, unit, end):
    terminals = model.terminals
    order = tuple(sorted(terminals.name, key=lambda name: not terminals.is_source[terminals.name.index(name)]))
    found = answers(model, unit, "lex_max", T=exact(end * unit), order=order)
    assert {each.value for each in found} == {most_by(model, end)}


@few
@given(models(odd_shapes=True, source_releases=True), ends)
def test_scaling_keeps_its_factor_between_ticks(model, end):
    solution = ask(model, "earliest_arrival", T=end, eps=50).solution
    assert all(carried(model, solution, time) * solution.factor >= most_by(model, time) for time in samples(end))


@few
@given(models(amounts=True, parallel=True, source_releases=True), ends, st.data())
def test_snapshots_into_the_sink_add_up_to_the_slope_of_the_maximum(model, end, data):
    time = data.draw(st.sampled_from([0, *samples(end)]))
    arcs, (exit_node,) = model.arcs, model.terminals.node[~model.terminals.is_source]

    def rate(arc, moment):
        return ask(model, "snapshot", arc=arcs.name[arc], time=moment, T=end).solution.value if moment >= 0 else 0

    arriving = sum(rate(i, time - arcs.transit[i]) for i in range(len(arcs)) if arcs.head[i] == exit_node)
    arriving -= sum(rate(i, time) for i in range(len(arcs)) if arcs.tail[i] == exit_node)
    best, instant = ask(model, "earliest_arrival", T=end).solution, Fraction(1, 10**6)
    assert arriving * instant == carried(model, best, time + instant) - carried(model, best, time)


ROADS = arc("s", "z", 2, 1), arc("s", "z", 5, 3)
TOWN = replace(build(*ROADS, source("s", supply=10), sink("z")), continuous=True)
GATE = build(arc("s", "a", 1, 0, deadline=1), arc("a", "z", 3, 0, release=2), source("s"), sink("z"))


@pytest.mark.parametrize("method", ["successive_paths", "time_expanded"])
def test_the_last_breakpoint_leaves_the_grid(method):
    assert ask(TOWN, "earliest_arrival", method=method).solution.horizon == Fraction(27, 7)
    latest = ask(TOWN, "latest_departure", T=5, method=method).solution
    assert min(latest.flow.terminals.t_from) == 5 - Fraction(27, 7)


def test_a_queue_behind_a_gate_drains_within_a_cell():
    answer = ask(GATE, "quickest_flow", amount=1)
    assert answer.solution.horizon == ask(GATE, "earliest_arrival").solution.horizon == Fraction(7, 3)
    waiting = answer.proof.waiting
    rows = list(zip(waiting.t_from, waiting.t_to, waiting.amount, waiting.slope, strict=True))
    assert rows == [(0, 1, 0, 1), (1, 2, 1, 0), (2, Fraction(7, 3), 1, -3)]


def test_storage_bounds_an_amount_and_not_a_rate():
    rows = arc("s", "a", 4, 0, deadline=1), arc("a", "z", 4, 0, release=2), node("a", storage=3)
    assert ask(build(*rows, source("s"), sink("z")), "max_flow", T=Fraction(10, 3)).solution.value == 3


@pytest.mark.parametrize(
    ("kind", "words"), [("quickest_transshipment", "no least horizon: 3"), ("earliest_arrival", "has no limit")]
)
def test_an_infinite_rate_has_no_first_moment(kind, words):
    with pytest.raises(ModelError, match=words):
        ask(build(arc("s", "z", INF, 3), arc("s", "z", 1, 1), source("s", supply=10), sink("z")), kind)


@pytest.mark.parametrize("method", ["successive_paths", "time_expanded"])
def test_terminals_at_their_full_rate_end_between_ticks(method):
    model = build(arc("s", "z", 1, 1), source("s", rate=3), sink("z", rate=4))
    rows = ask(model, "max_flow", T=3, departure="earliest", arrival="latest", method=method).solution.flow.terminals
    assert list(zip(rows.t_from, rows.t_to, rows.rate, strict=True)) == [(0, Fraction(2, 3), 3), (Fraction(5, 2), 3, 4)]


def test_a_source_without_a_rate_has_no_earliest_departure():
    with pytest.raises(ModelError, match="earliest to leave"):
        ask(TOWN, "max_flow", T=3, departure="earliest")


def test_several_limited_sources_are_refused():
    model = build(*ROADS, arc("r", "z", 1, 1), source("s", supply=10), source("r", supply=1), sink("z"))
    with pytest.raises(ModelError, match=Feature.LIMITED_SOURCES.value) as caught:
        ask(model, "earliest_arrival")
    assert "step" in caught.value.diagnostics[0].hint


def test_a_vast_horizon_costs_nothing():
    model = build(arc("s", "z", 3, Fraction(1, 7)), source("s"), sink("z"))
    assert ask(model, "quickest_flow", amount=10**30).solution.horizon == Fraction(10**30, 3) + Fraction(1, 7)


def rejected(answer, words, model=TOWN, query=None, **changes):
    with pytest.raises(InternalError, match=words):
        verify(model, query or answer.query, replace(answer.solution, **changes))


def test_a_quickest_horizon_needs_its_growing_cut():
    answer = ask(TOWN, "quickest_flow", amount=10)
    cut = answer.solution.certificates[0].cut
    rejected(answer, "no cut shows", certificates=())
    rejected(answer, "just before", certificates=(GrowingCut(replace(cut, horizon=answer.solution.horizon)),))
    rejected(answer, "not what must pass", certificates=(GrowingCut(replace(cut, counted=~cut.counted)),))
    rejected(answer, "its horizon is", horizon=4)


def test_a_horizon_that_is_a_little_late_is_rejected():
    model = replace(build(arc("s", "z", 7, 0), source("s"), sink("z")), continuous=True)
    answer = ask(model, "quickest_flow", amount=5)
    slower = stretched_flow(answer.solution.flow, Fraction(1001, 1000))
    rejected(answer, "not what must pass", model, flow=slower, horizon=Fraction(5005, 7000))
    faster = stretched_flow(answer.solution.flow, Fraction(999, 1000))
    rejected(answer, "capacity", model, flow=faster, horizon=Fraction(4995, 7000))


def test_a_curve_that_is_best_only_at_whole_times_is_rejected():
    model = build(arc("s", "z", 2, 0), source("s", limit=3), sink("z"))
    stepped = answer_query("q", model, Query("earliest_arrival", {"T": 1}), {}, Context())
    cuts = tuple(replace(cut, horizon=cut.horizon + 1) for cut in stepped.solution.certificates)
    query = Query("earliest_arrival", {"T": 2})
    rejected(stepped, "no cut has", replace(model, continuous=True), query, horizon=2, certificates=cuts)


def junction(**window):
    roads = arc("a", "m", 37, 2), arc("b", "m", Fraction("23.3"), 3, **window), arc("m", "z", Fraction("41.357"), 4)
    return build(*roads, source("a", supply=1000), source("b", supply=1000), sink("z"))


@pytest.mark.parametrize(("window", "alone"), [({}, 1), ({"release": 2}, 3)])
def test_the_expansion_does_not_grow_with_the_denominator_of_the_horizon(window, alone):
    """The last arc is full, but for the time in which only `a` feeds it."""
    query = Query("quickest_transshipment", {"method": "time_expanded"})
    model = replace(junction(**window), continuous=True)
    solution = answer_query("q", model, query, {}, Context(memory_limit=2**24)).solution
    assert solution.horizon == 6 + alone + (2000 - 37 * alone) / Fraction("41.357")
    assert solution.flow.routes is not None


@given(
    mixed_models(infinite=False, shared_nodes=False, max_nodes=4),
    st.sampled_from([Fraction(29, 7), Fraction(28, 5), Fraction(1, 6)]),
)
def test_a_horizon_inside_a_cell(model, end):
    assert ask(model, "max_flow", T=end, method="time_expanded").solution.value == most_by(model, end)
    status = ask(model, "transshipment", T=end, method="time_expanded").solution.status
    assert (status == Status.FEASIBLE) == reference.is_feasible(*on_grid(model, end))


def test_a_short_burst_has_its_least_horizon_on_the_expansion():
    model = build(arc("s", "z", 10**30, 3), source("s", supply=7), sink("z"))
    assert ask(model, "quickest_transshipment", method="time_expanded").solution.horizon == 3 + Fraction(7, 10**30)
