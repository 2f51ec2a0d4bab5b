"""A network and the frames of a flow on it, as compressed typed arrays."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowdsl.model import Model, Profile
from flowdsl.model.floor import NONE
from flowdsl.model.numbers import Floats, to_float
from flowdsl.present.scene.layouts import links
from flowdsl.present.scene.marks import time_full
from flowdsl.present.scene.motion import carried, frame_times, node_queues, source_queues
from flowdsl.present.scene.positions import node_positions, node_storeys
from flowdsl.present.scene.shapes import arc_shapes, area_shapes
from flowdsl.present.text.terms import Terms
from flowdsl.runtime import Solved
from flowdsl.transforms import intervals

MOST_FRAMES = 400
_FEWEST_FRAMES = 12
_MOST_CELLS = 8_000_000
_LARGEST = 1e300
_SOURCE, _SINK, _NOWHERE = 1, 2, 4
_FLOOR, _STAIRS, _EXIT = 1, 2, 3


def packed(values: ArrayLike, dtype: str) -> dict[str, str]:
    """`dtype` is one of u1, i4, f4 and f8."""
    with np.errstate(over="ignore"):
        raw = np.ascontiguousarray(values, dtype=f"<{dtype}").tobytes()
    return {"dtype": dtype, "deflated": base64.b64encode(zlib.compress(raw, 4)).decode()}


def finite(value: Any) -> float:
    return min(to_float(value), _LARGEST)


def network_drawing(terms: Terms) -> dict[str, Any]:
    """What the variants of a model mostly share."""
    model = terms.model
    positions, terminals = node_positions(model), model.terminals
    role = positions.nowhere * _NOWHERE
    role[terminals.node[terminals.is_source]] |= _SOURCE
    role[terminals.node[~terminals.is_source]] |= _SINK
    ends = np.array(links(model), dtype=int).reshape(-1, 2)
    return {
        "kind": positions.kind,
        "metres": positions.metres,
        "guessed": int((np.isnan(model.nodes.x + model.nodes.y) & ~positions.nowhere).sum()),
        "nodes": _node_names(terms),
        "arcs": [*map(terms.stretch, range(len(model.arcs))), *model.edges.name],
        "streets": terms.street_names if any(terms.streets) else None,
        "shapes": _shapes(arc_shapes(model, positions), len(ends)),
        "areas": [
            {"name": name, "features": [[ring.round(7).tolist() for ring in rings] for rings in features]}
            for name, features in area_shapes(model, positions).items()
        ],
        "directed": len(model.arcs),
        "x": packed(positions.points[:, 0], "f8"),
        "y": packed(positions.points[:, 1], "f8"),
        "role": packed(role, "u1"),
        "tail": packed(ends[:, 0], "i4"),
        "head": packed(ends[:, 1], "i4"),
        "floor": None if positions.corners is None else _floor(model, positions.corners),
    }


def _node_names(terms: Terms) -> list[str]:
    """A sink's node has the name that the tables give the sink, unless it has a good one of its own."""
    model = terms.model
    names = [terms.node(node) for node in range(len(model.nodes))]
    for sink in np.flatnonzero(~model.terminals.is_source).tolist():
        node = model.terminals.node[sink]
        if names[node] != model.nodes.name[node]:
            names[node] = terms.terminal(sink)
    return names


def _shapes(shapes: Mapping[int, Floats], count: int) -> dict[str, Any] | None:
    """The points of all arcs in a row, each measured from its tail, and with its share of the arc's length."""
    if not shapes:
        return None
    sizes = np.zeros(count + 1, dtype=int)
    sizes[np.array(list(shapes)) + 1] = [len(points) for points in shapes.values()]
    offsets = np.concatenate([points - points[0] for points in shapes.values()])
    walked = [np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum()) for points in shapes.values()]
    return {
        "start": packed(sizes.cumsum(), "i4"),
        "x": packed(offsets[:, 0], "f4"),
        "y": packed(offsets[:, 1], "f4"),
        "share": packed(np.concatenate([lengths / (lengths[-1] or 1) for lengths in walked]), "f4"),
    }


