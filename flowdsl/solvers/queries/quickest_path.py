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

from flowdsl.model import INF, Context, Flow, Model, Number, Numbers, Paths, Query, Rates, Routes, Solution, Status
from flowdsl.model.numbers import common_denominator, indices, ratio
from flowdsl.solvers.engines.static.unbounded import unbounded_path
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, flow_on
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.intervals import canonical


@dataclass(frozen=True)
class _Trip:
    links: list[int]
    """From a source's link to a sink's."""
    rate: Number
    departure: Number
    horizon: Number


def solve(model: Model, query: Query, context: Context) -> Solution:
    amount, nothing = query.arguments["amount"], Flow(Rates.empty(), Rates.empty())
    if not amount:
        return Solution(Status.OPTIMAL, 0, 0, nothing)
    network = split_nodes(model)
    trips = (_trip(network.links, path, amount, model.continuous) for path in _candidates(network, amount, context))
    in_time = (trip for trip in trips if trip.horizon <= network.links.last[trip.links[-1]])
    best = min(in_time, key=lambda trip: (trip.horizon, trip.rate == INF), default=None)
    if best is None:
        return Solution(Status.INFEASIBLE, 0, 0, nothing)
    if best.rate == INF:
        raise unbounded_path(model, query, network.links, best.links)
    return Solution(Status.OPTIMAL, best.horizon, amount, _flow(network.links, best, amount, model.continuous))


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
        graph = Residual(start + 1, tail[rows], links.head[rows], np.ones_like(rows), cost=cost[rows])
        via = graph.shortest_path_tree(start, graph.beyond_all_paths)
        narrowest = len(widths)
        for place in hubs + np.flatnonzero(via[hubs:start] >= 0):
            path = []
            while place != start:
                path.append(int(rows[via[place] // 2]))
                place = tail[path[-1]]
            narrowest = min(narrowest, rank[path].min())
            yield path[::-1]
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


def _flow(links: Links, trip: _Trip, amount: Number, continuous: bool) -> Flow:
    lasts = Fraction(amount) / Fraction(trip.rate) if continuous else amount // trip.rate
    end = trip.departure + lasts
    sent = [(trip.departure, end, trip.rate), (end, end + 1, amount - lasts * trip.rate)]

    def rates(items: list[int], delays: list[Number]) -> Rates:
        rows = [(t_from + delay, t_to + delay, rate) for delay in delays for t_from, t_to, rate in sent]
        item = np.repeat(indices(items), len(sent))
        return canonical(Rates(item, np.zeros_like(item), *map(Numbers.of, zip(*rows, strict=True))))

    path = indices(trip.links)
    offsets: list[Number] = [0, *accumulate(links.transit.take(path[:-1]))]
    flow, item, is_arc = flow_on(links, rates(trip.links, offsets)), links.item[path], links.origin[path] == Origin.ARC
    arcs = indices([0, is_arc.sum()]), item[is_arc], Numbers.of(offsets).take(is_arc)
    route = Paths(item[:1], item[-1:], Numbers.of(offsets[-1:]), *arcs)
    return Flow(flow.arcs, flow.terminals, Routes(route, rates([0], [0])))
