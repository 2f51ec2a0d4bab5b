"""The Python interface: sessions, runs, results and errors."""

import inspect
from datetime import timedelta
from fractions import Fraction

import pytest

import flowdsl
from tests.public.views import FILLING_MODELS, OF_SINGLE_QUERIES, columns, starts_with

NAMES = "Diagnostic ExpectationError FlowError InternalError ModelError Result Run Session Table connect plot"
SIGNATURES = {
    "connect": lambda path=None, *, max_memory=None, jobs=1, scheduler=None, limits=None, safe=False: ...,
    "plot": lambda session, *results, kind=None, step=None, storey=None: ...,
    "Session.run_file": lambda self, path, params=None, *, replace=False: ...,
    "Session.load_model": lambda self, path, params=None, *, replace=False: ...,
    "Session.run": lambda self, *texts, params=None, replace=False: ...,
    "Session.query": lambda self, text: ...,
    "Session.sql": lambda self, text: ...,
    "Session.models": lambda self: ...,
    "Session.use": lambda self, model=None: ...,
    "Session.results": lambda self: ...,
    "Session.result": lambda self, name: ...,
    "Session.load_networkx": lambda self, graph, *, name=None, replace=False, **attributes: ...,
    "Session.to_networkx": lambda self, result=None: ...,
    "Session.close": lambda self: ...,
    "Result.arrived": lambda self, t: ...,
    "Result.sent": lambda self, source: ...,
    "Result.received": lambda self, sink: ...,
}


def test_the_exported_names():
    assert set(flowdsl.__all__) >= set(NAMES.split())
    assert all(getattr(flowdsl, name).__name__ == name for name in NAMES.split())


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_call_that_was_valid_stays_valid(name):
    function = flowdsl
    for part in name.split("."):
        function = getattr(function, part)
    found, promised = (inspect.signature(one).parameters for one in (function, SIGNATURES[name]))
    by_position = [old.name for old in promised.values() if old.kind == old.POSITIONAL_OR_KEYWORD]
    assert starts_with([new.name for new in found.values() if new.kind == new.POSITIONAL_OR_KEYWORD], by_position)
    for old in promised.values():
        if old.kind in (old.VAR_POSITIONAL, old.VAR_KEYWORD):
            assert old.kind in [new.kind for new in found.values()]
        else:
            assert old.name in found and old.default in (old.empty, found[old.name].default), old.name
    for new in found.values():
        is_optional = new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        assert new.name in promised or is_optional, new.name


def test_a_run(session, folder):
    (folder / "more.csv").write_text("tail,head,capacity,transit\ns,z,1,1\n")
    session.load_model("road.flow")
    run = session.run('load arcs from "more.csv"; a = max_flow T=1; a = max_flow T=2; sql "SELECT 7 AS seven"')
    assert isinstance(session, flowdsl.Session) and isinstance(run, flowdsl.Run)
    assert run.results == list(run) == [run["a"]] and run["a"].value == 6 and "a" in run and "b" not in run
    [table], [warning], [note] = run.tables, run.warnings, run.notes
    assert isinstance(table, flowdsl.Table) and (table.columns, table.rows) == (("seven",), [(7,)])
    assert isinstance(warning, flowdsl.Diagnostic) and "more.csv" in str(note) and note.message == str(note)
    with pytest.raises(KeyError):
        run["b"]


def test_a_result(session):
    solved = session.run_file("town.flow", params={"people": 8.1})["most"]
    for most in (solved, session.result("most")):
        assert isinstance(most, flowdsl.Result)
        assert (most.name, most.model, most.query, most.status) == ("most", "town", "max_flow", "optimal")
        assert (most.value, most.horizon, most.cost, most.method) == (8, 4, 2, "time_expanded")
        assert (most.factor, most.guarantee, most.tolerance, most.formula) == (None, None, None, None)
        assert (most.exact, most.verified, most.continuous, most.step_seconds) == (True, True, False, 60)
        assert most.params == {"people": Fraction(81, 10)} and most.seconds >= 0 and not most.tables
        assert (most.arrived(3), most.sent("hall"), most.received("side"), most.received("main")) == (5, 8, 4, 4)
        assert type(most.value) is int and type(session.result("plan").value) is Fraction


