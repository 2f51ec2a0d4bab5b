"""Each .flow file here must meet its `expect` lines; each in errors/ must print the .txt beside it.

After changing a message, write the snapshots again with UPDATE_SNAPSHOTS=1, and read the difference.
"""

import os
from pathlib import Path

import pytest

import flowdsl
from flowdsl.compiler import Expectation
from flowdsl.present.text.diagnostics import render_diagnostic
from flowdsl.present.text.words import Style

HERE = Path(__file__).parent
MODELS = sorted([*HERE.glob("*.flow"), *(HERE.parents[1] / "examples").glob("*.flow")])


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_expectations_hold(path):
    events = []
    with flowdsl.Session(listener=events.append) as session:
        run = session.run_file(path)
    assert any(isinstance(event, Expectation) for event in events)
    assert not run.warnings


@pytest.mark.parametrize("path", sorted(HERE.glob("errors/*.flow")), ids=lambda path: path.stem)
def test_errors_match_their_snapshots(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    with flowdsl.connect(max_memory="1GB") as session, pytest.raises(flowdsl.FlowError) as raised:
        session.run_file(path.name)
    shown = "".join(render_diagnostic(error, "error", Style()) + "\n" for error in raised.value.diagnostics)
    snapshot = path.with_suffix(".txt")
    if os.environ.get("UPDATE_SNAPSHOTS"):
        snapshot.write_text(shown, encoding="utf-8")
    assert shown == snapshot.read_text(encoding="utf-8")
