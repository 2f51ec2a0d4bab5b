"""The REPL with piped input."""

import io
import sys
from pathlib import Path

import duckdb
import pytest

from flowdsl.cli.assistance.help import PURPOSES, view_columns
from flowdsl.cli.assistance.meanings import column_meaning, row_meaning
from flowdsl.cli.entry import execute
from flowdsl.cli.repl.entries import is_ready, split
from flowdsl.syntax import STATEMENTS

MODEL = "param lanes = 2\narc s -> z capacity=lanes transit=1\nsource s\nsink z\n"
VALUES = ".mode csv\nSELECT result, value FROM results ORDER BY result;\n"


@pytest.fixture
def repl(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("road.flow").write_text(MODEL + "first = max_flow T=1\n")

    def run(typed, *arguments):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return execute(["repl", *arguments]), *capsys.readouterr()

    return run


def test_piped_output_has_no_prompts_or_escapes(repl):
    code, out, err = repl(MODEL + "plan = max_flow T=3\nexpect plan.value == 6\n" + VALUES)
    assert (code, err) == (0, "")
    assert out.startswith("plan = max_flow T=3: optimal")
    assert out.endswith("Met: plan.value == 6\nresult,value\nplan,6\n")
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("max_flw T=3", 2),
        ("arc s -> z capacity=-1 transit=1", 2),
        ("arc s ->", 2),
        ("SELECT nothing FROM arcs", 2),
        (".load missing.flow", 2),
        (".load", 2),
        (".mode x", 2),
        (".lod 'x", 2),
        (".undo", 2),
        (".save missing/x.flow", 2),
        ("help nothing", 2),
        ("expect first.value == 0", 1),
    ],
)
def test_an_error_keeps_the_results(repl, fault, expected):
    code, out, err = repl(f"{fault}\n{VALUES}", "road.flow")
    assert code == expected
    assert err.startswith("error:") and "hint:" in err
    assert out.endswith("first,2\n")


def test_a_declaration_drops_the_old_results_and_says_so(repl):
    code, out, err = repl("arc s -> z capacity=1 transit=0\nnew = max_flow T=1\n" + VALUES, "road.flow")
    repeat, change = err.splitlines()
    assert repeat.startswith("note: this adds a second arc")
    assert (code, change) == (0, "note: the model has changed, so its earlier results are gone: first")
    assert out.endswith("result,value\nnew,4\n")


def test_a_source_may_come_before_its_arc(repl):
    code, out, err = repl("source s\nearly = max_flow T=1\nsink z\narc s -> z capacity=2 transit=1\nmax_flow T=1\n")
    assert code == 2 and "note: no arc touches `s`" in err and "error: no arc touches `s`" in err
    assert out.startswith("max_flow T=1: optimal\n  At most 2 ")


def test_undoing_a_typo_keeps_the_results(repl):
    code, out, _ = repl("sink typo\n.undo\n" + VALUES, "road.flow")
    assert code == 0 and out.endswith("first,2\n")
    assert repl("sink typo\n", "road.flow")[0] == 2


def test_undo_takes_back_one_declaration(repl):
    typed = MODEL + "arc s -> z capacity=9 transit=0\n.undo\nmax_flow T=1\nexpect max_flow.value == 2\n"
    assert repl(typed)[0] == 0


def test_one_faulty_declaration_among_many_is_left_out_alone(repl):
    arcs = [f"arc s -> z capacity={-1 if i == 5 else 1} transit=0\n" for i in range(9)]
    code, out, err = repl("".join(arcs) + ".mode csv\nSELECT count(*) n FROM arcs")
    assert (code, out, err.count("error:")) == (2, "n\n8\n", 1)
    assert "<input 6>" in err


def test_overrides_reach_files_and_typed_params(repl):
    assert repl(VALUES, "road.flow", "-D", "lanes=5")[1].endswith("first,5\n")
    assert repl("node s\n.tables\n" + MODEL + "p = max_flow T=1\nexpect p.value == 5\n", "-D", "lanes=5")[0] == 0
    assert repl(MODEL, "-D", "lane=5")[0] == 2


def test_saved_text_runs_and_nothing_is_overwritten_silently(repl):
    assert repl("arc s -> z capacity=1 transit=0\n.save 'my copy.flow'\n", "road.flow")[0] == 0
    assert repl(VALUES, "my copy.flow")[1].endswith("first,4\n")
    code, _, err = repl(MODEL + ".save road.flow\n")
    assert code == 2 and "exists already" in err and "first" in Path("road.flow").read_text()
    assert repl(MODEL + ".save --replace road.flow\n")[0] == 0
    assert Path("road.flow").read_text() == MODEL


