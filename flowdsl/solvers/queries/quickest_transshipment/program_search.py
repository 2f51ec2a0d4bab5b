"""The least horizon that is enough for a goal, in few programs: a lower bound, Newton steps, and then bisection."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowdsl.model import INF, Model, Number, Numbers, Solution, Status
from flowdsl.solvers.engines.expansion.patience import Patience
from flowdsl.solvers.reductions.flow_program.copies import longest_program
from flowdsl.solvers.reductions.flow_program.goals import Attempt, Goal, owing
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.columns import at_best, with_columns

_NEGLIGIBLE = 1e-10
"""The share by which two optima may differ through rounding errors alone."""


def quickest(goal: Goal) -> Solution:
    network = split_nodes(goal.model)
    closes = not network.links.last.infinite.all()
    limit = goal.attempt(0, for_ever=True)
    # Where links close, a bound from the mean rate could be far beyond the step at which all hope ends.
    horizon = _lower_bound(goal) if limit.is_enough and not closes else 0
    short: Attempt | None = None
    patience = Patience(network, goal.context, longest_program(network, goal.context))
    misses, noise = 0, _NEGLIGIBLE * goal.wanted
    while not (attempt := goal.attempt(horizon)).is_enough:
        if closes and horizon:
            limit = goal.attempt(horizon, for_ever=True)
        if not limit.is_enough and attempt.reached >= limit.reached - noise:
            return attempt.solution(Status.INFEASIBLE, limit.lengths)
        patience.check(horizon, attempt.reached, limit.reached - noise, goal.most_by)
        is_stalled = short is not None and attempt.reached <= short.reached + noise
        stride = max(_steps_to_gain(attempt, limit.reached - attempt.reached), 2**misses // 2, 1)
        horizon += horizon + 1 if is_stalled else min(stride, 3 * horizon + 8)
        short, misses = attempt, misses + 1
    return _narrowed(goal, short, attempt)


def _narrowed(goal: Goal, short: Attempt | None, enough: Attempt) -> Solution:
    """The first horizon that was enough is mostly the least, so the one before it is tried first."""
    probe = enough.program.horizon - 1
    while probe > (too_short := short.program.horizon if short else -1):
        attempt = goal.attempt(probe)
        if attempt.is_enough:
            enough = attempt
        else:
            short, too_short = attempt, probe
        probe = (too_short + enough.program.horizon) // 2
    return enough.solution(Status.OPTIMAL, *([short.lengths] if short else []))


def _steps_to_gain(attempt: Attempt, missing: Number) -> int:
    """A Newton step. The dual tells how much each step's capacities add; further steps are guessed to add the most."""
    model, lengths = attempt.program.model, attempt.lengths
    tables = (
        (model.arcs.capacity, lengths.arc),
        (model.nodes.capacity, lengths.node),
        (model.terminals.rate, lengths.rate),
    )
    worth = float(sum(np.nan_to_num(bound.floats(), posinf=0) @ table for bound, table in tables).max())  # type: ignore[union-attr]
    return math.ceil(missing / worth - 1e-6) if worth > _NEGLIGIBLE * missing else 0


def _lower_bound(goal: Goal) -> int:
    """A flow over T + 1 steps averages to a static flow. So T + 1 is at least the goal over the best static rate."""
    terminals, wanted = goal.model.terminals, float(goal.wanted)
    if not wanted:
        return 0
    program = FlowProgram(_in_one_step(goal.model), 0, goal.context, amount=goal.amount or INF)
    moved = program.add_columns(1, upper=wanted)
    if goal.amount is None:
        terminal, column = program.moved
        rows = program.add_rows(len(terminals), lower=0)
        program.add_entries(rows[terminal], column)
        program.add_entries(rows, moved, np.where(owing(goal.model), -terminals.amount.floats() / wanted, 0))
    else:
        rows = program.add_rows(1, lower=0)
        program.add_entries(rows, program.arrivals)
        program.add_entries(rows, moved, -1)
    outcome = program.maximise(moved)
    return max(math.ceil(wanted / outcome.objective - 1e-6) - 1, 0) if outcome and outcome.objective > 0 else 0


def _in_one_step(model: Model) -> Model:
    """Nothing takes time, all is open at its widest, and amounts bound no more than the one step."""
    changes: dict[str, dict[str, Any]] = {part.owner: {} for part in model.parts}
    changes["arc"] |= {"transit": Numbers.full(len(model.arcs), 0), "transit_profiles": {}}
    for part in (model.arcs, model.nodes):
        widest = at_best(max, part.capacity, part.capacity_profiles)
        changes[part.owner] |= {"capacity": widest, "capacity_profiles": {}}
    for timed in (model.arcs, model.terminals):
        changes[timed.owner] |= {"release": Numbers.full(len(timed), 0), "deadline": Numbers.full(len(timed), INF)}
    return with_columns(model, changes)
