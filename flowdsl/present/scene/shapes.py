"""The true shapes of streets and areas, where `Positions` has the nodes."""

from __future__ import annotations

import re

import numpy as np

from flowdsl.model import Model
from flowdsl.model.description import GEOMETRY
from flowdsl.model.numbers import Floats
from flowdsl.present.scene.positions import Positions

_POINT_LIST = re.compile(r"\(([^()]*)\)")


def arc_shapes(model: Model, positions: Positions) -> dict[int, Floats]:
    """The points from tail to head, of each arc that has a shape."""
    if positions.kind != "coordinates":
        return {}
    texts, shapes = model.description.property("arc", GEOMETRY), {}
    for arc, name in enumerate(model.arcs.name):
        if name in texts and (lines := _point_lists(texts[name][0], positions)):
            line = np.concatenate(lines)
            tail, head = positions.points[[model.arcs.tail[arc], model.arcs.head[arc]]]
            forwards, backwards = (_apart(tail, line[first]) + _apart(head, line[~first]) for first in (0, -1))
            # A line that is far from its nodes is in other coordinates than they are.
            if min(forwards, backwards) <= _apart(tail, head) + np.ptp(line, axis=0).max() / 2:
                inner = line[1:-1]
                shapes[arc] = np.vstack([tail, inner if forwards <= backwards else inner[::-1], head])
    return shapes


def area_shapes(model: Model, positions: Positions) -> dict[str, list[list[Floats]]]:
    """For each area, the rings of each of its features. A point within an even number of them is outside."""
    if positions.kind != "coordinates":
        return {}
    return {area.name: [_point_lists(text, positions) for text in area.shapes] for area in model.description.areas}


def _apart(one: Floats, other: Floats) -> float:
    return float(np.hypot(*(one - other)))


def _point_lists(wkt: str, positions: Positions) -> list[Floats]:
    """The lines or rings of a shape in WKT, without heights. None if it is anything else, as any column can be."""
    try:
        lists = [
            np.array([point.split()[:2] for point in text.split(",")], dtype=float) for text in _POINT_LIST.findall(wkt)
        ]
    except ValueError:
        return []
    if not all(len(points) > 1 and points.shape[1] == 2 and np.isfinite(points).all() for points in lists):
        return []
    return [points * (positions.squeeze, 1) for points in lists]
