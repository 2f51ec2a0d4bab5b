"""The formats of `flowdsl export`, and their columns."""

import json
import re

import duckdb
import networkx as nx
import pytest

from tests.public.views import columns, starts_with

TABLES_THAT_LOAD_BACK = {
    "arcs": ("arc,tail,head,capacity,transit,release,deadline,cost", "gate->main,gate,main,7/3,2,1,30,0.5"),
    "nodes": ("node,capacity,storage,through,x,y", "gate,9,4,true,1,0"),
    "sources": ("label,node,supply,limit,release,deadline,rate", "hall,hall,12,,0,inf,inf"),
    "sinks": ("label,node,demand,limit,release,deadline,rate", "main,main,,20,0,inf,inf"),
}
LAST_ARC = {
    "arc": "gate->main",
    "capacity": 7 / 3,
    "capacity_exact": "7/3",
    "transit": 2,
    "release": 1,
    "deadline": 30,
    "cost": 0.5,
    "flow": 4,
}
NODES = {
    "hall": {"x": 0, "y": 0, "supply": 12},
    "gate": {"capacity": 9, "storage": 4},
    "main": {"through": False, "sink": True, "sinks": '[{"label": "main", "limit": 20}]'},
}


@pytest.fixture
def export(command, stored, folder):
    def write(name, *flags):
        command("export", stored, "--model", "town", "-o", name, *flags)
        return folder / name

    return write


@pytest.mark.parametrize("layout", ["csv", "json", "parquet"])
def test_a_table_holds_the_flows_by_default(export, layout):
    export("flows.data", "--format", layout, "--result", "most")
    with duckdb.connect() as connection:
        table = connection.sql(f"FROM read_{layout}('flows.data')")
        assert starts_with(table.columns, columns("flows"))
        assert {row[:2] for row in table.fetchall()} == {("town", "most")}


def test_any_view(export):
    assert starts_with(json.loads(export("cuts.json", "--view", "cuts").read_text())[0], columns("cuts"))


def test_tables_that_load_back(export, session):
    for view, (header, row) in TABLES_THAT_LOAD_BACK.items():
        first, *rows = (line.split(",") for line in export(f"{view}.csv", "--view", view).read_text().splitlines())
        assert starts_with(first, header.split(","))
        assert any(starts_with(found, row.split(",")) for found in rows), view
    session.run("; ".join(f'load {view} from "{view}.csv"' for view in TABLES_THAT_LOAD_BACK))
    assert session.query("max_flow T=4").value == 8


def test_graphml(export):
    graph = nx.read_graphml(export("town.graphml"))
    assert graph.graph.items() >= {"name": "town", "time_mode": "discrete", "step_seconds": 60}.items()
    assert graph["gate"]["main"].items() >= LAST_ARC.items()
    assert all(graph.nodes[node].items() >= promised.items() for node, promised in NODES.items())


def test_geojson(export):
    collection = json.loads(export("town.geojson").read_text())
    assert collection["type"] == "FeatureCollection"
    features = {one["properties"].get("arc") or one["properties"]["node"]: one for one in collection["features"]}
    arc = features["gate->main"]
    assert arc["geometry"] == {"type": "LineString", "coordinates": [[1, 0], [2, 0]]}
    assert arc["properties"].items() >= {"kind": "arc", "tail": "gate", "head": "main", **LAST_ARC}.items()
    assert features["gate"]["geometry"] == {"type": "Point", "coordinates": [1, 0]}
    for node, promised in NODES.items():
        assert features[node]["properties"].items() >= {"kind": "node", **promised}.items()


@pytest.mark.parametrize(
    ("arguments", "value"),
    [(["town.dimacs"], 8), (["town.max", "-T", "3"], 5), (["town.txt", "--format", "dimacs", "--horizon", "2"], 2)],
)
def test_dimacs(export, arguments, value):
    text = export(*arguments).read_text()
    assert all(f"\n{start} " in text for start in ("c unlimited", "c copies", "c terminal", "p max"))
    graph = nx.DiGraph()
    for tail, head, capacity in re.findall(r"^a (\d+) (\d+) (\d+)$", text, re.MULTILINE):
        graph.add_edge(tail, head, capacity=int(capacity))
    source, sink, scale = (
        re.search(line, text)[1] for line in (r"\nn (\d+) s\n", r"\nn (\d+) t\n", r"\nc scale (\d+)\n")
    )
    assert nx.maximum_flow_value(graph, source, sink) == value * int(scale)


def test_a_file_takes_params_and_statements(command, folder):
    flags = ("-D", "lanes=5", "-e", "brief = max_flow T=1", "--result", "brief", "--max-memory", "1GB")
    command("export", "road.flow", "--output", "flows.json", *flags)
    [row] = json.loads((folder / "flows.json").read_text())
    assert (row["result"], row["rate"], row["t_to"]) == ("brief", 5, 1)
