"""How much each arc holds when it is jammed, from the lengths and lanes that its file gave."""

from __future__ import annotations

import math
import re
from statistics import median
from typing import NamedTuple

import numpy as np

from flowdsl.model import Diagnostic, Model, Query
from flowdsl.model.description import GEOMETRY, Properties, items_of
from flowdsl.model.numbers import Floats, to_float
from flowdsl.model.queries import DEFAULT_JAM_DENSITY

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_SPELLINGS = {"meters": "m", "metres": "m", "feet": "ft", "miles": "mi"} | {unit: unit for unit in _METRES}
_UNIT = "|".join(_SPELLINGS)
_LENGTH_COLUMN = re.compile(rf"length(?:in)?({_UNIT})?")
_LENGTH_CELL = re.compile(rf"(.*?)\s*({_UNIT})?", re.DOTALL)
_LANE_COLUMNS = ("lanes", "permlanes", "numlanes", "nlanes", "numberoflanes", "lanecount")
_GMNS_UNIT = re.compile(r"assumed .*length in (m|km|ft|mi) and free_speed")
_ROAD_SPEEDS = (0.5, 40.0)
"""In metres a second. Lengths that give a median outside these are not in metres."""
_SHORTEST_USUAL = 10.0


class Jam(NamedTuple):
    amount: Floats
    """For each arc; infinite where it is not known."""
    units: tuple[str, ...]
    """Those that lengths were read in."""
    warnings: tuple[Diagnostic, ...]


def jam_of(model: Model, query: Query) -> Jam:
    density = to_float(query.arguments.get("jam_density", DEFAULT_JAM_DENSITY)) / 1000
    lane_metres: dict[str, float] = {}
    units: dict[str, None] = {}
    warnings = []
    for table in model.description.properties:
        columns = {re.sub(r"[\W_]", "", name.lower()): name for name in table.columns}
        length = next(filter(None, map(_LENGTH_COLUMN.fullmatch, columns)), None)
        lanes = next((columns[name] for name in _LANE_COLUMNS if name in columns), None)
        if table.owner != "arc" or not length or not lanes:
            continue
        cells = [_length(cell) for cell in table.columns[columns[length[0]]]]
        unit = _SPELLINGS.get(length[1]) or query.arguments.get("length_unit") or _unit_of_format(model, table)
        if not unit and any(number > 0 and not own for number, own in cells):
            unit = "m" if _could_be_metres(model, table, [number for number, _ in cells]) else None
            if not (unit and GEOMETRY in table.columns):  # a layer of lines is measured in metres as it is loaded
                warnings.append(_about_the_unit(columns[length[0]], unit, query))
        for name, (number, own), count in zip(table.names, cells, _lanes(table, lanes), strict=True):
            if (read_in := own or unit) and 0 <= number < math.inf and 0 < count < math.inf:
                lane_metres[name], units[read_in] = number * _METRES[read_in] * count, None
    for row in query.changes.get("reversals", ()):
        if row.partner in lane_metres:
            lane_metres[row.partner] += lane_metres.get(row.arc, math.inf)
    amount = np.array([lane_metres.get(name, math.inf) for name in model.arcs.name]) * density
    for argument in ("length_unit", "jam_density"):
        if argument in query.arguments and not lane_metres and not warnings:
            hint = "load the arcs from a file with the columns `length` and `lanes`"
            warnings.append(Diagnostic(f"`{argument}` has no effect here", hint, query.span_of(argument)))
    return Jam(amount, tuple(units), tuple(dict.fromkeys(warnings)))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _length(cell: str) -> tuple[float, str | None]:
    match = _LENGTH_CELL.fullmatch(cell.strip())
    assert match
    return _number(match[1]), _SPELLINGS.get(match[2])


def _lanes(table: Properties, column: str) -> list[float]:
    """For one direction. Of a list, the least. OSMnx keeps OpenStreetMap's count, which is for both directions."""
    counts = [min(map(_number, items_of(cell)), default=math.nan) for cell in table.columns[column]]
    if {"osmid", "oneway"} <= table.columns.keys() and "lane_capacity" not in table.columns:
        two_way = (cell.lower() in ("false", "no", "0") for cell in table.columns["oneway"])
        return [max(count / 2, 1) if both and count > 0 else count for count, both in zip(counts, two_way, strict=True)]
    return counts


def _unit_of_format(model: Model, table: Properties) -> str | None:
    """Maps, OSMnx and MATSim measure in metres. GMNS has a unit of its own, which its load has noted if it used it."""
    if "free_speed" in table.columns:
        noted = {match[1] for remark in model.description.remarks if (match := _GMNS_UNIT.search(remark))}
        return noted.pop() if len(noted) == 1 else None
    return "m" if table.columns.keys() & {"lane_capacity", "osmid", "permlanes"} else None


def _could_be_metres(model: Model, table: Properties, lengths: list[float]) -> bool:
    transit = dict(zip(model.arcs.name, model.arcs.transit.floats().tolist(), strict=True))
    if median([length for length in lengths if length > 0]) < _SHORTEST_USUAL:
        return False
    pairs = ((length, transit.get(name, 0)) for name, length in zip(table.names, lengths, strict=True))
    speeds = [length / steps for length, steps in pairs if length > 0 and steps > 0]
    slowest, fastest = _ROAD_SPEEDS
    return not (model.step_seconds and speeds) or slowest <= median(speeds) / to_float(model.step_seconds) <= fastest


def _about_the_unit(column: str, assumed: str | None, query: Query) -> Diagnostic:
    outcome = "is taken to be in metres" if assumed else "does not look like metres, so it limits no queue"
    hint = "say which with `length_unit=m`, `km`, `ft` or `mi`"
    return Diagnostic(f"the arcs' `{column}` has no unit, and {outcome}", hint, query.span)
