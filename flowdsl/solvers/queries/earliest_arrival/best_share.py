"""The exact pattern of any number of commodities, and the flow that comes closest to it, by linear programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Context, Flow, Model, Number, Query, Solution, Status
from flowdsl.model.certificates.composite import Maxima
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE, simplest
from flowdsl.model.numbers import to_float
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.engines.programs.highs import badly_scaled
from flowdsl.solvers.queries.earliest_arrival.approximation_factor import with_factor
from flowdsl.solvers.queries.earliest_arrival.curves import Curve
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern, commodities_of
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.flow_program.shares import ShareProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.transforms.pattern_maxima import question_for

NEARLY = 1 - TOLERANCE / 10


class Ceiling(NamedTuple):
    """No horizon delivers more than `amount`. It may be without proof, if it is INF."""

    amount: float
    proof: LinearDual | None = None


class Task(NamedTuple):
    model: Model
    horizon: int
    targets: Mapping[int, Number]


class PatternSearch:
    """Maximum flows for some of the steps of a model."""

    def __init__(self, model: Model, query: Query, context: Context, *, method: str | None = None) -> None:
        self._method = {"method": method} if method else {}
        self._model, self._query, self._context = model, query, context
        self._found: dict[int, Solution] = {}

    def at(self, step: int) -> Number:
        if step not in self._found:
            model, question = question_for(self._model, step, self._query.horizon)
            question = replace(question, arguments={**question.arguments, **self._method}, span=self._query.span)
            self._found[step] = self._context.solve(model, question, self._context)
        return self._found[step].value

    def maxima(self, steps: Sequence[int]) -> Maxima:
        """For these steps, less those that lie between two with the same maximum."""
        kept, spans = {steps[0], steps[-1]}, [(0, len(steps) - 1)]
        while spans:
            first, last = spans.pop()
            if self.at(steps[last]) != self.at(steps[first]) and last > first + 1:
                kept.add(steps[middle := (first + last) // 2])
                spans += [(first, middle), (middle, last)]
        return {step: self._found[step] for step in sorted(kept)}


def rough_ceiling(model: Model, query: Query, context: Context) -> float:
    """As if each commodity had the network to itself. Without `T`, a flow without end is refused."""
    parts = commodities_of(model, split_nodes(model))
    with refusing_unbounded(model, query):
        return to_float(sum(Stepping(part, context, horizon=query.horizon).limit.amount for _, part in parts))


def ceiling_of(model: Model, detail: int, rough: float, context: Context) -> Ceiling:
    """Looks at the steps up to `detail` one by one. Too few of them may give no bound."""
    if rough == INF:
        return Ceiling(INF)
    program = FlowProgram(model, detail, context, for_ever=True)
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
    terminals = model.terminals
    supplies = terminals.required & terminals.is_source
    sent = intervals.amounts(flow.terminals, len(terminals)).floats()
    is_all_sent = np.all((sent >= NEARLY * terminals.amount.floats())[supplies])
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
