"""How a variant differs from the stored network that it shares, which has the same names, ends and terminals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flowdsl.model import Model, Numbers
from flowdsl.model.attributes import attributes_of
from flowdsl.model.network import Part
from flowdsl.model.numbers import indices
from flowdsl.store.attributes import refuse_unknown


def between(shared: Model, variant: Model) -> dict[str, Any]:
    """Of each column the rows that differ, and their values; profiles and congestion whole."""
    arcs = _between(shared.arcs, variant.arcs) | {"congestion": variant.arcs.congestion}
    return {"step_seconds": variant.step_seconds, "nodes": _between(shared.nodes, variant.nodes), "arcs": arcs}


def applied(shared: Model, changes: Mapping[str, Any]) -> Model:
    nodes, arcs = _applied(shared.nodes, changes["nodes"]), _applied(shared.arcs, changes["arcs"])
    return replace(shared, step_seconds=changes["step_seconds"], nodes=nodes, arcs=arcs)


def _between(shared: Part, variant: Part) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for attribute in attributes_of(shared.owner).values():
        old, new = shared.column(attribute), variant.column(attribute)
        differs = new.differs_from(old) if isinstance(new, Numbers) else (old != new) & ~(np.isnan(old) & np.isnan(new))
        if len(rows := np.flatnonzero(differs)):
            changes[attribute.column] = rows.tolist(), new.take(rows).tolist()
        if shared.profiles(attribute) != variant.profiles(attribute):
            changes[attribute.profile_column] = variant.profiles(attribute)
    return changes


def _applied(shared: Part, changes: Mapping[str, Any]) -> Any:
    refuse_unknown(shared.owner, changes)
    columns = {name: change for name, change in changes.items() if isinstance(change, Mapping)}
    for attribute in attributes_of(shared.owner).values():
        if attribute.column in changes:
            columns[attribute.column] = _with_rows(shared.column(attribute), *changes[attribute.column])
    return shared.changed(**columns)


def _with_rows(old: Any, rows: list[int], values: list[Any]) -> Any:
    positions = np.arange(len(old))
    positions[indices(rows)] = len(old) + np.arange(len(rows))
    if isinstance(old, Numbers):
        return Numbers.join([old, Numbers.of(values)]).take(positions)
    return np.append(old, np.array(values, dtype=old.dtype))[positions]
