"""Areas, and sources and sinks that are given by where they lie."""

import json
import math
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import flowdsl
from flowdsl.cli import main
from flowdsl.compiler import compile_program
from flowdsl.model import INF, ModelError, Source

pytest.importorskip("shapely")

# Four nodes northwards, 1 km apart. From `stub`, just east of `b`, no road leads on.
ROADS = """step 1min
node a x=8 y=50; node b x=8 y=50.009; node c x=8 y=50.018; node d x=8 y=50.027; node stub x=8.001 y=50.009
arc a <-> b capacity=1 transit=1; arc b <-> c capacity=1 transit=1; arc c <-> d capacity=1 transit=1
arc b -> stub capacity=1 transit=1
"""
ZONE = 'area zone from "zone.geojson"\n'


def box(south, north, west=7.99, east=8.01):
    return {
        "type": "Polygon",
        "coordinates": [[[west, south], [east, south], [east, north], [west, north], [west, south]]],
    }


def layer(*features):
    listed = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "zone.geojson").write_text(layer((box(49.99, 50.01), {})))
    (tmp_path / "flood.geojson").write_text(
        layer((box(50.003, 50.004), {"minutes": 9}), (box(50.003, 50.012), {"minutes": 20}))
    )
    return tmp_path


def compiled(text):
    return compile_program([Source("<test>", ROADS + text)])


def terminals(program, kind="source"):
    model = program.model
    rows = zip(model.terminals.node, model.terminals.amount, model.terminals.is_source, strict=True)
    return [(model.nodes.name[node], amount) for node, amount, is_source in rows if is_source == (kind == "source")]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("lon,lat,people\n8,50.0001,2\n8.0001,50,3\n8.0011,50.009,4\n", ""),
        ("Latitude;Longitude;people\n50,001;8,001;2\n50;8;3\n50,009;8,001;4\n", ""),
        ("id,name,lng,lat,people\n1,x,8,50,2\n2,y,8,50,3\n3,z,8.001,50.009,4\n", ""),
        ("id,WKT,people\n1,POINT (8 50),2\n2,POINT (8 50),3\n3,POINT (8.001 50.009),4\n", ""),
        ("x,y,people\n428334,5539110,2\n428334,5539110,3\n428420,5540110,4\n", 'crs="EPSG:25832"'),
        ("e,n,people\n8,50,2\n8,50,3\n8.001,50.009,4\n", "node=near(e, n)"),
    ],
)
def test_homes_go_to_the_nearest_node_with_a_way_out_and_add_up(folder, table, options):
    (folder / "homes.csv").write_text(table)
    program = compiled(f'load sources from "homes.csv" {options}\nsink d')
    assert (terminals(program), program.warnings) == ([("a", 5), ("b", 4)], ())
    assert any("3 sources at 2 nodes" in note.message for note in program.notes)


@given(st.lists(st.tuples(st.integers(7995, 8005), st.integers(49_995, 50_030)), min_size=1, max_size=6))
def test_each_place_goes_to_the_nearest_node(points):
    text = "".join(f"source near({x / 1000}, {y / 1000}) supply=1\n" for x, y in points) + "sink d"
    nodes = {"a": 50_000, "b": 50_009, "c": 50_018, "d": 50_027}
    expected = [min(nodes, key=lambda node: math.hypot((x - 8000) * 0.64, y - nodes[node])) for x, y in points]
    assert [node for node, _ in terminals(compiled(text))] == expected


def test_polygons_go_by_their_centre_and_keep_their_properties(folder):
    blocks = layer((box(49.999, 50.001), {"n": 5, "ward": "Old"}), (box(50.017, 50.019), {"n": 7, "ward": "New"}))
    (folder / "blocks.geojson").write_text(blocks)
    program = compiled(f'{ZONE}load sources from "blocks.geojson" supply=n where inside(zone)\nsink d')
    assert terminals(program) == [("a", 5)]
    assert program.model.description.property("node", "ward") == {"a": ("Old",)}
    assert terminals(compiled('source a; load sinks from "blocks.geojson" limit=n'), "sink") == [("a", 5), ("c", 7)]


