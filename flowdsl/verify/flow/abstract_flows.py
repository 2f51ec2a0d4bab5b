"""Checks that a flow keeps to the paths, the capacities, the amounts and the horizon."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from flowdsl.model import Flow, Model, Number, Numbers, Rates, Waiting
from flowdsl.model.numbers import indices
from flowdsl.verify.faults import fault, require

Row = tuple[int, Any, Any, Any]
"""An item, from when, up to when, and its rate."""


def rows_of(rates: Rates) -> list[Row]:
    return list(zip(rates.item.tolist(), rates.t_from, rates.t_to, rates.rate, strict=True))


def check_flow(model: Model, flow: Flow, horizon: Number) -> tuple[list[Number], Waiting]:
    """Gives what each terminal moves, and what waits before each element."""
    entering: list[Row] = []
    moving: list[Row] = []
    waiting: list[Row] = []
    for source, sink, stops, (_, start, end, rate) in _routes(model, flow):
        ready = 0
        for element, offset in stops:
            require(offset >= ready and offset == int(offset), "a route enters an element before it gets there")
            entering.append((element, start + offset, end + offset, rate))
            node = int(model.arcs.tail[element])
            waiting += [(node, start + step, end + step, rate) for step in range(ready, offset)]
            ready = offset + model.arcs.transit[element]
        require(end - 1 + ready <= horizon, f"a route arrives after step {horizon}")
        moving += [(source, start, end, rate), (sink, start + ready, end + ready, rate)]
    loads, held = _summed(entering), _summed(waiting)
    require(loads == _summed(rows_of(flow.arcs)), "the routes do not add up to the flow through the elements")
    require(_summed(moving) == _summed(rows_of(flow.terminals)), "the routes do not add up to the terminals' flow")
    for element, start, _, rate in loads:
        require(rate <= model.arcs.capacity[element], f"`{model.arcs.name[element]}` is overfull at step {start}")
    for node, start, _, amount in held:
        require(amount <= model.nodes.storage[node], f"too much waits for `{model.nodes.name[node]}` at step {start}")
    moved: list[Number] = [0] * len(model.terminals)
    for terminal, start, end, rate in moving:
        moved[terminal] += (end - start) * rate
    for name, amount, most in zip(model.terminals.name, moved, model.terminals.amount, strict=True):
        require(amount <= most, f"`{name}` moves {amount}, but its amount is {most}")
    t_from, t_to, amounts = (Numbers.of(row[column] for row in held) for column in (1, 2, 3))
    nodes, zeros = indices(row[0] for row in held), [0] * len(held)
    return moved, Waiting(nodes, indices(zeros), t_from, t_to, amounts, Numbers.of(zeros))


def _routes(model: Model, flow: Flow) -> Iterator[tuple[int, int, list[tuple[int, Any]], Row]]:
    if flow.routes is None:
        raise fault("it has no routes")
    paths, terminals, declared = flow.routes.paths, model.terminals, set(model.paths)
    for row in rows_of(flow.routes.departures):
        route, start, end, rate = row
        require(0 <= start < end and start % 1 == end % 1 == 0 and rate > 0, "a route has no steps or no flow")
        stops = [(int(paths.arc[k]), paths.offset[k]) for k in range(paths.start[route], paths.start[route + 1])]
        nodes = tuple(int(model.arcs.tail[element]) for element, _ in stops)
        require(nodes in declared, "a route follows no declared path")
        source, sink = int(paths.source[route]), int(paths.sink[route])
        require(terminals.is_source[source] and terminals.node[source] == nodes[0], "a route starts off its source")
        require(not terminals.is_source[sink] and terminals.node[sink] == nodes[-1], "a route ends off its sink")
        require(paths.duration[route] == stops[-1][1] + model.arcs.transit[stops[-1][0]], "a route's duration is wrong")
        yield source, sink, stops, row


def _summed(rows: list[Row]) -> list[Row]:
    """The same rates in the fewest rows, none of which overlap."""
    changes: dict[tuple[int, Any], Any] = defaultdict(int)
    for item, start, end, rate in rows:
        changes[item, start] += rate
        changes[item, end] -= rate
    summed, rate = [], 0
    for (item, start), (_, end) in pairwise(sorted(point for point, change in changes.items() if change)):
        if rate := rate + changes[item, start]:
            summed.append((item, start, end, rate))
    return summed
