"""A Model to tables and back."""

from __future__ import annotations

import hashlib
from itertools import chain
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model import INF, Model, Numbers
from flowdsl.model.attributes import attributes_of
from flowdsl.store import attributes, columns, descriptions, exact, floors
from flowdsl.store.names import EDGES, MODEL, NETWORK_PARTS, TERMINALS

TABLES = (*NETWORK_PARTS, "commodities", "path_elements", "profiles", "cells", *floors.TABLES)


def write(connection: DuckDBPyConnection, network: int, version: int, model: Model) -> None:
    layout = MODEL.part(model)
    for table, stored in NETWORK_PARTS.items():
        part = stored.part(getattr(model, table))
        columns.insert(connection, table, network, part)
        layout[table] = columns.layout_of(part)
    for owned in model.parts:
        if further := attributes.write(connection, network, owned):
            layout[f"further_{owned.owner}s"] = further
    if any((described := descriptions.write(connection, network, model.description)).values()):
        layout["description"] = described
    layout["floor"] = model.floor and floors.write(connection, network, model.floor)
    columns.insert(connection, "commodities", network, {"name": model.commodities})
    stops = np.array([(number, node) for number, path in enumerate(model.paths) for node in path]).reshape(-1, 2)
    columns.insert(connection, "path_elements", network, {"path": stops[:, 0], "node": stops[:, 1]})
    columns.insert(connection, "profiles", network, _profile_pieces(model))
    columns.insert_row(
        connection, "networks", id=network, version=version, fingerprint=_fingerprint(model), layout=exact.dumps(layout)
    )


def read(connection: DuckDBPyConnection, network: int) -> Model:
    layout = read_layout(connection, network)
    parts = {table: read_part(connection, network, layout, table) for table in NETWORK_PARTS}
    if "description" in layout:
        parts["description"] = descriptions.read(connection, network, layout["description"])
    return MODEL.from_part(layout, **parts, floor=layout["floor"] and floors.read(connection, network, layout["floor"]))


def read_layout(connection: DuckDBPyConnection, network: int) -> dict[str, Any]:
    """What `MODEL` names, and the layouts of the parts."""
    [(text,)] = connection.execute(f"SELECT layout FROM _flowdsl.networks WHERE id = {network}").fetchall()
    return dict(exact.loads(text))


def read_part(connection: DuckDBPyConnection, network: int, layout: dict[str, Any], table: str) -> Any:
    part = NETWORK_PARTS[table].from_part(columns.read(connection, table, network, layout[table]))
    further = layout.get(f"further_{table}")
    return attributes.read(connection, network, part, further) if further else part


def find(connection: DuckDBPyConnection, version: int, variant: Model) -> int | None:
    """A stored network that serves for the results of this variant."""
    query = f"SELECT id FROM _flowdsl.networks WHERE version = {version} AND fingerprint = ?"
    found = connection.execute(query, [_fingerprint(variant)]).fetchall()
    return found[0][0] if found else None


def _fingerprint(model: Model) -> str:
    """Covers what results refer to, so that variants which differ only in capacities or times share a network."""
    digest = hashlib.sha256()
    shape = (model.nodes.name, model.arcs.name, model.arcs.tail, model.arcs.head, model.commodities, model.step_seconds)
    for column in (
        *shape,
        model.paths,
        *((model.floor.node, model.floor.people.cell, model.floor.people.reaction) if model.floor else ()),
        *TERMINALS.row(model.terminals),
        *EDGES.row(model.edges),
        *chain.from_iterable(attributes.further_columns(model.terminals).items()),
    ):
        if isinstance(column, np.ndarray):
            digest.update(column.tobytes())
        elif isinstance(column, Numbers):
            digest.update(column.floats().tobytes() + exact.dumps(columns.layout_of({"": column})).encode())
        else:
            digest.update(ascii(column).encode())
    return digest.hexdigest()


def _profile_pieces(model: Model) -> columns.Part:
    rows: list[tuple[Any, ...]] = [
        (part.owner, part.name[item], attribute.name, t_from, t_to, value)
        for part in (model.nodes, model.arcs, model.terminals)
        for attribute in attributes_of(part.owner).values()
        for item, profile in part.profiles(attribute).items()
        for (t_from, value), (t_to, _) in zip(profile, (*profile[1:], (INF, 0)), strict=True)
    ]
    rows += [
        ("arc", model.arcs.name[arc], "congestion", above, up_to, transit)
        for arc, levels in model.arcs.congestion.items()
        for (above, _), (up_to, transit) in zip(((0, 0), *levels), levels, strict=False)
    ]
    texts = {name: tuple(row[i] for row in rows) for i, name in enumerate(("kind", "name", "attribute"))}
    numbers = {name: Numbers.of(row[i] for row in rows) for i, name in enumerate(("t_from", "t_to", "value"), 3)}
    return {**texts, **numbers}
