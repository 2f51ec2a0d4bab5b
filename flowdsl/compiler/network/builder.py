"""Gathers nodes, arcs and terminals in columns, names them, and makes the `Model`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from flowdsl.compiler.expressions.spatial import SHAPE, Points
from flowdsl.compiler.network.attributes import Congestion
from flowdsl.compiler.report import MAX_ERRORS
from flowdsl.model import Arcs, Diagnostic, Model, Nodes, Number, Numbers, Span, Terminals, did_you_mean
from flowdsl.model.attributes import attributes_of
from flowdsl.model.diagnostics import ModelError
from flowdsl.model.edges import Edges
from flowdsl.model.network import column_of, default_column
from flowdsl.model.numbers import Indices, indices

OBLIGATIONS = {"source": "supply", "sink": "demand"}
PROPERTY = '"'
"""Stands before the name of a property among the columns of `Rows`, so that it is no attribute's."""


@dataclass(frozen=True)
class Rows:
    """Declarations of one kind, from a statement or a table. None stands for a value that is not set."""

    count: int
    columns: Mapping[str, Sequence[Any]]
    span: Callable[[int], Span]
    trail: tuple[tuple[str, Span], ...] = ()
    loaded: bool = False
    """Whether they come from data, whose amounts may be rounded."""

    def column(self, name: str) -> Sequence[Any]:
        return self.columns.get(name) or [None] * self.count

    def fault(self, row: int, message: str, hint: str) -> Diagnostic:
        return Diagnostic(message, hint, self.span(row), self.trail)

    def within(self, commodity: str | None) -> Rows:
        """These terminals as declared inside a `commodity` block, if one is named."""
        if commodity is None:
            return self
        for row, own in enumerate(self.column("commodity")):
            if own not in (None, commodity):
                message = f"this belongs to commodity `{own}`, but stands in the block of `{commodity}`"
                raise ModelError(self.fault(row, message, "move the statement out of the block"))
        return replace(self, columns={**self.columns, "commodity": [commodity] * self.count})


