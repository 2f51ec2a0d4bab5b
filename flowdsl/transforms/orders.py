"""The routes of a plan as tables for people to read."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from flowdsl.model import Flow, Model, Number
from flowdsl.model.places import Places
from flowdsl.model.result_tables import Order, Tables, Unassigned
from flowdsl.transforms import intervals


def order_tables(model: Model, flow: Flow) -> Tables:
    """`orders`, in the order of the sources, and `unassigned` for the supply that stays."""
    assert flow.routes is not None
    terminals, places, paths, rows = model.terminals, Places(model), flow.routes.paths, flow.routes.departures
    waypoints, orders = _waypoints(places), []
    for row in np.argsort(paths.source[rows.item]).tolist():
        path, t_from, t_to, rate = rows.item[row], int(rows.t_from[row]), int(rows.t_to[row]), rows.rate[row]
        source, sink, last = int(paths.source[path]), int(paths.sink[path]), t_to - 1 + int(paths.duration[path])
        way = (waypoints[arc] for arc in paths.arc[paths.start[path] : paths.start[path + 1]].tolist())
        amount, node = rate * (t_to - t_from), terminals.node[source]
        orders.append(
            Order(
                terminals.name[source],
                places.terminal(source),
                int(amount) if amount == int(amount) else amount,
                t_from,
                t_to,
                rate,
                ", ".join(name for name, _ in groupby(filter(None, way))),
                terminals.name[sink],
                places.terminal(sink),
                last,
                _clock(t_from, model.step_seconds),
                _clock(t_to, model.step_seconds),
                _clock(last, model.step_seconds),
                *(None if np.isnan(axis[node]) else float(axis[node]) for axis in (model.nodes.x, model.nodes.y)),
            )
        )
    return {"orders": tuple(orders), "unassigned": stayers(model, flow)}


def stayers(model: Model, flow: Flow) -> tuple[Unassigned, ...]:
    """What the flow leaves of each supply."""
    terminals = model.terminals
    sent = intervals.amounts(flow.terminals, len(terminals))
    return tuple(
        Unassigned(terminals.name[source], model.nodes.name[terminals.node[source]], left)
        for source in np.flatnonzero(terminals.is_source & terminals.required).tolist()
        if (left := terminals.amount[source] - sent[source])
    )


def _waypoints(places: Places) -> list[str]:
    """For each arc its street. Where the model has no streets: its label, or else the node that it leads to."""
    if any(places.streets):
        return places.streets
    arcs, nodes = places.model.arcs, places.model.nodes.name
    ends = zip(arcs.name, arcs.tail.tolist(), arcs.head.tolist(), strict=True)
    return [nodes[head] if _is_unlabelled(name, nodes[tail], nodes[head]) else name for name, tail, head in ends]


def _is_unlabelled(name: str, tail: str, head: str) -> bool:
    """A reversed arc keeps its name."""
    return name.startswith((f"{tail}->", f"{head}->"))


def _clock(step: int, step_seconds: Number | None) -> str | None:
    """`1:05:30`, with a decimal part only where the seconds have one."""
    if not step_seconds:
        return None
    minutes, seconds = divmod(round(step * step_seconds, 3), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{'0' * (seconds < 10)}{float(seconds):g}"
