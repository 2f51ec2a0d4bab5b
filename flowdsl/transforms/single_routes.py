"""A lower bound on the horizon of a plan in which every source sends its whole amount along one route."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from flowdsl.model import INF, Model, Number
from flowdsl.model.nearest_first import nearest_first
from flowdsl.transforms.columns import at_best

_MOST_ARC_VISITS = 40_000


def single_route_bound(model: Model) -> int:
    """The slowest source's time if it had the network to itself, with each arc at its best and always open.

    A route whose narrowest arc has capacity c needs `amount / c` steps for its departures. In a large network, several
    capacities count as the greatest of them. All amounts are finite, and no transit time is negative.
    """
    arcs, terminals = model.arcs, model.terminals
    capacity = at_best(max, arcs.capacity, arcs.capacity_profiles).tolist()
    transit = at_best(min, arcs.transit, arcs.transit_profiles).tolist()
    entering = defaultdict(list)
    for tail, head, width, time in zip(arcs.tail.tolist(), arcs.head.tolist(), capacity, transit, strict=True):
        entering[head].append((tail, width, time))
    widths = sorted({INF, *capacity} - {0}, reverse=True)
    widths = widths[:: math.ceil(len(widths) * (len(arcs) + 1) / _MOST_ARC_VISITS)]
    exits = terminals.node[~terminals.is_source].tolist()
    least: dict[int, Number] = dict.fromkeys(np.flatnonzero(terminals.is_source & terminals.amount.positive), INF)
    for widest, too_narrow in zip(widths, [*widths[1:], 0], strict=True):

        def wide_enough(node: int, too_narrow: Number = too_narrow) -> list[tuple[int, int]]:
            return [(tail, int(time)) for tail, width, time in entering[node] if width > too_narrow and time < INF]

        distance = {node: time for node, time, _ in nearest_first(exits, wide_enough, 0)}
        for source in least:
            rate, way = min(widest, terminals.rate[source]), distance.get(int(terminals.node[source]))
            if way is not None and rate:
                steps = 1 if rate == INF else math.ceil(Fraction(terminals.amount[source]) / rate)
                least[source] = min(least[source], terminals.release[source] + steps - 1 + way)
    return max((int(time) for time in least.values() if time < INF), default=0)
