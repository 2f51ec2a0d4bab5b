"""Maximum flows over time by linear and integer programs, in floating point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby

import numpy as np

from flowdsl.model import (
    INF,
    Context,
    Diagnostic,
    Flow,
    Indices,
    Model,
    Number,
    Numbers,
    Query,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.numbers import Integers, indices
from flowdsl.solvers.engines.programs.ranges import WIDEST_RANGE, badly_scaled, extremes, named_amounts
from flowdsl.solvers.engines.routes import with_routes
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.network.rates import total_amount
from flowdsl.solvers.reductions.bows import bow_network
from flowdsl.solvers.reductions.flow_program.goals import solution_of, solved
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.flow_program.rounding import common_unit
from flowdsl.transforms import intervals


def linear_program(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time, by a linear program on the time expansion.

    Solves `max_flow` for any model in discrete time, with any number of commodities, in floating point. The dual
    solution takes the place of a cut.

    Complexity: one linear program with a variable for each commodity, arc and step. Fastest with several commodities.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    program = FlowProgram(model, query.horizon, context)
    outcome = solved(program.maximise(program.arrivals))
    return solution_of(program, outcome, Status.OPTIMAL, program.lengths(outcome, arrival_worth=1))


MOST_CHOICES = 5_000
MOST_WHOLE_FLOWS = 200_000
_MARGIN = Fraction(1, 1000)
"""In the model's finest unit of flow: by how much an inflow passes a threshold, where it must be slow."""


@dataclass(frozen=True, eq=False)
class _Choices:
    """One for each bow and step. The flow in `column[i]` takes choice `choice[i]`."""

    column: Indices
    choice: Indices
    entry: Indices
    """The same number for the choices of one arc and step."""
    above: Integers
    """The threshold that the inflow must pass, or 0."""
    most: Integers


def integer_program(model: Model, query: Query, context: Context) -> Solution:
    """The exact maximum flow under congestion, or in whole numbers, by a mixed integer program.

    With congestion, all that enters an arc in one step takes the transit time of that step's inflow. The program is
    that of the bow network, with a yes or no for each bow and step, of which each arc has one yes a step. Without
    congestion every flow is a whole number instead. The search may take exponential time, so large programs are
    refused.

    Reference: Steiner 2009, 5.6.
    """
    warnings: tuple[Diagnostic, ...] = ()
    if model.arcs.congestion:
        flow = _routed(model, _under_congestion(model, query.horizon, context), context)
        if flow.routes is None:
            message = "this flow cannot be listed as routes, so `routes` has no rows for it"
            warnings = (Diagnostic(message, "`flows`, `departures` and `arrivals` are complete", query.span),)
    else:
        flow = _in_whole_numbers(model, query.horizon, context)
    value = total_amount(flow, ~model.terminals.is_source)
    return Solution(Status.OPTIMAL, query.horizon, value, flow, warnings=warnings, tolerance=TOLERANCE)


def _in_whole_numbers(model: Model, horizon: int, context: Context) -> Flow:
    """The search starts from the exact optimum in fractions. Where that is whole, it is the answer, at any size."""
    program = FlowProgram(model, horizon, context, whole=True)
    _check_size(len(program.columns), MOST_WHOLE_FLOWS, "whole-number flows")
    outcome = solved(program.maximise(program.arrivals, exact_from=-INF))
    if outcome.exact is not None and outcome.exact.denominator == 1:
        return program.flow(outcome)
    if (largest := max(program.limits.numerators.tolist())) > WIDEST_RANGE:
        raise badly_scaled(f"{extremes(named_amounts(model), largest)}, but a search for whole numbers ends at 1e9")
    program.unit, program.options = 1, {"mip_rel_gap": 0.0}
    program.mark_integer(program.columns)
    outcome = solved(program.maximise(program.arrivals))
    return program.flow(replace(outcome, exact=Numbers.over(np.rint(outcome.values).astype(np.int64))))


