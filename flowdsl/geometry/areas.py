"""Shapes as WKT: whether one lies in an area, and which node is nearest to it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from flowdsl.geometry.earth import LON_LAT, NAME_A_SYSTEM, are_degrees, metres_between, to_lon_lat
from flowdsl.geometry.lines import Shape, parsed_shape
from flowdsl.model import Indices, refusal
from flowdsl.model.description import Area
from flowdsl.model.numbers import Floats


def as_wkts(shapes: Sequence[Shape | str], system: str | None) -> list[str]:
    """In longitude and latitude, or as they are where the file names no other system. No shape is the empty text."""
    parsed = np.empty(len(shapes), dtype=object)
    for at, shape in enumerate(shapes):
        parsed[at] = (_parsed(shape) if shape else None) if isinstance(shape, str) else parsed_shape(shape, at + 1)
    points, owners = shapely.get_coordinates(parsed, return_index=True)
    if len(faulty := owners[~np.isfinite(points).all(axis=1)]):
        raise refusal(f"the shape of feature {faulty[0] + 1} has a coordinate that is no number", "mend or remove it")
    if system not in (None, LON_LAT):
        parsed = shapely.transform(parsed, lambda points: to_lon_lat(points, system))
    parsed[shapely.is_empty(parsed)] = None
    return [text or "" for text in shapely.to_wkt(parsed, rounding_precision=7, output_dimension=2)]


def is_inside(shape: str, area: Area) -> bool:
    """A line must lie wholly inside. A polygon goes by its centre, so that a house on a border is in one area."""
    parsed = _parsed(shape)
    return bool(_union(area).covers(parsed.centroid if parsed.area else parsed))


def crosses(shape: str, area: Area) -> bool:
    """Whether any part of it lies in the area."""
    return bool(_union(area).intersects(_parsed(shape)))


def points_inside(points: Floats, area: Area) -> Any:
    return shapely.intersects_xy(_union(area), *points.T)


def centres(shapes: Sequence[str]) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.centroid([_parsed(shape) for shape in shapes])))


def nearest(points: Floats, candidates: Floats) -> tuple[Indices, Floats]:
    """For each point the nearest candidate, and its distance."""
    on_earth = are_degrees(candidates)
    if on_earth and not are_degrees(points):
        hint = f"check that they are not swapped, or {NAME_A_SYSTEM}"
        raise refusal("the nodes have longitude and latitude, but these coordinates are none", hint)
    # A degree of longitude is shorter than one of latitude.
    squeeze = (np.cos(np.radians(candidates[:, 1].mean())), 1) if on_earth else (1, 1)
    found = shapely.STRtree(shapely.points(candidates * squeeze)).nearest(shapely.points(points * squeeze))
    return found, distances(points, candidates[found])


def distances(starts: Floats, ends: Floats) -> Floats:
    """In metres, which is also taken for the unit of a plane."""
    return metres_between(starts, ends) if are_degrees(np.vstack([starts, ends])) else np.hypot(*(starts - ends).T)


@lru_cache(maxsize=16)
def _union(area: Area) -> Any:
    union = shapely.union_all(shapely.make_valid(shapely.from_wkt(area.shapes)))
    shapely.prepare(union)
    return union


def _parsed(shape: str) -> Any:
    parsed = shapely.from_wkt(shape, on_invalid="ignore")
    if parsed is None or parsed.is_empty or not np.isfinite(parsed.bounds).all():
        hint = "give coordinates as two numbers, such as 8.4 and 49.0, or a shape as WKT"
        raise refusal(f"`{shape[:40]}` is no place", hint)
    return parsed
