"""The flow that comes closest to the pattern of any number of commodities, by linear programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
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

    amount: float
    proof: LinearDual | None = None


class Task(NamedTuple):
    model: Model
    horizon: int
    targets: Mapping[int, Number]


def rough_ceiling(model: Model, query: Query, context: Context) -> float:
    """As if each commodity had the network to itself. Without `T`, a flow without end is refused."""
    parts = commodities_of(model, split_nodes(model))
    with refusing_unbounded(model, query):
        most = Numbers.of(Stepping(part, context, horizon=query.horizon).limit.amount for _, part in parts).sum()
    return INF if most == INF else float(min(most, 1e300))


def ceiling_of(model: Model, detail: int, rough: float, context: Context) -> Ceiling:
    """Looks at the steps up to `detail` one by one. Too few of them may give no bound."""
    if rough == INF:
        return Ceiling(INF)
    program = FlowProgram(model, detail, context, for_ever=True)
    rough = min(rough, 1e15 * program.unit)  # HiGHS would take a larger bound for none
    program.add_entries(program.add_rows(1, upper=2 * rough + program.unit), program.arrivals)
    outcome = program.maximise(program.arrivals)
    if outcome is None or outcome.objective > 1.5 * rough + program.unit / 2:
        return Ceiling(INF)
    return Ceiling(outcome.objective, program.lengths(outcome, arrival_worth=1))


def longer(horizon: int, query: Query) -> int:
    return int(min(2 * horizon + 1, INF if query.horizon is None else query.horizon))


def best_flow(
    task_for: Callable[[int], Task], horizon: int, ceiling: float, query: Query, context: Context
) -> tuple[Flow, LinearDual, int]:
    """A flow with the largest share, its proof, and the horizon, which grows until no such flow delivers more."""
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
