"""One row in the table of attributes, and no other change: the attribute is stored, shown, and never overlooked."""

import json
from fractions import Fraction

import duckdb
import pytest

import flowdsl
from flowdsl.cli import main
from flowdsl.cli.assistance.help import help_on
from flowdsl.model import attributes
from flowdsl.model.attributes import Attribute, Measure

MADE_UP = [
    Attribute("arc", "trickle", Measure.RATE, 0, "What must always drip through.", takes_profile=True),
    Attribute("node", "haunted", Measure.FLAG, False, "Whether people avoid it."),
    Attribute("terminal", "fee", Measure.COST, 0, "Paid at the gate."),
    Attribute("source", "warning", Measure.RELEASE, 0, "When its people hear the alarm."),
]
PLAIN = "model town\nstep 30s\narc s -> a capacity=5 transit=1\narc a -> z capacity=5 transit=1\nsource s\nsink z\n"
TOWN = PLAIN + "arc lane: s -> z capacity=9 transit=3 trickle={0: 40/h, 1min: 2}\nnode a haunted=true\nsink a fee=7\n"
TOWN += "source late: a warning=1min\n"


@pytest.fixture(autouse=True)
def made_up(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    attributes.ATTRIBUTES.extend(MADE_UP)
    yield
    attributes.ATTRIBUTES[:] = [each for each in attributes.ATTRIBUTES if each not in MADE_UP]


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as ending:
        main([*arguments, "--json"])
    assert ending.value.code == 0
    return " ".join(warning["message"] + warning["hint"] for warning in json.loads(capsys.readouterr().out)["warnings"])


def test_it_is_stored_exactly_and_shown_at_the_end_of_its_view():
    with flowdsl.connect("town.duckdb") as session:
        session.run(TOWN)
    with duckdb.connect("town.duckdb", read_only=True) as outside:
        assert [outside.table(view).columns[-1] for view in ("arcs", "nodes", "terminals")] == [
            "trickle",
            "haunted",
            "warning",
        ]
        assert outside.sql("SELECT trickle FROM arcs").fetchall() == [(0,), (0,), (1 / 3,)]
        assert outside.sql("SELECT node FROM nodes WHERE haunted").fetchall() == [("a",)]
        assert outside.sql("SELECT fee, warning FROM terminals").fetchall() == [(0, 0), (0, 0), (7, 0), (0, 2)]
        assert outside.sql("SELECT attribute, t_from FROM profiles").fetchall() == [("trickle", 0), ("trickle", 2)]
    with flowdsl.connect("town.duckdb") as session:
        graph = session.to_networkx()
    assert graph["s"]["z"][0]["trickle"] == {0: Fraction(1, 3), 2: 2}
    assert graph.nodes["a"]["haunted"] and graph.nodes["a"]["sink"] == [{"label": "a", "fee": 7}]


def test_it_has_help_and_its_values_are_checked():
    assert "What must always drip through." in help_on("trickle") and "trickle" in help_on("arc")
    with flowdsl.connect() as session, pytest.raises(flowdsl.ModelError, match="`trickle` is -1, but cannot be neg"):
        session.run("arc s -> z capacity=1 transit=1 trickle=-1")


def test_a_database_from_before_it_answers_and_one_from_after_is_refused():
    del attributes.ATTRIBUTES[-len(MADE_UP) :]
    with flowdsl.connect("before.duckdb") as session:
        session.run(PLAIN)
    attributes.ATTRIBUTES.extend(MADE_UP)
    with flowdsl.connect("before.duckdb") as session:
        assert session.sql("SELECT sum(trickle) FROM arcs").fetchall() == [(0,)]
        assert session.query("max_flow T=3").value == 10
    with flowdsl.connect("after.duckdb") as session:
        session.run(TOWN)
    del attributes.ATTRIBUTES[-len(MADE_UP) :]
    with flowdsl.connect("after.duckdb") as session, pytest.raises(flowdsl.ModelError, match="newer flowdsl"):
        session.query("max_flow T=3")


def test_a_load_reads_it_only_from_a_column_that_it_names(tmp_path):
    (tmp_path / "arcs.csv").write_text("tail,head,capacity,transit,trickle\ns,z,5,1,2\n")
    for named, expected in (("", 0), ("trickle=trickle", 2)):
        with flowdsl.connect() as session:
            session.run(f'load arcs from "arcs.csv" {named}')
            assert session.sql("SELECT trickle FROM arcs").fetchall() == [(expected,)]


def test_a_graph_gives_it_only_if_it_is_named_or_flowdsl_wrote_it():
    with flowdsl.connect() as session:
        session.run(TOWN)
        graph = session.to_networkx()
        session.load_networkx(graph, replace=True)
        assert session.to_networkx()["s"]["z"][0]["trickle"] == graph["s"]["z"][0]["trickle"]
        graph.graph.clear()
        session.load_networkx(graph)
        assert "trickle" not in session.to_networkx()["s"]["z"][0]
        session.load_networkx(graph, trickle="trickle")
        assert "trickle" in session.to_networkx()["s"]["z"][0]


def test_an_export_holds_it_or_says_that_it_does_not(tmp_path, capsys):
    (tmp_path / "town.flow").write_text(TOWN + "node s x=1 y=1; node z x=2 y=2; node a x=1 y=2")
    for name in ("out.graphml", "out.geojson", "out.csv", "out.json"):
        warnings = command(capsys, "export", "town.flow", "-o", name)
        assert "trickle" in (tmp_path / name).read_text()
    assert "add `trickle=trickle`" in warnings
    warnings = command(capsys, "export", "town.flow", "-o", "out.dimacs", "-T", "3")
    assert all(f"cannot hold `{attribute.name}`" in warnings for attribute in MADE_UP)


@pytest.mark.parametrize(
    "use", ["arc a -> s capacity=1 transit=1 trickle=1", "node a haunted=true", "sink a fee=7", "source a warning=1"]
)
def test_a_query_refuses_it_by_name(use):
    name = use.split()[-1].split("=")[0]
    with flowdsl.connect() as session:
        session.run(PLAIN + use)
        for query in ("max_flow T=3", "bottlenecks T=3", "quickest_flow amount=1 method=time_expanded"):
            with pytest.raises(flowdsl.ModelError, match=f"cannot take `{name}`"):
                session.query(query)


def test_a_row_that_nothing_would_store_cannot_be_made():
    with pytest.raises(ValueError, match="fixed columns"):
        Attribute("edge", "weight", Measure.COST, 0, "What an activation is worth.")
