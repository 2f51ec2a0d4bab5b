"""networkx graphs, in both directions. A graph becomes statements, so that it is a model like any other."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from flowdsl.compiler import Program
from flowdsl.compiler.expressions.values import parse_number
from flowdsl.formats.exported import NAMED, NET_DEMAND, is_exported
from flowdsl.model import INF, Diagnostic, ModelError, Number, Source, did_you_mean, refusal
from flowdsl.model.attributes import attributes_of
from flowdsl.runtime.flat import flattened, unflattened
from flowdsl.runtime.network import Network, Row, obligation, without_defaults
from flowdsl.syntax.names import quoted

Reader: TypeAlias = str | Number | Callable[[Mapping[str, Any]], Any] | None
"""The name of an attribute, one number for all, a function of the attributes, or None to leave it unset."""

_REQUIRED = ("capacity", "transit")
_TERMINALS = ("supply", "demand", "source", "sink")


class GraphText:
    """The statements that declare a graph, and for each the edge or node that it stands for."""

    def __init__(self, graph: Any, name: str | None, readers: Mapping[str, Reader]) -> None:
        if not all(hasattr(graph, method) for method in ("is_directed", "edges", "nodes", "graph")):
            raise refusal(f"a {type(graph).__name__} is no networkx graph", "give a Graph, DiGraph or MultiDiGraph")
        self._readers = _checked_readers(graph, readers)
        self._names = _node_names(graph)
        self._lines: list[tuple[str, str]] = []
        self.nodes = {name: node for node, name in self._names.items()}
        self._warnings = list(_overlooked(graph, readers))
        self._whole: Callable[[Mapping[str, Any]], Row] = unflattened if is_exported(graph.graph) else dict
        with _blaming("the graph"):
            self._add_settings(self._whole(graph.graph), name)
        for node, data in graph.nodes(data=True):
            self._add_node(node, data)
        self._add_edges(graph)
        self.source = Source("<networkx>", "\n".join(line for _, line in self._lines))

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        """The compiler's errors name the edge or node, in place of a line that the user never saw."""
        try:
            yield
        except ModelError as error:
            raise ModelError(*map(self._named, error.diagnostics)) from None

    def with_warnings(self, program: Program) -> Program:
        return replace(program, warnings=(*self._warnings, *map(self._named, program.warnings)))

    def _named(self, fault: Diagnostic) -> Diagnostic:
        if fault.span is None or fault.span.source != self.source:
            return fault
        return Diagnostic(f"{self._lines[fault.span.line - 1][0]}: {fault.message}", fault.hint)

    def _read(self, attribute: str, data: Mapping[str, Any]) -> Any:
        reader = self._readers[attribute]
        value = data.get(reader) if isinstance(reader, str) else reader(data) if callable(reader) else reader
        is_gap = isinstance(value, float | np.floating) and value != value  # as pandas marks an empty cell
        return None if is_gap else value

    def _add_settings(self, settings: Mapping[str, Any], name: str | None) -> None:
        lines = [f"model {_quoted(name or settings.get('name') or 'graph')}"]
        if settings.get("time_mode") == "continuous":
            lines.append("time continuous")
        if seconds := settings.get("step_seconds"):
            lines.append(f"step {_literal('step_seconds', seconds)} * 1s")
        self._lines += [("the graph", line) for line in lines]

    def _add_node(self, node: Hashable, data: Mapping[str, Any]) -> None:
        owner, name = f"node {node!r}", _quoted(self._names[node])
        with _blaming(owner):
            data = self._whole(data)
        values = {name: self._read(option, data) for option, name in _options("node").items()}
        with _blaming(owner):
            lines = [f"node {name}{_attributes({key: values[key] for key in attributes_of('node')})}"]
            lines += [_terminal(kind, name, given) for kind, given in _terminals(values)]
        self._lines += [(owner, line) for line in lines]

    def _add_edges(self, graph: Any) -> None:
        one_way: dict[tuple[str, str, str, str], int] = {}
        for *edge, data in graph.edges(data=True, keys=True) if graph.is_multigraph() else graph.edges(data=True):
            owner = f"edge {tuple(edge)!r}"
            tail, head = (_quoted(self._names[node]) for node in edge[:2])
            with _blaming(owner):
                label, attributes = self._arc(self._whole(data))
            # Only a `<->` gives one label to both directions.
            if label and (twin := one_way.pop((label, head, tail, attributes), None)) is not None:
                self._lines[twin] = (owner, f"arc {label}{head} <-> {tail}{attributes}")
                continue
            both_ways = not graph.is_directed() and tail != head
            if not both_ways:
                one_way[label, tail, head, attributes] = len(self._lines)
            self._lines.append((owner, f"arc {label}{tail} {'<->' if both_ways else '->'} {head}{attributes}"))

    def _arc(self, data: Mapping[str, Any]) -> tuple[str, str]:
        values = {name: self._read(option, data) for option, name in _options("arc").items()}
        if isinstance(key := self._readers["capacity"], str) and key not in data:
            values["capacity"] = INF  # as networkx has it
        for name in _REQUIRED:
            if values[name] is None:
                hint = f'pass {name}="ATTRIBUTE" to read another attribute, or {name}=NUMBER for all edges'
                has = ", ".join(f"`{key}`" for key in data) or "no attributes"
                raise refusal(f"there is no `{name}`", f"{hint}; the edge has {has}")
        label, levels = _label(values.pop("arc")), data.get("congestion")
        if isinstance(levels, Mapping) and levels and self._readers["transit"] == "transit":
            return label, f"{_attributes(values | {'transit': None})} transit=inflow{_literal('congestion', levels)}"
        return label, _attributes(values)


