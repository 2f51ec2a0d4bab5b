"""Scenarios for SUMO. The tests that run it need the `bench` extra."""

import csv
import subprocess
from collections import Counter
from fractions import Fraction
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flowdsl.cli import main
from flowdsl.present.export.sumo import scenario
from flowdsl.present.export.sumo.vehicles import Stream, Window, whole_vehicles

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_sumo = pytest.mark.skipif(not find_spec("sumo"), reason="SUMO is in the `bench` extra")
needs_maps = pytest.mark.skipif(not find_spec("osmium"), reason="needs the `maps` extra")

LANE = "step 10s\narc lane: a -> z capacity=900/h transit=1min\nsource a supply=10\nsink z\n"
CROSSROADS = """
step 1s
node c x=0 y=0
node w x=-200 y=0
node e x=200 y=0
node s x=0 y=-200
node n x=0 y=200
arc w <-> c capacity=1800/h transit=15
arc e <-> c capacity=1800/h transit=15
arc s <-> c capacity=600/h transit=15
arc n <-> c capacity=600/h transit=15
source s supply=1
sink n
"""
ODD = """
step 2s
arc "Töölö 1" -> "Toolo_1" capacity=1 transit=3
arc "Töölö 1" -> "Toolo_1" capacity=1 transit=4
arc "a;b|'c'": "Toolo_1" -> "東京" capacity=2 transit=0
arc "東京" -> "東京" capacity=1 transit=2
arc "東京" -> ":<\\"&>" capacity=1 transit=5
arc ":<\\"&>" -> safe capacity=inf transit=0
source "Töölö 1" supply=7
source home: safe supply=2
sink safe
"""


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(model, *arguments, code=0):
        if isinstance(model, str):
            Path("model.flow").write_text(model, encoding="utf-8")
        file = "model.flow" if isinstance(model, str) else str(model)
        with pytest.raises(SystemExit) as ended:
            main(["export", file, *(arguments or ("-o", "out.sumocfg"))])
        said = "".join(capsys.readouterr())
        assert code is None or ended.value.code == code, said
        assert not list(tmp_path.rglob(".flowdsl*"))
        return said

    return call


def elements(tag, file="out.net.xml"):
    return list(ElementTree.parse(file).iter(tag))


def roads():
    return {edge.get("id"): edge for edge in elements("edge") if not edge.get("function")}


def departures():
    return [float(vehicle.get("depart")) for vehicle in elements("vehicle", "out.rou.xml")]


def turns():
    return {(each.get("from"), each.get("to")) for each in elements("connection") if each.get("via")}


def driven(end=1500):
    """The time of each arrival. SUMO must have nothing to complain of."""
    program = Path(find_spec("sumo").origin).with_name("bin") / "sumo"
    command = [program, "-c", "out.sumocfg", "--tripinfo-output", "trips.xml", "--end", str(end), "-X", "never"]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert finished.returncode == 0 and "Error" not in finished.stderr, finished.stderr
    assert "collision" not in finished.stderr, finished.stderr
    return [float(trip.get("arrival")) for trip in elements("tripinfo", "trips.xml")]


def test_without_a_result_everyone_leaves_at_once_for_the_nearest_exit(export):
    said = export(
        LANE + "arc a -> far capacity=9 transit=7\nsink far\nsource lost supply=3\narc z -> lost capacity=0 transit=1"
    )
    assert departures() == [0] * 10
    assert [route.get("edges") for route in elements("route", "out.rou.xml")] == ["lane"]
    assert "3 have no way out" in said and len(roads()) == 2


def test_a_result_gives_its_times_of_departure(export):
    export(LANE + "plan = earliest_arrival")
    assert [later - earlier for earlier, later in pairwise(departures())] == [4] * 9
    assert departures()[0] < 4


def test_a_simulation_gives_the_departure_that_it_simulated(export):
    model = LANE + "arc detour: a -> z capacity=1 transit=99\nplan = earliest_arrival\nsimulate "
    assert "warning" not in export(model) and max(departures()) == 0
    assert "warning" not in export(model + "follow=plan") and max(departures()) >= 36
    assert "know no `routing` and `compliance`" in export(model + "follow=plan compliance=0.5 routing=reactive")
    assert "ran on other roads than `plan`" in export(model + "follow=plan without detour")
    export(model + "without lane")
    assert list(roads()) == ["detour"]