def test_ids_that_are_all_nodes_name_them_and_are_doubted_if_far_away(folder):
    (folder / "homes.csv").write_text("id,lon,lat,people\nc,8,50,2\n")
    program = compiled('load sources from "homes.csv"; sink d')
    assert terminals(program) == [("c", 2)]
    assert "node=near(lon, lat)" in program.warnings[0].hint
    for words, node in (("node=near(lon, lat)", "a"), ("node=id", "c")):
        program = compiled(f'load sources from "homes.csv" {words}; sink d')
        assert (terminals(program), program.warnings) == ([(node, 2)], ())


def test_an_update_by_property_leaves_the_neighbours_alone(folder):
    (folder / "beds.csv").write_text("name,lon,lat,beds\nA,8,50.027,10\nB,8.0001,50.027,100\n")
    program = compiled('source a; load sinks from "beds.csv" limit=beds; update sinks where "A" in name set limit=0')
    assert terminals(program, "sink") == [("d", 0), ("d", 100)]


def test_an_empty_amount_is_warned_of(folder):
    (folder / "homes.csv").write_text("lon,lat,cars\n8,50,10\n8,50,\n")
    [warning] = compiled('load sources from "homes.csv" supply=cars; sink d').warnings
    program = compiled(f'load sources from "homes.csv" {warning.hint.split("`")[1]}; sink d')
    assert (warning.span.line, terminals(program), program.warnings) == (3, [("a", 10)], ())


def test_a_condition_uses_the_coordinates_that_the_load_names(folder):
    (folder / "homes.csv").write_text("e,n,people\n428334,5539110,2\n428334,5541110,3\n")
    load = ZONE + 'load sources from "homes.csv" node=near(e, n) %s where inside(zone); sink d'
    assert terminals(compiled(load % 'crs="EPSG:25832"')) == [("a", 2)]
    assert "crs=" in compiled(load % "").warnings[0].hint


def test_a_feature_without_a_value_can_be_skipped(folder):
    (folder / "f.geojson").write_text(layer((box(49, 51), {"n": 2}), (box(49, 51), {"n": None})))
    text = 'area f from "f.geojson"; for part in f { if part.n != "" { update arcs set cost=cost + part.n } }'
    assert set(compiled(text).model.arcs.cost) == {2}


def test_a_shape_alone_is_an_area_and_a_closed_road_is_an_exit(folder):
    (folder / "zone.geojson").write_text(json.dumps(box(49.99, 50.01)))
    program = compiled(f"{ZONE}arc a -> d capacity=0 transit=1; source a; sinks outside zone")
    assert terminals(program, "sink") == [("c", INF), ("d", INF)]


@pytest.mark.parametrize("text", [ZONE, "source near(8, 50)", "node near(8, 50)", 'load sinks from "zone.geojson"'])
def test_without_the_extra_the_error_says_what_to_install(monkeypatch, text):
    monkeypatch.setitem(sys.modules, "shapely", None)
    monkeypatch.delitem(sys.modules, "flowdsl.geometry.areas", raising=False)
    monkeypatch.delattr("flowdsl.geometry.areas", raising=False)
    with pytest.raises(ModelError, match=r"flowdsl\[maps\]"):
        compiled(text)


def test_swapped_coordinates_are_warned_of(folder):
    (folder / "homes.csv").write_text("lon,lat,people\n8,50,1\n50,8,2\n")
    [warning] = compiled('load sources from "homes.csv"; sink d').warnings
    assert (warning.span.line, "swapped" in warning.hint) == (3, True)


def test_sinks_stand_where_roads_leave():
    assert terminals(compiled(f"{ZONE}source a; sinks outside zone limit=4"), "sink") == [("c", 4)]


def test_a_home_in_the_area_does_not_start_at_its_exit():
    assert terminals(compiled(f"{ZONE}source near(8, 50.015) supply=1; sinks outside zone")) == [("b", 1)]


def test_a_rising_flood_closes_roads_whose_ends_are_dry():
    program = compiled(
        """area flood from "flood.geojson"
        for part in flood { update arcs where crosses(part) set deadline=min(deadline, part.minutes * 1min) }"""
    )
    assert program.model.arcs.deadline.tolist() == [9, 9, 20, 20, INF, INF, 20]


def test_an_arc_is_inside_only_as_a_whole_and_goes_by_its_shape(folder):
    (folder / "bend.csv").write_text(
        'tail,head,capacity,transit,geometry\nc,d,1,1,"LINESTRING (8 50.018, 8 50, 8 50.027)"\n'
    )
    text = f"""{ZONE}load arcs from "bend.csv"
        update arcs where inside(zone) set cost=1
        update arcs where crosses(zone) set cost=cost + 1"""
    assert list(compiled(text).model.arcs.cost) == [2, 2, 1, 1, 0, 0, 2, 1]


