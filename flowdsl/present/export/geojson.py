"""GeoJSON: the network, with a point for each node and a line for each arc, or a line for each order of a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import compress, pairwise

import numpy as np

from flowdsl.model import Diagnostic, Model, refusal
from flowdsl.model.description import GEOMETRY
from flowdsl.present.export.values import json_items
from flowdsl.present.scene.positions import Positions
from flowdsl.present.scene.shapes import arc_shapes
from flowdsl.present.text.records import plain
from flowdsl.present.text.result_tables import view_rows
from flowdsl.present.text.words import listed
from flowdsl.runtime.events import Solved
from flowdsl.runtime.flat import flattened
from flowdsl.runtime.network import Network, Row, without_defaults

_ADD = 'add longitude and latitude: `node NAME x=13.4 y=52.5`, or `load nodes from "nodes.csv"` with node, x and y'


class _Map:
    """The places of a model's nodes, and the shapes of its arcs."""

    def __init__(self, model: Model, warn: Callable[[Diagnostic], None]) -> None:
        self._model = model
        self._points = points = np.column_stack([model.nodes.x, model.nodes.y])
        self._is_placed = is_placed = ~np.isnan(points[:, 0] + points[:, 1])
        if not is_placed.any():
            raise refusal("GeoJSON needs coordinates, and no node has `x` and `y`", _ADD)
        if unplaced := [f"`{name}`" for name in compress(model.nodes.name, ~is_placed)]:
            warn(Diagnostic(f"without `x` and `y`, a map does not show {listed(unplaced)}, nor the arcs there", _ADD))
        if (np.abs(points[is_placed]) > (180, 90)).any():
            hint = "set the layer's coordinate system in your GIS"
            warn(Diagnostic("`x` and `y` are not longitude and latitude", hint))
        self._shapes = arc_shapes(model, Positions(points, "coordinates", np.zeros(len(points), bool)))

    def point(self, node: int) -> Row | None:
        return {"type": "Point", "coordinates": self._points[node].tolist()} if self._is_placed[node] else None

    def line(self, start: int, arcs: Iterable[int]) -> Row | None:
        """Along arcs that follow one another, past the nodes that have no place. None if fewer than two have one."""
        line = [self._points[start].tolist()]
        for arc in arcs:
            bends = self._shapes[arc][1:-1].tolist() if arc in self._shapes else []
            line += [*bends, self._points[self._model.arcs.head[arc]].tolist()]
        line = [point for point in line if not any(map(math.isnan, point))]
        return {"type": "LineString", "coordinates": line} if len(line) > 1 else None


def geojson_lines(network: Network, warn: Callable[[Diagnostic], None]) -> Iterator[str]:
    def described(kind: str, row: Row, properties: Row) -> Row:
        return {"kind": kind, **flattened(row), **{name: text for name, text in properties.items() if name != GEOMETRY}}

    drawn, tails = _Map(network.model, warn), network.model.arcs.tail.tolist()
    nodes = zip(network.nodes_with_terminals(), network.properties("node"), strict=True)
    features = [(drawn.point(node), described("node", row, own)) for node, (row, own) in enumerate(nodes)]
    for arc, (row, own) in enumerate(zip(network.arcs(), network.properties("arc"), strict=True)):
        features.append((drawn.line(tails[arc], [arc]), described("arc", without_defaults("arc", row), own)))
    return _collection(features)


def order_lines(plans: Iterable[Solved], warn: Callable[[Diagnostic], None]) -> Iterator[str]:
    """Each row of the view `orders`, with the line of its source's one route."""
    features = []
    for plan in plans:
        drawn, terminals, routes = _Map(plan.model, warn), plan.model.terminals, plan.answer.solution.flow.routes
        assert routes is not None
        paths, whose = routes.paths, {"model": plan.result.model, "result": plan.result.name}
        lines = {
            terminals.name[source]: drawn.line(int(terminals.node[source]), paths.arc[start:end].tolist())
            for source, (start, end) in zip(paths.source.tolist(), pairwise(paths.start.tolist()), strict=True)
        }
        features += [(lines[order["source"]], whose | order) for order in view_rows(plan.result.tables)["orders"]]
    return _collection(features)


def _collection(features: Iterable[tuple[Row | None, Row]]) -> Iterator[str]:
    yield '{"type": "FeatureCollection", "features": ['
    yield from json_items(plain({"type": "Feature", "geometry": shape, "properties": row}) for shape, row in features)
    yield "]}"
