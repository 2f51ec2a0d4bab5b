"""Continuous time, by running a discrete method on a grid of ticks that is fine enough for the exact answer."""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Trait
from flowdsl.solvers.continuous.grid import Grid
from flowdsl.solvers.continuous.quickest import least_horizon
from flowdsl.solvers.continuous.schedules import best_at_every_moment
from flowdsl.solvers.continuous.snapshots import rate_at_moment
from flowdsl.solvers.method import Method


def solve_continuous(method: Method, model: Model, query: Query, context: Context) -> Solution:
    grid = Grid(method.solver(), model, query, context, method.expands_ticks)
    if query.has(Trait.ONE_MOMENT):
        return rate_at_moment(grid)
    if query.has(Trait.LEAST_HORIZON) and not query.has(Trait.SINGLE_PATH):
        return least_horizon(grid)
    return best_at_every_moment(grid) if query.schedules else grid.solve(grid.cells)
