import csv
import json
from pathlib import Path

import pytest

from flowdsl.cli import main

STREETS = """tail,head,geometry
mill,bridge,"LINESTRING (8 50, 8.001 50.004, 8 50.01)"
bridge,hill,"LINESTRING (8.01 50.01, 8.005 50.011, 8 50.01)"
"""
VILLAGE = """
step 10s
load arcs from "streets.csv" capacity=2 transit=3
arc hill -> safe capacity=inf transit=0
node mill x=8 y=50
node bridge x=8 y=50.01
node hill x=8.01 y=50.01
source mill supply=6
source bridge supply=4
source hill supply=1
sink safe
bound = earliest_arrival
plan = evacuation_plan
"""


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("streets.csv").write_text(STREETS)
    Path("village.flow").write_text(VILLAGE)

    def call(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main(["export", "village.flow", "-o", *arguments])
        said = "".join(capsys.readouterr())
        assert ended.value.code == code, said
        return said

    return call


def test_a_plans_table_is_its_orders(export):
    assert "3 rows of `orders`" in export("orders.csv")
    assert "of `flows`" in export("flows.csv", "--result", "bound")


def test_each_order_is_a_line_along_its_streets(export):
    export("orders.csv")
    assert "does not show `safe`" in export("orders.geojson", "--view", "orders")
    features = {
        each["properties"]["source"]: each for each in json.loads(Path("orders.geojson").read_text())["features"]
    }
    line = [[8, 50], [8.001, 50.004], [8, 50.01], [8.005, 50.011], [8.01, 50.01]]
    assert features["mill"]["geometry"] == {"type": "LineString", "coordinates": line}
    assert features["bridge"]["geometry"]["coordinates"] == line[2:]
    assert features["hill"]["geometry"] is None
    with open("orders.csv", newline="") as file:
        for row in csv.DictReader(file):
            own = features[row["source"]]["properties"]
            assert list(own) == list(row)
            assert (own["amount"], own["clock_to"]) == (float(row["amount"]), row["clock_to"])


def test_a_gis_opens_the_orders(export):
    pyogrio = pytest.importorskip("pyogrio")
    export("orders.geojson", "--view", "orders")
    layer = pyogrio.read_info("orders.geojson")
    assert (layer["geometry_type"], layer["features"], layer["crs"]) == ("LineString", 3, "EPSG:4326")


def test_only_a_plan_has_orders_to_draw(export):
    assert "no orders to draw" in export("orders.geojson", "--view", "orders", "--result", "bound", code=2)
    assert not Path("orders.geojson").exists()
