"""The attributes that have no column in format 1's tables. Each value is a row of `cells`, so a new one needs no
migration. An attribute that is at its default everywhere takes no rows.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model import refusal
from flowdsl.model.attributes import Attribute, Measure, attributes_of
from flowdsl.model.network import Part
from flowdsl.model.numbers import to_float
from flowdsl.store import columns
from flowdsl.store.names import NETWORK_PARTS


def further_columns(part: Part) -> dict[str, Any]:
    """The columns and profiles that are in use, and that the part's own table has no place for."""
    found: dict[str, Any] = {}
    for attribute in _further(part.owner):
        if part.is_set(attribute).any():
            found[attribute.column] = part.column(attribute)
    for attribute in attributes_of(part.owner).values():
        if attribute.profile_column not in _stored(part.owner) and (profiles := part.profiles(attribute)):
            found[attribute.profile_column] = profiles
    return found


def write(connection: DuckDBPyConnection, network: int, part: Part) -> columns.Layout:
    further, rows = further_columns(part), len(part)
    for name, column in further.items():
        if not isinstance(column, Mapping):
            cells = {"name": (part.owner,) * rows, "line": np.arange(rows), "field": (name,) * rows, "number": column}
            columns.insert(connection, "cells", network, cells)
    return columns.layout_of(further)


def read(connection: DuckDBPyConnection, network: int, part: Part, layout: columns.Layout) -> Part:
    """The part with the columns that `write` stored."""
    refuse_unknown(part.owner, layout)
    query = f"SELECT number FROM _flowdsl.cells WHERE owner = {network} AND name = ? AND field = ? ORDER BY line"
    stored = {name: connection.execute(query, [part.owner, name]).fetchnumpy()["number"] for name in layout}
    return part.changed(**{name: columns.restored(stored[name], entry) for name, entry in layout.items()})


def refuse_unknown(owner: str, names: Mapping[str, Any]) -> None:
    """To answer without an attribute would be to answer for another model."""
    known = {column for each in attributes_of(owner).values() for column in (each.column, each.profile_column)}
    if unknown := sorted(names.keys() - known - _stored(owner).keys()):
        message = f"the stored model has `{unknown[0]}` on its {owner}s, which this flowdsl does not know"
        raise refusal(message, "a newer flowdsl wrote it: upgrade flowdsl")


def view_columns(owner: str, alias: str) -> str:
    """What a view's SELECT list ends with, where `alias` stands for the part's table."""
    shown = ""
    for attribute in _further(owner):
        cell = f"c.owner = {alias}.owner AND c.line = {alias}.id"
        cell += f" AND c.name = '{owner}' AND c.field = '{attribute.column}'"
        default = f"'{to_float(attribute.default or 0)}'::DOUBLE"
        kind = "BOOLEAN" if attribute.measure == Measure.FLAG else "DOUBLE"
        value = f"coalesce((SELECT any_value(c.number) FROM _flowdsl.cells c WHERE {cell}), {default})"
        shown += f', {value}::{kind} AS "{attribute.name}"'
    return shown


def _stored(owner: str) -> Mapping[str, str]:
    return NETWORK_PARTS[f"{owner}s"].fields


def _further(owner: str) -> list[Attribute]:
    return [attribute for attribute in attributes_of(owner).values() if attribute.column not in _stored(owner)]