def test_approximate_floating_and_symbolic_results(session):
    session.load_model("road.flow")
    floating = session.query("max_flow T=3 method=linear_program")
    assert (type(floating.value), floating.value, floating.exact, floating.tolerance) == (float, 6, False, 1e-6)
    rough = session.query("earliest_arrival T=3 eps=1/2")
    assert 1 <= rough.factor <= Fraction(3, 2) and isinstance(rough.guarantee, str)
    expression = session.query("formula").formula
    assert expression.subs(*expression.free_symbols, 10) == 20
    with pytest.raises(flowdsl.ModelError):
        session.result("formula").arrived(1)


def test_the_rows_of_a_result_s_own_tables(session, folder):
    rows = {}
    for number, text in enumerate(FILLING_MODELS):
        (file := folder / f"filling{number}.flow").write_text(text)
        rows |= {table: found[0] for one in session.run_file(file) for table, found in one.tables.items() if found}
    for table in OF_SINGLE_QUERIES:
        fields = [column for column in columns(table)[2:] if not column.endswith("_exact")]
        assert starts_with(rows[table]._fields, fields), table


def test_declarations_extend_the_model_and_drop_its_results(session):
    assert session.load_model("road.flow", params={"lanes": 3}).results == [] == session.results()
    assert session.query("max_flow T=1").value == 3 and session.results() == ["max_flow"]
    session.run("step 1min; param wait = 1min; arc s -> z capacity=1 transit=wait")
    assert session.results() == []
    assert session.run("max_flow T=3", params={"wait": timedelta(minutes=3)})["max_flow"].value == 3 * 3 + 1


def test_a_file_keeps_models_and_results(folder):
    with flowdsl.connect("kept.duckdb") as session:
        session.run_file("road.flow")
        session.run_file(folder / "town.flow")
    with flowdsl.connect(folder / "kept.duckdb", max_memory="1GB", jobs=1, scheduler=None) as session:
        assert session.models() == ["road", "town"]
        session.use("town")
        assert session.results() == ["plan", "most"] and session.result("plan").horizon == 6
        moved = (folder / "road.flow").rename("moved.flow")
        with pytest.raises(flowdsl.ModelError):
            session.run_file(moved)
        assert session.run_file(moved, {"lanes": 1}, replace=True)["most"].value == 3


def test_sql_gives_a_relation_that_lasts(session):
    session.run_file("road.flow")
    relation = session.sql("SELECT value FROM results")
    session.run_file("town.flow")
    assert relation.fetchall() == [(6,)]
    assert relation.df()["value"].tolist() == relation.pl()["value"].to_list() == [6]
    assert relation.arrow().schema.names == ["value"]


def test_limits_and_safe():
    with flowdsl.connect(limits={"sweep": 2, "file_size": "4GB"}, safe=True) as session:
        session.run_file("road.flow")
        session.run("for t in 1..2 { max_flow T=t }")
        for refused in ("for t in 1..3 { max_flow T=t }", 'sql "CREATE TABLE mine (a INTEGER)"'):
            with pytest.raises(flowdsl.ModelError):
                session.run(refused)


def test_errors(session):
    kinds = (flowdsl.ModelError, flowdsl.ExpectationError, flowdsl.InternalError)
    assert issubclass(flowdsl.FlowError, Exception) and all(issubclass(kind, flowdsl.FlowError) for kind in kinds)
    session.run_file("road.flow")
    with pytest.raises(flowdsl.ModelError) as raised:
        session.run("\narc a -> b capacty=1 transit=1")
    fault = raised.value.diagnostics[0]
    assert isinstance(fault, flowdsl.Diagnostic) and "capacty" in fault.message and "capacity" in fault.hint
    assert (fault.span.line, fault.span.column, fault.span.end_line, fault.span.source.name) == (2, 12, 2, "<text>")
    assert fault.span.end_column > 12 and fault.message in str(raised.value)
    assert session.results() == ["most"]


def test_a_false_expectation_keeps_the_results(session):
    session.load_model("road.flow")
    with pytest.raises(flowdsl.ExpectationError) as raised:
        session.run("kept = max_flow T=1; expect kept.value == 0; expect false")
    assert len(raised.value.diagnostics) == 2 and session.result("kept").value == 2


def test_plot(session):
    from matplotlib.figure import Figure

    run = session.run_file("town.flow")
    assert isinstance(flowdsl.plot(session, "plan", run["most"], kind="curves"), Figure)
    assert isinstance(flowdsl.plot(session, "plan", step=2), Figure)
