"""Checks a snapshot: its static flows are of least cost, and their residual distances bracket the time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from flowdsl.model import INF, Assurance, Model, Number, Port, Snapshot, StaticFlow, Status
from flowdsl.model.numbers import ratio
from flowdsl.transforms.time_scaling import grid_of
from flowdsl.verify.certificates.convexity import lone_amount, why_not_convex
from flowdsl.verify.certificates.shortest_paths import nearest_first
from flowdsl.verify.exact import is_whole
from flowdsl.verify.faults import fault, require
from flowdsl.verify.flow.ticks import last_tick, model_in_ticks
from flowdsl.verify.queries.claim import Claim, Finding

_SOURCES, _SINKS = -2, -1
"""The two places beside the nodes' ports. They count from the end of the list of potentials."""


def check_snapshot(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    claim.require_status(Status.OPTIMAL)
    snapshot = claim.certificate(Snapshot, "it has no static flows")
    require(snapshot.denominator >= 1, "it has no static flows")
    arcs = [arc for arc, name in enumerate(model.arcs.name) if name == query.arguments["arc"]]
    horizon, time, ticks, continuous = query.horizon, query.arguments["time"], snapshot.ticks, model.continuous
    require(ticks > 0 and ticks % grid_of(model, query) == 0 if continuous else ticks == 1, "its steps do not fit")
    if continuous:
        model = model_in_ticks(model, ticks, no_time=horizon == 0)
        horizon, time = max(last_tick(horizon, ticks), 0), time * ticks
    feature = why_not_convex(model, horizon, backward=False)
    require(not feature, f"with {feature}, static flows do not describe an earliest arrival flow")
    entering = _entering(model, snapshot, arcs, time, _last_units(model, horizon, snapshot, continuous))
    require(solution.value == ratio(entering * ticks, snapshot.denominator), f"its value is not {solution.value}")
    return Finding(Assurance.PROVED)


def _entering(model: Model, snapshot: Snapshot, arcs: list[int], time: Number, last_units: Number) -> int:
    require(len(arcs) == len(snapshot.brackets), "it does not have one pair of static flows for each arc of that name")

    def can_pass(graph: _Residual, tail: int) -> bool:
        last_step = snapshot.last_step - (graph.value >= last_units)
        return graph.distance(_SOURCES, tail) <= time and graph.distance(tail, _SINKS) <= last_step - time

    entering = 0
    for arc, (before, after) in zip(arcs, snapshot.brackets, strict=True):
        tail = _place(model, int(model.arcs.tail[arc]), Port.LEAVING)
        graph, value_before = _Residual(model, after, snapshot.denominator), -1
        require(not can_pass(graph, tail), f"more than its static flow can pass the arc's tail at step {time}")
        if before is not None:
            smaller = _Residual(model, before, snapshot.denominator)
            require(can_pass(smaller, tail), f"not all of its static flow can pass the arc's tail at step {time}")
            value_before = smaller.value
        require(graph.value == value_before + 1, "its static flows are not one unit apart")
        entering += int(after.arcs[arc])
    return entering


def _last_units(model: Model, horizon: int, snapshot: Snapshot, continuous: bool) -> Number:
    """How many units of the static flow still arrive in the last step, where a lone terminal's amount runs out."""
    step, amount = snapshot.last_step, _units(lone_amount(model), snapshot.denominator)
    if amount == INF:
        require(step == horizon, f"its flow ends at step {step}, though no amount runs out")
        return INF
    if snapshot.ending is None or not 0 <= step <= horizon:
        raise fault("it does not show when the amount runs out")
    graph = _Residual(model, snapshot.ending, snapshot.denominator)
    is_best = graph.distance(_SOURCES, _SINKS) >= step and graph.distance(_SINKS, _SOURCES) >= -step
    require(is_best, f"its static flow for step {step - 1} is not the best")
    missing = amount - (step * graph.value - graph.cost)
    require(missing >= 0 and (step == horizon or missing <= graph.value), f"the amount does not run out at step {step}")
    if continuous:
        is_full = missing >= graph.value and graph.distance(_SOURCES, _SINKS) > step
        require(is_full and (graph.value < amount or not amount), "the amount runs out in the middle of a tick")
    return missing


class _Residual:
    """The residual graph of a static flow, which is first checked to be feasible and the cheapest of its value."""

    def __init__(self, model: Model, flow: StaticFlow, denominator: int) -> None:
        shapes = flow.arcs.shape, flow.terminals.shape, flow.potential.shape
        fits = shapes == ((len(model.arcs),), (len(model.terminals),), (len(model.nodes), len(Port)))
        whole = all(is_whole(table, dimensions=table.ndim) for table in (flow.arcs, flow.terminals, flow.potential))
        require(fits and whole, "a static flow does not have a whole number for each arc, terminal and port")
        self._potential: list[int] = [*flow.potential.ravel().tolist(), flow.source_potential, flow.sink_potential]
        self._edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.cost = 0
        gain: Counter[int] = Counter()
        for tail, head, capacity, transit, carried in _links(model, flow):
            room = INF if capacity == INF else _units(capacity, denominator) - carried
            require(carried >= 0 and room >= 0, "a static flow breaks a capacity")
            gain[tail] -= carried
            gain[head] += carried
            if room:
                self._add_edge(tail, head, int(transit))
            if carried:
                self._add_edge(head, tail, -int(transit))
                self.cost += carried * int(transit)
        require(not any(gain[place] for place in gain if place >= 0), "a static flow is not conserved")
        self.value = gain[_SINKS]

    def _add_edge(self, tail: int, head: int, transit: int) -> None:
        reduced = transit + self._potential[tail] - self._potential[head]
        require(reduced >= 0, "the potentials do not prove that a static flow is of least cost")
        self._edges[tail].append((head, reduced))

    def distance(self, start: int, end: int) -> Number:
        for place, reduced in nearest_first(start, self._edges.__getitem__):
            if place == end:
                return reduced - self._potential[start] + self._potential[end]
        return INF


def _units(amount: Number, denominator: int) -> Number:
    if amount == INF:
        return INF
    units = amount * denominator
    require(units == int(units), "the unit of its static flows does not divide all capacities and amounts")
    return int(units)


def _place(model: Model, node: int, port: Port) -> int:
    if model.nodes.through[node]:
        port = Port.ARRIVED if port in (Port.ARRIVED, Port.STARTED) else Port.DELIVERING
    return node * len(Port) + port


def _links(model: Model, flow: StaticFlow) -> Iterator[tuple[int, int, Number, Number, int]]:
    """(tail, head, capacity, transit, flow). A link that can never be entered has no capacity."""
    arcs, terminals = model.arcs, model.terminals
    left, started, delivered = ([0] * len(model.nodes) for _ in range(3))
    columns = arcs.tail.tolist(), arcs.head.tolist(), arcs.capacity, arcs.transit, arcs.deadline, flow.arcs.tolist()
    for tail, head, capacity, transit, deadline, carried in zip(*columns, strict=True):
        ends = _place(model, tail, Port.LEAVING), _place(model, head, Port.ARRIVED)
        yield *ends, capacity if INF != transit <= deadline else 0, transit, carried
        left[tail] += carried
    for k, (node, carried) in enumerate(zip(terminals.node.tolist(), flow.terminals.tolist(), strict=True)):
        release = terminals.release[k]
        rate = min(terminals.rate[k], terminals.amount[k]) if INF != release <= terminals.deadline[k] else 0
        if terminals.is_source[k]:
            yield _SOURCES, _place(model, node, Port.STARTED), rate, release, carried
            started[node] += carried
        else:
            yield _place(model, node, Port.DELIVERING), _SINKS, rate, 0, carried
            delivered[node] += carried
    # What passes within a node follows from its arcs and terminals.
    for node, capacity in enumerate(model.nodes.capacity):
        arrived, delivering, start, leaving = (_place(model, node, port) for port in Port)
        if model.nodes.through[node]:
            yield arrived, delivering, capacity, 0, left[node] + delivered[node]
        else:
            yield arrived, delivering, capacity, 0, delivered[node]
            yield start, leaving, capacity, 0, left[node]
            yield start, arrived, INF, 0, started[node] - left[node]