def to_graph(network: Network, nodes: Mapping[str, Hashable], *, lists_as_text: bool = False) -> Any:
    """`nodes` gives the objects that names stand for."""
    import networkx

    network.refuse_edges()
    graph = networkx.MultiDiGraph()
    graph.graph.update(network.settings())
    for row, own in zip(network.nodes_with_terminals(), network.properties("node", as_text=lists_as_text), strict=True):
        name = row.pop("node")
        graph.add_nodes_from([(nodes.get(name, name), row | own)])
    for row, own in zip(network.arcs(), network.properties("arc", as_text=lists_as_text), strict=True):
        tail, head = row.pop("tail"), row.pop("head")
        graph.add_edges_from([(nodes.get(tail, tail), nodes.get(head, head), without_defaults("arc", row) | own)])
    return graph


def to_plain_graph(network: Network, nodes: Mapping[str, Hashable]) -> Any:
    """A DiGraph in networkx's own terms. It holds one edge for a pair of nodes, so a further one takes a detour."""
    import networkx

    whole, graph = to_graph(network, nodes, lists_as_text=True), networkx.DiGraph()
    graph.graph.update(_plain(whole.graph))
    for name, (node, data) in zip(network.model.nodes.name, whole.nodes(data=True), strict=True):
        graph.add_node(node, **_plain(_with_net_demand(name, data)))
    labels = Counter(label for *_, label in whole.edges(data="arc"))
    for tail, head, data in whole.edges(data=True):
        label = data["arc"]
        if labels[label] > 1 and max(whole.number_of_edges(tail, head), whole.number_of_edges(head, tail)) > 1:
            del data["arc"]  # with a detour, the two are no `<->` any more
        if graph.has_edge(tail, head):
            detour = f"via {label}"
            while detour in graph:
                detour += "'"
            graph.add_node(detour, storage=0)
            graph.add_edge(detour, head, transit=0, **_plain({key: data[key] for key in data.keys() & {"flow"}}))
            head = detour
        edge = {key: value for key, value in data.items() if (key, value) != ("capacity", INF)}
        graph.add_edge(tail, head, **_plain(edge | ({"weight": data["cost"]} if "cost" in data else {})))
    return graph


def _plain(row: Row) -> Row:
    """Whole numbers stay whole, as networkx's flow functions are exact only with those."""
    return flattened(row) | {name: value for name, value in row.items() if type(value) is int}


def _with_net_demand(name: str, data: Row) -> Row:
    """networkx has one `demand` for a node, which is negative for a supply."""
    row = {key: value for key, value in data.items() if key not in _TERMINALS}
    listed = {kind: data[kind] for kind in ("source", "sink") if isinstance(data.get(kind), list)}
    if not listed and not {"supply", "demand"} <= data.keys():
        signed = {"demand": -data["supply"]} if "supply" in data else {}
        return {key: value for key, value in data.items() if key != "supply"} | signed
    for kind in ("source", "sink"):
        if kind in data or obligation(kind) in data:
            owed = {key: data[key] for key in data.keys() & {obligation(kind)}}
            row[kind] = listed.get(kind, [{"label": name, **owed}])
    supply, demand = (sum(one.get(obligation(kind), 0) for one in row.get(kind, ())) for kind in ("source", "sink"))
    return row | {"demand": demand - supply, NET_DEMAND: True}


def _overlooked(graph: Any, given: Mapping[str, Reader]) -> Iterator[Diagnostic]:
    known = {str(key) for *_, data in graph.edges(data=True) for key in data}
    unread = known - {*_options("arc"), *(reader for reader in given.values() if isinstance(reader, str))}
    if "weight" in unread and "cost" not in {*known, *given}:
        hint = 'if it is the cost, as to networkx\'s flow functions, pass cost="weight"; if not, pass cost=None'
        yield Diagnostic("the edges' `weight` is not used", hint)
    if unread - {"weight"} and "capacity" not in {*known, *given} and not is_exported(graph.graph):
        hint = f'pass capacity="ATTRIBUTE", or capacity=math.inf; the edges have {", ".join(sorted(unread))}'
        yield Diagnostic("no edge has a `capacity`, so none limits the flow", hint)


