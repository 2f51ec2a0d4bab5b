"""Shortest paths in a network that is given as columns."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Indices, Integers
from flowdsl.solvers.network.residual import Residual


class ShortestPaths:
    """Dijkstra's tree from one node, for costs that are not negative. With `within`, longer paths do not count."""

    def __init__(
        self, node_count: int, tail: Indices, head: Indices, cost: Integers, root: int, within: int | None = None
    ) -> None:
        graph = Residual(node_count, tail, head, np.ones_like(tail), cost=cost, longest=within or 0)
        limit = graph.beyond_all_paths if within is None else within + 1
        self._tail, self._last_edge = tail, graph.shortest_path_tree(root, limit)
        self.distance = graph.potential
        self.is_reached = self.distance < limit

    def path_to(self, node: int) -> list[int]:
        """Its arcs from the root on; none if the node is not reached."""
        path = []
        while self._last_edge[node] >= 0:
            path.append(int(self._last_edge[node]) // 2)
            node = self._tail[path[-1]]
        return path[::-1]


def earliest_arrivals(
    start: Integers, tail: Indices, head: Indices, transit: Integers, window: tuple[Indices, Indices] | None = None
) -> Integers:
    """Bellman and Ford, from all nodes at once, each at its `start`. No cycle may be negative unless it has a window.

    An arc is entered between the first and the last step of its `window`, after a wait if need be.
    """
    arrival, changed = start.copy(), np.ones(len(start), dtype=bool)
    while changed.any():
        arcs, known = np.flatnonzero(changed[tail]), arrival.copy()
        entry = arrival[tail[arcs]]
        if window:
            entry = np.maximum(entry, window[0][arcs])
            in_time = entry <= window[1][arcs]
            arcs, entry = arcs[in_time], entry[in_time]
        np.minimum.at(arrival, head[arcs], entry + transit[arcs])
        changed = arrival < known
    return arrival
