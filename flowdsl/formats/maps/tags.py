"""What OpenStreetMap's tags say about travel on a way, and what is assumed where they are silent."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple, TypeAlias

Tags: TypeAlias = Mapping[str, str]


class RoadClass(NamedTuple):
    speed_kph: int
    lanes: int
    """In each direction."""
    lane_capacity: int
    """Cars an hour."""


# docs/reference/maps.md gives the sources of all figures here.
ROADS = {
    "motorway": RoadClass(90, 2, 2000),
    "motorway_link": RoadClass(75, 1, 1500),
    "trunk": RoadClass(85, 1, 1500),
    "trunk_link": RoadClass(70, 1, 1500),
    "primary": RoadClass(65, 1, 900),
    "primary_link": RoadClass(60, 1, 900),
    "secondary": RoadClass(55, 1, 900),
    "secondary_link": RoadClass(50, 1, 900),
    "tertiary": RoadClass(40, 1, 900),
    "tertiary_link": RoadClass(30, 1, 900),
    "unclassified": RoadClass(25, 1, 600),
    "residential": RoadClass(25, 1, 600),
    "road": RoadClass(25, 1, 600),
    "service": RoadClass(15, 1, 300),
    "living_street": RoadClass(10, 1, 300),
}
JUNCTION_CAPACITY = 1200
"""Cars an hour from all sides together, for each lane of the widest street there."""
PATHS = ("pedestrian", "track", "cycleway", "bridleway", "footway", "path", "corridor", "steps")
_WALKING_KPH, _STEPS_KPH, _WALKWAY_METRES = "4.32", "2.16", "2"

_ACCESS_KEYS = {"car": ("motorcar", "motor_vehicle", "vehicle", "access"), "walk": ("foot", "access")}
_BARRED = {"no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military", "bus", "psv"}
_YARDS = {"driveway", "parking", "parking_aisle", "drive-through", "emergency_access"}
_WALLS = {"wall", "fence"}
_BARRIERS = {
    "car": {"bollard", "block", "bus_trap", "chain", "cycle_barrier", "jersey_barrier", "stile", "turnstile", *_WALLS},
    "walk": _WALLS,
}
_FORWARD, _BACKWARD, _BOTH = ("forward",), ("backward",), ("forward", "backward")
ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), _FORWARD),
    **dict.fromkeys(("-1", "reverse"), _BACKWARD),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH),
    "reversible": (),
}

_MILE = Decimal("1.609344")
_KPH: dict[str, int | Decimal] = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": _MILE, "knots": Decimal("1.852")}
_NUMBER = r"([0-9]{1,3}(?:\.[0-9]{1,9})?)"
_ZONES: dict[str, int | Decimal] = {
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "living_street": 7,
    "walk": 5,
    **dict.fromkeys(("by:urban", "ru:urban"), 60),
    "be-bru:urban": 30,
    "ph:urban": 40,
    "be-bru:rural": 70,
    "be-vlg:rural": 70,
    "ru:living_street": 20,
    **dict.fromkeys(("ca-on:rural", "ch:rural", "dk:rural", "fr:rural", "nl:rural", "no:rural", "ph:rural"), 80),
    **dict.fromkeys(("at:rural", "de:rural", "at:trunk", "ch:trunk", "nl:trunk", "ro:trunk"), 100),
    **dict.fromkeys(("by:motorway", "no:motorway", "ru:motorway"), 110),
    "be:motorway": 120,
    "ch:motorway": 120,
    "bg:motorway": 140,
    "es:trunk": 90,
    "nsl_restricted": 30 * _MILE,
    "nsl_single": 60 * _MILE,
    "nsl_dual": 70 * _MILE,
    "gb:motorway": 70 * _MILE,
}


class Travel(NamedTuple):
    """One direction of a way."""

    backward: bool
    cells: Mapping[str, str]
    assumed: tuple[str, ...]
    """Those of speed, lanes and width that the tags do not give."""


def travel_on(tags: Tags, mode: str) -> list[Travel]:
    """Each direction that is open."""
    if not _suits(tags, mode):
        return []
    directions = _directions(tags, mode)
    return [
        _by_car(tags, direction, one_way=len(directions) == 1) if mode == "car" else _on_foot(tags, direction)
        for direction in directions
        if not _is_barred(_access(tags, mode, direction))
    ]


def blocks(tags: Tags, mode: str) -> bool:
    """Whether a node with a `barrier` stops the traffic."""
    access = _access(tags, mode)
    return _is_barred(access) if access else tags.get("barrier") in _BARRIERS[mode]


def _suits(tags: Tags, mode: str) -> bool:
    highway = tags.get("highway", "")
    if mode == "car":
        return highway in ROADS and tags.get("area") != "yes" and tags.get("service") not in _YARDS
    is_for_cars = highway.startswith("motorway") or tags.get("motorroad") == "yes"
    return (highway in ROADS or highway in PATHS) and (not is_for_cars or tags.get("foot") in ("yes", "designated"))


def _access(tags: Tags, mode: str, direction: str = "") -> str:
    """The value of the most specific key."""
    return next(filter(None, (tags.get(f"{key}:{direction}") or tags.get(key) for key in _ACCESS_KEYS[mode])), "")


def _is_barred(access: str) -> bool:
    return all(value.strip() in _BARRED for value in access.lower().split(";"))


def _directions(tags: Tags, mode: str) -> tuple[str, ...]:
    if mode == "walk":
        return ONEWAY.get(tags.get("oneway:foot", ""), _BOTH)
    is_implied = tags["highway"].startswith("motorway") or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway:motorcar") or tags.get("oneway:motor_vehicle") or tags.get("oneway", "")
    return ONEWAY.get(oneway.strip().lower(), _FORWARD if is_implied else _BOTH)


def _by_car(tags: Tags, direction: str, *, one_way: bool) -> Travel:
    usual = ROADS[tags["highway"]]
    keys = (f"maxspeed:{direction}", "maxspeed", "maxspeed:type", "zone:maxspeed", "source:maxspeed")
    limits = (min(filter(None, map(_speed_kph, tags[key].split(";"))), default=0) for key in keys if key in tags)
    speed, lanes = next(filter(None, limits), 0), _lanes(tags, direction, one_way)
    cells = {
        "speed_kph": f"{Decimal(speed or usual.speed_kph).normalize():f}",
        "lanes": str(lanes or usual.lanes),
        "lane_capacity": str(usual.lane_capacity),
    }
    return Travel(direction == "backward", cells, ("speed",) * (not speed) + ("lanes",) * (not lanes))


def _on_foot(tags: Tags, direction: str) -> Travel:
    # The width of a road is that of its carriageway, so only that of a path counts.
    given = re.fullmatch(rf"{_NUMBER} ?m?", tags.get("width", "")) if tags["highway"] in PATHS else None
    width = given[1] if given and float(given[1]) else ""
    cells = {"speed_kph": _STEPS_KPH if tags["highway"] == "steps" else _WALKING_KPH, "width": width or _WALKWAY_METRES}
    return Travel(direction == "backward", cells, ("width",) * (not width))


def _speed_kph(text: str) -> int | Decimal:
    """0 where it is no speed, as for `none` and `signals`."""
    text = re.sub("^uk:", "gb:", text.strip().lower())
    if number := re.fullmatch(rf"{_NUMBER}\s*([a-z/]*)", text):
        return Decimal(number[1]) * _KPH.get(number[2], 0)
    if zone := re.fullmatch(r"([a-z-]+):(?:zone:?)?([0-9]{1,3})", text):
        return int(zone[2]) * (_MILE if zone[1] in ("gb", "us") else 1)
    return _ZONES.get(text) or _ZONES.get(text.rpartition(":")[2], 0)


def _lanes(tags: Tags, direction: str, one_way: bool) -> int:
    """Those of one direction, or 0 if the tags do not tell. `lanes` counts both directions."""

    def count(key: str) -> int:
        numbers = (re.fullmatch(_NUMBER, text.strip()) for text in tags.get(key, "").split(";"))
        return min((int(float(number[1])) for number in numbers if number), default=0)

    if (own := count(f"lanes:{direction}")) or not count("lanes"):
        return own
    shared = count("lanes") - count("lanes:both_ways")
    opposite = count("lanes:backward" if direction == "forward" else "lanes:forward")
    return max(1, shared - opposite if opposite or one_way else shared // 2)
