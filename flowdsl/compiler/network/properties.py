"""The columns of loaded tables that are no attributes, on their way into the model's description."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flowdsl.compiler.network.builder import PROPERTY, Network, Rows
from flowdsl.model.description import Properties


def properties_of(network: Network, arc_names: Sequence[str]) -> Iterator[Properties]:
    """Those of sources and sinks belong to their nodes."""
    start = 0
    for rows in network.arcs:
        yield from _table("arc", arc_names[start : start + rows.count], rows)
        start += rows.count
    yield from node_properties(network)


def node_properties(network: Network) -> Iterator[Properties]:
    for rows in (*network.node_rows, *(rows for _, rows in network.terminals)):
        yield from _table("node", rows.column("node"), rows)


def _table(owner: str, names: Sequence[str], rows: Rows) -> Iterator[Properties]:
    columns = {name[1:]: cells for name, cells in rows.columns.items() if name.startswith(PROPERTY) and any(cells)}
    if columns:
        yield Properties(owner, names, columns)
