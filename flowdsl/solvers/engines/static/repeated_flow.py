"""The static flow whose repetition delivers most by a horizon (Ford and Fulkerson).

Repeating the paths of a static flow delivers `(T + 1) * rate - cost` by step T. So the best one is a minimum cost
circulation, in which an arc from the sink back to the source costs `-(T + 1)`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowdsl.model import Context, Flags, Indices, Integers
from flowdsl.model.numbers import integers, magnitude, total, with_room
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.paths import short_path_tree


@dataclass(frozen=True, eq=False)
class RepeatedFlow:
    horizon: int
    flow: Integers
    potential: Integers
    rate: int
    cost: int

    @property
    def value(self) -> int:
        return (self.horizon + 1) * self.rate - self.cost


class RepeatedFlows:
    """Solves one network for any number of horizons, each from the last solution. None may be unbounded."""

    def __init__(self, static: StaticNetwork, context: Context) -> None:
        self._static, self._context = static, context
        # A zone without a terminal has a place that no link enters, and one that none leaves. They carry nothing.
        self._is_entered, is_left = (_among(static, end) for end in (static.head, static.tail))
        self._is_live = self._is_entered & is_left
        self._links = np.flatnonzero(self._is_live[static.tail] & self._is_live[static.head])
        number = np.cumsum(self._is_live) - 1
        source, sink, count = int(number[static.source]), int(number[static.sink]), int(number[-1]) + 1
        tail, head, cost = number[static.tail[self._links]], number[static.head[self._links]], static.cost[self._links]
        self._cost, capacity = cost, np.append(static.capacity[self._links], UNLIMITED)
        ends = np.append(tail, sink), np.append(head, source)
        self._circulation = Circulation(count, *ends, capacity, np.append(cost, 0))
        # Starting from short paths to the sink saves the many pivots that would only find them.
        self._circulation.start_from(short_path_tree(count, tail, head, cost, sink))

    def best(self, horizon: int) -> RepeatedFlow:
        self._circulation.set_costs(np.append(self._cost, integers([-horizon - 1])))
        self._circulation.solve(lambda: self._context.progress("finding the best static flow", None))
        live = self._circulation.flow
        cost = total(with_room(self._cost, magnitude(self._cost) * magnitude(live)) * live[:-1])
        flow = np.zeros(len(self._static.tail), dtype=live.dtype)
        flow[self._links] = live[:-1]
        return RepeatedFlow(horizon, flow, self._potential(), int(live[-1]), cost)

    def _potential(self) -> Integers:
        """Places left out lie above or below all others, so that their links have no negative reduced cost."""
        live = self._circulation.potential
        potential = np.full(len(self._is_live), live.min(), dtype=live.dtype)
        potential[~self._is_entered] = live.max()
        potential[self._is_live] = live
        return potential


def _among(static: StaticNetwork, nodes: Indices) -> Flags:
    """Marks these nodes, the source and the sink."""
    marked = np.zeros(static.node_count, dtype=bool)
    marked[nodes] = marked[[static.source, static.sink]] = True
    return marked
