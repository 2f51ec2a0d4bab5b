"""A model's description to rows of `cells` and back.

A whole column of properties is one cell, in which separators divide the rows, and the items of a list. A row for each
value would take longer to store than the network. The views take the columns apart.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model.description import Description, Properties, items_of
from flowdsl.store import columns
from flowdsl.store.names import AREA, DESCRIPTION

_ROW, _ITEM = "\x1e", "\x1f"
_VISIBLE = str.maketrans({_ROW: "␞", _ITEM: "␟"})
_NAMES = ""
"""The field of the column that names the arcs or nodes. No property has this name."""


def write(connection: DuckDBPyConnection, network: int, description: Description) -> dict[str, Any]:
    """Returns the layout that `read` needs."""
    rows = [
        (f"{table.owner}_properties", line, field, _joined(cells, has_lists=field != _NAMES))
        for line, table in enumerate(description.properties)
        for field, cells in {_NAMES: table.names, **table.columns}.items()
    ]
    if rows:
        name, line, field, text = zip(*rows, strict=True)
        columns.insert(
            connection, "cells", network, {"name": name, "line": np.array(line), "field": field, "text": text}
        )
    areas = [AREA.row(area) for area in description.areas]
    return DESCRIPTION.part(description) | {"areas": areas, "properties": bool(rows)}


def read(connection: DuckDBPyConnection, network: int, layout: Mapping[str, Any]) -> Description:
    tables: dict[tuple[str, int], dict[str, list[str]]] = {}
    query = (
        f"SELECT name, line, field, text FROM _flowdsl.cells WHERE owner = {network} AND text IS NOT NULL ORDER BY id"
    )
    for name, line, field, text in connection.execute(query).fetchall() if layout["properties"] else ():
        tables.setdefault((name.removesuffix("_properties"), line), {})[field] = _split(text)
    properties = tuple(Properties(owner, table.pop(_NAMES), table) for (owner, _), table in tables.items())
    return DESCRIPTION.from_part(
        {**layout, "areas": tuple(map(AREA.from_row, layout["areas"])), "properties": properties}
    )


def _joined(cells: Sequence[str], *, has_lists: bool) -> str:
    text = _ROW.join(cells)
    if text.count(_ROW) >= len(cells) or _ITEM in text:
        return _joined([cell.translate(_VISIBLE) for cell in cells], has_lists=has_lists)
    if not has_lists or f"{_ROW}[" not in _ROW + text:
        return text
    return _ROW.join(_ITEM.join(item.translate(_VISIBLE) for item in items_of(cell)) for cell in cells)


def _split(text: str) -> list[str]:
    cells = text.split(_ROW)
    if _ITEM not in text:
        return cells
    return [json.dumps(cell.split(_ITEM), ensure_ascii=False) if _ITEM in cell else cell for cell in cells]
