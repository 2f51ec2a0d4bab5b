"""The least horizon that is enough for a goal, in few programs: a lower bound, Newton steps, and then bisection."""

from __future__ import annotations

import math

import numpy as np

from flowdsl.model import Number, Solution, Status
from flowdsl.solvers.engines.expansion.patience import Patience
from flowdsl.solvers.reductions.flow_program.copies import longest_program
from flowdsl.solvers.reductions.flow_program.goals import Attempt, Goal
from flowdsl.solvers.reductions.flow_program.static_bound import lower_bound
from flowdsl.solvers.reductions.node_splitting import split_nodes

_NEGLIGIBLE = 1e-10
"""The share by which two optima may differ through rounding errors alone."""


def quickest(goal: Goal) -> Solution:
    network = split_nodes(goal.model)
    closes = not network.links.last.infinite.all()
    limit = goal.attempt(0, for_ever=True)
    # Where links close, a bound from the mean rate could be far beyond the step at which all hope ends.
    is_sure = limit.is_enough and not closes
    horizon = lower_bound(goal) if is_sure else 0
    short: Attempt | None = None
    patience = Patience(network, goal.context, longest_program(network, goal.context))
    misses, noise = 0, _NEGLIGIBLE * goal.wanted
    while not (attempt := goal.attempt(horizon, roughly=is_sure)).is_enough:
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
    probe = enough.horizon - 1
    while probe > (too_short := short.horizon if short else -1):
        attempt = goal.attempt(probe, roughly=True)
        if attempt.is_enough:
            enough = attempt
        else:
            short, too_short = attempt, probe
        probe = (too_short + enough.horizon) // 2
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
