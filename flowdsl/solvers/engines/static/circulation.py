"""Exact minimum cost circulations with potentials, which can be solved again quickly after a change."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.model import Flags, Indices, Integers
from flowdsl.model.numbers import INT64_ROOM, indices, integers, total
from flowdsl.solvers.engines.static import network_simplex
from flowdsl.solvers.network.residual import COMPILED_FROM

UNLIMITED = -1
"""The capacity of an arc that has none."""


class UnboundedCycleError(Exception):
    """These `arcs`, in this order, form a cycle of negative cost and unlimited capacity."""

    def __init__(self, arcs: list[int]) -> None:
        super().__init__(arcs)
        self.arcs = arcs


class Circulation:
    """Each `solve` starts from the spanning tree of the one before, whatever costs or capacities have changed.

    Afterwards, `cost + potential[tail] - potential[head]` is not negative on an arc with room, and not positive on an
    arc with flow. Numbers may be of any size.
    """

    def __init__(
        self, node_count: int, tail: Indices, head: Indices, capacity: Integers, cost: Integers, solves: int = 1
    ) -> None:
        """`solves` is a guess of how often it will be solved, which may make compiling worth while."""
        # Arcs are dealt out like cards, so that each block of the search samples the whole network.
        self._order = _dealt(len(tail))
        self._position = np.empty_like(self._order)
        self._position[self._order] = np.arange(len(tail))
        self._node_count, self._tail, self._head = node_count, tail[self._order], head[self._order]
        self._compiled = len(tail) >= COMPILED_FROM or len(tail) * solves >= 8 * COMPILED_FROM
        self._cursor = 0
        nodes, ends = np.zeros(node_count + 1, dtype=np.int64), np.zeros(node_count, dtype=np.int64)
        zeros = np.zeros(len(tail) + node_count, dtype=np.int64)
        self._arcs = network_simplex.Arcs(
            *(self._store(np.append(end, ends), np.uint32) for end in (self._tail, self._head)),
            *(self._store(zeros, kind) for kind in (np.int64, np.int64, np.int64, np.int8)),
        )
        self._tree = network_simplex.Tree(
            self._store(nodes + node_count, np.uint32),
            self._store(len(tail) + np.arange(node_count + 1), np.uint32),
            self._store(nodes, np.bool_),
            *(self._store(nodes, kind) for kind in (np.uint32, np.uint32, np.uint32, np.uint32, np.int64, np.uint32)),
        )
        self.set_costs(cost)
        self.set_capacities(capacity)

    @property
    def flow(self) -> Integers:
        return integers(self._arcs.flow[: len(self._tail)])[self._position]

    @property
    def potential(self) -> Integers:
        return integers(self._tree.potential[: self._node_count]).copy()

    def set_costs(self, cost: Integers) -> None:
        self._penalty = total(np.abs(cost)) + 1
        self._make_room(8 * self._penalty)
        self._arcs.cost[: len(cost)] = self._store(cost[self._order], np.int64)

    def set_capacities(self, capacity: Integers) -> None:
        """Also undoes `keep_optimal`."""
        capacity = capacity[self._order]
        unlimited = capacity == UNLIMITED
        self._most_flow = total(capacity[~unlimited])
        self._make_room(4 * self._most_flow)
        kind = np.int64 if self._compiled else object
        bounds = np.full(len(self._arcs.tail), 2 * self._most_flow + 1, dtype=kind)
        np.copyto(bounds[: len(capacity)], capacity, casting="unsafe", where=~unlimited)
        full = np.zeros(len(bounds), dtype=bool)
        full[: len(capacity)] = (integers(self._arcs.flow[: len(capacity)]) > 0) & ~unlimited
        full[np.asarray(self._tree.arc[:-1], dtype=np.int64)] = False
        self._arcs.capacity[:] = self._store(bounds, np.int64)
        self._arcs.flow[:] = self._store(np.where(full, bounds, 0), np.int64)
        self._arcs.move[:] = self._store(np.where(full, -1, 1), np.int8)
        self._balance(np.flatnonzero(full), bounds[full])

    def start_from(self, arc_out: Indices) -> None:
        """Before the first `solve`: guesses the tree. Node v hangs from the head of `arc_out[v]`, unless that is -1."""
        hung = np.append(arc_out >= 0, False)
        parent, arc = np.array(self._tree.parent, dtype=np.int64), np.array(self._tree.arc, dtype=np.int64)
        arc[hung] = self._position[arc_out[hung[:-1]]]
        parent[hung] = self._head[arc[hung]]
        self._tree.parent[:], self._tree.arc[:] = self._store(parent, np.uint32), self._store(arc, np.uint32)
        self._balance(indices([]), indices([]))

    def keep_optimal(self) -> None:
        """After a `solve`: from now on, later costs only choose among the circulations that are optimal for these."""
        potential, count = self.potential, len(self._tail)
        fixed: Flags = integers(self._arcs.cost[:count]) != potential[self._head] - potential[self._tail]
        self._arcs.move[:count] = self._store(np.where(fixed, 0, self._arcs.move[:count]), np.int8)

    def solve(self, between_slices: Callable[[], None] = lambda: None) -> None:
        """Raises `UnboundedCycleError` where no circulation is cheapest."""
        kernel = jit.choose(network_simplex, compiled=self._compiled)
        work = 20_000_000 if self._compiled else 500_000
        kernel.price_tree(self._arcs, self._tree, self._penalty)
        while True:
            outcome, self._cursor = kernel.improve(
                self._arcs, self._tree, self._cursor, self._most_flow, self._penalty, work
            )
            if outcome == network_simplex.UNBOUNDED:
                raise UnboundedCycleError(self._cycle(self._cursor))
            if outcome == network_simplex.OPTIMAL:
                return
            between_slices()

    def _balance(self, full_arcs: Indices, flow: Integers) -> None:
        excess = np.zeros(self._node_count + 1, dtype=flow.dtype)
        np.add.at(excess, self._head[full_arcs], flow)
        np.subtract.at(excess, self._tail[full_arcs], flow)
        kernel = jit.choose(network_simplex, compiled=self._compiled)
        kernel.thread_tree(self._tree)
        kernel.balance_tree(self._arcs, self._tree, self._store(excess, np.int64))

    def _cycle(self, entering: int) -> list[int]:
        start, end, down, up = self._tail[entering], self._head[entering], [], []
        while start != end:
            if self._tree.size[start] < self._tree.size[end]:
                down.append(int(self._tree.arc[start]))
                start = self._tree.parent[start]
            else:
                up.append(int(self._tree.arc[end]))
                end = self._tree.parent[end]
        return self._order[[*reversed(down), entering, *up]].tolist()

    def _store(self, values: Integers, kind: Any) -> Any:
        """A copy as the kernel wants it: an array when compiled, else a list, which Python reads faster."""
        return values.astype(kind) if self._compiled else values.tolist()

    def _make_room(self, bound: int) -> None:
        if self._compiled and bound >= INT64_ROOM:
            self._compiled = False
            self._arcs = network_simplex.Arcs(*(column.tolist() for column in self._arcs))
            self._tree = network_simplex.Tree(*(column.tolist() for column in self._tree))


def _dealt(count: int) -> Indices:
    hands = max(math.isqrt(count), 1)
    order = (np.arange(hands)[:, None] + np.arange(0, count, hands)).ravel()
    return order[order < count]


def cheapest_circulation(node_count: int, arcs: Sequence[tuple[int, int, int, int]]) -> tuple[list[int], list[int]]:
    """The flows and potentials of a cheapest circulation on (tail, head, capacity, cost) rows."""
    if not arcs:
        return [], [0] * node_count
    tail, head, capacity, cost = zip(*arcs, strict=True)
    circulation = Circulation(node_count, indices(tail), indices(head), integers(capacity), integers(cost))
    circulation.solve()
    return circulation.flow.tolist(), circulation.potential.tolist()
