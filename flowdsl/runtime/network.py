"""A model, perhaps with a result's flow, as rows of exact values under the language's attribute names."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any, TypeAlias

from flowdsl.formats.exported import NAMED, is_taken
from flowdsl.model import INF, Model, Rates, refusal
from flowdsl.model.attributes import attributes_of
from flowdsl.model.network import Part
from flowdsl.transforms import intervals

Row: TypeAlias = dict[str, Any]
"""A profile is a dictionary from times to values."""


@dataclass(frozen=True, eq=False)
class Network:
    model: Model
    flow: Rates | None = None

    def __post_init__(self) -> None:
        if self.model.paths:
            hint = "export its tables instead: the views `elements` and `paths` hold the network"
            raise refusal("an abstract network is no graph, so it cannot be given as one", hint)

    def refuse_edges(self) -> None:
        """For the forms that hold a directed graph and nothing else."""
        if len(self.model.edges):
            hint = "export the view `edges` as a table instead"
            raise refusal("a directed graph cannot hold the edges of a matching", hint)

    def settings(self) -> Row:
        model = self.model
        settings = {"name": model.name, "time_mode": "continuous" if model.continuous else "discrete"}
        optional = {"step_seconds": model.step_seconds, NAMED: " ".join(self._named_attributes())}
        return settings | {name: value for name, value in optional.items() if value}

    def _named_attributes(self) -> list[str]:
        """Those in use that a reader takes only where it is told to, as `owner.name`."""
        return [
            f"{part.owner}.{name}"
            for part in self.model.parts
            for name, attribute in attributes_of(part.owner).items()
            if not attribute.read_unasked and part.is_used(attribute)
        ]

    def nodes(self) -> list[Row]:
        return _rows(node=self.model.nodes.name, **_values(self.model.nodes))

    def arcs(self) -> list[Row]:
        """With a flow, `flow` is all that enters the arc."""
        arcs, names = self.model.arcs, self.model.nodes.name
        columns = _values(arcs)
        if self.flow is not None:
            columns["flow"] = intervals.amounts(self.flow, len(arcs)).tolist()
        tails, heads = ([names[node] for node in end.tolist()] for end in (arcs.tail, arcs.head))
        rows = _rows(arc=arcs.name, tail=tails, head=heads, **columns)
        for arc, levels in arcs.congestion.items():
            rows[arc]["congestion"] = dict(levels)
        return rows

    def properties(self, owner: str, *, as_text: bool = True) -> list[Row]:
        """Those of each arc, or of each node. Several items are a list, or else its JSON."""
        description, names = self.model.description, (self.model.arcs if owner == "arc" else self.model.nodes).name
        rows: list[Row] = [{} for _ in names]
        headers = description.property_names(owner)
        for header in headers:
            key, values = header, description.property(owner, header)
            while is_taken(header) and (key == header or key in headers):
                key = f"data_{key}"
            for row, name in zip(rows, names, strict=True):
                if items := values.get(name):
                    several = json.dumps(items, ensure_ascii=False) if as_text and len(items) > 1 else list(items)
                    row[key] = items[0] if len(items) == 1 else several
        return rows

    def terminals(self, kind: str) -> list[Row]:
        """`kind` is `source` or `sink`."""
        model, terminals = self.model, self.model.terminals
        amounts = list(zip(terminals.amount, terminals.required.tolist(), strict=True))
        columns: dict[str, Any] = {
            "label": terminals.name,
            "node": [model.nodes.name[node] for node in terminals.node.tolist()],
            obligation(kind): [amount if required else None for amount, required in amounts],
            **{name: values for name, values in _values(terminals).items() if name in attributes_of(kind)},
        }
        columns["limit"] = [None if required or amount == INF else amount for amount, required in amounts]
        if any(model.commodities):
            columns["commodity"] = [model.commodities[index] or None for index in terminals.commodity.tolist()]
        wanted = (terminals.is_source == (kind == "source")).tolist()
        return [row for row, is_wanted in zip(_rows(**columns), wanted, strict=True) if is_wanted]

    def nodes_with_terminals(self) -> list[Row]:
        """A node's one plain terminal is `supply`, `demand`, `source=True` or `sink=True`; others are listed."""
        nodes = {row["node"]: without_defaults("node", row) for row in self.nodes()}
        for kind in ("source", "sink"):
            at_node: dict[str, list[Row]] = {}
            for row in self.terminals(kind):
                at_node.setdefault(row.pop("node"), []).append(without_defaults("terminal", row))
            for name, rows in at_node.items():
                amount = rows[0].get(obligation(kind))
                if rows == [{"label": name}]:
                    nodes[name][kind] = True
                elif amount and rows == [{"label": name, obligation(kind): amount}]:
                    nodes[name][obligation(kind)] = amount
                else:
                    nodes[name][kind] = rows
        return list(nodes.values())


def obligation(kind: str) -> str:
    return "supply" if kind == "source" else "demand"


def without_defaults(kind: str, row: Row) -> Row:
    defaults = {name: attribute.default for name, attribute in attributes_of(kind).items()}
    return {name: value for name, value in row.items() if value is not None and value != defaults.get(name)}


def _values(part: Part) -> dict[str, list[Any]]:
    """Attributes that are read unasked are always there. The others are only where they are used."""
    columns = {}
    for name, attribute in attributes_of(part.owner).items():
        if attribute.read_unasked or part.is_used(attribute):
            columns[name] = [None if value != value else value for value in part.column(attribute).tolist()]
            for row, profile in part.profiles(attribute).items():
                columns[name][row] = dict(profile)
    return columns


def _rows(**columns: Any) -> list[Row]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
