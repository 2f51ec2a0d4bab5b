"""A FloorPlan to tables and back. Only walkable cells have a row."""

from __future__ import annotations

from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from flowdsl.model.floor import NONE, FloorPlan
from flowdsl.store import columns
from flowdsl.store.names import FLOOR_PARTS

_IN_WALLS = {"speed_factor": 0.0, "exit": NONE, "node": NONE}
_PLAIN = ("cell_size", "origin", "storeys", "levels")

TABLES = tuple(f"floor_{name}" for name in (*FLOOR_PARTS, "cells", "storeys"))


def write(connection: DuckDBPyConnection, network: int, plan: FloorPlan) -> dict[str, Any]:
    """Returns the layout that `read` needs."""
    cells = np.flatnonzero(plan.walkable)
    (storey, _, _), (x, y) = plan.locate(cells), plan.centres(cells)
    parts = {name: stored.part(getattr(plan, name)) for name, stored in FLOOR_PARTS.items()}
    parts["cells"] = {"cell": cells, **{name: getattr(plan, name).flat[cells] for name in _IN_WALLS}}
    layout: dict[str, Any] = {name: columns.layout_of(part) for name, part in parts.items()}
    parts["cells"] |= {"storey": storey, "x": np.round(x, 6), "y": np.round(y, 6)}
    parts["storeys"] = {"name": plan.storeys, "level": np.array(plan.levels)}
    for name, part in parts.items():
        columns.insert(connection, f"floor_{name}", network, part)
    return layout | {name: getattr(plan, name) for name in _PLAIN} | {"shape": plan.walkable.shape}


def read(connection: DuckDBPyConnection, network: int, layout: dict[str, Any]) -> FloorPlan:
    stored = {
        name: columns.read(connection, f"floor_{name}", network, layout[name]) for name in (*FLOOR_PARTS, "cells")
    }
    fields = {name: layout[name] for name in _PLAIN}
    fields |= {name: part.from_part(stored[name]) for name, part in FLOOR_PARTS.items()}
    for name, in_walls in _IN_WALLS.items():
        fields[name] = np.full(layout["shape"], in_walls, dtype=stored["cells"][name].dtype)
        fields[name].flat[stored["cells"]["cell"]] = stored["cells"][name]
    walkable = np.zeros(layout["shape"], dtype=bool)
    walkable.flat[stored["cells"]["cell"]] = True
    return FloorPlan(walkable=walkable, **fields)