def _under_congestion(model: Model, horizon: int, context: Context) -> Flow:
    network = bow_network(model)
    program = FlowProgram(network, horizon, context)
    choices = _choices(model, program)
    count = len(choices.entry)
    _check_size(count, MOST_CHOICES, "choices of a transit time")
    program.maximise(program.arrivals)  # HiGHS tells only of the relaxation that it is unbounded
    unit, is_slow = program.unit, choices.above > 0
    margin = np.where(is_slow, float(_MARGIN * common_unit(program.limits)), 0)
    taken = program.add_columns(count, upper=unit, integer=True)  # 0 for no, and `unit` for yes
    program.add_entries(program.add_rows(count, upper=unit)[choices.entry], taken)
    for lower, upper, bound in ((-INF, 0, choices.most), (0, INF, choices.above + margin)):
        rows = program.add_rows(count, lower, upper)
        program.add_entries(rows[choices.choice], choices.column)
        program.add_entries(rows, taken, -bound / unit)
    searched = solved(program.maximise(program.arrivals))

    # With the choices fixed, the program is solved exactly, free of the search's tolerances.
    chosen = searched.values[taken] > unit / 2
    fixed = FlowProgram(network, horizon, context)
    least = choices.above + is_slow * np.array(_MARGIN / program.network.scale)
    rows = fixed.add_rows(count, np.where(chosen, least, 0), np.where(chosen, choices.most, 0))
    fixed.add_entries(rows[choices.choice], choices.column)
    outcome = fixed.maximise(fixed.arrivals, exact_from=-INF)
    if outcome is None or outcome.objective < searched.objective * (1 - TOLERANCE):
        message = "the thresholds of `inflow` are too fine beside a `capacity` or an amount for an integer program"
        raise refusal(message, "round them to fewer digits, or leave out `method` for an upper bound")
    flow = fixed.flow(outcome)
    return Flow(intervals.select(flow.arcs, flow.arcs.item < len(model.arcs)), flow.terminals)


def _choices(model: Model, program: FlowProgram) -> _Choices:
    network, copies, steps = program.model, program.copies, program.horizon + 1
    bows = np.flatnonzero(network.arcs.tail >= len(model.nodes))
    bows = bows[network.arcs.head[bows] < len(model.nodes)]
    owner, above = [], []
    most: list[Number] = []
    for arc, levels in sorted(model.arcs.congestion.items()):
        # Where flow can wait behind the arc, being slow for no reason is as good as waiting there.
        must_be_due = not model.nodes.storage.infinite[model.arcs.head[arc]]
        for level, (threshold, _) in enumerate(levels):
            owner.append(arc)
            above.append(min(levels[level - 1][0], 2 * most[-1]) if level and must_be_due else 0)
            most.append(_most(program, model, arc, threshold))
    column = np.flatnonzero((copies.origin == Origin.ARC) & np.isin(copies.item, bows))
    keys, choice = np.unique(
        np.searchsorted(bows, copies.item[column]) * steps + copies.step[column], return_inverse=True
    )
    bow, step = np.divmod(keys, steps)
    _, entry = np.unique(indices(owner)[bow] * steps + step, return_inverse=True)
    return _Choices(column, choice, entry, np.array(above, dtype=object)[bow], np.array(most, dtype=object)[bow])


def _most(program: FlowProgram, model: Model, arc: int, threshold: Number) -> Number:
    arcs = model.arcs
    capacity = max(value for _, value in arcs.capacity_profiles.get(arc, ((0, arcs.capacity[arc]),)))
    if (most := min(threshold, capacity, program.most)) == INF:
        message = f"method `integer_program` needs a bound on the inflow of arc `{arcs.name[arc]}`"
        raise refusal(message, "give it a finite `capacity`, or a finite last threshold")
    return most


def _check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise refusal(
            f"the integer program has {count:,} {what}, and the limit is {limit:,}",
            "lower `T` or choose a longer `step`; without `method=integer_program` you get an upper bound",
        )


def _routed(model: Model, flow: Flow, context: Context) -> Flow:
    """With routes, unless cutting their loops would speed up an arc behind which flow cannot wait freely."""
    times = _transit_times(model, flow)
    profiles = {arc: tuple(sorted(changes.items())) for arc, changes in times.items()}
    first = [times[arc][0] if arc in times else time for arc, time in enumerate(model.arcs.transit)]
    arcs = replace(model.arcs, transit=Numbers.of(first), transit_profiles={**model.arcs.transit_profiles, **profiles})
    routed = with_routes(replace(model, arcs=replace(arcs, congestion={})), flow, context)
    after = _transit_times(model, routed)
    for arc in times:
        if not model.nodes.storage.infinite[model.arcs.head[arc]] and after[arc] != times[arc]:
            return flow
    return routed


def _transit_times(model: Model, flow: Flow) -> dict[int, dict[Number, Number]]:
    """For each congested arc, the steps at which its transit time changes, with the new time."""
    rows = intervals.canonical(replace(flow.arcs, commodity=np.zeros_like(flow.arcs.commodity)))
    found: dict[int, dict[Number, Number]] = {arc: {0: levels[0][1]} for arc, levels in model.arcs.congestion.items()}
    for arc, t_from, t_to, rate in zip(rows.item.tolist(), rows.t_from, rows.t_to, rows.rate, strict=True):
        if levels := model.arcs.congestion.get(arc):
            found[arc][t_from] = next(time for threshold, time in levels if rate <= threshold)
            found[arc][t_to] = levels[0][1]
    return {arc: _changes(times) for arc, times in found.items()}


def _changes(times: dict[Number, Number]) -> dict[Number, Number]:
    return dict(next(run) for _, run in groupby(sorted(times.items()), key=lambda entry: entry[1]))
