"""A notebook opens the file while a query is solved."""

import re
import shlex
import subprocess
import sys

import pytest

import flowdsl
from flowdsl.cli import main
from flowdsl.model import Note
from flowdsl.runtime import Solved
from flowdsl.store import Database, connection
from tests.durability.town import state, store, whole

HOLD = "import duckdb, sys; c = duckdb.connect(sys.argv[1], sys.argv[2] == 'True'); print(flush=True); input()"


class Notebook:
    """Opens the database when a result starts to be verified."""

    def __init__(self, database, during, read_only=False):
        self.command, self.during = [sys.executable, "-c", HOLD, str(database), str(read_only)], during
        self.process, self.events = None, []

    def progress(self, activity, done):
        if activity == f"{self.during}: verifying":
            self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self.process.stdout.readline()

    def close(self):
        self.process.communicate(b"\n")

    def session(self, database, listener=None):
        return flowdsl.Session(
            database, limits={"lock_wait": 1}, listener=listener or self.events.append, progress=self.progress
        )


@pytest.fixture(autouse=True)
def short_patience(monkeypatch):
    monkeypatch.setitem(Database.__init__.__kwdefaults__, "patience", 4 * connection._RETRY_SECONDS)


def follow(error):
    [command] = re.findall(r"`flowdsl (merge .*)`", error.value.diagnostics[0].hint)
    with pytest.raises(SystemExit) as ending:
        main(shlex.split(command))
    return ending.value.code


@pytest.mark.parametrize("during", ["plan", "most"])
@pytest.mark.parametrize("read_only", [False, True])
def test_the_answers_are_shown_kept_and_brought_in(model, database, during, read_only):
    notebook = Notebook(database, during, read_only)
    with notebook.session(database) as session, pytest.raises(flowdsl.ModelError, match="locked.*kept in") as error:
        session.run_file(model, {"people": 12})
    notebook.close()
    assert [event.result.value for event in notebook.events if isinstance(event, Solved)] == [12, 12]
    assert state(database) == whole(10)
    assert follow(error) == 0
    assert state(database) == whole(12) and not list(database.parent.glob("*.unsaved-*"))


def test_the_run_ends_as_usual_once_the_notebook_lets_go(model, database):
    notebook, notes = Notebook(database, "plan"), []

    def let_go(event):
        if isinstance(event, Note):
            notes.append(event.message)
            notebook.close()

    with notebook.session(database, let_go) as session:
        session.run_file(model, {"people": 12})
    assert len(notes) == 1 and "waiting up to 1 s" in notes[0]
    assert state(database) == whole(12) and not list(database.parent.glob("*.unsaved-*"))


def test_a_query_on_a_stored_model_joins_its_other_results(database):
    notebook = Notebook(database, "late")
    with notebook.session(database) as session, pytest.raises(flowdsl.ModelError) as error:
        session.run("early = max_flow T=3\nlate = max_flow T=20 with people=7")
    notebook.close()
    assert follow(error) == 0
    with flowdsl.connect(database) as session:
        values = {name: session.result(name).value for name in session.results()}
    assert values == {"plan": 10, "most": 10, "early": 2, "late": 7}


def test_another_run_meanwhile_neither_removes_the_answers_nor_is_overwritten(model, database, monkeypatch, capsys):
    notebook = Notebook(database, "most")
    with notebook.session(database) as session, pytest.raises(flowdsl.ModelError) as error:
        session.run_file(model, {"people": 12})
    notebook.close()
    monkeypatch.setattr("flowdsl.store.staging._has_ended", lambda process: True)
    store(model, database, 14)
    assert follow(error) == 2 and "--replace" in capsys.readouterr().err
    assert state(database) == whole(14)
    [unsaved] = database.parent.glob("*.unsaved-*")
    with pytest.raises(SystemExit):
        main(["merge", str(database), str(unsaved), "--replace"])
    assert state(database) == whole(12)


def test_any_database_can_be_merged_and_stays(database, tmp_path):
    with pytest.raises(SystemExit):
        main(["merge", str(tmp_path / "all.duckdb"), str(database)])
    assert state(tmp_path / "all.duckdb") == state(database) == whole(10)
