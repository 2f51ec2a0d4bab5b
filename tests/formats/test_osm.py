import gzip
import re
import sys
from pathlib import Path

import osmium
import pytest

from flowdsl.formats.maps import MapOptions
from flowdsl.formats.maps.osm import read_osm
from flowdsl.formats.maps.tags import ROADS, travel_on
from flowdsl.formats.networks.parts import Input, cells
from flowdsl.model import ModelError
from flowdsl.model.limits import Limits, enforced
from tests.support.maps import arcs_of, loaded, osm_text

LANE = osm_text(([1, 2], {"maxspeed": "36", "name": "Mühlweg"}))
LANE_ARCS = [("1", "2", 600, 101), ("2", "1", 600, 101)]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="map.osm"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def pbf(saved, tmp_path):
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for thing in osmium.FileProcessor(saved(LANE)):
            writer.add(thing)
    return tmp_path / "map.osm.pbf"


def travels(mode="car", **tags):
    return travel_on({"highway": "residential"} | {key.replace("__", ":"): tags[key] for key in tags}, mode)


@pytest.mark.parametrize(
    ("tags", "backward"),
    [
        ({}, [False, True]),
        ({"oneway": "yes"}, [False]),
        ({"oneway": "-1"}, [True]),
        ({"oneway": "reversible"}, []),
        ({"junction": "roundabout"}, [False]),
        ({"highway": "motorway"}, [False]),
        ({"highway": "motorway", "oneway": "no"}, [False, True]),
        ({"access": "private"}, []),
        ({"access": "no", "motorcar": "yes"}, [False, True]),
        ({"access": "destination"}, [False, True]),
        ({"motor_vehicle": "agricultural;forestry"}, []),
        ({"motor_vehicle__forward": "no"}, [True]),
        ({"highway": "footway"}, []),
        ({"highway": "construction"}, []),
        ({"highway": "service", "service": "driveway"}, []),
        ({"mode": "walk", "oneway": "yes", "motor_vehicle": "no"}, [False, True]),
        ({"mode": "walk", "highway": "motorway"}, []),
        ({"mode": "walk", "highway": "path", "foot": "no"}, []),
    ],
)
def test_open_directions(tags, backward):
    assert [travel.backward for travel in travels(**tags)] == backward


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        ("50", "50"),
        ("30 mph", "48.28032"),
        ("10 knots", "18.52"),
        ("60 km/h", "60"),
        ("70;30", "30"),
        ("DE:urban", "50"),
        ("DE:rural", "100"),
        ("DE:zone:30", "30"),
        ("GB:zone20", "32.18688"),
        ("UK:nsl_single", "96.56064"),
        ("walk", "5"),
        *((text, None) for text in ("none", "signals", "0", "-5", "50 furlongs", "")),
    ],
)
def test_speed_limits(text, speed):
    travel = travels(maxspeed=text)[0]
    assert (travel.cells["speed_kph"], "speed" in travel.assumed) == (speed or "25", speed is None)


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"lanes": "4"}, "22"),
        ({"lanes": "1"}, "11"),
        ({"lanes": "3", "oneway": "yes"}, "3"),
        ({"lanes": "3", "lanes__forward": "2"}, "21"),
        ({"lanes": "3", "lanes__forward": "1"}, "12"),
        ({"lanes": "6", "lanes__both_ways": "2"}, "22"),
        ({"lanes": "many", "highway": "motorway"}, "2"),
    ],
)
def test_lanes_count_both_directions(tags, lanes):
    assert "".join(travel.cells["lanes"] for travel in travels(**tags)) == lanes


def test_ways_split_at_junctions_of_open_roads_and_keep_their_shape(saved):
    path = saved(osm_text(([1, 2, 3, 4], {"oneway": "-1"}), ([3, 5], {"oneway": "yes"}), ([2, 5], {"access": "no"})))
    assert arcs_of(loaded(path)) == [("3", "1", 600, 289), ("3", "5", 600, 289), ("4", "3", 600, 145)]
    table = read_osm(Input(path, Path.read_bytes), MapOptions()).parts[0].table
    assert cells(table, "geometry")[0] == "LINESTRING (8 50.018, 8 50.009, 8 50)"
    nodes = loaded(path).model.nodes
    assert (nodes.x[nodes.name.index("3")], nodes.y[nodes.name.index("3")]) == (8, 50.018)


def test_a_clipped_way_does_not_jump_its_gap(saved):
    program = loaded(saved(osm_text(([98, 1, 2, 99, 3, 4], {"oneway": "yes"}), ([5, 97], {}))))
    assert [arc[:2] for arc in arcs_of(program)] == [("1", "2"), ("3", "4")]
    assert "falls into 2 pieces" in program.warnings[0].message


@pytest.mark.parametrize(
    ("barrier", "mode", "closed"),
    [
        ({"barrier": "bollard"}, "car", ["2"]),
        ({"barrier": "bollard"}, "walk", []),
        ({"barrier": "gate"}, "car", []),
        ({"barrier": "gate", "access": "private"}, "walk", ["2"]),
    ],
)
def test_barriers(saved, barrier, mode, closed):
    nodes = loaded(saved(osm_text(([1, 2, 3], {}), barrier=barrier)), f"mode={mode}").model.nodes
    assert [name for name, through in zip(nodes.name, nodes.through, strict=True) if not through] == closed