def arc_facts(solved: Solved | None, model: Model) -> dict[str, Any]:
    arcs = model.arcs
    total = intervals.amounts(solved.answer.solution.flow.arcs, len(arcs)).floats() if solved else np.zeros(len(arcs))
    return {
        "capacity": packed(arcs.capacity.floats(), "f8"),
        "transit": packed(arcs.transit.floats(), "f8"),
        "total": packed(total, "f8"),
        "full": packed(time_full(solved) if solved else total, "f4"),
        "capacityProfiles": _profiles(arcs.capacity_profiles),
        "transitProfiles": _profiles(arcs.transit_profiles),
    }


def motion(solved: Solved, budget: int) -> dict[str, Any]:
    """As many frames as fit in about `budget` bytes. An arc's value is its mean inflow up to the next frame."""
    model, answer = solved.model, solved.answer
    arcs, queues = np.unique(answer.solution.flow.arcs.item), np.unique(answer.proof.waiting.node)
    sources = np.unique(model.terminals.node[model.terminals.is_source])
    most = max(min(MOST_FRAMES, _MOST_CELLS // (len(arcs) + len(queues) + len(sources) + 1)), _FEWEST_FRAMES)
    while True:
        times = frame_times(solved, most)
        edges = np.append(times, max(times[-1] + 1, np.nextafter(times[-1], np.inf)))
        inflow = np.diff(carried(answer.solution.flow.arcs, edges, len(model.arcs), arcs), axis=0)
        series = {
            "inflow": (arcs, inflow / np.diff(edges)[:, None]),
            "queues": (queues, node_queues(solved, times, queues)),
            "sources": (sources, source_queues(solved, times, sources)),
        }
        frames = {
            name: {"items": packed(items, "i4"), "values": packed(values.T, "f4")}
            for name, (items, values) in series.items()
        }
        if sum(len(part["values"]["deflated"]) for part in frames.values()) <= budget or most <= _FEWEST_FRAMES:
            totals = _totals(solved, times, series["queues"][1].sum(axis=1))
            starting = zip(sources.tolist(), source_queues(solved, [-1], sources)[0].tolist(), strict=True)
            return {"times": times.tolist(), "starting": list(starting), **frames, **totals}
        most = len(times) // 2


def _totals(solved: Solved, times: Floats, queueing: Floats) -> dict[str, Any]:
    rates, after = solved.answer.solution.flow.terminals, times + (not solved.model.continuous)
    by_side = replace(rates, item=solved.model.terminals.is_source[rates.item].astype(np.int64))
    arrived, sent = carried(by_side, after, 2).T
    under_way = sent - arrived - queueing
    return {"arrived": packed(arrived, "f8"), "underWay": packed(under_way * (under_way > sent * 1e-14), "f8")}


def _profiles(profiles: Mapping[int, Profile]) -> dict[int, list[list[float]]]:
    return {int(arc): [[finite(time), finite(value)] for time, value in steps] for arc, steps in profiles.items()}


def _floor(model: Model, corners: Floats) -> dict[str, Any]:
    plan = model.floor
    assert plan is not None
    cells = np.where(plan.walkable, np.where(plan.speed_factor < 1, _STAIRS, _FLOOR), 0)
    cells.flat[np.append(plan.stairs.lower, plan.stairs.upper)] = _STAIRS
    cells[plan.exit != NONE] = _EXIT
    return {
        "storeys": plan.storeys,
        "rows": cells.shape[1],
        "columns": cells.shape[2],
        "cellSize": plan.cell_size,
        "corners": corners.tolist(),
        "cells": packed(cells, "u1"),
        "storey": packed(node_storeys(model), "i4"),
    }
