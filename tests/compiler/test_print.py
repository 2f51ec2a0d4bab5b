"""`print`, and the names that it leaves to models."""

import json

import pytest
from pygments.token import Keyword

import flowdsl
from flowdsl.cli.entry import execute
from flowdsl.model import ModelError, Source
from flowdsl.present.lexer import FlowLexer
from flowdsl.syntax.formatter import format_source

HALL = "arc hall -> street capacity=4 transit=1; source hall supply=62; sink street\n"
SOLVED = HALL + "plan = earliest_arrival\n"


def run(text):
    with flowdsl.connect() as session:
        return session.run(text)


def test_what_is_shown():
    shown = {
        'print "clear by", plan.horizon, plan.value / plan.horizon': "clear by 16 3.875",
        "print 7/3, 6000, -0.25, inf, 1 < 2": "7/3 (about 2.33333) 6000 -0.25 inf true",
        "print 10**9 + 1/3, 1/3 + 1/10**7": "3000000001/3 (about 1000000000.33) about 0.333333",
        'print [1/2, 1/3, north, "a b"]': '[0.5, 1/3, north, "a b"]',
        "print 90s, 1km / 2min, plan.status": "90s 30km/h optimal",
        "print plan": "plan: optimal, value 62, horizon 16 (8min)",
        'print("x", 1)': "x 1",
        "print (1 + 2) * 3, (4)": "9 4",
        "print": "",
        "for r in [plan] { print(r, r.value) }": "plan 62",
        "by[2] = max_flow T=2; print by[1 + 1]": "by[2]: optimal, value 8, horizon 2 (1min)",
        "template tell(a) { print(a[1]) }; tell(room)": "room[1]",
        "param w = [5, 6]; print w[2], w": "6 [5, 6]",
    }
    assert run("step 30s\n" + SOLVED + "\n".join(shown)).printed == list(shown.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print paln", "did you mean `plan`"),
        ("print hello", 'write "hello" for text'),
        ("print plan[3]", "no result `plan\\[3\\]`"),
        ("print plan.value, 1 / 0", "zero"),
        ('print("a", end="")', "for the statement"),
    ],
)
def test_a_fault_is_found_before_solving(text, message):
    with pytest.raises(ModelError, match=message):
        flowdsl.runtime.check([Source("<text>", SOLVED + text)])


def test_print_takes_no_name():
    done = run("""
        param print = 2
        template print(a) { arc a -> print capacity=print transit=1 }
        print(s); if true { print (s) }
        source s; sink print
        print = max_flow T=print
        print[1][2] = max_flow T=1
        print print, print.value, print[1][2].value
    """)
    assert done.printed == ["2 8 4"]


def test_a_template_that_is_imported_too_late_is_not_dropped(tmp_path):
    (tmp_path / "parts.flow").write_text("template print(a) { arc a -> b capacity=1 transit=1 }")
    (tmp_path / "model.flow").write_text('print("a")\nimport "parts.flow"')
    with flowdsl.connect() as session, pytest.raises(ModelError, match="before it is imported"):
        session.run_file(tmp_path / "model.flow")
    (tmp_path / "model.flow").write_text('if true { import "parts.flow"; print("a") }')
    with flowdsl.connect() as session:
        assert session.run_file(tmp_path / "model.flow").printed == []
        assert session.current_model().arcs.name == ("a->b",)


def test_a_long_loop_of_calls():
    assert run("for i in 1..2 { for j in 1..600 { print(i, j) } }").printed[-1] == "2 600"


def test_text_stays_text(tmp_path, capsys):
    text = 'print "\x1b[2J<b>"; print 2'
    (tmp_path / "model.flow").write_text(text)
    assert execute(["run", str(tmp_path / "model.flow")]) == 0
    assert capsys.readouterr().out == "\\x1b[2J<b>\n2\n"
    assert execute(["run", str(tmp_path / "model.flow"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["printed"] == ["\x1b[2J<b>", "2"]
    assert "\\x1b[2J&lt;b&gt;" in run(text)._repr_html_()


def test_formatting_and_highlighting():
    text = 'print   "a",-1 ,[1]\nprint[1]\nprint (1,2)\nprint [1]=max_flow T=1\n'
    assert format_source(Source("f", text)) == 'print "a", -1, [1]\nprint [1]\nprint(1, 2)\nprint[1] = max_flow T=1\n'
    lines = ["print 1", "print = max_flow", "print[1] = max_flow"]
    assert [next(FlowLexer().get_tokens(line))[0] is Keyword for line in lines] == [True, False, False]
