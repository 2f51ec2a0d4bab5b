"""Runs the primal-dual method: in phases while those send enough, and then with the forest."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.model import Flags, Indices, Integers
from flowdsl.model.numbers import INT64_ROOM, integers, magnitude, total, with_room
from flowdsl.solvers.engines.primal_dual import forest, graph, phases
from flowdsl.solvers.engines.primal_dual.radix_heap import DIGIT_BITS, DIGITS, END, NOT_QUEUED, Queue
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.network.residual import COMPILED_FROM

_SLICE = {False: 50_000, True: 2_000_000}
_MOST_COMPILED_ARCS = 2**30
_MOST_PHASES = 255
_TRIAL, _LEAST_PERCENT = 8, 15
"""Phases go on while the last `_TRIAL` of them have sent this much of the excess that they found."""
_SHORT_TRIAL, _NODES_A_PATH = 3, 2000
"""A phase reads the whole network, so the last `_SHORT_TRIAL` must also have found a path for each so many nodes."""


def cheapest_from(
    start: Integers,
    tail: Indices,
    head: Indices,
    capacity: Integers,
    cost: Integers,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Integers, Integers] | None:
    """The flow and the potentials of a cheapest circulation, as `Circulation` has them. Numbers may be of any size.

    `start` is a guess of the potentials. The arcs that gain under it are filled, and the excess is then sent on. The
    answer is None if one of those arcs is UNLIMITED.
    """
    # Deficits keep their potentials. So a phase, or all the forest's work, moves any other by at most this.
    reach = 4 * (total(np.abs(cost)) + magnitude(start) + 1)
    start = with_room(start, reach)
    gains, unlimited = cost + start[tail] < start[head], capacity == UNLIMITED
    if (gains & unlimited).any():
        return None
    plenty = total(capacity[gains]) + 1
    capacity = np.where(unlimited, plenty, with_room(capacity, plenty))
    fits = max(reach, plenty, magnitude(capacity)) < INT64_ROOM
    compiled = fits and COMPILED_FROM <= len(tail) < _MOST_COMPILED_ARCS
    most_phases = min(_MOST_PHASES, INT64_ROOM // reach - 1) if compiled else _MOST_PHASES

    run = _Run(start, reach * (most_phases + 1), compiled=compiled)
    position = run.lay_out(tail, head, cost, capacity, gains)
    amount = run.left()
    run.in_phases(most_phases, lambda left: progress(1 - left / amount))
    run.with_forest(lambda left: progress(1 - left / amount))
    return integers(capacity - integers(run.graph.room)[position]), integers(run.potential)


class _Run:
    """The kernels' state: arrays when compiled, else lists, which Python reads faster. No distance reaches `far`."""

    def __init__(self, start: Integers, far: int, *, compiled: bool) -> None:
        self._compiled, self._far, self._nodes = compiled, far, len(start)
        self.potential = self._stored(start.copy())

    def lay_out(self, tail: Indices, head: Indices, cost: Integers, capacity: Integers, is_full: Flags) -> Indices:
        """Returns where each arc is in the graph."""
        flow, excess = np.where(is_full, capacity, 0), np.zeros(self._nodes, dtype=capacity.dtype)
        np.add.at(excess, head[is_full], flow[is_full])
        np.subtract.at(excess, tail[is_full], flow[is_full])
        self._excess, self._arcs = self._stored(excess), 2 * len(tail)
        ends = np.cumsum(np.bincount(tail, minlength=self._nodes + 1) + np.bincount(head, minlength=self._nodes + 1))
        columns = (self._filled(self._arcs, kind) for kind in (np.int32, np.int32, np.int64, np.int64, np.int8))
        self.graph, position = graph.Graph(self._stored(ends, np.int32), *columns), self._filled(len(tail))
        arcs = map(self._stored, (tail, head, cost, capacity, flow))
        jit.choose(graph, compiled=self._compiled).lay_out(self.graph, *arcs, position)
        return integers(position)

    def left(self) -> int:
        excess = self._excess
        return int(excess[excess > 0].sum()) if self._compiled else sum(amount for amount in excess if amount > 0)

    def in_phases(self, most: int, report: Callable[[int], None]) -> None:
        kernel, queue, nodes = jit.choose(phases, compiled=self._compiled), self._queue(), self._nodes
        phase = phases.Phase(
            self._excess,
            self.potential,
            distance=self._filled(nodes, np.int64),
            first=self._filled(nodes + 1),
            **{name: self._filled(self._arcs + 1) for name in ("arc", "head")},
            **{name: self._filled(nodes) for name in ("label", "current", "nodes", "path")},
            augmentations=self._filled(1, np.int64),
        )
        left, paths = [self.left()], [0]
        while left[-1] and len(left) <= most and _phases_pay(left, paths, nodes):
            report(left[-1])
            kernel.reprice(self.graph, phase, queue, self._far)
            while kernel.send_some(self.graph, phase):
                report(left[-1])
            left.append(self.left())
            paths.append(int(phase.augmentations[0]))

    def with_forest(self, report: Callable[[int], None]) -> None:
        """When the last root runs dry, all nodes leave the forest, and so their potentials are true ones again."""
        if not (left := self.left()):
            return
        kernel, queue, nodes = jit.choose(forest, compiled=self._compiled), self._queue(), self._nodes
        trees = forest.Forest(
            self._excess,
            self.potential,
            arc=self._filled(nodes, value=forest.OUTSIDE),
            parent=self._filled(nodes),
            rooted=self._filled(nodes, np.int64),
            orphans=self._filled(nodes),
        )
        kernel.plant(self.graph, trees, queue)
        clock = paths = 0
        while left:
            report(left)
            clock, paths, left = kernel.grow(self.graph, trees, queue, clock, paths, left, _SLICE[self._compiled])

    def _queue(self) -> Queue:
        buckets = DIGITS * (self._far.bit_length() // DIGIT_BITS + 1)
        return Queue(
            self._filled(buckets, value=END), self._filled(buckets), self._filled(self._arcs, value=NOT_QUEUED)
        )

    def _stored(self, values: Integers, kind: Any = np.int64) -> Any:
        return values.astype(kind, copy=False) if self._compiled else values.tolist()

    def _filled(self, count: int, kind: Any = np.int32, value: int = 0) -> Any:
        return np.full(count, value, dtype=kind) if self._compiled else [value] * count


def _phases_pay(left: list[int], paths: list[int], nodes: int) -> bool:
    """By the excess that was left, and the paths found so far, at the start and after each phase."""
    if len(paths) > _SHORT_TRIAL and (paths[-1] - paths[-1 - _SHORT_TRIAL]) * _NODES_A_PATH < _SHORT_TRIAL * nodes:
        return False
    return len(left) <= _TRIAL or 100 * left[-1] <= (100 - _LEAST_PERCENT) * left[-1 - _TRIAL]
