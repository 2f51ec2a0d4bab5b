"""The headers under which tables usually hold each attribute."""

_ENDS = ("{}", "{}_node", "{}_id", "{}_node_id", "node_{}")


def _ends(*words: str) -> tuple[str, ...]:
    return tuple(pattern.format(word) for word in words for pattern in _ENDS)


_NODE = ("node_id", "node_name", "id", "name", "vertex", "zone", "zone_id")
DOUBTFUL_NODE = ("id", "name", "zone", "zone_id", "source", "origin", "sink", "destination", "exit", "shelter")
"""Beside coordinates, these may as well name the places themselves."""
SHAPES = ("geometry", "wkt", "geom", "the_geom")
COORDINATES = (
    *((x, "lat") for x in ("lon", "lng", "long")),
    *(
        (pattern.format(x), pattern.format(y))
        for pattern, x, y in (("{}", "longitude", "latitude"), ("stop_{}", "lon", "lat"))
    ),
    *((pattern.format("x"), pattern.format("y")) for pattern in ("{}", "{}_coord", "point_{}")),
)

OTHER_NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "arc": {
        "tail": (*_ends("tail", "from", "source", "origin", "start"), "src", "u", "init_node", "a_node"),
        "head": (*_ends("head", "to", "target", "destination", "end"), "dst", "dest", "v", "term_node", "b_node"),
        "capacity": ("cap",),
        "transit": ("transit_time", "travel_time", "time", "duration"),
        "cost": ("unit_cost",),
    },
    "node": {
        "node": _NODE,
        "capacity": ("cap",),
        "x": ("x_coord", "lon", "lng", "longitude"),
        "y": ("y_coord", "lat", "latitude"),
    },
    "source": {
        "node": (*_NODE, "source", "origin"),
        "supply": ("people", "persons", "population", "evacuees", "amount"),
    },
    "sink": {"node": (*_NODE, "sink", "destination", "exit", "shelter"), "demand": ("amount",)},
}

DOUBTFUL: dict[str, dict[str, str]] = {
    "source": {"demand": "supply", "capacity": "limit"},
    "sink": {"capacity": "limit", "cap": "limit", "people": "limit", "places": "limit"},
}
"""Headers that may well mean an attribute, but not surely enough to be read as it."""
