"""Tells whether a text is a new version of an earlier one."""

from __future__ import annotations

import re

from flowdsl.compiler.unfolding.templates import Templates
from flowdsl.model import Source
from flowdsl.syntax import parse, tree

_VALUE = re.compile(r"\s*=.*")
_ATTRIBUTES = re.compile(r"\s+\w+\s*=.*")


def subjects(source: Source) -> set[str]:
    """What a text declares, without the values: `arc a -> b`, `param lanes`."""
    lines, found = source.text.split("\n"), set()
    for statement in parse(source).statements:
        if isinstance(statement, tree.Import | tree.Node) or not Templates().holds(statement, commands=False):
            continue  # Several cells may well import one file, or describe one node.
        span = statement.span
        text = "\n".join(lines[span.line - 1 : span.end_line])
        text = text[span.column - 1 : len(text) - len(lines[span.end_line - 1]) + span.end_column - 1]
        found.add(" ".join((_VALUE if isinstance(statement, tree.Param) else _ATTRIBUTES).sub("", text).split()))
    return found