@dataclass
class Network:
    nodes: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    """In the order of first mention, each with its attributes if it has any."""
    arcs: list[Rows] = field(default_factory=list)
    terminals: list[tuple[str, Rows]] = field(default_factory=list)
    fallbacks: list[tuple[str, Rows]] = field(default_factory=list)
    """A graph's terminals, which give way to the model's own wherever those are declared. Both would count twice."""
    node_rows: list[Rows] = field(default_factory=list)
    arc_labels: set[str] = field(default_factory=set)
    terminal_labels: set[str] = field(default_factory=set)
    touched: set[str] = field(default_factory=set)
    edges: list[Rows] = field(default_factory=list)
    edge_labels: set[str] = field(default_factory=set)

    def add(self, kind: str, rows: Rows) -> None:
        if kind == "arc":
            self.add_arcs(rows)
        elif kind == "node":
            self._add_nodes(rows)
            self.node_rows.append(rows)
        else:
            self._add_terminals(kind, rows)

    def add_arcs(self, rows: Rows, *, both_ways: bool = False) -> None:
        tails, heads = rows.column("tail"), rows.column("head")
        ends = dict.fromkeys(chain.from_iterable(zip(tails, heads, strict=True)))
        self.touched.update(ends)
        self.mention(ends)
        _claim_labels(rows, self.arc_labels, "arc")
        self.arcs.append(rows)
        if both_ways:
            self.arcs.append(replace(rows, columns={**rows.columns, "tail": heads, "head": tails}))

    def add_edge(self, row: Rows) -> None:
        [first], [second] = row.column("node1"), row.column("node2")
        if first == second:
            raise ModelError(row.fault(0, f"this edge joins `{first}` to itself", "name two different nodes"))
        self.mention((first, second))
        _claim_labels(row, self.edge_labels, "edge")
        self.edges.append(row)

    def _add_nodes(self, rows: Rows) -> None:
        given = [
            (attribute, rows.columns[attribute]) for attribute in attributes_of("node") if attribute in rows.columns
        ]
        for row, name in enumerate(rows.column("node")):
            attributes = self.nodes[name] = self.nodes.get(name) or {}
            for attribute, values in given:
                if values[row] is not None and attributes.setdefault(attribute, values[row]) != values[row]:
                    message = f"node `{name}` has another `{attribute}` already"
                    raise ModelError(rows.fault(row, message, "give it only once"))

    def _add_terminals(self, kind: str, rows: Rows) -> None:
        obligation = OBLIGATIONS[kind]
        for row, pair in enumerate(zip(rows.column(obligation), rows.column("limit"), strict=True)):
            if None not in pair:
                hint = f"keep `{obligation}` for an amount that must be met, or `limit` for an upper bound"
                raise ModelError(rows.fault(row, f"a {kind} cannot have both `{obligation}` and `limit`", hint))
        _claim_labels(rows, self.terminal_labels, "source or sink")
        self.terminals.append((kind, rows))
        if SHAPE not in rows.columns:  # Those wait for their nodes until the whole network is known.
            self.mention(rows.column("node"))

    def mention(self, nodes: Iterable[str]) -> None:
        for name in nodes:
            self.nodes.setdefault(name)

    def points(self) -> Points:
        return {name: (own["x"], own["y"]) for name, own in self.nodes.items() if own and "x" in own and "y" in own}

    def arc_names(self) -> tuple[str, ...]:
        defaults = list(map("{}->{}".format, _gather(self.arcs, "tail"), _gather(self.arcs, "head")))
        return _unique_names(_gather(self.arcs, "label"), defaults)

    def terminal_names(self) -> tuple[str, ...]:
        batches = [rows for _, rows in self.terminals]
        return _unique_names(_gather(batches, "label"), _gather(batches, "node"))

    def revise(self, change: Callable[[Rows], Rows]) -> None:
        """Replaces each batch of rows by one with the same names and other values."""
        self.arcs = [change(rows) for rows in self.arcs]
        self.terminals = [(kind, change(rows)) for kind, rows in self.terminals]
        self.node_rows = [change(rows) for rows in self.node_rows]
        for rows in self.node_rows:
            for attribute in attributes_of("node"):
                for name, value in zip(rows.column("node"), rows.column(attribute), strict=True):
                    if value is not None and (attributes := self.nodes[name]):
                        attributes[attribute] = value

    def loose_terminals(self) -> list[Diagnostic]:
        """An error for each terminal at a node that no arc touches."""
        return list(islice(self._loose_terminals(), MAX_ERRORS + 1))

    def _loose_terminals(self) -> Iterator[Diagnostic]:
        for kind, rows in self.terminals:
            for row, name in enumerate(rows.column("node")):
                if name not in self.touched:
                    hint = did_you_mean(name, sorted(self.touched)) or f"add an arc at `{name}`, or remove the {kind}"
                    yield rows.fault(row, f"no arc touches `{name}`, the node of this {kind}", hint)

    def lopsided_commodities(self) -> list[Diagnostic]:
        """An error for each commodity that has only sources, or only sinks."""
        first: dict[tuple[str, str], tuple[Rows, int]] = {}
        for kind, rows in self.terminals:
            for row, name in enumerate(rows.column("commodity")):
                first.setdefault((name or "", kind), (rows, row))
        if not any(name for name, _ in first):
            return []
        faults = []
        for (name, kind), (rows, row) in first.items():
            lacking = "sink" if kind == "source" else "source"
            if (name, lacking) in first:
                continue
            message = f"commodity `{name}` has no {lacking}"
            hint = f"add a `{lacking}` to its block: each commodity moves only between its own sources and sinks"
            if not name:
                message = f"this {kind} is outside every `commodity` block, and no {lacking} is"
                hint = f"move it into a block; to share a {kind}, repeat it in the block of each commodity"
            faults.append(rows.fault(row, message, hint))
        return faults[: MAX_ERRORS + 1]

    def build(self, name: str, storage: Number) -> Model:
        position = {node: index for index, node in enumerate(self.nodes)}
        owners = [owner or "" for _, rows in self.terminals for owner in rows.column("commodity")]
        commodities = {owner: index for index, owner in enumerate(dict.fromkeys(owners or [""]))}
        terminals = self._build_terminals(position, indices(map(commodities.__getitem__, owners)))
        model = Model(name, self._build_nodes(storage), self._build_arcs(position), terminals, tuple(commodities))
        return replace(model, edges=self._build_edges(position))

    def _build_edges(self, position: Mapping[str, int]) -> Edges:
        ends = _gather(self.edges, "node1"), _gather(self.edges, "node2")
        delays = [pair or (0, 0) for pair in _gather(self.edges, "delays")]
        names = _unique_names(_gather(self.edges, "label"), list(map("{}--{}".format, *ends)))
        node1, node2 = (indices(map(position.__getitem__, end)) for end in ends)
        return Edges(names, node1, node2, Numbers.of(one for one, _ in delays), Numbers.of(two for _, two in delays))

    def _build_nodes(self, storage: Number) -> Nodes:
        named = {name for rows in self.node_rows for name in rows.columns}
        given = [attributes or {} for attributes in self.nodes.values()]
        values = {name: [node.get(name) for node in given] for name in attributes_of("node") if name in named}
        values["storage"] = [node.get("storage", storage) for node in given]
        return Nodes.of(name=tuple(self.nodes), **_columns("node", len(given), values))

    def _build_arcs(self, position: Mapping[str, int]) -> Arcs:
        tails, heads = _gather(self.arcs, "tail"), _gather(self.arcs, "head")
        values = _given("arc", self.arcs)
        times = values.get("transit", [])
        congestion = {arc: tuple(levels) for arc, levels in enumerate(times) if type(levels) is Congestion}
        for arc, levels in congestion.items():
            times[arc] = levels[0][1]
        return Arcs.of(
            name=self.arc_names(),
            tail=indices(map(position.__getitem__, tails)),
            head=indices(map(position.__getitem__, heads)),
            congestion=congestion,
            **_columns("arc", len(tails), values),
        )

    def _build_terminals(self, position: Mapping[str, int], commodity: Indices) -> Terminals:
        batches = [rows for _, rows in self.terminals]
        nodes, values = _gather(batches, "node"), _given("terminal", batches)
        owed = [value for kind, rows in self.terminals for value in rows.column(OBLIGATIONS[kind])]
        limits = _gather(batches, "limit")
        values["limit"] = [limit if value is None else value for value, limit in zip(owed, limits, strict=True)]
        return Terminals.of(
            name=self.terminal_names(),
            node=indices(map(position.__getitem__, nodes)),
            is_source=np.array([kind == "source" for kind, rows in self.terminals for _ in range(rows.count)], bool),
            commodity=commodity,
            required=np.array([value is not None for value in owed], dtype=bool),
            **_columns("terminal", len(nodes), values),
        )


