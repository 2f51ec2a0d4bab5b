"""The flow that comes closest to the pattern of any number of commodities, by linear programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Context, Flow, Model, Number, Numbers, Query, Solution, Status
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE, simplest
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.queries.earliest_arrival.approximation_factor import with_factor
from flowdsl.solvers.queries.earliest_arrival.curves import Curve
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern, commodities_of
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.flow_program.shares import ShareProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

NEARLY = 1 - TOLERANCE / 10


class Ceiling(NamedTuple):
    """No horizon delivers more than `amount`. It may be without proof, if it is INF."""

    amount: Number
    proof: LinearDual | None = None


class Task(NamedTuple):
    model: Model
    horizon: int
    targets: Mapping[int, Number]


def rough_ceiling(model: Model, query: Query, context: Context) -> float:
    """The most that ever arrives if each commodity has the network to itself. Without `T` it must be finite."""
    parts = commodities_of(model, split_nodes(model))
    with refusing_unbounded(model, query):
        most = Numbers.of(Stepping(part, context, horizon=query.horizon).limit.amount for _, part in parts).sum()
    return INF if most == INF else float(min(most, 1e300))


def ceiling_of(model: Model, detail: int, rough: float, context: Context) -> Ceiling:
    """A bound for all horizons, which takes the steps after `detail` as one. A small `detail` may give none."""
    if rough == INF:
        return Ceiling(INF)
    program = FlowProgram(model, detail, context, for_ever=True)
    enough = Fraction(min(rough, 1e15 * program.unit) + program.unit)  # HiGHS would take a larger bound for none
    program.add_entries(program.add_rows(1, upper=np.array(2 * enough)), program.arrivals)
    outcome = program.maximise(program.arrivals, exact_from=-INF)
    if outcome is None or outcome.exact is None or outcome.objective > enough:
        return Ceiling(INF)
    return Ceiling(outcome.exact.take(program.arrivals).sum(), program.lengths(outcome, arrival_worth=1))


def longer(horizon: int, query: Query) -> int:
    return int(min(2 * horizon + 1, INF if query.horizon is None else query.horizon))


def best_flow(
    task_for: Callable[[int], Task], horizon: int, ceiling: Number, query: Query, context: Context
) -> tuple[Flow, LinearDual, int]:
    """A flow that reaches the largest share of the targets, the proof of that share, and the flow's horizon.

    The horizon doubles until no longer one would let a flow with that share deliver more.
    """
    while True:
        task = task_for(horizon)
        program = ShareProgram(*task, context)
        share, lengths = program.largest_share()
        value = program.most_at(share)
        is_over = horizon == query.horizon or value >= NEARLY * ceiling
        if is_over or value >= NEARLY * ShareProgram(*task, context, for_ever=True).most_at(share):
            return program.soonest(value), lengths, horizon
        horizon = longer(horizon, query)


def with_factor_in_floats(model: Model, query: Query, context: Context, flow: Flow, pattern: Pattern) -> Solution:
    """As `with_factor`, but rounding errors make no flow approximate, and strand nothing."""
    solution = replace(with_factor(model, query, context, flow, pattern), tolerance=TOLERANCE)
    supplies = model.terminals.required & model.terminals.is_source
    sent = intervals.amounts(flow.terminals, len(supplies)).floats()
    is_all_sent = np.all((sent >= NEARLY * model.terminals.amount.floats())[supplies])
    if is_all_sent or NEARLY * pattern.curve.final <= solution.value != pattern.curve.final:
        solution = replace(solution, warnings=())
    if solution.factor is not None and solution.factor * NEARLY <= 1:
        status = Status.OPTIMAL if solution.status == Status.APPROXIMATE else solution.status
        return replace(solution, status=status, factor=1, guarantee=None)
    return solution


def tidy(factor: Number | None) -> Number:
    if factor is None or factor == INF:
        raise badly_scaled("the first arrivals are too small beside the last for floating point")
    return 1 if factor * NEARLY <= 1 else simplest(factor)


def curve_through(totals: Mapping[int, Number]) -> Curve:
    """It ends where the totals stop growing."""
    end = min(totals, key=lambda step: (-totals[step], step))
    return Curve.through((step, total) for step, total in totals.items() if step <= end)
