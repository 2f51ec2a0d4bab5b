"""A maximum flow over time, by cancelling the negative cycles of a static circulation.

Solves `max_flow` for the same models as `temporally_repeated`. Transit times are costs, and an arc from the sink back
to the source costs `-(T + 1)`. Each round fills a residual cycle of the least mean cost. Once none is negative, the
shortest distances are potentials, which give a minimum cut over time, and the circulation's paths are repeated.

Complexity: O(n m) for each cycle, and O(n m^2) cycles at most, whatever `T` and the capacities are. It is here to be
studied: `temporally_repeated` is much faster.

References: Steiner, A Survey of Earliest Arrival Flows and a Study of the Series-Parallel Case (2009), 3.4; Goldberg
and Tarjan, Finding minimum-cost circulations by canceling negative cycles (1989); Karp, A characterization of the
minimum cycle mean in a digraph (1978).
"""

from __future__ import annotations

import numpy as np

from flowdsl.model import Context, Indices, Integers, Model, Query, Solution, refusal
from flowdsl.model.numbers import integers, magnitude, with_room
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.repeated_flow import RepeatedFlow
from flowdsl.solvers.queries.max_flow.temporally_repeated import repeating
from flowdsl.solvers.reductions.node_splitting import bounded_network

_BYTES_A_WALK = 48


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = bounded_network(model, query)
    if _BYTES_A_WALK * static.node_count**2 > context.memory_limit:
        message = f"`cycle_cancelling` needs more than {context.memory_limit:,} bytes of memory for this many nodes"
        raise refusal(message, "use `method=temporally_repeated`, or raise `--max-memory`")
    return repeating(static, _cancel_cycles(static, query.horizon, context))


def _cancel_cycles(static: StaticNetwork, horizon: int, context: Context) -> RepeatedFlow:
    """Edge i is arc i, and edge `count + i` is its reverse."""
    tail, head = np.append(static.tail, static.sink), np.append(static.head, static.source)
    count, cost = len(tail), integers([*static.cost.tolist(), -horizon - 1])
    tail, head, cost = np.append(tail, head), np.append(head, tail), np.append(cost, -cost)
    room = np.array([*static.capacity.tolist(), UNLIMITED] + [0] * count, dtype=object)
    while True:
        edges = np.flatnonzero(room != 0)
        walks = Walks(static.node_count, tail[edges], head[edges], cost[edges])
        if not (found := walks.least_mean_cycle()):
            break
        cycle = edges[found]
        amount = min(left for left in room[cycle] if left != UNLIMITED)
        for changed, change in ((cycle, -amount), ((cycle + count) % (2 * count), amount)):
            room[changed[room[changed] != UNLIMITED]] += change
        context.progress("cancelling cycles", None)
    flow = room[count:-1]
    return RepeatedFlow(horizon, integers(flow.tolist()), walks.distances(), room[-1], sum(flow * static.cost))


class Walks:
    """The least cost of a walk of at most k edges to each node, from anywhere.

    Resting counts as a loop without cost, which leaves the least mean as it is while that is negative.
    """

    def __init__(self, node_count: int, tail: Indices, head: Indices, cost: Integers) -> None:
        self._tail, self._head = tail, head
        self._cost = with_room(cost, 2 * magnitude(cost) * (node_count + 1) ** 2)
        self._least = np.zeros((node_count + 1, node_count), dtype=self._cost.dtype)
        for before, after in zip(self._least, self._least[1:], strict=False):
            after[:] = before
            np.minimum.at(after, head, before[tail] + self._cost)

    def distances(self) -> Integers:
        return integers(self._least[-1].tolist())

    def least_mean_cycle(self) -> list[int]:
        """Its edges, or none if no cycle is negative. Any cycle on the longest walk to Karp's node will do."""
        if (self._least[-1] == self._least[-2]).all():
            return []
        node, steps = self._karps_node(), len(self._least) - 1
        walk: list[int] = []
        seen: dict[int, int] = {}
        while node not in seen:
            seen[node] = len(walk)
            into = np.flatnonzero(self._head == node)
            steps -= 1
            walk.append(int(into[np.argmin(self._least[steps][self._tail[into]] + self._cost[into])]))
            node = int(self._tail[walk[-1]])
        return walk[seen[node] :]

    def _karps_node(self) -> int:
        """The node at which the greatest mean cost of the last edges is least."""
        last = self._least[-1]
        cost, length = last - self._least[-2], np.ones(len(last), dtype=np.int64)
        for edges, earlier in enumerate(self._least[-3::-1], start=2):
            greater = (last - earlier) * length > cost * edges
            cost, length = np.where(greater, last - earlier, cost), np.where(greater, edges, length)
        # Two different means of at most n edges lie at least 1 / n^2 apart.
        return int(np.argmin(cost.astype(object) * len(last) ** 2 // length))
