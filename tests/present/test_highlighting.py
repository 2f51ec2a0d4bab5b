"""The TextMate grammar and the Pygments lexer know the words of the language, and no others."""

import json
import re

import pytest
from pygments.token import Name

from flowdsl.model.queries import QUERIES
from flowdsl.present.lexer import UNITS, FlowLexer
from flowdsl.resources import GRAMMAR
from flowdsl.syntax import STATEMENTS
from flowdsl.syntax.grammar import load_grammar

TEXTMATE = json.loads((GRAMMAR / "flow.tmLanguage.json").read_text(encoding="utf-8"))
RULES = TEXTMATE["repository"]


def words(rule):
    return set(re.findall(r"\(([a-z_|]+)\)", RULES[rule]["match"])[0].split("|"))


def test_the_textmate_grammar_has_the_words_of_the_language():
    assert words("statement") | words("keyword") == {word for word in load_grammar()[1].literals if word.isalpha()}
    assert (words("statement"), words("query"), words("number")) == (set(STATEMENTS), set(QUERIES), set(UNITS))
    assert [pattern["include"] for pattern in TEXTMATE["patterns"]] == [f"#{rule}" for rule in RULES]


@pytest.mark.parametrize(
    ("rule", "line", "expected"),
    [
        ("statement", "source source; sink arcade", ["source", "sink"]),
        ("number", "for i in 1..9 { arc a1 -> b transit=2.5min x=3 s=1 }", ["1", "9", "2.5min", "3", "1"]),
        ("attribute", "formula in=lanes if a == b", ["in"]),
        ("query", "my_max_flow = max_flow", ["max_flow"]),
    ],
)
def test_what_a_textmate_rule_matches(rule, line, expected):
    assert [found[0].strip() for found in re.finditer(RULES[rule]["match"], line)] == expected


def test_the_lexer_has_every_query():
    for query in QUERIES:
        assert (Name.Function, query) in FlowLexer().get_tokens(f"plan = {query}")
