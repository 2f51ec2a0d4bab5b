"""What the last release promised, tested through the public face alone: `import flowdsl`, the command, and the file.

The lists here are written out, not taken from the code. An addition passes; a removal, a renaming or a new order
fails. Extend a list after a release, and never shorten one.
"""

import io
import json
import sys
from typing import NamedTuple

import pytest

import flowdsl
from flowdsl.cli import main

TOWN = """model town
step 1min
param people = 12
node hall x=0 y=0
node gate x=1 y=0 capacity=9 storage=4
node side x=0 y=1
node main x=2 y=0 through=false
arc hall -> side capacity=1 transit=1
arc corridor: hall -> gate capacity=2 transit=1
arc gate -> main capacity=7/3 transit=2 cost=1/2 release=1 deadline=30
source hall supply=people
sink side
sink main limit=20
plan = quickest_transshipment
most = max_flow T=4
"""

ROAD = "model road\nparam lanes = 2\narc s -> z capacity=lanes transit=1\nsource s\nsink z\nmost = max_flow T=3\n"


class Ending(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with town.flow and road.flow in it."""
    (tmp_path / "town.flow").write_text(TOWN)
    (tmp_path / "road.flow").write_text(ROAD)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def session():
    with flowdsl.connect() as opened:
        yield opened


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """A database with both models, only to be read."""
    path = tmp_path_factory.mktemp("stored") / "both.duckdb"
    for text in (TOWN, ROAD):
        with flowdsl.connect(path) as opened:
            opened.run(text)
    return path


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs `flowdsl`, and requires the exit code."""

    def run(*arguments, code=0, typed=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        with pytest.raises(SystemExit) as raised:
            main(list(map(str, arguments)))
        ending = Ending(raised.value.code, *capsys.readouterr())
        assert ending.code == code, ending
        return ending

    return run
