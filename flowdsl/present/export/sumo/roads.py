"""Arcs as roads, with a length, a speed limit and lanes. What the model does not say is derived, and named."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from statistics import median

import numpy as np

from flowdsl.formats.maps.tags import ROADS
from flowdsl.model import INF, Diagnostic, Model, refusal
from flowdsl.model.numbers import Floats, to_float
from flowdsl.present.scene.positions import Positions
from flowdsl.present.text.words import counted
from flowdsl.transforms.columns import at_best

_KPH = 1 / 3.6
_TOWN_SPEED, _SLOWEST, _FASTEST, _WALKING = 50 * _KPH, 30 * _KPH, 130 * _KPH, 7 * _KPH
_SHORTEST = 10
"""Metres, for a road whose length is not known: room for one car."""
_LONGEST_SECONDS = 10**7
_LANE_AN_HOUR, _MOST_A_LANE_AN_HOUR = 1800, 2400
_MOST_LANES = 8
_RAMPS = [name for name in ROADS if name.endswith("_link")]
_STREETS = [name for name in ROADS if name not in _RAMPS]
_MINOR = _STREETS.index("unclassified")
_BY_RIGHT_OF_WAY = [*_STREETS[:_MINOR], *_RAMPS, *_STREETS[_MINOR:]]
"""A ramp gives way to the main road at either end."""


@dataclass(frozen=True)
class Road:
    tail: int
    head: int
    metres: float
    speed: float
    """In metres a second."""
    lanes: int
    rank: tuple[float, ...]
    """The greater has the right of way."""
    street: str


class Roads:
    """An arc is a road, a connector or closed. A connector takes no time, has no limit and leads to no other place."""

    def __init__(self, model: Model, positions: Positions, declared: Model) -> None:
        """`declared` is the model before a query changed it."""
        self._model, self._positions = model, positions
        self._capacity = at_best(max, model.arcs.capacity, model.arcs.capacity_profiles).floats()
        self._assumed: Counter[str] = Counter()
        self.warnings: list[Diagnostic] = []
        self.step_seconds = to_float(model.step_seconds) if model.step_seconds else self._assume_step()
        self._seconds = model.arcs.transit.floats() * self.step_seconds

        is_open = self._capacity > 0
        is_connector = (self._seconds == 0) & np.isinf(self._capacity) & ~self._leads_elsewhere()
        self.connectors: list[int] = np.flatnonzero(is_connector).tolist()
        arcs = np.flatnonzero(is_open & ~is_connector).tolist()
        self._refuse_times(arcs)
        self._read_properties()
        self._add_reversed_lanes(declared)
        self.of_arc = {arc: self._road(arc) for arc in arcs}
        self._warn_of_misfits()

    @property
    def assumptions(self) -> list[str]:
        return [f"{what} ({counted(count, 'road')})" for what, count in self._assumed.items()]

    def _assume_step(self) -> float:
        limited = self._capacity[(self._capacity > 0) & np.isfinite(self._capacity)]
        seconds = max(1, math.ceil(np.median(limited) * 3600 / _LANE_AN_HOUR)) if len(limited) else 1
        message = f"the model has no `step`, so a step is taken as {seconds:,} s, at which a usual arc needs one lane"
        self.warnings.append(Diagnostic(message, "say how long a step is, as in `step 10s`"))
        return seconds

    def _leads_elsewhere(self) -> np.ndarray:
        nodes, arcs = self._model.nodes, self._model.arcs
        return np.hypot(nodes.x[arcs.head] - nodes.x[arcs.tail], nodes.y[arcs.head] - nodes.y[arcs.tail]) > 0

    def _refuse_times(self, arcs: list[int]) -> None:
        if not arcs:
            raise refusal("the model has no road for SUMO", "add an arc with a `capacity` and a `transit` above 0")
        for arc in arcs:
            if not 0 <= self._seconds[arc] <= _LONGEST_SECONDS:
                message = f"no car takes {self._seconds[arc]:g} s for a road, as for `{self._model.arcs.name[arc]}`"
                raise refusal(message, "give the arc another `transit`, or close it with `capacity=0`")

    def _read_properties(self) -> None:
        self._speed = np.fmax(self._numbers("speed_kph") * _KPH, self._numbers("freespeed"))
        self._length = self._numbers("length")
        # Beside those speeds a length is in metres. Elsewhere it may be in any unit, and the times must bear it out.
        timed = (self._length > 0) & (self._seconds > 0)
        if not (timed.any() and _WALKING <= np.median(self._length[timed] / self._seconds[timed]) <= _FASTEST):
            self._length[np.isnan(self._speed)] = np.nan
        self._lanes = np.fmax(self._numbers("lanes"), self._numbers("permlanes"))
        # As OpenStreetMap has them, and before they are read as a map, lanes count both directions.
        self._lanes[np.array(self._texts("osmid"), dtype=bool) & np.isnan(self._numbers("lane_capacity"))] = np.nan
        self._highway, self._junction, self._street = map(self._texts, ("highway", "junction", "name"))

    def _add_reversed_lanes(self, declared: Model) -> None:
        """A road that was widened while its opposite was closed has taken over the lanes of that."""
        arcs, before = self._model.arcs, declared.arcs
        capacities = dict(
            zip(before.name, at_best(max, before.capacity, before.capacity_profiles).floats(), strict=True)
        )
        ends = list(zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True))
        widened = {
            ends[arc]: arc for arc, name in enumerate(arcs.name) if self._capacity[arc] > capacities.get(name, INF)
        }
        for arc in np.flatnonzero(self._capacity == 0).tolist():
            if ends[arc][::-1] in widened and capacities.get(arcs.name[arc]):
                self._lanes[widened[ends[arc][::-1]]] += self._lanes[arc]

    def _texts(self, name: str) -> list[str]:
        values = self._model.description.property("arc", name)
        return [values.get(arc, ("",))[0] for arc in self._model.arcs.name]

    def _numbers(self, name: str) -> Floats:
        """NaN where an arc has no positive number there."""
        return np.array(list(map(_positive, self._texts(name))))

    def _road(self, arc: int) -> Road:
        tail, head = int(self._model.arcs.tail[arc]), int(self._model.arcs.head[arc])
        metres, speed = self._measured(arc) if self._length[arc] > 0 else self._unmeasured(arc, tail, head)
        lanes, highway = self._lanes_of(arc), self._highway[arc]
        is_roundabout = self._junction[arc] == "roundabout"
        standing = -_BY_RIGHT_OF_WAY.index(highway) if highway in ROADS else -len(ROADS)
        rank = is_roundabout, standing, lanes, 0 if highway in ROADS else self._capacity[arc]
        return Road(tail, head, metres, speed, lanes, rank, self._street[arc])

    def _measured(self, arc: int) -> tuple[float, float]:
        """The speed limit holds if it gives the arc's transit time, up to rounding. If not, the model overrules it."""
        metres, speed, seconds = self._length[arc], self._speed[arc], self._seconds[arc]
        if abs(metres / speed - seconds) <= self.step_seconds * 1.001:
            return metres, speed
        self._assumed["speeds from length and transit time" if seconds else "50 km/h where an arc takes no time"] += 1
        return metres, metres / seconds if seconds else _TOWN_SPEED

    def _unmeasured(self, arc: int, tail: int, head: int) -> tuple[float, float]:
        seconds, positions = self._seconds[arc], self._positions
        if self._speed[arc] > 0:
            speed, how = self._speed[arc], "at the speed limit"
        elif positions.metres and seconds:
            distance = math.dist(positions.points[tail], positions.points[head]) * positions.metres
            speed, how = min(max(distance / seconds, _SLOWEST), _FASTEST), "and coordinates, at 30 to 130 km/h"
        else:
            speed, how = _TOWN_SPEED, "at 50 km/h"
        is_short = speed * seconds < _SHORTEST
        self._assumed[f"a least length of {_SHORTEST} m" if is_short else f"lengths from transit time {how}"] += 1
        return max(speed * seconds, _SHORTEST), speed

    def _lanes_of(self, arc: int) -> int:
        lanes = self._lanes[arc]
        if np.isnan(lanes):
            self._assumed[f"a lane for each {_LANE_AN_HOUR:,} vehicles an hour"] += 1
            lanes = np.ceil(round(self._an_hour(arc) / _LANE_AN_HOUR, 6))
        return max(1, round(min(lanes, _MOST_LANES)))

    def _an_hour(self, arc: int) -> float:
        return float(self._capacity[arc]) * 3600 / self.step_seconds

    def _warn_of_misfits(self) -> None:
        roads = self.of_arc
        if narrow := [arc for arc, road in roads.items() if self._an_hour(arc) > road.lanes * _MOST_A_LANE_AN_HOUR]:
            first = f"`{self._model.arcs.name[narrow[0]]}` with {counted(roads[narrow[0]].lanes, 'lane')}"
            message = f"in SUMO, {counted(len(narrow), 'road')} will carry far less than the capacity, such as {first}"
            hint = f"a lane takes about {_LANE_AN_HOUR:,} vehicles an hour, and a road gets at most {_MOST_LANES}"
            self.warnings.append(Diagnostic(message, hint))
        if median(road.speed for road in roads.values()) < _WALKING:
            message = "the speeds are those of people on foot, but SUMO gets a car for each"
            self.warnings.append(Diagnostic(message, "export a model of cars, such as a map with `mode=car`"))


def _positive(text: str) -> float:
    try:
        return float(text) if 0 < float(text) < math.inf else math.nan
    except ValueError:
        return math.nan
