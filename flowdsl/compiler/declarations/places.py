"""Sources and sinks that are given by where they lie: points, `near(...)` and `sinks outside`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from flowdsl.compiler.expressions.spatial import ADD_COORDINATES, FAR_METRES, NAME_ITS_SYSTEM, SHAPE, SWAPPED, geometry
from flowdsl.compiler.network.builder import PROPERTY, Network, Rows
from flowdsl.compiler.report import Report
from flowdsl.formats.grid import header_key
from flowdsl.model import Diagnostic, ModelError, Note, Span, refusal
from flowdsl.model.attributes import Measure, attributes_of
from flowdsl.model.description import Area, listed_cell
from flowdsl.model.numbers import ratio

_SAME_PLACE_METRES = 20
_SUMMED = (Measure.OBLIGATION, Measure.AMOUNT, Measure.RATE)


def place_terminals(network: Network, exits: Sequence[tuple[Area, Rows]], apart: set[str], report: Report) -> None:
    """Sinks come first, since a source goes where it can reach one. Those stay `apart` that differ in these headers."""
    if not exits and all(SHAPE not in rows.columns for _, rows in network.terminals):
        return
    roads = _Roads(network)
    for area, row in exits:
        with report.attempt(row.span(0)):
            network.add("sink", sinks := _sinks_outside(area, row, roads, report))
            roads.exits.update(sinks.column("node"))
    for side in ("sink", "source"):
        for position, (kind, rows) in enumerate(network.terminals):
            if kind == side and SHAPE in rows.columns:
                network.terminals[position] = kind, Rows(0, {}, rows.span)
                with report.attempt(_statement_of(rows)):
                    network.terminals[position] = kind, _placed(kind, rows, roads, apart, report)
                    network.mention(network.terminals[position][1].column("node"))


def _statement_of(rows: Rows) -> Span:
    return rows.trail[0][1] if rows.loaded else rows.span(0)


class _Roads:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.exits: set[str] = set()
        """The sinks just outside an area. A home that went there would be safe without moving."""
        self.points = {node: point for node, point in network.points().items() if node in network.touched}
        self.arcs = [
            (tail, head)
            for rows in network.arcs
            for tail, head, capacity in zip(*map(rows.column, ("tail", "head", "capacity")), strict=True)
            if capacity != 0
        ]

    def usable(self, kind: str) -> list[str]:
        """Where a source can get out. A sink must be within reach of the main part of the network."""
        sinks = {node for side, rows in self.network.terminals if side == "sink" for node in rows.column("node")}
        if kind == "source" and sinks:
            nodes = self._reached(sinks, ((head, tail) for tail, head in self.arcs)) - self.exits
        else:
            nodes = self._reached(self._main_part(), (arc if kind == "sink" else arc[::-1] for arc in self.arcs))
        return [node for node in self.points if node in nodes]

    def _main_part(self) -> set[str]:
        """The largest in which every node reaches every other. All nodes, where no two do."""
        import networkx

        parts: list[set[str]] = list(networkx.strongly_connected_components(networkx.DiGraph(self.arcs)))
        largest = max(parts, key=len, default=set())
        return largest if len(largest) > 1 else set(self.points)

    def _reached(self, starts: set[str], arcs: Iterable[tuple[str, str]]) -> set[str]:
        following = defaultdict(list)
        for near, far in arcs:
            following[near].append(far)
        found, pending = set(starts), list(starts)
        while pending:
            new = set(following[pending.pop()]) - found
            found |= new
            pending += [node for node in new if (self.network.nodes[node] or {}).get("through", True)]
        return found


def _sinks_outside(area: Area, row: Rows, roads: _Roads, report: Report) -> Rows:
    if not roads.points:
        raise refusal("`sinks outside` needs coordinates, and no node has any", ADD_COORDINATES)
    inside = dict(zip(roads.points, geometry().points_inside(np.array(list(roads.points.values())), area), strict=True))
    # Also a closed road, which an update may open.
    arcs = (ends for rows in roads.network.arcs for ends in zip(rows.column("tail"), rows.column("head"), strict=True))
    nodes = list(dict.fromkeys(head for tail, head in arcs if inside.get(tail) and not inside.get(head, True)))
    if not nodes and any(inside.values()):
        raise refusal(f"no road leaves `{area.name}`", "load a map that reaches beyond the area, or declare a `sink`")
    if not nodes:
        hint = f"check that it has longitude first, or {NAME_ITS_SYSTEM}"
        raise refusal(f"no node lies in `{area.name}`, so no road leaves it", hint)
    report.notes.append(Note(f"made {len(nodes):,} sink{'s' * (len(nodes) > 1)} where roads leave {area.name}"))
    columns = {name: list(column) * len(nodes) for name, column in row.columns.items()} | {"node": nodes}
    return replace(row, count=len(nodes), columns=columns, span=lambda _: row.span(0))


def _placed(kind: str, rows: Rows, roads: _Roads, apart: set[str], report: Report) -> Rows:
    shapes, named = rows.columns[SHAPE], rows.columns.get("node")
    columns = {name: column for name, column in rows.columns.items() if name != SHAPE}
    if not rows.count or (named and all(named) and (not roads.points or roads.network.touched.issuperset(named))):
        _warn_of_other_places(rows, roads, report)
        return replace(rows, columns=columns)  # A column such as `id` names the nodes.
    if not roads.points:
        raise refusal(f"to place a {kind}, the nodes need coordinates, and none has any", ADD_COORDINATES)
    if not all(shapes):
        row = list(map(bool, shapes)).index(False)
        raise ModelError(rows.fault(row, f"this {kind} has no place", "fill it in, or remove the row"))
    if not (usable := roads.usable(kind)):
        hint = "check the directions of the arcs, and the sinks"
        raise refusal(f"no node with coordinates can take this {kind}", hint)
    points = _centres(rows)
    found, distances = geometry().nearest(points, np.array([roads.points[node] for node in usable]))
    placed = _added_up(kind, replace(rows, columns=columns | {"node": [usable[at] for at in found]}), apart)
    _tell(kind, rows, placed, distances, report)
    return placed


def _warn_of_other_places(rows: Rows, roads: _Roads, report: Report) -> None:
    """Ids from 1 on are names of nodes in many networks, and of homes in many tables."""
    if not (rows.count and roads.points):
        return
    report.notes.append(
        Note("the table's ids or names are nodes, so its coordinates are not used", _statement_of(rows))
    )
    with suppress(ModelError, KeyError):
        places = geometry().centres(rows.columns[SHAPE])
        to_named = geometry().distances(places, np.array([roads.points[node] for node in rows.column("node")]))
        _, to_nearest = geometry().nearest(places, np.array(list(roads.points.values())))
        if 2 * (to_named > 2 * to_nearest + _SAME_PLACE_METRES).sum() > rows.count:
            message = "the table names nodes, which are taken, but its coordinates mostly lie nearer to others"
            hint = "to go by the coordinates, add `node=near(lon, lat)` with the table's own headers; else `node=id`"
            report.warnings.append(Diagnostic(message, hint, _statement_of(rows)))


def _centres(rows: Rows) -> Any:
    areas = geometry()
    try:
        return areas.centres(rows.columns[SHAPE])
    except ModelError as error:
        fault = error.diagnostics[0]
        row = next(row for row, shape in enumerate(rows.columns[SHAPE]) if f"`{shape[:40]}`" in fault.message)
        raise ModelError(rows.fault(row, fault.message, fault.hint)) from None


def _added_up(kind: str, rows: Rows, apart: set[str]) -> Rows:
    """Rows at one node become one where they differ only in amounts and properties."""
    summed = [name for name, each in attributes_of(kind).items() if each.measure in _SUMMED and name in rows.columns]
    if "rate" in summed:  # A place that is used up would lend its rate to the others.
        return rows
    merged = {name for name in rows.columns if name.startswith(PROPERTY) and header_key(name) not in apart}
    same = [name for name in rows.columns if name not in summed and name not in merged]
    groups = defaultdict(list)
    for row in range(rows.count):
        key = *(rows.columns[name][row] for name in same), *(rows.columns[name][row] is None for name in summed)
        groups[key].append(row)

    def joined(name: str, values: list[Any]) -> Any:
        if name in merged:
            return listed_cell(values)
        if name not in summed or values[0] is None:
            return values[0]
        return total if isinstance(total := sum(values), float) else ratio(total)

    members = list(groups.values())
    columns = {
        name: [joined(name, [cells[row] for row in group]) for group in members] for name, cells in rows.columns.items()
    }
    return replace(rows, count=len(members), columns=columns, span=lambda row: rows.span(members[row][0]))


def _tell(kind: str, given: Rows, placed: Rows, distances: Any, report: Report) -> None:
    nodes, farthest = set(placed.column("node")), int(distances.argmax())
    mean, most = (f"{distance:,.0f} m" for distance in (distances.mean(), distances[farthest]))
    if given.count == 1:
        note = f"placed a {kind} at the node {placed.column('node')[0]}, {most} away"
    else:
        at = f"{len(nodes):,} node{'s' * (len(nodes) > 1)}"
        note = f"placed {given.count:,} {kind}s at {at}, {mean} away on average and {most} at most"
    report.notes.append(Note(note, _statement_of(given)))
    if far := int((distances > FAR_METRES).sum()):
        others = f", and {far - 1:,} more lie over {FAR_METRES:,} m from one" * (far > 1)
        message = f"this {kind} lies {most} from the nearest usable node{others}"
        report.warnings.append(given.fault(farthest, message, SWAPPED))