def test_geojson_has_the_shapes_names_and_flows(folder):
    shape = "LINESTRING (8 50.027, 8.01 50.02, 8.01 50.01, 8 50)"
    (folder / "bend.csv").write_text(f'tail,head,capacity,transit,name,geometry\na,d,2,0,Ring,"{shape}"\n')
    (folder / "m.flow").write_text(f'{ROADS}load arcs from "bend.csv"; source a; sink d; max_flow T=0')
    with pytest.raises(SystemExit, match="0"):
        main(["export", "m.flow", "-o", "m.geojson"])
    ring = json.loads((folder / "m.geojson").read_text())["features"][-1]
    assert ring["geometry"]["coordinates"] == [[8, 50], [8.01, 50.01], [8.01, 50.02], [8, 50.027]]
    assert (ring["properties"]["name"], ring["properties"]["flow"]) == ("Ring", 2)


def test_near_names_a_node_anywhere():
    run = flowdsl.Session().run(
        f"""{ROADS} arc near(8.001, 50.009) -> near(8, 50.027) capacity=1 transit=0
        source a; sink d; most = max_flow T=2
        expect most.received(near(8, 50.03)) == 1"""
    )
    assert run["most"].value == 1


def test_a_stored_model_keeps_its_areas_and_remarks(folder):
    (folder / "m.flow").write_text(f'model m title="A <b>" counts="cars"\n{ROADS}area flood from "flood.geojson"')
    with flowdsl.Session("m.duckdb") as session:
        session.run_file(folder / "m.flow")
    with flowdsl.Session("m.duckdb") as session:
        described = session.current_model().description
    assert (described.title, described.counts) == ("A <b>", "cars")
    assert [own["minutes"] for own in described.areas[0].properties] == ["9", "20"]
    assert described.remarks == ("read the area flood from flood.geojson: 2 features",)


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        ("sinks outside zone", "`zone` is no area", "area zone from"),
        (f"{ZONE}sinks outside zome", "no area", "zone"),
        (f"{ZONE}sink outside zone", "ends too soon", "`sinks outside zone`"),
        (ZONE + ZONE, "defined already", "another name"),
        ('area z from "nowhere.geojson"; sinks outside z', "nowhere.geojson", ""),
        ('area z from "line.geojson"', "no polygon", "buffer"),
        ('area z from "endless.geojson"; sinks outside z', "is no number", "mend"),
        ('area z from "far.geojson"; sinks outside z', "no node lies in", "longitude first"),
        ('area z from "all.geojson"; sinks outside z', "no road leaves", "sink"),
        (f"{ZONE}param p = inside(zone)", "nothing to test", "where"),
        ('area f from "flood.geojson"; param p = f.minutes', "2 features", "for part in f"),
        ('area f from "flood.geojson"; for p in f { node a storage=p.minute }', "has no `minute`", "minutes"),
        ("source near(8)", "longitude and a latitude", "near(8.4, 49.0)"),
        ("node near(50, 8) storage=1", "nearest node is", "swapped"),
        ('load sources from "metres.csv"; sink d', "coordinates are none", "crs="),
        ('load sources from "empty.csv"; sink d', "has no place", "fill it in"),
        ('load sources from "words.csv"; sink d', "is no place", "two numbers"),
    ],
)
def test_faults_say_what_to_type(folder, text, message, hint):
    (folder / "line.geojson").write_text(layer(({"type": "LineString", "coordinates": [[8, 50], [9, 50]]}, {})))
    for name, row in (("metres", "428334,5539110"), ("empty", ",50"), ("words", "east,50")):
        (folder / f"{name}.csv").write_text(f"lon,lat,people\n{row},1\n")
    (folder / "endless.geojson").write_text(layer((box(49, math.inf), {})))
    (folder / "far.geojson").write_text(layer((box(10, 11), {})))
    (folder / "all.geojson").write_text(layer((box(49, 51), {})))
    with pytest.raises(ModelError) as caught:
        compiled(text)
    [fault] = caught.value.diagnostics
    assert (message in fault.message, hint in fault.hint, fault.span is not None) == (True, True, True), fault
