"""OpenStreetMap's own files, as PBF or XML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

import osmium

from flowdsl.formats.maps import MapOptions
from flowdsl.formats.maps.links import Link, road_network, split_at_junctions, warn_of_pieces
from flowdsl.formats.maps.pbf import unpacked_size
from flowdsl.formats.maps.tags import Travel, blocks, travel_on
from flowdsl.formats.networks.parts import Input, NetworkFile
from flowdsl.formats.networks.xml import xml_source
from flowdsl.formats.table import line_span, tidy
from flowdsl.geometry.earth import Point
from flowdsl.model import Source, refusal
from flowdsl.model.description import listed_cell
from flowdsl.model.limits import current_limits, past_limit

_COLUMNS = ("name", "highway", "ref", "maxspeed", "oneway", "junction", "bridge", "tunnel", "surface", "access")
_DELETED = re.compile(r"""<(?:way|node)\s[^<>]*\baction\s*=\s*["']delete""")
_CUT_IT = "cut out the town first, as with `osmium extract`"


class _Way(NamedTuple):
    nodes: list[int]
    cells: dict[str, str]
    travels: list[Travel]


class _Map:
    """The ways that are open, and the places of their nodes. Nodes are read first, as a file may list them last."""

    def __init__(self, file: osmium.io.FileBuffer, mode: str) -> None:
        self.file, self.mode = file, mode
        self.ways: dict[int, _Way] = {}
        self.places: dict[int, Point] = {}
        self.locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locator.ignore_errors()
        self.barriers = {node.id for node in self._tagged(osmium.osm.NODE, "barrier") if blocks(dict(node.tags), mode)}
        for way in self._tagged(osmium.osm.WAY, "highway"):
            self._add(way)
        # An editor gives negative ids to what is not uploaded yet, and the locator keeps none of those.
        if any(node < 0 for way in self.ways.values() for node in way.nodes):
            nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
            self.places |= {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    def _tagged(self, kind: Any, key: str) -> Any:
        return osmium.FileProcessor(self.file, kind).with_filter(self.locator).with_filter(osmium.filter.KeyFilter(key))

    def _add(self, way: Any) -> None:
        tags = dict(islice(way.tags, len(way.tags)))  # running into the end costs osmium a slow exception
        if not way.visible or not (travels := travel_on(tags, self.mode)):
            return
        nodes = []
        for node in way.nodes:
            nodes.append(node.ref)
            if (place := node.location).valid():
                self.places[node.ref] = place.lon, place.lat
        cells = dict(zip(_COLUMNS, tidy([tags.get(key, "") for key in _COLUMNS]), strict=True))
        cells |= {key: listed_cell(tidy(cells[key].split(";"))) for key in ("name", "ref") if ";" in cells[key]}
        self.ways[way.id] = _Way([node for node, _ in groupby(nodes)], {"osmid": str(way.id), **cells}, travels)

    def roads(self) -> Iterator[tuple[Link, list[Travel]]]:
        """A clipped way names nodes that the file lacks. It ends before them, and starts anew after them."""
        runs = [
            (number, way, list(nodes))
            for number, way in enumerate(self.ways.values(), 1)
            for is_known, nodes in groupby(way.nodes, self.places.__contains__)
            if is_known
        ]
        for position, nodes in split_at_junctions([nodes for _, _, nodes in runs], self.barriers):
            number, way, _ = runs[position]
            line = [self.places[node] for node in nodes]
            yield Link(str(nodes[0]), str(nodes[-1]), line, way.cells, number), way.travels


def read_osm(given: Input, options: MapOptions) -> NetworkFile:
    name = str(given.path)
    try:
        found = _Map(_buffer(given.read(given.path), name), options.mode or "car")
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        hint = "check that the file is complete, and is OpenStreetMap's XML or PBF"
        raise refusal(f"`{name}` cannot be read as a map: {error}", hint) from None
    roads = list(found.roads())
    network = road_network(Source(name), roads, options, map(str, found.barriers))
    hint = "if the roads between them lie outside the map, take a larger extract"
    network.warnings += warn_of_pieces((link for link, _ in roads), hint)
    return network


def _buffer(data: bytes, name: str) -> osmium.io.FileBuffer:
    """osmium gets bytes and never a name, which it would fetch if it looked like an address."""
    if b"OSMHeader" in data[:20]:
        if unpacked_size(data) > (limit := current_limits().unpacked_size):
            raise past_limit("unpacked_size", f"`{name}` unpacks to more than {limit:,} bytes", _CUT_IT)
        return osmium.io.FileBuffer(data, "pbf")
    source = xml_source(data, name)
    if deleted := _DELETED.search(source.text):
        span = line_span(source, source.text.count("\n", 0, deleted.start()) + 1)
        raise refusal("an editor has marked this as deleted, but it is still in the file", "remove the element", span)
    declaration = re.match(r"\s*<\?xml\s[^>]*\?>", source.text)
    text = "\n" * declaration[0].count("\n") + source.text[declaration.end() :] if declaration else source.text
    return osmium.io.FileBuffer(text.encode(), "osm")
