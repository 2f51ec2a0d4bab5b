"""`inside(area)`, `crosses(area)`, `near(lon, lat)` and `part.minutes`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import TypeAlias

import numpy as np

from flowdsl.compiler.expressions.values import Cell, EmptyCell, Value, Word, as_number, show
from flowdsl.extras import install_hint
from flowdsl.model import INF, did_you_mean, refusal
from flowdsl.model.description import Area
from flowdsl.model.numbers import to_float
from flowdsl.syntax import tree

Points: TypeAlias = Mapping[str, tuple[float, float]]
"""The nodes that have coordinates."""

TESTS = ("inside", "crosses")
SHAPE = "@"
"""The variable, and the column of `Rows`, that holds the WKT of the thing at hand. No word or header has this name."""
MAP_PACKAGES = ("osmium", "pyogrio", "pyproj", "shapely")
FAR_METRES = 1000
SWAPPED = "check that longitude and latitude are not swapped, and that the map covers the place"
NAME_ITS_SYSTEM = 'name its coordinate system, as in `crs="EPSG:25832"`'
ADD_COORDINATES = 'load a map, or give the nodes `x` and `y`, as in `load nodes from "nodes.csv"`'


def geometry() -> ModuleType:
    try:
        from flowdsl.geometry import areas
    except ImportError as error:
        message = f"areas and places need the package {error.name}"
        raise refusal(message, install_hint(" ".join(MAP_PACKAGES), "maps")) from None
    return areas


def as_area(value: Value, known: Mapping[str, Area]) -> Area:
    if isinstance(value, Area):
        return value
    if isinstance(value, str) and value in known:
        return known[value]
    hint = f'declare it above, as in `area {value if isinstance(value, Word) else "zone"} from "zone.geojson"`'
    raise refusal(f"`{show(value)}` is no area", did_you_mean(str(value), known) or hint)


def holds(test: str, arguments: Sequence[Value], shape: Value, known: Mapping[str, Area]) -> bool:
    if len(arguments) != 1:
        raise refusal(f"`{test}` takes one area", f"write `{test}(zone)`")
    area = as_area(arguments[0], known)
    if shape is None:
        raise refusal(f"`{test}` has nothing to test here", f"use it in a `load` or an `update`: `where {test}(...)`")
    if not shape:
        raise EmptyCell
    return bool((geometry().is_inside if test == "inside" else geometry().crosses)(shape, area))


def near_arguments(node: tree.Syntax | None) -> tuple[tree.Expression, ...] | None:
    """Those of `near(...)`, if this is it."""
    return node.arguments if isinstance(node, tree.Call) and node.function.word == "near" else None


def as_point(arguments: Sequence[Value]) -> tuple[float, float]:
    numbers = [to_float(as_number(argument)) for argument in arguments]
    if len(numbers) != 2 or INF in map(abs, numbers):
        raise refusal("`near` takes a longitude and a latitude", "write `near(8.4, 49.0)`")
    return numbers[0], numbers[1]


def nearest_node(arguments: Sequence[Value], points: Points) -> str:
    point = as_point(arguments)
    if not points:
        raise refusal("`near` needs coordinates, and no node so far has any", ADD_COORDINATES)
    [found], [distance] = geometry().nearest(np.array([point]), np.array(list(points.values())))
    if distance > FAR_METRES:
        raise refusal(f"the nearest node is {distance:,.0f} m from here", f"{SWAPPED}; or name the node itself")
    return list(points)[int(found)]


def shape_through(*points: tuple[object, object]) -> str:
    """The WKT of a point, or of the straight line between two."""
    listed = ", ".join(f"{x} {y}" for x, y in dict.fromkeys(points))
    return f"{'LINESTRING' if len(set(points)) > 1 else 'POINT'} ({listed})"


def property_of(area: Area, name: str) -> Cell:
    if len(area.properties) != 1:
        hint = f"go through them, as in `for part in {area.name} {{ ... part.{name} ... }}`"
        raise refusal(f"the area `{area.name}` has {len(area.properties)} features, each with its own properties", hint)
    [own] = area.properties
    if not own.get(name):
        listed = f"it has {', '.join(key for key in own if own[key]) or 'no properties'}"
        guard = f'fill it in, or skip it with `if part.{name} != "" {{ ... }}`'
        hint = guard if name in own else did_you_mean(name, own) or listed
        raise refusal(f"{area.name} has no `{name}`", hint)
    return Cell(own[name])
