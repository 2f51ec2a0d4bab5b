"""The keys of `--json`, at every level."""

from tests.public.views import FILLING_MODELS, OF_SINGLE_QUERIES, columns

TOP = {"results", "tables", "warnings", "errors"}
DIAGNOSTIC = {"file", "line", "column", "message", "hint"}


def test_a_result(command):
    printed = command("run", "town.flow", "--json").json
    assert printed.keys() >= TOP and "reused" not in printed
    promised = {
        "model": "town",
        "result": "most",
        "query": "max_flow",
        "method": "time_expanded",
        "status": "optimal",
        "horizon": 4.0,
        "horizon_exact": "4",
        "value": 8.0,
        "value_exact": "8",
        "cost": 2.0,
        "factor": None,
        "guarantee": None,
        "verified": True,
    }
    most = printed["results"][1]
    assert {key: (most[key], type(most[key])) for key in promised} == {
        key: (value, type(value)) for key, value in promised.items()
    }
    assert most["seconds"] >= 0


def test_a_floating_point_answer_has_no_exact_value(command):
    result = command("run", "road.flow", "-e", "max_flow T=3 method=linear_program", "--json").json["results"][1]
    assert (result["value"], result["value_exact"]) == (6, None)


def test_the_tables_of_single_queries(command, folder):
    rows = {}
    for text in FILLING_MODELS:
        (folder / "filling.flow").write_text(text)
        for result in command("run", "filling.flow", "--json").json["results"]:
            rows |= {table: found[0] for table, found in result["tables"].items() if found}
    for table in OF_SINGLE_QUERIES:
        assert rows[table].keys() >= set(columns(table)[2:]), table


def test_the_rows_of_sql(command, stored):
    query = "SELECT 1 AS a, 'inf'::DOUBLE AS a, DATE '2020-01-02' AS day, 12345678901234567890123 AS long"
    row = {"a": 1, "a_1": "inf", "day": "2020-01-02", "long": 12345678901234567890123}
    assert command("run", "road.flow", "-e", f'sql "{query}"', "--json").json["tables"] == [[row]]
    printed = command("sql", stored, query, "--json").json
    assert printed.keys() >= TOP and printed["tables"] == [[row]]


def test_warnings_and_errors(command, folder):
    (folder / "twice.flow").write_text((folder / "road.flow").read_text() + "most = max_flow T=4\nexpect false")
    printed = command("run", "twice.flow", "--json", code=1).json
    [warning], [error] = printed["warnings"], printed["errors"]
    assert warning.keys() >= DIAGNOSTIC and error.keys() >= DIAGNOSTIC
    assert (warning["file"], warning["line"]) == ("twice.flow", 7)
    assert (error["file"], error["line"], error["column"]) == ("twice.flow", 8, 8)


def test_every_command_reports_a_failure_in_the_same_object(command):
    for name in ("run", "check", "sql", "export", "report", "plot"):
        printed = command(name, "--no-such-flag", "--json", code=2).json
        [error] = printed["errors"]
        assert printed.keys() >= TOP and error.keys() >= DIAGNOSTIC
        assert (error["file"], error["line"], error["column"]) == (None, None, None) and error["message"]


def test_a_resumed_sweep_names_what_it_reused(command):
    sweep = ("run", "road.flow", "--db", "road.duckdb", "--json", "-e", "for t in 1..2 { by[t] = max_flow T=t }")
    command(*sweep, "-e", "sql \"SELECT error('stop')\"", code=2)
    assert command(*sweep).json["reused"] == ["by[1]", "by[2]"]
