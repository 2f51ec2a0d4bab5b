"""Where each node is drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowdsl.model import Flags, Indices, Model
from flowdsl.model.description import GEOMETRY
from flowdsl.model.floor import NONE, FloorPlan
from flowdsl.model.numbers import Floats
from flowdsl.present.scene.layouts import GOLDEN_ANGLE, hops, lay_out, neighbours_of

_MOST_LINKS = 8
_FAR = 20
_METRES_A_DEGREE = 111_195
_WIDEST_DEGREES = 10


@dataclass(frozen=True, eq=False)
class Positions:
    """Both axes have one scale, and y points up."""

    points: Floats
    """A row of x and y for each node."""
    kind: str
    """`coordinates`, `floor` or `layout`."""
    nowhere: Flags
    """Nodes that stand for no real place, such as a common sink. Their arcs would cross the whole map."""
    corners: Floats | None = None
    """On a floor plan, the x and y at which the bottom left corner of each storey is drawn."""
    squeeze: float = 1.0
    """What x was multiplied by: away from the equator, a degree of longitude is shorter than one of latitude."""
    metres: float | None = None
    """The length of one unit of `points`, where that is known."""


def node_positions(model: Model) -> Positions:
    if model.floor is not None:
        return _on_floors(model, model.floor)
    points = np.column_stack([model.nodes.x, model.nodes.y])
    known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
    nowhere = np.zeros(len(points), dtype=bool)
    if known.sum() < 2 or not np.ptp(points[known], axis=0).any():
        return Positions(lay_out(model), "layout", nowhere)
    squeeze, metres = 1.0, None
    if _are_degrees(points[known]):
        squeeze = float(np.cos(np.radians(points[known, 1].mean())))
        metres = _METRES_A_DEGREE if _are_surely_degrees(model, points[known]) else None
        points[:, 0] *= squeeze
    if not known.all():
        nowhere = _place_among(points, known, neighbours_of(model))
    return Positions(points, "coordinates", nowhere | _gatherers(model, points), None, squeeze, metres)


def node_storeys(model: Model) -> Indices:
    """Each node's position in `FloorPlan.storeys`, or NONE for one that is on no floor plan."""
    storey = np.full(len(model.nodes), NONE)
    if model.floor is not None:
        storey[model.floor.rectangles.node] = model.floor.rectangles.storey
    return storey


def _on_floors(model: Model, plan: FloorPlan) -> Positions:
    """The storeys stand side by side in rows, the lowest first."""
    count, rows, columns = plan.walkable.shape
    margin = max(3, 0.16 * max(rows, columns))
    pitch = np.array([columns + margin, rows + margin]) * plan.cell_size
    across = min(range(1, count + 1), key=lambda n: max(n * pitch[0] / 1.4, -(-count // n) * pitch[1]))
    corners = np.column_stack([np.arange(count) % across, -(np.arange(count) // across)]) * pitch
    boxes = plan.rectangles
    centres = np.column_stack([boxes.column + boxes.width / 2, rows - boxes.row - boxes.height / 2]) * plan.cell_size
    points = np.zeros((len(model.nodes), 2))
    points[boxes.node] = corners[boxes.storey] + centres
    nowhere = _place_among(points, node_storeys(model) != NONE, neighbours_of(model))
    return Positions(points, "floor", nowhere, corners, metres=1)


def _gatherers(model: Model, points: Floats) -> Flags:
    """Nodes with very many arcs, far longer than is usual on this map, and the nodes that only they link to."""
    tail, head, count = model.arcs.tail, model.arcs.head, len(points)
    length = np.hypot(*(points[tail] - points[head]).T)
    ends, others = np.append(tail, head), np.append(head, tail)
    far = np.tile(length > _FAR * np.median(length), 2) if len(length) else np.zeros(0)
    gathers = np.bincount(ends, far, count) > _MOST_LINKS
    degree = np.bincount(ends, minlength=count)
    behind = (degree > 0) & (np.bincount(ends, gathers[others], count) == degree)
    return gathers | behind if behind.sum() <= gathers.sum() else gathers


def _are_degrees(points: Floats) -> bool:
    """A region on the globe, as against a sketch in small round numbers."""
    on_globe = (np.abs(points) <= (180, 85)).all()
    return bool(
        on_globe and np.ptp(points, axis=0).max() < 60 and (np.abs(points * 4 - np.round(points * 4)) > 0).any()
    )


def _are_surely_degrees(model: Model, points: Floats) -> bool:
    """Enough for a scale bar: a map's streets, or surveyed digits in a small region far from the origin."""
    size = np.ptp(points, axis=0).max()
    is_surveyed = (np.abs(points - points.round(3)) > 1e-9).mean() > 0.5 and np.hypot(*points.T).min() > 5 * size
    return bool(size < _WIDEST_DEGREES and (is_surveyed or GEOMETRY in model.description.property_names("arc")))


def _place_among(points: Floats, known: Flags, neighbours: list[list[int]]) -> Flags:
    """Puts each node without coordinates beside its placed neighbours, or else in rows below the map."""
    low, size = points[known].min(axis=0), np.ptp(points[known], axis=0).max() or 1.0
    gap = size / np.sqrt(len(points)) / 3
    distance = hops(neighbours, np.flatnonzero(known).tolist())
    placed, nowhere, apart = known.copy(), np.zeros(len(points), dtype=bool), 0
    for node in sorted(np.flatnonzero(~known).tolist(), key=distance.__getitem__):
        near = [other for other in set(neighbours[node]) if placed[other]]
        if near:
            angle = node * GOLDEN_ANGLE
            points[node] = points[near].mean(axis=0) + gap * np.array([np.cos(angle), np.sin(angle)])
            nowhere[node] = len(near) > _MOST_LINKS
        else:
            row, column = divmod(apart, int(size / gap) + 1)
            points[node] = low + gap * np.array([column, -2 - row])
            apart += 1
        placed[node] = True
    return nowhere
