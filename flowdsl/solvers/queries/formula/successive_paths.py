"""The maximum flow value as a formula in `T`, from the lengths of successive shortest paths.

Solves `formula` where arcs do not change with time and at most the only source or sink has an amount. Each shortest
path in the static residual network adds its rate to the slope, from the horizon that equals its length. An amount
then cuts the curve off, as any flow can be scaled down to it.

Complexity: one shortest path search and one static maximum flow for each path length, which is each piece.

References: Wilkinson, An algorithm for universal maximal dynamic flows in a network (1971); Minieka, Maximal,
lexicographic, and dynamic network flows (1973).
"""

from __future__ import annotations

import math
from fractions import Fraction

from flowdsl.model import INF, Context, Flow, Model, Number, Query, Solution, Status, refusal
from flowdsl.model.certificates.composite import FormulaInTime
from flowdsl.model.numbers import ratio
from flowdsl.model.result_tables import FormulaPiece
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.engines.static.unbounded import unlimited_path
from flowdsl.solvers.network.rates import total_rate
from flowdsl.solvers.queries.earliest_arrival import successive_paths
from flowdsl.solvers.queries.max_flow import temporally_repeated
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.solvers.reductions.ticks import in_ticks
from flowdsl.transforms.piecewise import tables_of, value_at, without_amounts, without_time
from flowdsl.transforms.time_scaling import grid_of


def solve(model: Model, query: Query, context: Context) -> Solution:
    most, free, ticks = min(model.terminals.amount, default=INF), without_amounts(model), 1
    if model.continuous:
        ticks = grid_of(model, Query("formula"))
        free, _ = in_ticks(free, Query("formula"), ticks)
    longest = int(free.arcs.transit.sum() + free.terminals.release.sum())
    if most < INF and unlimited_path(static_network(split_nodes(free)), longest):
        message = "`formula` cannot take a path of infinite capacity in continuous time, where the value would jump"
        raise refusal(message, "give the source a `rate=`", query.span)
    earliest = successive_paths.solve(free, Query("earliest_arrival", {"T": longest}, query.span), context)
    steady = temporally_repeated.solve(without_time(free), Query("max_flow", {"T": 0}, query.span), context)
    pieces = _capped(_pieces(model, earliest, ticks), most, model.continuous)
    horizon = pieces[-1].x_from if query.horizon is None else query.horizon
    proof, value = FormulaInTime(earliest, steady), value_at(pieces, horizon)
    return Solution(Status.OPTIMAL, horizon, value, Flow.empty(), (proof,), tables=tables_of(pieces))


def _pieces(model: Model, earliest: Solution, ticks: int) -> list[FormulaPiece]:
    """The rate of arrival rises at each path length, and is the slope from there on."""
    slopes = {0: 0} | {length: rate for length, _, rate in total_rate(earliest.flow, ~model.terminals.is_source)}
    starts: list[Number] = [ratio(length, ticks) for length in slopes]
    pieces, slope, cost = [], 0, 0
    for (length, rate), start, end in zip(slopes.items(), starts, [*starts[1:], INF], strict=True):
        slope, cost = rate, cost + (rate - slope) * length
        intercept = -cost if model.continuous else slope - cost
        pieces.append(FormulaPiece("T", start, end, ratio(slope * ticks), ratio(intercept)))
    return pieces


def _capped(pieces: list[FormulaPiece], most: Number, continuous: bool) -> list[FormulaPiece]:
    if most == 0:
        return [FormulaPiece("T", 0, INF, 0, 0)]
    for position, piece in enumerate(pieces):
        if piece.slope and most < INF:
            reached = ratio(Fraction(most - piece.intercept), Fraction(piece.slope))
            end = max(reached if continuous else math.ceil(reached), piece.x_from)
            if end < piece.x_to:
                rising = [piece._replace(x_to=end)] if end > piece.x_from else []
                return [*pieces[:position], *rising, FormulaPiece("T", end, INF, 0, most)]
    return pieces
