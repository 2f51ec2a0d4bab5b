"""What enters one arc at one step of an earliest arrival flow, by binary search over minimum cost flows.

Solves `snapshot` on the models that `successive_paths` takes. Let a static flow of least cost grow unit by unit. The
next unit can pass the arc's tail at the given step if, in the residual network, the tail is near enough to the sources
and to the sinks. These distances only grow. So the answer is what the arc carries in the first static flow for which
one of them is too long, and bisection on the flow's value finds that flow.

Ties: the distances are the same for all cheapest flows of one value. The flow itself is then solved afresh, with the
fewest links as a second cost, so it depends on the network and the value alone, not on the arc or the step. Two such
flows differ by shortest paths and by cycles of length zero, and both keep to the same distances. Hence the snapshots
of all arcs and steps form one flow.

Complexity: O(log U) minimum cost flows, with U the value of a static maximum flow, whatever the horizon.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), section 5.1 and Figure 5.2.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import (
    INF,
    Context,
    Diagnostic,
    Flow,
    Integers,
    Model,
    Number,
    Port,
    Query,
    Snapshot,
    Solution,
    StaticFlow,
    Status,
)
from flowdsl.model.numbers import integers, magnitude, ratio, total, with_room
from flowdsl.solvers.engines.static.chains import steps_needed
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.repeated_flow import RepeatedFlows
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.reductions.node_splitting import bounded_network


def binary_search(model: Model, query: Query, context: Context) -> Solution:
    static = bounded_network(model, query)
    horizon, time = query.horizon, query.arguments["time"]
    search = _Search(model, static, horizon, context)
    arcs = [arc for arc, name in enumerate(model.arcs.name) if name == query.arguments["arc"]]
    brackets = tuple(search.bracket(arc, time) for arc in arcs)
    value = ratio(sum(int(after.arcs[arc]) for arc, (_, after) in zip(arcs, brackets, strict=True)), static.scale)
    certificate = Snapshot(static.scale, brackets, search.ending.last_step, search.flow_at_the_end())
    too_late = Diagnostic("`time` lies beyond the horizon, so nothing moves", "raise `T`", query.span_of("time"))
    warnings = (too_late,) if time > horizon else ()
    return Solution(Status.OPTIMAL, horizon, value, Flow.empty(), (certificate,), warnings=warnings)


@dataclass(frozen=True)
class _Ending:
    """The first `last_units` of the static flow arrive until `last_step`, and the others until the step before."""

    last_step: int
    last_units: Number
    units: int
    """No more than these arrive at all."""
    units_before: int = 0
    """The value of a best static flow for the step before the last."""


def _ending(static: StaticNetwork, horizon: int, context: Context) -> _Ending:
    if static.most == 0:
        return _Ending(0, 0, 0)
    flows = RepeatedFlows(static, context)
    best = flows.best(horizon)
    if static.most == INF:
        return _Ending(horizon, INF, best.rate)
    amount, last_step = static.units(static.most), horizon
    while True:
        if best.value >= amount:
            last_step = steps_needed(best.rate, best.cost, amount)
        best = flows.best(last_step - 1)
        if best.value < amount:
            break
    units, last_units = flows.best(last_step).rate, amount - best.value
    return _Ending(last_step, last_units, units, max(best.rate, last_units if last_step < horizon else 0))


class _CheapestFlows:
    """Static flows of least cost for given values, each solved from the one before."""

    def __init__(self, static: StaticNetwork, cost: Integers, context: Context) -> None:
        self._static, self._context = static, context
        tail, head = np.append(static.tail, static.sink), np.append(static.head, static.source)
        cost = np.append(cost, integers([-total(cost) - 1]))
        self._circulation = Circulation(static.node_count, tail, head, np.append(static.capacity, 0), cost)
        backwards = Residual(static.node_count, static.head, static.tail, np.abs(static.capacity), cost=cost[:-1])
        self._circulation.start_from(backwards.shortest_path_tree(static.sink, backwards.beyond_all_paths) // 2)

    def of(self, value: int) -> tuple[Integers, Integers]:
        """The flow and its potentials."""
        self._circulation.set_capacities(np.append(self._static.capacity, integers([value])))
        self._circulation.solve(lambda: self._context.progress("searching among static flows", None))
        return self._circulation.flow[:-1], self._circulation.potential


class _Search:
    def __init__(self, model: Model, static: StaticNetwork, horizon: int, context: Context) -> None:
        self._model, self._static, self._context = model, static, context
        self._flows = _CheapestFlows(static, static.cost, context)
        self.ending = _ending(static, horizon, context)

    def bracket(self, arc: int, time: int) -> tuple[StaticFlow | None, StaticFlow]:
        """The last static flow whose next unit can be at the arc's tail at that time, if any, and the flow after it."""
        place = int(self._static.plain.place[self._model.arcs.tail[arc], Port.LEAVING])
        low, high, before = -1, self.ending.units, None
        while high - low > 1:
            self._context.progress("searching among static flows", None)
            middle = (low + high) // 2
            flow, potential = self._flows.of(middle)
            last_step = self.ending.last_step - (middle >= self.ending.last_units)
            if self._is_within(flow, potential, (self._static.source, place), time) and self._is_within(
                flow, potential, (place, self._static.sink), last_step - time
            ):
                low, before = middle, self._on_model(flow, potential)
            else:
                high = middle
        return before, self._on_model(self._without_ties(high), self._flows.of(high)[1])

    def flow_at_the_end(self) -> StaticFlow | None:
        return None if self._static.most == INF else self._on_model(*self._flows.of(self.ending.units_before))

    def _without_ties(self, value: int) -> Integers:
        """The same flow however long a step is, since in continuous time that depends on the moment asked for."""
        static = replace(self._static, capacity=np.where(self._static.is_open, UNLIMITED, self._static.capacity))
        weight = static.node_count + 1  # more than the links of any cycle
        cost = static.cost // (math.gcd(*static.cost.tolist()) or 1)
        cost = with_room(cost, (magnitude(cost) + 1) * weight) * weight + 1
        return _CheapestFlows(static, cost, self._context).of(value)[0]

    def _is_within(self, flow: Integers, potential: Integers, ends: tuple[int, int], steps: int) -> bool:
        """Whether some residual path between the ends takes at most so many steps."""
        static, (start, end) = self._static, ends
        slack = steps + int(potential[start]) - int(potential[end])
        if slack < 0:
            return False
        potential = with_room(potential, 2 * magnitude(potential) + magnitude(static.cost))
        reduced = static.cost + potential[static.tail] - potential[static.head]
        room = np.where(static.capacity == UNLIMITED, 1, static.capacity - flow)
        graph = Residual(static.node_count, static.tail, static.head, room, cost=reduced, flow=flow, longest=slack)
        return graph.distance_to(end, start, slack + 1) <= slack

    def _on_model(self, flow: Integers, potential: Integers) -> StaticFlow:
        static, links = self._static, self._static.plain.links

        def carried(origin: Origin, count: int) -> Integers:
            column = np.zeros(count, dtype=flow.dtype)
            column[links.item[links.origin == origin]] = flow[links.origin == origin]
            return column

        return StaticFlow(
            carried(Origin.ARC, len(self._model.arcs)),
            carried(Origin.TERMINAL, len(self._model.terminals)),
            potential[static.plain.place],
            int(potential[static.source]),
            int(potential[static.sink]),
        )
