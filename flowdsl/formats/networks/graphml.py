"""GraphML, with the attributes that OSMnx, networkx and flowdsl write."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flowdsl.formats.exported import NAMED, NET_DEMAND, companions, in_full, is_exported, listed_terminals
from flowdsl.formats.networks.doubts import as_float, one_of, rows_with
from flowdsl.formats.networks.parts import (
    Default,
    Doubt,
    Export,
    Input,
    NetworkFile,
    Part,
    arc_parts,
    cells,
    without_nan,
)
from flowdsl.formats.networks.xml import Element, Records, walk, xml_source
from flowdsl.formats.table import Table, line_span
from flowdsl.model import ModelError, Source, refusal
from flowdsl.model.attributes import attributes_of

_NAMES = ("id", "node", "source", "target", "tail", "head", "arc", "label")
_TRUE, _FALSE = ("true", "yes", "1"), ("false", "no", "0")


class _Graph:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes, self.edges = Records(source, "id"), Records(source, "source", "target")
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.both_ways: list[bool] = []
        self.graphs = 0
        self.settings: dict[str, str] = {}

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
        elif element.tag == "data" and parent.tag == "graph":
            key = element.attributes.get("key", "")
            self.settings[self.names.get(key, key)] = element.text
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
    network = NetworkFile(terminals="if asked", dealt_with=("directed", "oneway", "reversed", "demand", "supply"))
    if is_exported(graph.settings):
        step = in_full("step_seconds", graph.settings) or graph.settings.get("step_seconds", "")
        export = Export(step, graph.settings["time_mode"] == "continuous", graph.settings.get(NAMED, "").split())
        network = NetworkFile(terminals="unless declared", export=export)
        _restore(graph)
    arcs = _without_repeated_labels(without_nan(graph.edges.table(tail="source", head="target"), *_NAMES))
    nodes = without_nan(graph.nodes.table(node="id"), *_NAMES)
    examples = {"capacity": "600/h", "transit": "length * m / (40km/h)" if "length" in arcs.header else "1"}
    stand_ins = {"speed_kph": "40", "capacity": "inf"}
    network.parts += [*arc_parts(arcs, graph.both_ways, _defaults(arcs), examples, stand_ins), Part("node", nodes)]
    network.parts += _terminals(graph.nodes, exported=network.export is not None)
    network.check_ends(arcs, nodes)
    network.doubts += [*_capacity_per_step(arcs), *_directions(arcs, graph.both_ways)]
    return network


def _restore(graph: _Graph) -> None:
    """Adds `NAME_in_full` where a number has text beside it, and joins the two arcs of a `<->` again."""
    for edge in graph.edges.records:
        edge.setdefault("capacity", "inf")
    for owner, records in (("arc", graph.edges), ("node", graph.nodes)):
        keys = {key for record in records.records for key in record}
        names = [name for name in attributes_of(owner) if not keys.isdisjoint(companions(name))]
        for record, line in zip(records.records, records.lines, strict=True):
            try:
                record |= {f"{name}_in_full": in_full(name, record) for name in names}
            except ModelError as error:
                raise error.at(line_span(graph.source, line)) from None
    edges = Records(graph.source)
    both_ways: list[bool] = []
    waiting: dict[object, int] = {}
    for edge, line, both in zip(graph.edges.records, graph.edges.lines, graph.both_ways, strict=True):
        data = frozenset(item for item in edge.items() if not item[0].startswith(("id", "source", "target", "flow")))
        if edge.get("arc") and (twin := waiting.pop((edge["target"], edge["source"], data), None)) is not None:
            both_ways[twin] = True
            continue
        waiting[edge["source"], edge["target"], data] = len(both_ways)
        edges.records.append(edge)
        edges.lines.append(line)
        both_ways.append(both)
    graph.edges, graph.both_ways = edges, both_ways


def _terminals(nodes: Records, *, exported: bool) -> list[Part]:
    found = {kind: Records(nodes.source) for kind in ("source", "sink")}
    for node, line in zip(nodes.records, nodes.lines, strict=True):
        try:
            terminals = list(_terminals_at(node, exported=exported))
        except ModelError as error:
            raise error.at(line_span(nodes.source, line)) from None
        for kind, row in terminals:
            found[kind].records.append({name: _as_cell(value) for name, value in row.items()} | {"node": node["id"]})
            found[kind].lines.append(line)
    return [Part(kind, records.table()) for kind, records in found.items() if records.lines]


def _terminals_at(node: dict[str, str], *, exported: bool) -> Iterator[tuple[str, dict[str, Any]]]:
    """A negative demand is a supply, as in networkx."""
    for kind, name in (("source", "supply"), ("sink", "demand")):
        amount = in_full(name, node) or node.get(name, "")
        if exported and node.get(f"{kind}s"):
            yield from ((kind, row) for row in listed_terminals(kind, node[f"{kind}s"]))
        elif NET_DEMAND not in node and abs(as_float(node.get(name, ""))) > 0:
            if amount.startswith("-"):
                yield ("source", {"supply": amount[1:]}) if kind == "sink" else ("sink", {"demand": amount[1:]})
            else:
                yield kind, {name: amount}
        elif exported and node.get(kind, "").lower() in _TRUE:
            yield kind, {}


def _as_cell(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _capacity_per_step(arcs: Table) -> Iterator[Doubt]:
    if "capacity" in arcs.header and _defaults(arcs):
        hint = "if it is for an hour, add `capacity=capacity / 1h`; if for a step, add `capacity=capacity`"
        yield Doubt("`capacity` counts per step, although the file's times are seconds", hint, ("capacity=",))


def _directions(arcs: Table, both_ways: Sequence[bool]) -> Iterator[Doubt]:
    """OSMnx writes a two-way street as two edges, unless the graph was made undirected."""
    texts = set(cells(arcs, "oneway"))
    one_way, two_way = ({text for text in texts if text.lower() in words} for words in (_TRUE, _FALSE))
    both = f"both={one_of('oneway', texts - one_way if any(both_ways) else two_way) or 'false'}"
    if rows := [row for row in rows_with(arcs, "oneway", one_way) if both_ways[row]]:
        message = f"the graph is undirected, so edges that are `oneway` go both ways ({len(rows):,} in all)"
        ends = ' tail=column("from") head=to' if {"from", "to"} <= set(arcs.header) else ""
        yield Doubt(message, f"to keep them one-way, add `{both}{ends}`", ("both=",), arcs, rows)
    ends_of = list(zip(cells(arcs, "tail"), cells(arcs, "head"), strict=True))
    pairs, streets = set(ends_of), rows_with(arcs, "oneway", two_way)
    rows = [row for row in streets if not both_ways[row] and len(set(ends_of[row])) == 2]
    if rows and not any(ends_of[row][::-1] in pairs for row in rows):
        message = f"edges that are not `oneway` have no edge back, and are loaded one way ({len(rows):,} in all)"
        yield Doubt(message, f"to make them two-way, add `{both}`", ("both=",), arcs, rows)
    lanes = cells(arcs, "lanes")
    if "osmid" in arcs.header and (rows := [row for row in streets if lanes[row]]):
        message = f"in OpenStreetMap, a two-way street's `lanes` count both directions ({len(rows):,} such edges)"
        hint = f"for one direction, write `(lanes / (2 if {one_of('oneway', two_way)} else 1))`"
        yield Doubt(message, hint, ("oneway",), arcs, rows, only_if_read="lanes")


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
