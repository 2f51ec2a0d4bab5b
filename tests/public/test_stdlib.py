"""The templates of the standard library: their parameters' names, order and defaults."""

import pytest

WALKING = [("speed", "2m/s", "1.2m/s"), ("flow", "3/m/s", "1.3/m/s")]
DEADLINE = ("deadline", "900", "inf")
RELEASE = ("release", "7", "0")
DOOR = ("door", "2m", "0.9m")
ARCS = [("capacity", "5"), ("transit", "6"), ("both_ways", "true", "false")]
ENDS = [("a", "A"), ("b", "B")]
ROAD = [
    *ENDS,
    ("length", "9km"),
    ("speed", "36km/h"),
    ("lanes", "2", "1"),
    ("per_lane", "900/h", "1800/h"),
    ("one_way", "true", "false"),
]

# Each parameter has its name, a value to try, and its default if it has one.
TEMPLATES = {
    "shapes": {
        "chain": [("name", "A"), ("count", "3"), *ARCS],
        "ring": [("name", "A"), ("count", "3"), *ARCS],
        "grid": [("name", "A"), ("rows", "2"), ("columns", "3"), *ARCS],
        "fan": [("hub", "A"), ("name", "B"), ("count", "3"), *ARCS[:2], ("both_ways", "false", "false")]
        + [("inward", "true", "false")],
    },
    "buildings": {
        "corridor": [*ENDS, ("length", "90m"), ("width", "4m"), *WALKING, DEADLINE],
        "door": [*ENDS, ("width", "4m"), WALKING[1], DEADLINE],
        "stair": [("top", "A"), ("bottom", "B"), ("length", "90m"), ("width", "4m"), ("speed", "2m/s", "1m/s")]
        + [("flow", "3/m/s", "1.1/m/s"), ("speed_up", "5m/s", "0.8m/s"), ("flow_up", "6/m/s", "0.88/m/s"), DEADLINE],
        "room": [("name", "A"), ("exit", "B"), ("people", "8"), ("length", "90m"), ("width", "40m"), DOOR, RELEASE]
        + WALKING,
        "storey": [("level", "1"), ("rooms", "2"), ("people", "8"), ("length", "90m"), ("width", "4m")]
        + [("depth", "30m", "5m"), DOOR, RELEASE, *WALKING],
    },
    "roads": {
        "road": [*ROAD, RELEASE, ("deadline", "9000", "inf")],
        "bow": [*ENDS, ("levels", "[[1, 1], [3, 2]]")],
        "congested_road": [*ROAD, ("levels", "3", "4"), ("peak", "3/2", "1"), ("alpha", "1/2", "0.15")]
        + [("beta", "2", "4")],
    },
    "timetables": {
        "ride": [*ENDS, ("leaves", "2"), ("arrives", "5"), ("seats", "9")],
        "service": [*ENDS, ("departures", "[2, 4]"), ("duration", "5"), ("seats", "9")],
        "shuttle": [*ENDS, ("first", "1"), ("last", "7"), ("every", "3"), ("duration", "5"), ("seats", "9")],
        "line": [("stops", "[A, B]"), ("offsets", "[0, 3]"), ("departures", "[2, 4]"), ("seats", "9")],
    },
    "scheduling": {
        "processor": [("name", "A"), ("speed", "2", "1")],
        "link": [*ENDS, ("capacity", "5"), ("transit", "6")],
        "jobs": [("at", "link_a"), ("count", "3"), RELEASE],
    },
}


@pytest.fixture
def network(session, folder):
    def compiled(module, argument):
        """Calls each template of the module. `argument` spells a parameter, or leaves it out with None."""
        lines = [f"import {module}", "step 1s"]
        for template, parameters in TEMPLATES[module].items():
            call = ", ".join(filter(None, (argument(*parameter) for parameter in parameters)))
            lines.append(f"{template}({call.replace('A', f'{template}_a').replace('B', f'{template}_b')})")
        (folder / "calls.flow").write_text("\n".join(lines))
        session.load_model("calls.flow")
        graph = session.to_networkx()
        assert graph.number_of_edges() >= len(TEMPLATES[module])
        return list(graph.edges(data=True)), list(graph.nodes(data=True))

    return compiled


@pytest.mark.parametrize("module", TEMPLATES)
def test_the_names_and_the_order_of_parameters(network, module):
    by_name = network(module, lambda name, value, default=None: f"{name}={value}")
    assert network(module, lambda name, value, default=None: value) == by_name


@pytest.mark.parametrize("module", TEMPLATES)
def test_defaults(network, module):
    spelled_out = network(module, lambda name, value, default=None: f"{name}={default or value}")
    assert network(module, lambda name, value, default=None: None if default else value) == spelled_out
