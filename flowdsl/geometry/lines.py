"""The lines among the shapes of a layer, and which of their ends meet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import shapely

from flowdsl.geometry.earth import LON_LAT, NAME_A_SYSTEM, Line, Point, are_degrees, metres_between, to_lon_lat
from flowdsl.model import refusal

Shape: TypeAlias = bytes | Mapping[str, Any] | None
"""As WKB or as GeoJSON."""
_LEAST_METRES_A_DEGREE = 110_000


def lines_among(shapes: Sequence[Shape], system: str | None) -> tuple[list[int], list[Line]]:
    """The position of each line's shape, and the line in longitude and latitude.

    The parts of a shape make one line where one starts at the end of another, and no third meets them.
    """
    parsed = np.array([parsed_shape(shape, number) for number, shape in enumerate(shapes, 1)], dtype=object)
    several = shapely.get_type_id(parsed) == shapely.GeometryType.MULTILINESTRING
    parsed[several] = shapely.line_merge(parsed[several], directed=True)
    parts, owners = shapely.get_parts(parsed, return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(parts)
    if not is_line.any():
        return [], []
    points = shapely.get_coordinates(parts[is_line])
    if system is None and not are_degrees(points):
        raise refusal("the coordinates are not longitude and latitude, and the file names no system", NAME_A_SYSTEM)
    moved = [(x, y) for x, y in to_lon_lat(points, system or LON_LAT).tolist()]
    ends = shapely.get_num_coordinates(parts[is_line]).cumsum().tolist()
    return owners[is_line].tolist(), [moved[start:end] for start, end in pairwise([0, *ends])]


def parsed_shape(shape: Shape, number: int) -> Any:
    try:
        with np.errstate(invalid="raise"):
            return shapely.from_wkb(shape) if isinstance(shape, bytes | None) else shapely.geometry.shape(shape)
    except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        hint = "mend or remove it; a line needs two points or more, each of two numbers"
        raise refusal(f"the shape of feature {number} is not valid", hint) from None


def meeting_points(ends: Iterable[Point], metres: float) -> dict[Point, Point]:
    """For each end, the first one at most so far away that has stayed in its place. So no end moves further."""
    distinct = list(dict.fromkeys(ends))
    points = np.array(distinct)
    shapes = shapely.points(points)
    tree = shapely.STRtree(shapes)
    meets: dict[Point, Point] = {}
    for position, end in enumerate(distinct):
        if end in meets:
            continue
        meets[end] = end
        degrees = metres / _LEAST_METRES_A_DEGREE / math.cos(math.radians(end[1]))
        if len(near := tree.query(shapes[position], "dwithin", degrees)) > 1:
            for other in near[metres_between(points[near], np.tile(end, (len(near), 1))) <= metres]:
                meets.setdefault(distinct[other], end)
    return meets
