"""All things of one kind as one table, to be read and changed by `update`."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from flowdsl.compiler.network.builder import PROPERTY, Network, Rows
from flowdsl.compiler.network.properties import node_properties
from flowdsl.model import Span
from flowdsl.model.attributes import attributes_of
from flowdsl.model.description import Description, listed_cell


def rows_of(network: Network, kind: str, span: Span) -> Rows:
    """The column that is named by the kind holds the names."""
    if kind == "node":
        return Rows(len(network.nodes), _node_columns(network), lambda _: span)
    if kind == "arc":
        batches, names = network.arcs, list(network.arc_names())
    else:
        batches = [rows for side, rows in network.terminals if side == kind]
        sides = (side for side, rows in network.terminals for _ in range(rows.count))
        names = [name for name, side in zip(network.terminal_names(), sides, strict=True) if side == kind]
    headers = dict.fromkeys(
        chain(("tail", "head") if kind == "arc" else ("node", "commodity"), *(rows.columns for rows in batches))
    )
    columns = {header: list(chain.from_iterable(rows.column(header) for rows in batches)) for header in headers}
    return Rows(len(names), columns | {kind: names, "label": names}, lambda _: span)


def set_values(
    network: Network, kind: str, chosen: Sequence[int], values: Mapping[str, Sequence[Any]], span: Span
) -> None:
    """`chosen` are rising positions in `rows_of`, and each attribute has a value for each of them."""
    if kind == "node":
        names = list(map(list(network.nodes).__getitem__, chosen))
        network.node_rows.append(Rows(len(names), {"node": names, **values}, lambda _: span))
        for row, name in enumerate(names):
            network.nodes[name] = (network.nodes[name] or {}) | {key: column[row] for key, column in values.items()}
        return
    start = 0

    def changed(rows: Rows) -> Rows:
        nonlocal start
        first, start = start, start + rows.count
        if not (own := range(bisect_left(chosen, first), bisect_left(chosen, start))):
            return rows
        columns = {name: list(rows.column(name)) for name in values}
        for name, column in columns.items():
            for at in own:
                column[chosen[at] - first] = values[name][at]
        return replace(rows, columns={**rows.columns, **columns})

    if kind == "arc":
        network.arcs = list(map(changed, network.arcs))
    else:
        network.terminals = [(side, changed(rows) if side == kind else rows) for side, rows in network.terminals]


def _node_columns(network: Network) -> dict[str, Sequence[Any]]:
    columns: dict[str, Sequence[Any]] = {"node": list(network.nodes)}
    columns |= {name: [(own or {}).get(name) for own in network.nodes.values()] for name in attributes_of("node")}
    described = Description(tuple(node_properties(network)))
    for name in described.property_names("node"):
        items = described.property("node", name)
        columns[PROPERTY + name] = [listed_cell(items.get(node, ())) for node in network.nodes]
    return columns