@contextmanager
def _blaming(owner: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(*(replace(one, message=f"{owner}: {one.message}") for one in error.diagnostics)) from None


def _options(owner: str) -> dict[str, str]:
    """The options of `load_networkx` for edges or for nodes, each with its attribute."""
    if owner == "arc":
        return {name: name for name in ("arc", *attributes_of("arc"))}
    on_arcs = attributes_of("arc")
    return {f"node_{name}" if name in on_arcs else name: name for name in (*attributes_of("node"), *_TERMINALS)}


def _checked_readers(graph: Any, given: Mapping[str, Reader]) -> dict[str, Reader]:
    """An attribute that is asked for and that nothing has is a typo, which would change the answer in silence."""
    readers: dict[str, Reader] = {}
    for owner in ("arc", "node"):
        named = str(graph.graph.get(NAMED, "")).split()
        unread = [name for name, each in attributes_of(owner).items() if not each.read_unasked]
        unread = [name for name in unread if f"{owner}.{name}" not in named]
        readers |= {option: None if name in unread else name for option, name in _options(owner).items()}
    for name, reader in given.items():
        if name not in readers:
            hint = did_you_mean(name, readers) or f"choose from {', '.join(readers)}"
            raise refusal(f"load_networkx takes no `{name}`", hint)
        if isinstance(reader, str) and name != "transit":
            kind, items = ("edge", graph.edges) if name in _options("arc") else ("node", graph.nodes)
            known = {str(key) for *_, data in items(data=True) for key in data}
            if reader not in known:
                hint = did_you_mean(reader, known) or f"leave out `{name}=`"
                raise refusal(f"no {kind} has an attribute `{reader}`", hint)
    return readers | dict(given)


def _node_names(graph: Any) -> dict[Hashable, str]:
    nodes: dict[str, Hashable] = {}
    for node in graph.nodes:
        name = _one_line(node)
        if name in nodes:
            message = f"the nodes {nodes[name]!r} and {node!r} would both be called `{name}`"
            raise refusal(message, "rename one with networkx.relabel_nodes")
        nodes[name] = node
    return {node: name for name, node in nodes.items()}


def _terminals(values: Row) -> Iterator[tuple[str, Row]]:
    """A negative demand is a supply, as in networkx."""
    amounts = {name: _exact(name, values[name]) for name in ("supply", "demand") if values[name] is not None}
    if amounts.get("demand", 0) < 0 and not amounts.get("supply"):
        amounts = {"supply": -amounts["demand"]}
    for kind in ("source", "sink"):
        given, amount = values[kind], amounts.get(obligation(kind))
        owed = {obligation(kind): amount} if amount else {}
        listed = [given] if isinstance(given, Mapping) else given
        if isinstance(listed, list) and listed and all(isinstance(row, Mapping) for row in listed):
            yield from ((kind, {**owed, **row}) for row in listed)
        elif given is not None and not (np.isscalar(given) and given in (True, False)):
            hint = f"give True or a dictionary of attributes, or pass {kind}=None to ignore it"
            raise refusal(f"`{kind}` cannot be {given!r}", hint)
        elif given or owed:
            yield kind, owed


def _terminal(kind: str, node: str, given: Row) -> str:
    label, commodity = given.pop("label", None), given.pop("commodity", None)
    line = f"{kind} {_label(label)}{node}{_attributes(given)}"
    return f"commodity {_quoted(commodity)} {{ {line} }}" if commodity else line


def _label(label: object) -> str:
    return "" if label is None else f"{_quoted(label)}: "


def _one_line(name: object) -> str:
    return str(name).replace("\n", "\\n").replace("\r", "\\r")


def _quoted(name: object) -> str:
    return quoted(_one_line(name))


def _attributes(values: Row) -> str:
    for name in values:
        if not str(name).isidentifier():
            raise refusal(f"{name!r} is no attribute", "use the names of the language, such as `release`")
    return "".join(f" {name}={_literal(name, value)}" for name, value in values.items() if value is not None)


def _literal(name: str, value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Mapping) and value:
        pieces = sorted((_exact(name, time), _exact(name, level)) for time, level in value.items())
        return "{" + ", ".join(f"{time}: {level}" for time, level in pieces) + "}"
    return str(_exact(name, value))


def _exact(name: str, value: object) -> Number:
    """A float means the shortest decimal that gives it: 0.1 is 1/10."""
    if isinstance(value, numbers.Real | Decimal | str) and (number := parse_number(str(value).strip())) is not None:
        return number
    raise refusal(f"`{name}` is {value!r}, which is no number", "give an int, a float, a Fraction or a Decimal")
