"""Warns of arithmetic that was probably meant as a comment, as in `supply=6000 // 2024`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from flowdsl.model import Diagnostic, Span
from flowdsl.model.units import UNITS
from flowdsl.syntax import tree

_SIGN = re.compile(r"(\s+)(//|%|--(?=\s))\s*")
_QUICK_LOOK = re.compile(r"[ \t](?://|%|--)")
_YEAR = re.compile(r"(?!2000)(?:199|20[0-3])\d\b")
_MEANINGS = {"//": "divides", "%": "takes a remainder", "--": "adds"}


def doubtful_comments(file: tree.File) -> Iterator[Diagnostic]:
    """Only in a value that ends its line, outside brackets, and never for the likes of `n // 2` or `60 // lanes`."""
    if not _QUICK_LOOK.search(file.source.text):
        return
    lines = file.source.text.split("\n")
    suspects = [each for each in file.statements if any(map(_QUICK_LOOK.search, _lines_of(each.span, lines)))]
    for node in tree.walk(*suspects):
        if isinstance(node, tree.Attribute | tree.Param | tree.Step):
            value = node.length if isinstance(node, tree.Step) else node.value
            line = lines[value.span.end_line - 1]
            if not line[value.span.end_column - 1 :].strip() and (doubt := _doubt(value, line)):
                yield doubt


def _lines_of(span: Span, lines: list[str]) -> list[str]:
    return lines[span.line - 1 : span.end_line]


def _doubt(value: tree.Expression, line: str) -> Diagnostic | None:
    """The first sign from the left that looks like the start of a comment."""
    if not isinstance(value, tree.Binary) or value.span.line != value.span.end_line:
        return None
    if earlier := _doubt(value.left, line) or _doubt(value.right, line):
        return earlier
    if not (sign := _SIGN.match(line, value.left.span.end_column - 1)):
        return None
    code, remark = line[: sign.start()].strip(), line[sign.end() :].strip()
    if not (sign[2] == "--" or len(sign[1]) > 1 or _YEAR.match(remark) or _is_literal(value)):
        return None
    span = Span(value.span.source, value.span.line, sign.start(2) + 1, value.span.line, sign.end(2) + 1)
    hint = f"for a comment, write `{code}  # {remark}`; to calculate, put the value in brackets"
    return Diagnostic(f"`{sign[2]}` starts no comment: here it {_MEANINGS[sign[2]]}", hint, span)


def _is_literal(value: tree.Expression) -> bool:
    return all(node.word in UNITS for node in tree.walk(value) if isinstance(node, tree.Name))
