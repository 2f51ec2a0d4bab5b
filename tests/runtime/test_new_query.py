"""A row in each of the tables of queries, methods and checks is all that a new query needs."""

from dataclasses import replace

import pytest

import flowdsl
from flowdsl.cli import main
from flowdsl.cli.assistance.help import help_on
from flowdsl.model.queries import QUERIES
from flowdsl.solvers import choice
from flowdsl.solvers.method import Method
from flowdsl.verify.checks import CHECKS

MODEL = "arc s -> z capacity=2 transit=1; source s; sink z; most = throughput T=3"


@pytest.fixture(autouse=True)
def throughput(monkeypatch):
    class Throughput(Method):
        query = "throughput"

    row = replace(QUERIES["max_flow"], name="throughput", sentence="{value} pass by {horizon}.")
    monkeypatch.setitem(QUERIES, "throughput", row)
    monkeypatch.setattr(choice, "METHODS", (*choice.METHODS, Throughput(**vars(choice.METHODS[0]))))


def test_it_is_solved_checked_stored_and_told(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(CHECKS, "throughput", CHECKS["max_flow"])
    (tmp_path / "model.flow").write_text(MODEL)
    with pytest.raises(SystemExit):
        main(["run", str(tmp_path / "model.flow"), "--db", str(tmp_path / "model.duckdb")])
    assert "6 pass by step 3." in capsys.readouterr().out
    with flowdsl.connect(tmp_path / "model.duckdb") as session:
        assert session.sql("SELECT query, value, assurance FROM results").fetchall() == [("throughput", 6, "proved")]
    assert "throughput T=" in help_on("throughput")


def test_without_a_check_it_gives_no_answer():
    with flowdsl.connect() as session, pytest.raises(flowdsl.InternalError, match="no check for `throughput`"):
        session.run(MODEL)