@given(st.lists(st.lists(st.fractions(Fraction(1, 7), 9, max_denominator=7), min_size=1, max_size=4), max_size=4))
def test_whole_vehicles_keep_the_totals(amounts):
    streams = [
        Stream(source, (way,), [Window(0, 2, amount / 3), Window(5, 6, amount * 2 / 3)])
        for source, own in enumerate(amounts)
        for way, amount in enumerate([*own, 1 - sum(own) % 1] if source % 2 else own)
    ]
    warnings = []
    vehicles = whole_vehicles(streams, warnings.append)
    counts = Counter(vehicle.stream for vehicle in vehicles)
    for source in range(len(amounts)):
        own = [(counts[at], stream.amount) for at, stream in enumerate(streams) if stream.source == source]
        assert all(abs(count - amount) < 1 for count, amount in own)
        assert abs(sum(count - amount for count, amount in own)) < 1
    assert bool(warnings) == (len(vehicles) != sum(stream.amount for stream in streams))
    assert all(0 <= vehicle.step < 2 or 5 <= vehicle.step < 6 for vehicle in vehicles)


def test_what_is_missing_is_derived_and_said(export):
    said = export(LANE.replace("900/h", "3000/h"))
    lanes = roads()["lane"].findall("lane")
    assert len(lanes) == 2 and (lanes[0].get("speed"), lanes[0].get("length")) == ("13.89", "833.33")
    assert "lengths from transit time at 50 km/h (1 road)" in said and "a lane for each 1,800" in said
    assert "a step is taken as 6 s" in export("arc a -> z capacity=3 transit=2\nsource a supply=1\nsink z")


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("length,speed_kph,lanes", "1000,60,3", (3, 16.67, 1000)),
        ("length,speed_kph", "1000,120", (1, 16.67, 1000)),
        ("length,freespeed,permlanes", "1000,18,2", (2, 18, 1000)),
        ("length,lanes", "600,many", (1, 10, 600)),
        ("length,osmid,lanes", "0.6,7,4", (1, 13.89, 833.33)),
    ],
)
def test_properties_count_where_they_fit_the_model(export, columns, cells, expected):
    Path("arcs.csv").write_text(f"arc,tail,head,{columns}\nlane,a,z,{cells}\n")
    export('step 10s\nload arcs from "arcs.csv" capacity=900/h transit=1min\nsource a supply=1\nsink z')
    lanes = roads()["lane"].findall("lane")
    assert (len(lanes), float(lanes[0].get("speed")), float(lanes[0].get("length"))) == expected


@pytest.mark.parametrize(
    ("queries", "lanes"),
    [("turned = contraflow", 3), ("turned = contraflow\nevacuation_plan on=turned", 3), ("simulate without back", 1)],
)
def test_a_reversed_road_gives_its_lanes_to_the_other_direction(export, queries, lanes):
    Path("arcs.csv").write_text("arc,tail,head,lanes\nout,a,z,1\nback,z,a,2\n")
    export(
        f'step 10s\nload arcs from "arcs.csv" capacity=lanes * 600/h transit=9\nsource a supply=9\nsink z\n{queries}'
    )
    assert {name: len(road) for name, road in roads().items()} == {"out": lanes}


def test_side_roads_and_left_turns_give_way(export):
    export(CROSSROADS)
    ways = {each.get("via"): each.get("from")[0] + each.get("to")[-1] for each in elements("connection")}
    (junction,) = (each for each in elements("junction") if each.get("id") == "c")
    links = [ways[lane] for lane in junction.get("intLanes").split()]
    majors = {
        links[int(request.get("index"))]: {
            links[at] for at, bit in enumerate(request.get("response")[::-1]) if bit == "1"
        }
        for request in junction
    }
    assert majors["we"] == majors["ew"] == majors["ws"] == set()
    assert majors["wn"] == {"ew", "en"}
    assert majors["se"] == {"we"}
    assert majors["sn"] == {"we", "ew", "en", "wn", "es"}


def test_no_turn_leads_through_a_closed_node(export):
    export(CROSSROADS.replace("node c", "node c through=false").replace("sink n", "sink c"))
    assert turns() and not any(before.endswith("_c") for before, _ in turns())


def test_a_junction_with_a_banned_turn_is_one_junction(export):
    Path("net").mkdir()
    Path("net/node.csv").write_text("node_id,x_coord,y_coord\na,0,0\nb,500,0\nc,1000,0\nd,500,500\n")
    links = "".join(f"{a}{b},{a},{b},true,0.5,50,900,1\n" for a, b in ("ab", "bc", "bd", "db"))
    Path("net/link.csv").write_text(
        "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,lanes\n" + links
    )
    Path("net/config.csv").write_text("long_length,speed\nkm,kph\n")
    Path("net/movement.csv").write_text("mvmt_id,node_id,ib_link_id,ob_link_id\n1,b,ab,bd\n2,b,db,bc\n")
    export('step 1s\nload network from "net" turns=true\nsource a supply=2\nsink c')
    assert len(elements("junction")) == len(roads()) == 4
    (route,) = (route.get("edges").split() for route in elements("route", "out.rou.xml"))
    assert len(route) == 4 and turns() == set(pairwise(route))


