"""Continuous time, by running a discrete method on a grid of ticks that is fine enough for the exact answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from flowdsl.model import INF, Context, Model, Number, Numbers, Query, Snapshot, Solution, Status, Trait
from flowdsl.solvers.continuous.grid import Grid
from flowdsl.solvers.continuous.halves import most_by, obligations_by
from flowdsl.solvers.continuous.quickest import least_horizon
from flowdsl.solvers.continuous.schedules import best_at_every_moment
from flowdsl.solvers.engines.expansion.implicit import UnboundedError
from flowdsl.solvers.method import Method
from flowdsl.solvers.queries.quickest_flow import temporally_repeated
from flowdsl.transforms.time_scaling import product

_ON_HALVES: dict[str, Callable[[Grid, Number], Solution]] = {"max_flow": most_by, "transshipment": obligations_by}
_FEW_TICKS = 4


def solve_continuous(method: Method, model: Model, query: Query, context: Context) -> Solution:
    grid = Grid(method.solver(), model, query, context, method.expands_ticks)
    if query.has(Trait.ONE_MOMENT):
        return _rate_at_moment(grid)
    if query.has(Trait.LEAST_HORIZON) and not query.has(Trait.SINGLE_PATH):
        return least_horizon(grid)
    if query.schedules:
        return best_at_every_moment(grid)
    return _on_halves(grid) or grid.solve(grid.cells)


def _on_halves(grid: Grid) -> Solution | None:
    """Where only `T` makes the ticks short, the expansion needs no more than two layers for each of the model's."""
    query = grid.query
    coarse = replace(grid, query=Query(query.kind, {}, query.span))
    if not grid.expands_ticks or query.kind not in _ON_HALVES or grid.cells <= _FEW_TICKS * coarse.cells:
        return None
    try:
        return _ON_HALVES[query.kind](coarse, query.horizon)
    except UnboundedError:
        return None  # The method itself names the path, as soon as it meets it.


def _rate_at_moment(grid: Grid) -> Solution:
    """A snapshot: the rate at which flow enters the arc from that moment on."""
    ticks = 2 * math.lcm(grid.cells, Fraction(_end(grid)).denominator)
    solution = grid.solve(ticks)
    certificates = tuple(replace(each, ticks=ticks) for each in solution.certificates if isinstance(each, Snapshot))
    return replace(solution, value=product(solution.value, ticks), certificates=certificates)


def _end(grid: Grid) -> Number:
    """When the flow ends: at `T`, or when the amount of a lone terminal runs out, which may be off the grid."""
    model = grid.model
    horizon: Number = grid.query.horizon
    amount = min(model.terminals.amount, default=INF)
    if amount == INF:
        return horizon
    # No deadline comes before `T`, and what happens after it does not matter.
    arcs = replace(model.arcs, deadline=Numbers.full(len(model.arcs), INF))
    terminals = replace(model.terminals, deadline=Numbers.full(len(model.terminals), INF))
    model, query = replace(model, arcs=arcs, terminals=terminals), Query("quickest_flow", {"amount": amount})
    quickest = least_horizon(Grid(temporally_repeated, model, query, grid.context))
    return min(quickest.horizon, horizon) if quickest.status == Status.OPTIMAL else horizon
