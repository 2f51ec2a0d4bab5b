"""In a session, a load keeps what it has read."""

import pytest

import flowdsl
from flowdsl.cli.repl.workspace import Workspace
from flowdsl.model import ModelError, Source

ROADS = "param c = 500\narc a -> z capacity=c transit=0\narc b -> z capacity=c transit=0\nsink z"


@pytest.fixture
def homes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda row: (tmp_path / "homes.csv").write_text(f"node,supply\n{row}\n")


@pytest.mark.parametrize(
    "text",
    [
        'load sources from "homes.csv"',
        "load sources from sql \"FROM 'homes.csv'\"",
        "for v, n in sql \"FROM 'homes.csv'\" { source v supply=n }",
        "residents()",
    ],
)
def test_a_file_is_loaded_in_two_states(homes, tmp_path, text):
    with flowdsl.connect() as session:
        session.run(ROADS + '\ntemplate residents() { load sources from "homes.csv" }')
        for row in ("a,100", "b,7"):
            homes(row)
            session.run(text)
        with pytest.raises(ModelError, match="has changed"):
            session.query("max_flow T=0 with c=400")
        (tmp_path / "homes.csv").unlink()
        session.run("node extra")
        assert session.query("max_flow T=0").value == 107


def test_a_cell_that_runs_again_reads_again(homes):
    with flowdsl.connect() as session:
        session.run(ROADS)
        for row in ("a,100", "b,7"):
            homes(row)
            session.run_cell(Source("<cell 1>", 'load sources from "homes.csv"'))
        assert session.query("max_flow T=0 with c=400").value == 7


def test_a_floor_plan_is_kept(tmp_path):
    plan = tmp_path / "plan.txt"
    plan.write_text("#####\n#...E\n#####\n")
    with flowdsl.connect() as session:
        session.run(f'step 1s\nfloorplan ground from "{plan.as_posix()}" people=1')
        before = session.current_model().arcs.name
        plan.write_text("#########\n#.......E\n#########\n")
        session.run("param other = 1")
        assert session.current_model().arcs.name == before


def test_loads_that_wait_for_their_arcs_in_the_repl(homes):
    with Workspace(None, {}, lambda event: None, lambda note: None, lambda doing, share: None) as workspace:
        for number, row in enumerate(("a,100", "b,7")):
            homes(row)
            workspace.declare([Source(f"<input {number}>", 'load sources from "homes.csv"')])
        workspace.declare([Source("<input 3>", ROADS)])
        assert workspace.query("max_flow T=0").value == 107
