"""Any query on any mix of features gives a verified answer that can be shown, or a refusal with a hint."""

import json
from random import Random

from flowdsl.compiler import compile_program
from flowdsl.model import Context, Diagnostic, Source
from flowdsl.present.text.records import result_record
from flowdsl.present.text.summary import summarise
from flowdsl.runtime import Session
from flowdsl.runtime.answering import answer_query
from flowdsl.runtime.events import Solved
from flowdsl.store.views import templates
from flowdsl.transforms.closures import without_arcs
from tests.fuzz.harness import STYLE, Trials, seeds, show
from tests.fuzz.models import Models
from tests.fuzz.programs import Programs


def present(event):
    if isinstance(event, Diagnostic):
        show(event)
    if isinstance(event, Solved):
        record = result_record(event.result)
        assert record["verified"]
        assert event.result.name in summarise(event, STYLE)
        json.dumps(record, allow_nan=False)


def read_back(session):
    for name in session.results():
        present(session.solved(name))
    for view in templates():
        session.sql(f"SELECT * FROM {view}").fetchall()


def run_case(trials, seed):
    models = Models(Random(seed))
    text = models.model()
    with Session(listener=present) as session:
        if not trials.attempt(text, session.run, text):
            return
        for _ in range(15):
            query = models.query()
            trials.attempt(f"{text}\n{query}", session.run, query)
        trials.attempt(f"# seed {seed}\n{text}", read_back, session)


def answer(text):
    """Without the database, which takes most of a small run's time."""
    for command in compile_program([Source("model.flow", text)]).known_queries():
        answer_query("result", without_arcs(command.model, command.closed), command.query, {}, Context(2**28))


def solver_case(trials, seed):
    models = Models(Random(seed))
    text = models.model()
    for _ in range(20):
        asked = f"{text}\n{models.query()}"
        trials.attempt(asked, answer, asked)


def test_solvers_on_mixed_models():
    trials = Trials()
    for seed in seeds(8):
        solver_case(trials, seed)
    trials.conclude()


def program_case(trials, seed):
    text = Programs(Random(seed)).program().replace('"t.csv"', '"missing.csv"')
    trials.attempt(text, run_text, text)


def run_text(text):
    with Session(listener=present) as session:
        session.run(text)


def test_generated_programs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trials = Trials()
    for seed in seeds(12):
        program_case(trials, seed)
    trials.conclude()


def test_queries_on_mixed_models():
    trials = Trials()
    for seed in seeds(3):
        run_case(trials, seed)
    trials.conclude()
