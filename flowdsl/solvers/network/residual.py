"""A static flow that grows along shortest paths, and searches in its residual graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.model import Indices, Integers
from flowdsl.model.numbers import INT64_ROOM, indices, integers, magnitude, total, with_room
from flowdsl.solvers.network import residual_kernel

COMPILED_FROM = 2500
"""With fewer arcs, plain Python is done before numba has loaded."""


class Residual:
    """Arc i is edge 2i, with `room[i]`, and its reverse is edge 2i + 1, with `flow[i]`.

    Potentials start at zero, so shortest paths need costs that are not negative on edges with room.
    """

    def __init__(
        self,
        node_count: int,
        tail: Indices,
        head: Indices,
        room: Integers,
        *,
        cost: Integers | None = None,
        flow: Integers | None = None,
        longest: int = 0,
    ) -> None:
        """`longest` is the greatest length that will be asked about, where that may exceed the sum of all costs."""
        cost, flow = (np.zeros(len(tail), dtype=np.int64) if column is None else column for column in (cost, flow))
        self.beyond_all_paths = max(total(np.abs(cost)), longest) + 1
        bound = max(4 * self.beyond_all_paths, magnitude(room) + magnitude(flow))
        self._compiled = len(tail) >= COMPILED_FROM and bound < INT64_ROOM
        self._kernel = jit.choose(residual_kernel, compiled=self._compiled)
        self._node_count = node_count
        edge_tail = _interleave(tail, head)
        start = np.append(0, np.cumsum(np.bincount(edge_tail, minlength=node_count)))
        edges = _interleave(head, tail), _interleave(cost, -cost), _interleave(room, flow)
        columns = (start, np.argsort(edge_tail, kind="stable"), *edges, np.zeros(node_count, dtype=np.int64))
        self._graph = residual_kernel.Graph(*(for_kernel(column, self._compiled) for column in columns))

    @property
    def potential(self) -> Integers:
        return integers(self._graph.potential).copy()

    def distance_to(self, target: int, source: int, limit: int) -> int:
        """The cost of a shortest path, or `limit` if none costs less. Potentials then differ by that much.

        All calls share one source, and `limit` is at least the last distance.
        """
        rise = limit - int(self._graph.potential[target])
        self._kernel.raise_potentials(self._graph, source, target, rise, self._scratch(), self._scratch())
        return int(self._graph.potential[target])

    def shortest_path_tree(self, source: int, limit: int) -> Indices:
        """On a new graph: the last edge of a shortest path to each node nearer than `limit`, else -1."""
        via = self._scratch()
        self._kernel.raise_potentials(self._graph, source, -1, limit, self._scratch(), via)
        return indices(via)

    def fill_shortest_paths(
        self, source: int, target: int, *, reversible: bool = True
    ) -> Iterator[tuple[Indices, int]]:
        """Fills paths without reduced cost, fewest edges first (Dinic), and yields the edges and amount of each.

        Where not `reversible`, no path undoes another, so the paths decompose a flow that was given as room.
        """
        hops, cursor, path = self._scratch(), self._scratch(), self._scratch()
        while self._kernel.count_hops(self._graph, source, target, hops, cursor, path):
            while count := self._kernel.find_path(self._graph, source, hops, cursor, path):
                amount = self._kernel.fill_path(self._graph.room, path, count, reversible)
                yield np.array(path[:count], dtype=np.int64), amount

    def round_down(self, grain: int, spared: Indices) -> None:
        """Lowers the room of all edges but the `spared` to a multiple of the grain."""
        room = with_room(integers(self._graph.room), grain)
        lost = room % grain
        lost[spared] = 0
        self._graph.room[:] = for_kernel(room - lost, self._compiled)

    def send(self, edges: Indices, amount: int) -> None:
        """Adds flow on a path without reduced cost."""
        for edge in edges.tolist():
            self._graph.room[edge] -= amount
            self._graph.room[edge ^ 1] += amount

    def first_to_reach(self, seeds: Indices) -> Indices:
        """For each node, the position of the first seed with a path to it, or -1."""
        owner = self._scratch()
        self._kernel.flood(self._graph, for_kernel(seeds, self._compiled), owner, self._scratch())
        return indices(owner)

    def _scratch(self) -> Any:
        return np.empty(self._node_count, dtype=np.int64) if self._compiled else [0] * self._node_count


def for_kernel(values: Integers, compiled: bool) -> Any:
    """An array for a compiled kernel, else a list, which Python reads faster."""
    return np.ascontiguousarray(values, dtype=np.int64) if compiled else values.tolist()


def _interleave(even: Integers, odd: Integers) -> Integers:
    return np.stack([even, odd], axis=1).ravel()