@pytest.mark.parametrize("options", [[], ["--db", "open.duckdb"]])
def test_a_saved_database_is_whole(repl, options):
    assert repl("CREATE TABLE mine AS FROM arcs;\n.save copy.duckdb\n", "road.flow", *options)[0] == 0
    with duckdb.connect("copy.duckdb") as copy:
        assert copy.sql("SELECT max(arrived), (SELECT count(*) FROM mine) FROM arrival_curve").fetchall() == [(2, 1)]
        assert copy.sql("SELECT count(*) FROM reachable('road', 's') WHERE node = 'z'").fetchall() == [(1,)]
    assert repl("more = max_flow T=2\n" + VALUES, "--db", "copy.duckdb")[1].endswith("first,2\nmore,4\n")
    assert repl(".save --replace copy.duckdb\n", "--db", "copy.duckdb")[0] == 2


def test_typed_declarations_never_replace_a_stored_model(repl):
    repl(MODEL + "kept = max_flow T=1\n", "--db", "x.duckdb")
    assert repl("arc a -> b capacity=1 transit=1\n", "--db", "x.duckdb")[0] == 2
    repl("", "road.flow", "--db", "x.duckdb")
    code, out, _ = repl("arc a -> b capacity=1 transit=1\n.use model\n" + VALUES, "--db", "x.duckdb")
    assert (code, out) == (2, "result,value\nkept,2\n")


def test_quit_ends_the_input(repl):
    assert repl(".quit\nnonsense\n") == (0, "", "")


@pytest.mark.parametrize(
    "entries",
    [
        ["SELECT 1", "SELECT 2;", "FROM arcs", "earliest_arrival", "DESCRIBE arcs", "from = max_flow T=1"],
        ["SELECT route,\nsource\nFROM routes\nWHERE rate > 1\n  AND true", "source s"],
        ["WITH a AS (\nSELECT 1\n)\nSELECT * FROM a;", "SELECT 'a;\n\nb'", ".tables"],
        ["SELECT 1; -- done", "FROM arcs"],
        ["for i in 1..2 {\n  node n[i]\n}", "arc a -> b capacity={0: 1,\n5: 2} transit=1", 'sql """\nFROM arcs\n"""'],
        ["if true {\n}\nelse {\n}", "help"],
    ],
)
def test_lines_are_split_into_entries(entries):
    assert [entry.text for entry in split("\n".join(entries).split("\n"))] == entries


def test_enter_runs_only_what_is_whole():
    ready = ["", "arc a ->", "FROM arcs", "SELECT 1 + 1", "SELEC", "SELECT t\nFROM x;", "SELECT t\nFROM x\n"]
    waiting = ["for i in 1..2 {", 'sql """', "SELECT t, arrived", "SELECT *", "SELECT t\nFROM x", "SELECT 'a;", "FROM"]
    assert [text for text in ready + waiting if is_ready(text)] == ready


def test_an_expression_shows_its_value(repl):
    typed = "(1 + 2) * 3\n" + MODEL + "show = max_flow T=3\n.mode csv\nlanes\nshow.value / 4\nmax(1, lanes)\nshow;\n"
    code, out, err = repl(typed + "(SELECT 7 AS n);\n.save saved.flow\n")
    assert (code, err) == (0, "note: saved saved.flow\n")
    assert out.startswith("9\n") and "\n2\n1.5\n2\nshow = max_flow T=3: optimal" in out and out.endswith("n\n7\n")
    assert Path("saved.flow").read_text() == MODEL


def test_a_template_named_like_a_function_is_called(repl):
    typed = MODEL + "template max(a) { arc a -> z capacity=1 transit=1 }\nmax(s)\nmax_flow T=1\n" + VALUES
    assert repl(typed)[1].endswith("max_flow,3\n")


@pytest.mark.parametrize(
    ("again", "said"),
    [
        ("source s limit=1", "a second source at `s`"),
        ("sink z", "a second sink at `z`"),
        ("arc z <-> s capacity=5 transit=1", "a second arc `s -> z`"),
    ],
)
def test_typing_a_thing_again_says_how_to_undo_it(repl, again, said):
    code, out, err = repl(f"{MODEL}{again}\n.undo\nplan = max_flow T=3\n{VALUES}")
    assert err.count("this adds") == 1 and said in err and "`.undo`" in err
    assert code == 0 and out.endswith("plan,6\n")
    assert said in repl(again + "\n", "road.flow")[2]


def test_a_label_or_another_direction_is_no_repeat(repl):
    assert repl(MODEL + "arc ferry: s -> z capacity=1 transit=1\narc z -> s capacity=1 transit=1\nsink s\n")[2] == ""


def test_help_explains_units_and_every_statement_view_and_column(repl):
    assert "five minutes" in repl("help units\n")[1]
    assert "t_to" in (shown := repl("help flows\n")[1]) and "A row for each" in shown
    assert [word for word in STATEMENTS if word not in PURPOSES] == []
    assert [view for view in view_columns() if "A row" not in row_meaning(view)] == []
    columns = [(view, name) for view, names in view_columns().items() for name in names]
    assert [column for column in columns if not column_meaning(*column)] == []
