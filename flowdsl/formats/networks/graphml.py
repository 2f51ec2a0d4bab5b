"""GraphML, with the attributes that OSMnx writes."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.formats.networks.parts import Default, Input, NetworkFile, Part, arc_parts, cells
from flowdsl.formats.networks.xml import Element, Records, walk, xml_source
from flowdsl.formats.table import Table, line_span
from flowdsl.model import Source, refusal


class _Graph:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes, self.edges = Records(source, "id"), Records(source, "source", "target")
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.both_ways: list[bool] = []
        self.graphs = 0

    def visit(self, element: Element) -> None:
        parent = element.parent
        self.graphs += element.tag == "graph"
        if element.tag == "hyperedge" or self.graphs > 1:
            message = "hyperedges, nested graphs and several graphs in one file cannot be loaded"
            raise refusal(message, "save one flat graph", line_span(self.source, element.line))
        if parent is None:
            return
        if element.tag == "key":
            self.names[element.attributes.get("id", "")] = _key_name(element)
        elif element.tag == "default" and parent.tag == "key":
            for kind, defaults in self.defaults.items():
                if parent.attributes.get("for", "all") in (kind, "all"):
                    defaults[_key_name(parent)] = element.text
        elif element.tag == "data" and parent.tag in self.defaults:
            self._add_data(element, parent)
        elif element.tag in self.defaults:
            self._add(element, parent)

    def _add_data(self, data: Element, owner: Element) -> None:
        key = data.attributes.get("key", "")
        name = self.names.get(key, key)
        # Data may be called `id` or `source` too, and must not rewire the graph.
        reserved = ("id",) if owner.tag == "node" else ("source", "target", "directed")
        owner.attributes[f"data_{name}" if name in reserved else name] = data.text

    def _add(self, element: Element, graph: Element) -> None:
        if element.tag == "edge":
            undirected = graph.attributes.get("edgedefault", "").strip().lower() == "undirected"
            own = element.attributes.get("directed", "").strip().lower()
            self.both_ways.append(own in ("false", "0") if own else undirected)
        (self.edges if element.tag == "edge" else self.nodes).add(element)
        for name, value in self.defaults[element.tag].items():
            element.attributes.setdefault(name, value)


def _key_name(key: Element) -> str:
    return key.attributes.get("attr.name") or key.attributes.get("id", "")


def read_graphml(given: Input) -> NetworkFile:
    source = xml_source(given.read(given.path), str(given.path))
    graph = _Graph(source)
    walk(source, graph.visit)
    arcs = _without_repeated_labels(graph.edges.table(tail="source", head="target"))
    nodes = graph.nodes.table(node="id")
    examples = {"capacity": "600/h", "transit": "length * m / (40km/h)" if "length" in arcs.header else "1"}
    network = NetworkFile([*arc_parts(arcs, graph.both_ways, _defaults(arcs), examples), Part("node", nodes)])
    network.check_ends(arcs, nodes)
    return network


def _without_repeated_labels(arcs: Table) -> Table:
    """Drawing tools write captions as `label`, and those need not tell arcs apart."""
    for name in ("arc", "label"):
        labels = [text for text in cells(arcs, name) if text]
        if len(set(labels)) < len(labels):
            arcs = replace(arcs, header=tuple(f"data_{word}" if word == name else word for word in arcs.header))
    return arcs


def _defaults(arcs: Table) -> dict[str, Default]:
    if "transit" in arcs.header:
        return {}
    if "travel_time" in arcs.header:
        return {"transit": Default("travel_time * 1s", "travel_time in seconds")}
    if "speed_kph" in arcs.header and "length" in arcs.header:
        return {"transit": Default("length / speed_kph * 3.6s", "length in m and speed_kph in km/h")}
    return {}
