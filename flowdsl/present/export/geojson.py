"""The network as GeoJSON: a point for each node, and a line for each arc."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from flowdsl.model import Diagnostic, refusal
from flowdsl.model.description import GEOMETRY
from flowdsl.present.export.values import json_items
from flowdsl.present.scene.positions import Positions
from flowdsl.present.scene.shapes import arc_shapes
from flowdsl.present.text.records import plain
from flowdsl.present.text.words import listed
from flowdsl.runtime.flat import flattened
from flowdsl.runtime.network import Network, Row, without_defaults

_ADD = 'add longitude and latitude: `node NAME x=13.4 y=52.5`, or `load nodes from "nodes.csv"` with node, x and y'


def geojson_lines(network: Network, warn: Callable[[Diagnostic], None]) -> Iterator[str]:
    nodes = network.nodes_with_terminals()
    places = {row["node"]: [row["x"], row["y"]] for row in nodes if "x" in row and "y" in row}
    if not places:
        raise refusal("GeoJSON needs coordinates, and no node has `x` and `y`", _ADD)
    if unplaced := [f"`{row['node']}`" for row in nodes if row["node"] not in places]:
        warn(Diagnostic(f"without `x` and `y`, a map does not show {listed(unplaced)}, nor the arcs there", _ADD))
    if any(abs(x) > 180 or abs(y) > 90 for x, y in places.values()):
        warn(Diagnostic("`x` and `y` are not longitude and latitude", "set the layer's coordinate system in your GIS"))

    def feature(kind: str, row: Row, properties: Row, bends: list[list[float]], *ends: str) -> Row:
        geometry = None
        if all(end in places for end in ends):
            line = [places[ends[0]], *bends, places[ends[-1]]]
            shape, coordinates = ("Point", line[0]) if kind == "node" else ("LineString", line)
            geometry = {"type": shape, "coordinates": coordinates}
        shown = {name: text for name, text in properties.items() if name != GEOMETRY}
        return plain({"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **flattened(row), **shown}})

    model = network.model
    points = np.column_stack([model.nodes.x, model.nodes.y])
    shapes = arc_shapes(model, Positions(points, "coordinates", np.zeros(len(points), bool)))
    pairs = zip(nodes, network.properties("node"), strict=True)
    features = [feature("node", row, own, [], row["node"]) for row, own in pairs]
    for arc, (row, own) in enumerate(zip(network.arcs(), network.properties("arc"), strict=True)):
        bends = shapes[arc][1:-1].tolist() if arc in shapes else []
        features.append(feature("arc", without_defaults("arc", row), own, bends, row["tail"], row["head"]))
    yield '{"type": "FeatureCollection", "features": ['
    yield from json_items(features)
    yield "]}"
