"""What sets of terminals can send by a horizon, and lexicographically maximum flows, from static circulations.

For a set A of terminals, o(A) is the most that the sources in A can send to the sinks outside A. It is submodular, and
one flow reaches o on every prefix of an order at once.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), chapter 6.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flowdsl.model import Context, Flags, Indices, Integers, Rates
from flowdsl.model.numbers import indices, integers, magnitude, total, with_room
from flowdsl.solvers.engines.static.circulation import Circulation
from flowdsl.solvers.network.residual import Residual
from flowdsl.transforms import intervals


@dataclass(frozen=True, eq=False)
class TerminalNetwork:
    """Links and terminals in whole numbers. No transit time is negative, and a capacity may be UNLIMITED.

    Terminal i is joined to `node[i]` by an arc of capacity `rate[i]` and transit time `delay[i]`.
    """

    node_count: int
    tail: Indices
    head: Indices
    capacity: Integers
    transit: Integers
    node: Indices
    is_source: Flags
    rate: Integers
    delay: Integers


class Outflows:
    """The function o of one network and horizon. Each circulation starts from the one before.

    Raises `UnboundedCycleError` where o is infinite. Arcs are numbered with the links first, then the terminals.
    """

    def __init__(self, network: TerminalNetwork, horizon: int, context: Context, solves: int = 0) -> None:
        """`solves` guesses how many circulations will be needed, by default from the number of terminals."""
        self.network, self.horizon, self._context = network, horizon, context
        self._root, self._links = network.node_count, len(network.tail)
        self._tail = np.append(network.tail, np.where(network.is_source, self._root, network.node))
        self._head = np.append(network.head, np.where(network.is_source, network.node, self._root))
        self._capacity = integers(np.append(network.capacity, network.rate))
        delay = with_room(network.delay, magnitude(network.delay) + horizon + 1)
        self._cost = integers(np.append(network.transit, np.where(network.is_source, delay, delay - horizon - 1)))
        # A terminal is shut by a cost that no path repays, which keeps the last circulation feasible.
        self._shut = integers([horizon + 2 if is_source else 1 for is_source in network.is_source])
        solves = solves or len(network.node) ** 2
        self._circulation = Circulation(self._root + 1, self._tail, self._head, self._capacity, self._cost, solves)
        self._known: dict[bytes, int] = {}

    def value(self, inside: Flags) -> int:
        """o of the marked terminals."""
        key = np.packbits(inside).tobytes()
        if key not in self._known:
            flow = self._solve(inside)
            used = np.flatnonzero(flow)
            cost, flow = self._cost[used], flow[used]
            self._known[key] = -total(with_room(cost, magnitude(cost) * magnitude(flow)) * flow)
        return self._known[key]

    def joins(self, inside: Flags) -> Integers:
        """A cut of capacity o: the step, from 0 to one past the horizon, at which each node joins the source side."""
        self._solve(inside)
        potential = with_room(self._circulation.potential, self.horizon + 1)
        return integers(np.clip(potential[:-1] - potential[-1], 0, self.horizon + 1))

    def vertex(self, order: Sequence[int]) -> list[int]:
        """By terminal, what leaves it in the lexicographically maximum flow for an order of all terminals."""
        sent, after = [0] * len(order), 0
        for terminal, inside in self._shrinking(order):
            before = self.value(inside)
            sent[terminal], after = after - before, before
        return sent

    def flow(self, order: Sequence[int]) -> Rates:
        """The lexicographically maximum flow: what enters each link, and then each terminal's arc, at each step.

        Each change from one circulation to the next is split into chains, which start at step 0 and never stop: later
        chains cancel them.
        """
        steady = np.zeros(len(self._tail), dtype=object)
        changes = []
        for _, inside in self._shrinking(order):
            arc, start, rate = self._chains(integers(self._solve(inside) - steady))
            np.add.at(steady, arc, rate.astype(object))
            changes.append((arc, start, rate))
        if not changes:
            return Rates.empty()
        arc, start, rate = (np.concatenate(column) for column in zip(*changes, strict=True))
        return intervals.summed(arc, start, integers([self.horizon + 1]).repeat(len(arc)), rate)

    def _shrinking(self, order: Sequence[int]) -> Iterator[tuple[int, Flags]]:
        """Each terminal from the last to the first, with the set of those before it."""
        inside = np.ones(len(order), dtype=bool)
        for terminal in reversed(order):
            inside[terminal] = False
            yield terminal, inside

    def _solve(self, inside: Flags) -> Integers:
        is_open = inside == self.network.is_source
        ends = np.where(is_open, self._cost[self._links :], self._shut)
        self._circulation.set_costs(np.append(self._cost[: self._links], ends))
        self._circulation.solve(lambda: self._context.progress("finding the best static flow", None))
        return self._circulation.flow

    def _chains(self, change: Integers) -> tuple[Indices, Integers, Integers]:
        """Rows of (arc, first step, change of rate). Cycles that miss the root have length zero, and are dropped."""
        used = np.flatnonzero(change)
        forward = change[used] > 0
        tail = np.where(forward, self._tail[used], self._head[used])
        head = np.where(forward, self._head[used], self._tail[used])
        end = self._root + 1
        graph = Residual(end + 1, tail, np.where(head == self._root, end, head), np.abs(change[used]))
        costs, is_forward = self._cost[used].tolist(), forward.tolist()
        rows, starts, rates = [], [], []
        for edges, rate in graph.fill_shortest_paths(self._root, end, reversible=False):
            time = 0
            for row in (edges // 2).tolist():
                rows.append(row)
                starts.append(time if is_forward[row] else time - costs[row])
                rates.append(rate if is_forward[row] else -rate)
                time += costs[row] if is_forward[row] else -costs[row]
        return used[indices(rows)], integers(starts), integers(rates)