def test_any_name_gets_an_id_of_its_own(export):
    assert "7 vehicles on 5 roads, all leaving at once for the nearest exit; 2 more start at their exit" in export(ODD)
    with open("out.names.csv", encoding="utf-8", newline="") as file:
        ids = {row["name"]: row["id"] for row in csv.DictReader(file) if row["kind"] == "junction"}
    assert ids == {"Töölö 1": "Toolo_1#2", "Toolo_1": "Toolo_1", "東京": "node", ':<"&>': "node#2"}


def test_what_sumo_cannot_hold_is_named(export):
    said = export(
        LANE
        + "node a capacity=1\narc a -> z capacity=inf transit=9 deadline=99\n"
        + "sink y limit=1\narc z -> y capacity=1 transit=1"
    )
    for loss in ("cannot hold `deadline`", "cannot hold `capacity` (node `a`)", "whatever its room", "far less than"):
        assert loss in said


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (LANE.replace(" supply=10", ""), "does not say how many vehicles"),
        (LANE.replace("supply=10", "supply=10 ** 12"), "are more than"),
        (LANE.replace("supply=10", "supply=1 release=10 ** 12"), "later than SUMO's clock"),
        (LANE.replace("1min", "10 ** 30"), "no car takes"),
        (LANE.replace("1min", "-1") + "max_flow T=9", "no car takes -10 s"),
        (LANE.replace("900/h", "0"), "no road"),
        (LANE + "bottlenecks", "has no routes"),
        ('step 1s\nfloorplan hall people=2 """\nA...\nA...\n"""', "floor plan"),
    ],
)
def test_a_refusal_leaves_nothing_behind(export, model, message):
    said = export(model, "--format", "sumo", "-o", "out", code=None)
    assert message in said and "hint" in said and not Path("out").exists()


def test_a_folder_gets_all_files_or_none(export, monkeypatch):
    export(LANE, "--format", "sumo", "-o", "out")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert sorted(before) == [f"scenario.{suffix}" for suffix in ("names.csv", "net.xml", "rou.xml", "sumocfg")]

    def full_disk(row):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(scenario, "csv_line", full_disk)
    assert "No space left" in export(CROSSROADS, "--format", "sumo", "-o", "out", code=None)
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_no_input_is_replaced(export):
    Path("out.names.csv").write_text(table := "tail,head,capacity,transit\na,z,1,1\n")
    assert "is an input" in export('load arcs from "out.names.csv"\nsource a supply=1\nsink z', code=None)
    assert Path("out.names.csv").read_text() == table and not Path("out.net.xml").exists()


def test_a_name_that_will_not_do_is_refused(export):
    assert "would misread" in export(LANE, "-o", "a,b.sumocfg", code=None)
    assert "cannot make the folder" in export(LANE, "--format", "sumo", "-o", "model.flow", code=None)


@needs_maps
def test_only_a_maps_own_junctions_need_no_warning(export):
    town = f'step 5s\nload network from "{EXAMPLES.as_posix()}/town/town.osm"\nsource 1 supply=1\nsink 5\n'
    assert "cannot hold" not in export(town)
    assert "cannot hold `capacity`" in export(town + "update nodes where node == 3 set capacity=600/h")


@needs_sumo
def test_a_lone_car_takes_about_the_transit_time(export):
    export(LANE.replace("supply=10", "supply=1"))
    (arrival,) = driven()
    assert 50 < arrival < 80


@needs_sumo
@needs_maps
def test_sumo_empties_a_town(export):
    export(EXAMPLES / "town.flow")
    assert len(driven(end=3000)) == 587


@st.composite
def odd_networks(draw):
    nodes, lines = "abcde", ["step 2s", "source a supply=4", "source b supply=3", "sink e"]
    if draw(st.booleans()):
        lines += [f"node {node} x={draw(st.integers(0, 2))} y={draw(st.integers(0, 2))}" for node in nodes]
    more = draw(st.lists(st.tuples(st.sampled_from(nodes), st.sampled_from(nodes)), max_size=9))
    for tail, head in [*pairwise(nodes), *more]:
        capacity, transit = draw(st.sampled_from(["1/3", "1", "3", "inf"])), draw(st.sampled_from([0, 1, 6]))
        lines.append(f"arc {tail} -> {head} capacity={capacity} transit={transit or int(head == 'e')}")
    return "\n".join([*lines, draw(st.sampled_from(["", "earliest_arrival"]))])


@needs_sumo
@settings(max_examples=settings().max_examples // 6, suppress_health_check=list(HealthCheck))
@given(odd_networks())
def test_sumo_runs_any_network(export, model):
    export(model)
    assert len(driven()) == 7


@needs_sumo
def test_sumo_takes_the_ids(export):
    export(ODD + "earliest_arrival")
    assert len(driven()) == 7
