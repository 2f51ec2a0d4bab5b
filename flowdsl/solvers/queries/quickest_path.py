"""The quickest path, as the best of the shortest paths over ever wider links.

Solves `quickest_path` where arcs do not change with time. All flow takes one route and never waits on it, so it needs
the path's length, and the amount divided by its least capacity. Each round finds the shortest path to every sink, and
then drops the links that are no wider than the narrowest of these paths.

Complexity: one shortest path search for each distinct capacity at most, whatever the amount is.

Reference: Chen and Chin, The quickest path problem (1990).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from flowdsl.model import INF, Context, Flow, Model, Number, Query, Solution, Status
from flowdsl.model.numbers import common_denominator, indices, ratio
from flowdsl.solvers.engines.static.unbounded import unbounded_path
from flowdsl.solvers.network.plain import Links, PlainNetwork
from flowdsl.solvers.network.rates import starting_at
from flowdsl.solvers.network.routed_flow import Route, routed_flow
from flowdsl.solvers.network.shortest_paths import ShortestPaths
from flowdsl.solvers.reductions.node_splitting import split_nodes


@dataclass(frozen=True)
class _Trip:
    links: list[int]
    """From a source's link to a sink's."""
    rate: Number
    departure: Number
    horizon: Number


def thresholds(model: Model, query: Query, context: Context) -> Solution:
    amount = query.arguments["amount"]
    if not amount:
        return Solution(Status.OPTIMAL, 0, 0, Flow.empty())
    network = split_nodes(model)
    trips = (_trip(network.links, path, amount, model.continuous) for path in _candidates(network, amount, context))
    in_time = (trip for trip in trips if trip.horizon <= network.links.last[trip.links[-1]])
    best = min(in_time, key=lambda trip: (trip.horizon, trip.rate == INF), default=None)
    if best is None:
        return Solution(Status.INFEASIBLE, 0, 0, Flow.empty())
    if best.rate == INF:
        raise unbounded_path(model, query, network.links, best.links)
    return Solution(Status.OPTIMAL, best.horizon, amount, _flow(model, network.links, best, amount))


def _candidates(network: PlainNetwork, amount: Number, context: Context) -> Iterator[list[int]]:
    """For each sink and width, a shortest path of at least that width between terminals that hold the amount."""
    links, hubs, start = network.links, network.first_hub, network.place_count
    from_source, ticks = links.tail >= hubs, common_denominator(links.transit, links.first)
    tail = np.where(from_source, start, links.tail)
    cost = np.where(from_source, links.first.scaled(ticks), links.transit.scaled(ticks))
    widths, rank = np.unique(links.capacity.numerators, return_inverse=True)
    rank[links.capacity.infinite] = len(widths)
    too_small = [hubs + terminal for terminal, most in enumerate(network.amount) if most < amount]
    rows = np.flatnonzero(~np.isin(links.tail, too_small) & ~np.isin(links.head, too_small))
    while len(rows):
        tree = ShortestPaths(start + 1, tail[rows], links.head[rows], cost[rows], start)
        paths = [rows[tree.path_to(int(hub))].tolist() for hub in hubs + np.flatnonzero(tree.is_reached[hubs:start])]
        yield from paths
        narrowest = min((rank[path].min() for path in paths), default=len(widths))
        rows = rows[rank[rows] > narrowest]
        context.progress("trying wider paths", narrowest / (len(widths) + 1))


def _trip(links: Links, path: list[int], amount: Number, continuous: bool) -> _Trip:
    rate, length = min(links.capacity.take(indices(path))), links.transit.take(indices(path)).sum()
    departure = max(links.first[path[0]], links.first[path[-1]] - length)
    if continuous:
        lasts = Fraction(0) if rate == INF else Fraction(amount) / Fraction(rate)
    else:
        rate = min(rate, amount)
        lasts = Fraction(-(-amount // rate) - 1)
    return _Trip(path, rate, departure, ratio(Fraction(departure + length) + lasts))


def _flow(model: Model, links: Links, trip: _Trip, amount: Number) -> Flow:
    route = Route.along(links, trip.links, [0, *accumulate(links.transit.take(indices(trip.links[:-1])))])
    if model.continuous:
        sent = [(0, trip.departure, trip.departure + Fraction(amount) / Fraction(trip.rate), trip.rate)]
    else:
        sent = starting_at(trip.departure, 0, amount, trip.rate)
    return routed_flow([(route, *row[1:]) for row in sent], model.terminals.commodity)
