"""Earliest arrival and latest departure in continuous time.

A discrete method gives a curve that is best at every tick. The best curve is concave within a cell, so it is straight
wherever three ticks in a row lie on a line: a curve that bends only at every other tick is best at every moment. In a
static model only the bend at which an amount runs out leaves the grid of cells, and the rate before it says where.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from flowdsl.model import ModelError, Solution, Trait, refusal
from flowdsl.solvers.continuous.grid import Grid
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.network.rates import total_rate

_USE_STEPS = "use `time discrete` with a short `step`, as in `step 1s`"
_VERBS = {"arrival": "arrive", "departure": "leave"}
_HARMLESS = (Feature.CONTINUOUS, Feature.SCHEDULES)


class _Piece(NamedTuple):
    start: Fraction
    stop: Fraction
    rate: Fraction


def best_at_every_moment(grid: Grid) -> Solution:
    schedules = grid.query.schedules
    unfit = [Feature.LIMITED_SOURCES] if schedules.get("arrival") == "earliest" else []
    unfit += [Feature.LIMITED_SINKS, Feature.COMMODITIES] if grid.query.has(Trait.EARLIEST_ARRIVALS) else []
    for feature in filter(features_of(grid.model, grid.query).get, unfit):
        raise _off_the_grid(grid, feature)
    ticks = 2 * grid.cells
    known: dict[str, int] = {}
    while True:
        solution = grid.solve(ticks)
        curves = {side: _curve(grid, solution, side, backward=end == "latest") for side, end in schedules.items()}
        side = next((side for side, curve in curves.items() if not _on_grid(curve, ticks // 2)), None)
        if side is None:
            return solution
        last_tick = curves[side][-1].stop - Fraction(1, ticks)
        cell = math.floor(last_tick * grid.cells)
        if side in known or not _on_grid([p for p in curves[side] if p.stop * grid.cells <= cell], grid.cells):
            raise _off_the_grid(grid)
        if last_tick * grid.cells > cell:
            known[side] = _true_end(grid, curves[side], last_tick).denominator
            ticks = 2 * math.lcm(grid.cells, *known.values())
        elif grid.is_instant(ticks, cell, curves[side][-1].rate / ticks):
            message = f"in continuous time no flow is the {schedules[side]} to {_VERBS[side]}: its rate has no limit"
            raise refusal(message, "give the arcs a finite `capacity`, or the terminals a `rate`", grid.query.span)
        else:
            ticks = grid.refined(ticks)


def _curve(grid: Grid, solution: Solution, side: str, *, backward: bool) -> list[_Piece]:
    """The total rate of arrivals or departures. `backward`, time runs back from the horizon."""
    rates = total_rate(solution.flow, grid.model.terminals.is_source == (side == "departure"))
    pieces = [_Piece(*map(Fraction, row)) for row in rates]
    if not backward:
        return pieces
    end = Fraction(solution.horizon)
    return [_Piece(end - stop, end - start, rate) for start, stop, rate in reversed(pieces)]


def _on_grid(curve: list[_Piece], ticks: int) -> bool:
    return all(ticks % time.denominator == 0 for piece in curve for time in (piece.start, piece.stop))


def _true_end(grid: Grid, curve: list[_Piece], last_tick: Fraction) -> Fraction:
    """When the flow ends if the rate before its last tick goes on."""
    last = curve[-1]
    if last.start < last_tick:
        return last.stop
    if len(curve) < 2:
        raise _off_the_grid(grid)
    return last_tick + (last.stop - last_tick) * last.rate / curve[-2].rate


def _off_the_grid(grid: Grid, feature: Feature | None = None) -> ModelError:
    present = features_of(grid.model, grid.query)
    feature = feature or min(present, key=lambda each: each in _HARMLESS)
    return refusal(
        f"in continuous time, `{grid.query.kind}` cannot take {feature.value} ({present[feature]}):"
        " the moments at which its rates change leave the grid of the model's times",
        _USE_STEPS,
        grid.query.span,
    )
