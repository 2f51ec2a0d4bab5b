"""Highlighting, help and completion."""

import tomllib
from pathlib import Path

import pytest
from pygments.token import Error, Keyword, Name, Number

from flowdsl.cli.assistance.completion import RESULT_MEMBERS, Names, complete, complete_sql
from flowdsl.cli.assistance.help import help_on, overview, topics
from flowdsl.compiler import compile_program
from flowdsl.model import ModelError, Source
from flowdsl.model.attributes import STATEMENTS_WITH_ATTRIBUTES, attributes_of
from flowdsl.model.queries import QUERIES
from flowdsl.present.lexer import KEYWORDS, FlowLexer
from flowdsl.solvers.methods import METHODS
from flowdsl.syntax.grammar import load_grammar

ROOT = Path(__file__).resolve().parents[2]
MODEL = 'arc bridge: hall -> "Main St" capacity=1 transit=1; arc hall -> room[1, 2] capacity=1 transit=1; source hall\n'


def tokens(text):
    return [(word, kind) for kind, word in FlowLexer().get_tokens(text) if word.strip()]


def test_the_lexer_has_the_keywords_of_the_grammar():
    assert {word for word in load_grammar()[1].literals if word.isalpha()} == KEYWORDS
    assert all(tokens(word) == [(word, Keyword)] for word in KEYWORDS)


def test_a_word_is_highlighted_by_its_place():
    assert tokens("source source rate=30 s")[:3] == [("source", Keyword), ("source", Name), ("rate", Name.Attribute)]
    assert ("2.5min", Number) in tokens("arc a -> b transit=2.5min")
    assert {("arc", Keyword), ("9", Number)} <= set(tokens("for i in 1..9 { arc x: a -> b capacity={0: 1} }"))
    assert ("max_flow", Name.Function) in tokens("plan = max_flow T=3")


def test_the_lexer_keeps_all_text_and_is_registered():
    for file in (ROOT / "examples").rglob("*.flow"):
        found = list(FlowLexer(stripnl=False).get_tokens(text := file.read_text(encoding="utf-8")))
        assert "".join(word for _, word in found) == text and Error not in dict(found)
    entries = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]["pygments.lexers"]
    assert entries == {"flowdsl": f"{FlowLexer.__module__}:{FlowLexer.__name__}"}


def test_help_covers_the_tables():
    assert all(map(help_on, topics()))
    for name, query in QUERIES.items():
        assert name in overview() and all(f"{given.name}=" in help_on(name) for given in query.parameters)
    assert all(method.name in help_on(method.query) for method in METHODS)
    assert all(f"\n  {name}" in help_on(kind) for kind in STATEMENTS_WITH_ATTRIBUTES for name in attributes_of(kind))
    with pytest.raises(ModelError, match="did you mean `earliest_arrival`"):
        help_on("earliest_arival")


@pytest.fixture(scope="module")
def names():
    return Names(compile_program([Source("<text>", MODEL)]).model, ["lanes"], ["plan"])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("sou", ["source"]),
        ("x = earl", ["earliest_arrival"]),
        ("for i in 1..2 { sou", ["source"]),
        ("arc ha", ["hall"]),
        ("arc hall -> ", ["hall", '"Main St"', "room[1,2]"]),
        ('sink "Main S', ['"Main St"']),
        ("sink room[1", ["room[1,2]"]),
        ("arc a -> b capacity=1 c", ["cost="]),
        ("arc a -> b capacity={0: 1} tr", ["transit="]),
        ("arc a -> b capacity=2 * la", ["lanes"]),
        ("max_flow T=3 method=tem", ["temporally_repeated"]),
        ("max_flow arrival=", ["earliest", "latest"]),
        ("max_flow T=3 with l", ["lanes="]),
        ("max_flow T=3 without ", ["bridge", '"hall->room[1,2]"']),
        ("expect pl", ["plan"]),
        ("expect plan.ho", ["horizon"]),
        ("expect plan.sent(", ["hall"]),
        ('sql "FROM arrival_', ["arrival_curve", "arrival_patterns"]),
        ("# sou", []),
    ],
)
def test_completion(names, typed, expected):
    assert [found.text for found in complete(typed, names)] == expected


def test_completion_in_sql(names):
    assert [found.text for found in complete_sql("SELECT ta", names, " FROM arcs")] == ["tail"]
    assert [found.text for found in complete_sql("FROM flows WHERE result = 'p", names)] == ["plan'"]


def test_every_offered_member_of_a_result_compiles():
    reads = [f"p.{member}" for member in RESULT_MEMBERS if "(" not in member]
    reads += ["p.arrived(1)", "p.sent(hall)", "p.received(hall)"]
    text = MODEL + "sink hall\np = max_flow T=1\n" + "".join(f"expect {read} == 0\n" for read in reads)
    assert len(compile_program([Source("<text>", text)]).statements) == 1 + len(RESULT_MEMBERS)
