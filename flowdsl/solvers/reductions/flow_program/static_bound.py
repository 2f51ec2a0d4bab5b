"""A lower bound on the horizon that a goal takes, from one static program."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from flowdsl.model import INF, Model, Numbers
from flowdsl.solvers.reductions.flow_program.goals import Goal
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.transforms.columns import at_best, with_columns


def lower_bound(goal: Goal) -> int:
    """A flow over T + 1 steps averages to a static flow. So T + 1 is at least the goal over the best static rate."""
    terminals, wanted = goal.model.terminals, float(goal.wanted)
    if not wanted:
        return 0
    program = FlowProgram(_in_one_step(goal.model), 0, goal.context, amount=goal.amount or INF)
    moved = program.add_columns(1, upper=wanted)
    # Each terminal's amount shrinks by the same share as the goal.
    terminal, column = program.moved
    is_owed = terminals.required & (goal.amount is None)
    rows = program.add_rows(len(terminals), np.where(is_owed, 0, -INF), np.where(terminals.amount.infinite, INF, 0))
    program.add_entries(rows[terminal], column)
    program.add_entries(rows, moved, -np.nan_to_num(terminals.amount.floats(), posinf=0) / wanted)
    if goal.amount is not None:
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
