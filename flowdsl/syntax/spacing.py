"""Where the formatter puts a space between two tokens of a line. The tree tells what each sign is there."""

from __future__ import annotations

from typing import TypeAlias

from flowdsl.model import Span
from flowdsl.syntax import tree
from flowdsl.syntax.scanner import Token

Place: TypeAlias = tuple[int, int]
"""A line and a column."""


def start(span: Span) -> Place:
    return span.line, span.column


def end(span: Span) -> Place:
    return span.end_line, span.end_column


class Spacing:
    def __init__(self, file: tree.File) -> None:
        self._joined: set[Place] = set()  # starts of tokens that hold on to the next one
        self._callees: set[Place] = set()  # ends of what a bracket follows directly
        self._defined: set[Place] = set()  # ends of the names of params and results
        self._block_starts: set[Place] = set()
        self._block_ends: set[Place] = set()
        for node in tree.walk(*file.statements):
            self._note(node)

    def _note(self, node: tree.Syntax) -> None:
        match node:
            case tree.Quantity() | tree.Unary(operator="+" | "-") | tree.Profile(inflow=True):
                self._joined.add(start(node.span))
            case tree.Call(function=name) | tree.Instance(template=name):
                self._callees.add(end(name.span))
            case tree.Indexed() | tree.Template():
                self._callees.add(end(node.name.span))
            case tree.Member() if node.arguments is not None:
                self._callees.add(end(node.name.span))
            case tree.Param():
                self._defined.add(end(node.name.span))
            case tree.Query() if node.result:
                self._defined.add(end(node.result.span))
            case tree.Block():
                self._block_starts.add(start(node.span))
                self._block_ends.add(end(node.span))

    def gap(self, line: list[Token], index: int) -> str:
        """What stands before the token at `index`, which is not the first."""
        left, right = line[index - 1], line[index]
        if right.text == "}":
            return " " * (end(right.span) in self._block_ends and left.text != "{")
        if left.text == "{":
            return " " * (start(left.span) in self._block_starts)
        if "=" in (left.text, right.text):
            name = left if right.text == "=" else line[max(index - 2, 0)]
            return " " * (end(name.span) in self._defined)
        joined = (
            left.text in ("(", "[", ".", "..")
            or right.text in (")", "]", ".", "..", ",", ":", ";")
            or start(left.span) in self._joined
            or end(left.span) in self._callees
            or _inside_literal(line, index)
            or _inside_literal(line, index - 1)
        )
        return "" if joined else " "


def _inside_literal(line: list[Token], index: int) -> bool:
    """Whether this is a sign in what was written as one number, such as `1/3`, `1800/h` or `4m**2`."""
    if line[index].text not in ("/", "**") or not 0 < index < len(line) - 1:
        return False
    left, sign, right = line[index - 1 : index + 2]
    if end(left.span) != start(sign.span) or end(sign.span) != start(right.span):
        return False
    if sign.text == "**":
        return left.keyword == "UNIT"
    return right.keyword == "UNIT" or (right.type == "NUMBER" and (left.type == "NUMBER" or left.keyword == "UNIT"))
