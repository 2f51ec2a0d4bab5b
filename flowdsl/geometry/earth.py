"""Longitude and latitude, and true lengths on the WGS 84 ellipsoid."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np
import pyproj

from flowdsl.model import refusal
from flowdsl.model.numbers import Floats

Point: TypeAlias = tuple[float, float]
Line: TypeAlias = Sequence[Point]

LON_LAT = "EPSG:4326"
NAME_A_SYSTEM = 'name the coordinate system in the load, as in `crs="EPSG:25832"`'
_ELLIPSOID = pyproj.Geod(ellps="WGS84")
_NAMES_A_FILE = re.compile(r"grids\s*=(?!@null\b)|(init|file)\s*=|PARAMETERFILE|PROJ4_GRIDS|GEOIDMODEL", re.IGNORECASE)


def are_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def to_lon_lat(points: Floats, system: str) -> Floats:
    """Rows of x and y in a system that is given by its code or as WKT. No grid of corrections is downloaded."""
    if _NAMES_A_FILE.search(system):
        raise refusal("the coordinate system refers to another file, which is not opened", NAME_A_SYSTEM)
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        known = pyproj.CRS(system)
        if not (known.is_geographic or known.is_projected):
            raise refusal(f"the coordinate system `{known.name}` is not that of a map", NAME_A_SYSTEM)
        moved = np.column_stack(pyproj.Transformer.from_crs(known, LON_LAT, always_xy=True).transform(*points.T))
    except pyproj.exceptions.ProjError:
        raise refusal(f"the coordinate system `{system[:60]}` is not known", NAME_A_SYSTEM) from None
    finally:
        pyproj.network.set_network_enabled(was_online)
    if not are_degrees(moved):
        raise refusal(f"the coordinates do not fit their system, `{known.name}`", NAME_A_SYSTEM)
    return moved


def metres_between(starts: Floats, ends: Floats) -> Floats:
    return np.asarray(_ELLIPSOID.inv(*starts.T.tolist(), *ends.T.tolist())[2])


def lengths(lines: Sequence[Line]) -> list[float]:
    """In metres. Each line has two points or more."""
    if not lines:
        return []
    points = np.array(list(chain.from_iterable(lines)))
    ends = np.cumsum(list(map(len, lines)))
    legs = np.append(metres_between(points[:-1], points[1:]), 0)
    legs[ends - 1] = 0  # from the end of one line to the start of the next
    return np.add.reduceat(legs, np.append(0, ends[:-1])).tolist()


def degrees_text(degrees: float) -> str:
    """To about a centimetre, as OpenStreetMap keeps them."""
    return f"{round(degrees, 7) + 0.0:.7f}".rstrip("0").removesuffix(".")


def as_wkt(line: Line) -> str:
    return f"LINESTRING ({', '.join(f'{degrees_text(x)} {degrees_text(y)}' for x, y in line)})"
