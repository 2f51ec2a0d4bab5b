"""A maximum flow over time, by a linear program over paths that are generated as needed.

Solves `max_flow` in discrete time without negative transit times, with any number of commodities, in floating point.
The prices of the last round take the place of a cut. Where all amounts arrive long before `T`, no more is expanded, and
the amounts themselves are the proof.

Complexity: some dozens of rounds, each with shortest paths on `T` copies for each commodity and a warm start of the
simplex method. Fastest with several commodities, on all but small models.

Reference: Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Context, Model, Query, Solution, Status
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.solvers.reductions.flow_program.goals import solution_of
from flowdsl.solvers.reductions.flow_program.paths import PathGoal, PathProgram
from flowdsl.solvers.reductions.flow_program.program import most_that_moves


def solve(model: Model, query: Query, context: Context) -> Solution:
    horizon, most = query.horizon, most_that_moves(model)
    if most < INF and (attempt := PathGoal(model, context, most, last=horizon).sooner(horizon)):
        return replace(attempt.solution(Status.OPTIMAL, _amounts_alone(model)), horizon=horizon)
    program = PathProgram(model, horizon, context, lambda program: program.arrivals, INF)
    outcome = program.best_by(horizon)
    return solution_of(program, outcome, Status.OPTIMAL, program.lengths(outcome, arrival_worth=1))


def _amounts_alone(model: Model) -> LinearDual:
    """Each unit pays at its commodity's sources, or at its sinks if those have less."""
    terminals = model.terminals
    pays = np.zeros(len(terminals))
    for commodity in np.unique(terminals.commodity):
        sides = ((terminals.commodity == commodity) & side for side in (terminals.is_source, ~terminals.is_source))
        pays[min(sides, key=lambda side: terminals.amount.take(side).sum())] = 1
    arc, node, storage, rate = (np.zeros((len(part), 1)) for part in (model.arcs, model.nodes, model.nodes, terminals))
    return LinearDual(arc, node, storage, rate, pays, np.ones(1), np.zeros(len(terminals)), 0.0, for_ever=True)