def _claim_labels(rows: Rows, taken: set[str], owner: str) -> None:
    for row, label in enumerate(rows.columns.get("label", ())):
        if label in taken:
            raise ModelError(rows.fault(row, f"another {owner} is called `{label}` already", "choose another label"))
        if label is not None:
            taken.add(label)


def _gather(batches: Sequence[Rows], name: str) -> list[Any]:
    return list(chain.from_iterable(rows.column(name) for rows in batches))


def _given(owner: str, batches: Sequence[Rows]) -> dict[str, list[Any]]:
    named = {name for rows in batches for name in rows.columns}
    return {name: _gather(batches, name) for name in attributes_of(owner) if name in named}


def _columns(owner: str, count: int, given: Mapping[str, list[Any]]) -> dict[str, Any]:
    """Each attribute's column, which holds the first value of a profile, and its profiles."""
    columns = {}
    for name, attribute in attributes_of(owner).items():
        if not (values := given.get(name)):
            columns[attribute.column] = default_column(attribute, count)
            continue
        if tuple in set(map(type, values)):
            columns[attribute.profile_column] = {row: own for row, own in enumerate(values) if type(own) is tuple}
            values = [value[0][1] if type(value) is tuple else value for value in values]
        columns[attribute.column] = column_of(attribute, values)
    return columns


def _unique_names(labels: Sequence[str | None], defaults: Sequence[str]) -> tuple[str, ...]:
    """Each label as it is. Without one the default, or `default#2` and so on where that is taken."""
    taken = set(labels)
    if taken == {None} and len(set(defaults)) == len(defaults):
        return tuple(defaults)
    last_number: dict[str, int] = {}
    names = []
    for name, default in zip(labels, defaults, strict=True):
        if name is None:
            name = default
            while name in taken:
                last_number[default] = last_number.get(default, 1) + 1
                name = f"{default}#{last_number[default]}"
            taken.add(name)
        names.append(name)
    return tuple(names)
