"""Streets by name and shape, the clock's units, and nothing in a report that is meant for the model's author."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import flowdsl
from flowdsl.model.description import Area, Description, Properties
from flowdsl.model.remarks import without_folders
from flowdsl.present.scene.marks import bottleneck_marks
from flowdsl.present.scene.positions import node_positions
from flowdsl.present.scene.shapes import arc_shapes, area_shapes
from flowdsl.present.text.summary import explain, summarise
from flowdsl.present.text.terms import Terms
from flowdsl.present.text.words import Style

TOWN = """
step 30s
node 1 x=26.900 y=60.0; node 2 x=26.902 y=60.0; node 3 x=26.904 y=60.0; node 4 x=26.902 y=60.001
arc 1 -> 2 capacity=6000/h transit=30s
arc 2 -> 3 capacity=1200/h transit=90s
arc 4 -> 2 capacity=600/h transit=30s
arc 2 -> 4 capacity=600/h transit=30s
arc 3 -> 4 capacity=600/h transit=30s
source 1 supply=160
sink 3
"""
STREETS = Properties(
    "arc",
    ["1->2", "2->3", "4->2", "2->4", "3->4"],
    {
        "name": ["Mill Road", "Mill Road", "['Park Lane', 'High Street']", "", ""],
        "ref": ["", "7", "", "7;15", ""],
        "highway": ["primary", "primary", "", "", "motorway_link"],
        "geometry": [
            "LINESTRING (26.9 60, 26.901 60.0005, 26.902 60)",
            "LINESTRING Z (26.904 60 5, 26.9035 59.999 5, 26.9025 59.999 5, 26.902 60 5)",
            "LINESTRING (490000 6650000, 490050 6650000, 490100 6650100)",
            "round (mostly)",
            "",
        ],
    },
)
ZONE = Area("zone", ("MULTIPOLYGON (((0 0, 8 0, 8 8, 0 0), (4 1, 6 1, 6 2, 4 1)))",), ({},))
DESCRIPTION = Description((STREETS,), (ZONE,), "Old town", "cars", ("read it; map data © Somebody, ODbL; twice",))


def solve(text, description=DESCRIPTION):
    with flowdsl.connect() as session:
        solved = session.solved(session.run(text).results[-1].name)
    return replace(solved, model=replace(solved.model, description=description))


@pytest.fixture(scope="module")
def jams():
    return solve(TOWN + "bottlenecks")


def test_an_arc_goes_by_its_name_then_its_number_then_its_class(jams):
    terms = Terms(jams.model)
    assert terms.streets == ["Mill Road", "Mill Road", "Park Lane / High Street", "road 7 / 15", "slip road"]
    assert terms.node(1) == "Mill Road at Park Lane / High Street"
    assert terms.credit == "© Somebody, ODbL"
    assert Terms(replace(jams.model, description=Description())).arc(0) == "1->2"


def test_stretches_of_one_street_are_told_apart(jams):
    assert Terms(jams.model).parts([("arc", 0), ("arc", 1), ("arc", 3)]) == [
        "Mill Road to Park Lane / High Street",
        "Mill Road from Park Lane / High Street",
        "road 7 / 15",
    ]


def test_a_gain_is_told_per_hour_and_on_the_clock(jams):
    [mark] = bottleneck_marks(jams, Terms(jams.model, for_author=False), None, 5)
    assert (mark.name, mark.note) == ("Mill Road", "widening it from 1,200 to 2,400 cars/h saves 4 min")
    assert explain(jams, Terms(jams.model, for_author=False)) == [
        "Doubling Mill Road helps most: all is over by 5 min 30 s instead of 9 min 30 s."
    ]


def test_the_author_also_gets_the_arcs_own_name(jams):
    text = summarise(jams, Style())
    assert "Doubling Mill Road (`2->3`) helps most" in text
    assert re.search(r"2->3 +Mill Road +1,200 cars/h +2,400 cars/h +4 min", text)


def test_a_storage_is_no_rate(jams):
    assert Terms(jams.model).capacity(10, "storage") == "10"


def test_names_cannot_steer_the_terminal():
    hostile = Description((Properties("arc", ["2->3"], {"name": ["\x1b[2J"]}),), counts="\x1b[1m")
    assert "\x1b" not in summarise(solve(TOWN + "bottlenecks", hostile), Style())


def test_a_shape_runs_from_tail_to_head_and_a_misfit_is_left_out(jams):
    positions = node_positions(jams.model)
    shapes = arc_shapes(jams.model, positions)
    assert list(shapes) == [0, 1]
    assert np.allclose(shapes[1][:, 0] / positions.squeeze, [26.902, 26.9025, 26.9035, 26.904], rtol=0, atol=1e-9)
    assert [len(ring) for ring in area_shapes(jams.model, positions)["zone"][0]] == [4, 4]


def test_the_scale_is_known_only_on_a_map(jams):
    positions = node_positions(jams.model)
    # At 60 degrees north, a degree of longitude is 55.8 km.
    assert (positions.points[2, 0] - positions.points[0, 0]) * positions.metres == pytest.approx(223.2, rel=0.005)
    sketch = "node a x=1.1 y=2.3; node b x=4.7 y=0.2; arc a -> b capacity=1 transit=1; source a; sink b; max_flow T=2"
    assert node_positions(solve(sketch, Description()).model).metres is None


@pytest.mark.parametrize(
    "text",
    [
        TOWN + "assign_exits",
        TOWN.replace("sink 3", "sink 3 limit=5") + "transshipment T=60",
        TOWN.replace("sink 3", "sink 3 limit=5") + "bottlenecks",
    ],
    ids=["exits", "shortfall", "infeasible"],
)
def test_advice_is_for_the_author_alone(text):
    solved = solve(text)
    assert re.search("The view|write `|T=", " ".join(explain(solved)))
    assert not re.search("view|`|=|step", " ".join(explain(solved, Terms(solved.model, for_author=False))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("read 3 arcs from /home/me/My Town/data/roads.csv; at 50 km/h", "read 3 arcs from roads.csv; at 50 km/h"),
        ("from `../../data/old roads.csv`", "from `old roads.csv`"),
        (r"from C:\Users\me\homes.xlsx", "from homes.xlsx"),
        ("900/h and 7/2.5 cars", "900/h and 7/2.5 cars"),
    ],
)
def test_a_path_is_cut_down_to_its_file(text, expected):
    files = [Path("/home/me/My Town/data/roads.csv"), Path("/data/old roads.csv")]
    assert without_folders(text, files) == expected


def test_a_plot_has_the_shapes_the_areas_the_scale_and_the_credit():
    pytest.importorskip("matplotlib")
    from flowdsl.present.plots.network import draw_network

    solved = solve(TOWN + "earliest_arrival")
    figure = draw_network(solved.model, solved, None, 3, None)
    drawn = {artist.get_gid(): artist for artist in figure.findobj()}
    assert [len(line) for line in drawn["flow"].get_segments()] == [3, 4]
    assert "area" in drawn and drawn["scale"].txt_label.get_text() == "20 m"
    [legend] = figure.legends
    assert "Mill Road" in legend.get_title().get_text() and "© Somebody" in legend.get_title().get_text()
    assert any(text.get_text().endswith(" cars/h") for text in legend.get_texts())