def test_walking(saved):
    path = saved(osm_text(([1, 2], {"highway": "footway", "width": "3", "oneway:foot": "yes"})))
    assert arcs_of(loaded(path, "mode=walk")) == [("1", "2", 14040, 835)]


def test_the_load_replaces_defaults_and_picks_roads(saved):
    path = saved(osm_text(([1, 2], {"lanes": "2", "oneway": "yes"}), ([2, 3], {"name": "Ford"})))
    program = loaded(path, 'capacity=lanes * 1000/h transit=length * 1m / (10m/s) where name != "Ford"')
    assert arcs_of(program) == [("1", "2", 2000, 101)]


def test_the_note(saved):
    program = loaded(saved(osm_text(([1, 2], {"maxspeed": "30", "oneway": "yes"}), ([2, 3], {}))))
    assert not program.warnings
    assert "3 links, 3 took the default lanes and 2 the default speed" in program.notes[0].message
    assert "turn restrictions are not applied; map data © OpenStreetMap contributors" in program.notes[0].message


def test_every_way_of_saving_gives_the_same_arcs(saved, pbf):
    head, *nodes, way, end = LANE.split("\n")
    for path in (
        pbf,
        saved(gzip.compress(LANE.encode()), "a.osm.gz"),
        saved(LANE, "overpass.xml"),
        saved(LANE.encode("utf-16"), "wide.osm"),
        saved(('<?xml version="1.0" encoding="cp1252"?>\n' + LANE).encode("cp1252"), "old.osm"),
        saved("\n".join([head, way, *reversed(nodes), way, end]), "unsorted.osm"),
    ):
        assert arcs_of(loaded(path)) == LANE_ARCS


def test_nodes_that_are_not_uploaded_yet(saved):
    assert arcs_of(loaded(saved(LANE.replace('"2"', '"-2"'))))[0] == ("-2", "1", 600, 101)


@pytest.mark.parametrize(
    ("text", "rest", "message"),
    [
        (LANE[:-20], "", "cannot be read as a map"),
        ("", "", "cannot be read as a map"),
        (LANE.replace("50.009", "north"), "", "cannot be read as a map"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]>' + LANE, "", "entities"),
        (LANE.replace("<way ", "<way action='delete' "), "", "marked this as deleted"),
        (osm_text(([1, 2], {"highway": "path"})), "", "no way that is open for `mode=car`"),
        (LANE, "mode=bike", "`mode` cannot be"),
        (LANE, "tolerance=1m", "takes no `tolerance`"),
        (LANE, "both=true", "a row for each open direction"),
    ],
)
def test_refusals(saved, text, rest, message):
    with pytest.raises(ModelError, match=message):
        loaded(saved(text), rest)


def test_a_cut_off_pbf_is_refused(saved, pbf):
    data = pbf.read_bytes()
    for size in range(16, len(data), 7):
        with pytest.raises(ModelError):
            loaded(saved(data[:size], "cut.osm.pbf"))


def test_a_pbf_is_measured_before_it_is_unpacked(tmp_path):
    with osmium.SimpleWriter(tmp_path / "large.osm.pbf") as writer:
        for number in range(1, 5000):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(8, 50)))
    assert (tmp_path / "large.osm.pbf").stat().st_size < 2000
    with enforced(Limits(unpacked_size=2000)), pytest.raises(ModelError, match="unpacks to more than 2,000 bytes"):
        loaded(tmp_path / "large.osm.pbf")


def test_without_the_extra_the_error_says_what_to_install(saved, monkeypatch):
    monkeypatch.delitem(sys.modules, "flowdsl.formats.maps.osm")
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(ModelError, match="needs the package osmium") as refused:
        loaded(saved(LANE))
    assert "flowdsl[maps]" in refused.value.diagnostics[0].hint


def test_the_manual_lists_the_defaults():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "maps.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)` \| (\d+) \| (\d+) \| (\d+) \|", page)
    assert {name: tuple(map(int, figures)) for name, *figures in rows} == ROADS


@pytest.mark.parametrize(
    ("side_road", "rest", "limits"),
    [
        ({}, "", {"2": 1200}),
        ({"highway": "primary", "lanes": "4"}, "", {"2": 2400}),
        ({"highway": "trunk_link"}, "", {}),
        ({}, "capacity=2000/h", {}),
        ({}, "mode=walk", {}),
        ({}, "\nupdate nodes where node == 2 set capacity=1800/h", {"2": 1800}),
    ],
)
def test_streets_share_their_junction(saved, side_road, rest, limits):
    nodes = loaded(saved(osm_text(([1, 2, 3], {}), ([3, 4], {}), ([2, 5], side_road))), rest).model.nodes
    an_hour = {name: capacity * 3600 for name, capacity in zip(nodes.name, nodes.capacity, strict=True)}
    assert {name: cars for name, cars in an_hour.items() if cars != float("inf")} == limits
