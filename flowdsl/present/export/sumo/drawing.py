"""Where roads and lanes lie, in metres. A point or a direction is a complex number: east, and north times i."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate, pairwise
from statistics import median
from typing import TypeAlias

from flowdsl.model import Model
from flowdsl.present.export.sumo.roads import Road
from flowdsl.present.scene.positions import Positions
from flowdsl.present.scene.shapes import arc_shapes

Line: TypeAlias = list[complex]

LANE_WIDTH = 3.2
"""SUMO's default."""
_RIGHT = -1j
_CLOSEST = 0.1
_LOOP = (0, 30 - 15j, 45, 30 + 15j)


class Drawing:
    """SUMO takes a lane's length as it is given, so a drawing that is out of scale changes no travel time."""

    def __init__(self, model: Model, positions: Positions, roads: Mapping[int, Road]) -> None:
        points = [complex(x, y) for x, y in positions.points.tolist()]
        self._positions = positions
        self._scale = positions.metres or _fitting_scale(points, roads)
        self.origin = complex(*positions.points.min(axis=0)) * self._scale
        self.places = [point * self._scale - self.origin for point in points]
        self.is_invented = positions.kind == "layout"
        self.lines: dict[int, Line] = {}
        """The left edge of each road, which is the middle of a two-way street."""
        shapes, parallels = arc_shapes(model, positions), Counter[tuple[int, int]]()
        for arc, road in roads.items():
            line = [complex(x, y) * self._scale - self.origin for x, y in shapes[arc].tolist()] if arc in shapes else []
            if len(line := _without_repeats(line)) < 3:
                ends = road.tail, road.head
                line = _plain_line(self.places[road.tail], self.places[road.head], parallels[ends])
                parallels[ends] += road.lanes
            self.lines[arc] = line

    def as_given(self, point: complex) -> complex:
        """In the coordinates of the model."""
        point = (point + self.origin) / self._scale
        return complex(point.real / self._positions.squeeze, point.imag)

    @property
    def projection(self) -> str:
        """For PROJ, so that SUMO can give longitude and latitude. `!` stands for none."""
        if not self._positions.metres:
            return "!"
        latitude, radius = math.degrees(math.acos(self._positions.squeeze)), math.degrees(self._positions.metres)
        return f"+proj=eqc +lat_ts={latitude:.9f} +R={radius:.3f} +units=m +no_defs"


def _fitting_scale(points: Line, roads: Mapping[int, Road]) -> float:
    """1 if the coordinates seem to be metres. Otherwise the usual road is drawn as long as it is."""
    spans = ((road.metres, abs(points[road.head] - points[road.tail])) for road in roads.values())
    scale = median([metres / drawn for metres, drawn in spans if drawn] or [1])
    return 1 if 0.5 < scale < 2 else scale


def _without_repeats(line: Line) -> Line:
    kept = line[:1]
    for point in line[1:]:
        if abs(point - kept[-1]) >= _CLOSEST:
            kept.append(point)
    return kept


def _plain_line(start: complex, end: complex, lanes_beside: int) -> Line:
    """Straight, or in a bow around the parallel roads, or a loop where it ends at its start."""
    if abs(end - start) < _CLOSEST:
        return [*(start + bend * 1j ** (lanes_beside / 2) for bend in _LOOP), end]
    if not lanes_beside:
        return [start, end]
    return [start, (start + end) / 2 + heading(start, end) * _RIGHT * LANE_WIDTH * (2 * lanes_beside + 1), end]


def heading(start: complex, end: complex) -> complex:
    return (end - start) / abs(end - start) if end != start else 1


def length(line: Line) -> float:
    return sum(abs(end - start) for start, end in pairwise(line))


def shortened(line: Line, at_start: float, at_end: float) -> Line:
    return _from(_from(line, at_start)[::-1], at_end)[::-1]


def _from(line: Line, metres: float) -> Line:
    passed = accumulate(abs(end - start) for start, end in pairwise(line))
    bend, reached = next((bend, reached) for bend, reached in enumerate(passed, 1) if reached > metres)
    return [line[bend] - heading(line[bend - 1], line[bend]) * (reached - metres), *line[bend:]]


def to_the_right(line: Line, metres: float) -> Line:
    headings = [heading(start, end) for start, end in pairwise(line)]
    at_points = (heading(0, before + after) for before, after in pairwise([headings[0], *headings, headings[-1]]))
    return [point + along * _RIGHT * metres for point, along in zip(line, at_points, strict=True)]


def curve(before: Line, after: Line) -> Line:
    """A cubic Bézier curve from the end of one line to the start of the other."""
    start, end = before[-1], after[0]
    reach = max(abs(end - start), 1) * 0.4
    first, second = start + heading(*before[-2:]) * reach, end - heading(*after[:2]) * reach
    return [
        (1 - t) ** 3 * start + 3 * (1 - t) ** 2 * t * first + 3 * (1 - t) * t**2 * second + t**3 * end
        for t in (0, 0.25, 0.5, 0.75, 1)
    ]
