"""The words that start statements, and where a soft one among them is only a name."""

from __future__ import annotations

from collections.abc import Sequence

from flowdsl.syntax.scanner import Token

STATEMENTS = {
    "model": "model town",
    "param": "param lanes = 2",
    "time": "time discrete",
    "step": "step 30s",
    "waiting": "waiting none",
    "import": "import buildings",
    "arc": "arc a -> b capacity=5 transit=1",
    "node": "node v capacity=5",
    "source": "source s supply=10",
    "sink": "sink z",
    "commodity": "commodity cars { source s; sink z }",
    "edge": "edge a -- b delays=[0, 1]",
    "element": "element e capacity=1 transit=1",
    "path": "path a, b, c",
    "load": 'load arcs from "links.csv"',
    "floorplan": 'floorplan ground from "ground.txt" people=40',
    "area": 'area danger from "zone.geojson"',
    "sinks": "sinks outside danger",
    "update": "update arcs where capacity > 4 set capacity=4",
    "template": "template road(a, b) { ... }",
    "for": "for i in 1..9 { ... }",
    "if": "if lanes > 2 { ... }",
    "expect": "expect plan.value == 35",
    "print": 'print "clear by", plan.horizon',
    "sql": 'sql "SELECT * FROM results"',
}
"""The keyword of each statement, with an example."""


SOFT_KEYWORDS = frozenset({"print", "area", "sinks", "update"})
"""Those that may also name a result or a template. Every new keyword is one, as older models may use the word."""

CLOSERS = {"(": ")", "[": "]", "{": "}"}


def stays_name(tokens: Sequence[Token], start: int) -> bool:
    """Whether a statement's first word is a soft keyword in `word = ...`, `word[1] = ...` or the call `word(...)`."""
    if tokens[start].text not in SOFT_KEYWORDS:
        return False
    position = start + 1
    if tokens[position].text == "(":
        following = tokens[past_brackets(tokens, position)]
        return following.type == "END" or following.text == "}"
    while tokens[position].text == "[":
        position = past_brackets(tokens, position)
    return tokens[position].text == "="


def past_brackets(tokens: Sequence[Token], opener: int) -> int:
    """The position after the bracket that closes this one, or else that of the last token."""
    depth = 0
    for position in range(opener, len(tokens) - 1):
        text = tokens[position].text
        depth += (text in CLOSERS) - (text in CLOSERS.values())
        if not depth:
            return position + 1
    return len(tokens) - 1
