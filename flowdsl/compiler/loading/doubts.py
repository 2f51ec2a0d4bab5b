"""Which of a network file's doubts a load leaves open, and what to type where a cell is empty or holds a list."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from flowdsl.compiler.expressions.values import parse_number
from flowdsl.compiler.loading.cells import apparent_items
from flowdsl.compiler.loading.columns import variables_in
from flowdsl.formats.grid import header_key
from flowdsl.formats.networks.parts import Doubt, Part, cells
from flowdsl.formats.table import Table
from flowdsl.model import Diagnostic
from flowdsl.syntax import parse, tree

_LIST_AS_NUMBER = re.compile(r'"\[.*\]" is not a number')


class Said:
    """What a load says, and the text around it."""

    def __init__(self, statement: tree.Load) -> None:
        self.statement = statement
        self.expressions = [given.value for given in statement.attributes]
        self.expressions += [statement.where] if statement.where else []
        self.read = {header_key(key) for expression in self.expressions for key, _ in variables_in(expression)}
        self.given = {f"{given.name.word}=" for given in statement.attributes}

    @cached_property
    def _around(self) -> list[tree.Syntax]:
        return [node for statement in parse(self.statement.span.source).statements for node in tree.walk(statement)]

    def declares(self, kind: str) -> bool:
        """Whether the load's text has a source, or a sink, of its own."""
        return any(
            (isinstance(node, tree.Terminal) and node.kind == kind)
            or (isinstance(node, tree.SinksOutside) and kind == "sink")
            or (isinstance(node, tree.Load) and node.kind.word in (f"{kind}s", "commodities"))
            for node in self._around
        )

    def open_doubts(self, doubts: Sequence[Doubt], parts: Sequence[Part]) -> Iterator[tuple[Doubt, Diagnostic]]:
        for doubt in doubts:
            if any(map(self.has, doubt.settled_by)) or (doubt.only_if_read and not self.has(doubt.only_if_read)):
                continue
            span = None
            if doubt.links is not None:
                kept = {line for part in parts if part.kind == "arc" for line in part.table.lines}
                if (row := next((row for row in doubt.rows if doubt.links.lines[row] in kept), None)) is None:
                    continue
                span = doubt.links.span(row)
            yield doubt, Diagnostic(doubt.message, doubt.hint, span)

    def has(self, word: str) -> bool:
        if word == "through=":  # any `node` or `load nodes` may say it
            return any(isinstance(node, tree.Attribute) and node.name.word == "through" for node in self._around)
        return word in self.given if word.endswith("=") else header_key(word) in self.read


def one_of_each_list(table: Table, choice: str) -> Table:
    """The table with the `min` or `max` of each list of numbers in its place."""

    def chosen(text: str) -> str:
        numbers = {number: item for item in apparent_items(text) if (number := parse_number(item)) is not None}
        return numbers[(min if choice == "min" else max)(numbers)] if numbers else text

    return replace(table, columns=tuple(list(map(chosen, column)) for column in table.columns))


def with_list_hint(fault: Diagnostic) -> Diagnostic:
    hint = 'the cell holds a list: to take its least number, add `lists="min"`, or for its greatest `lists="max"`'
    return replace(fault, hint=hint) if _LIST_AS_NUMBER.search(fault.message) else fault


def with_stand_ins(expression: str, parts: Sequence[Part]) -> str:
    """The expression, with a number to fall back on for each column that has empty cells."""

    def filled(word: re.Match[str]) -> str:
        name = word[0]
        for part in parts:
            if name in part.table.header and "" in cells(part.table, name):
                return f'({name} if {name} != "" else {part.stand_ins.get(name, "0")})'
        return name

    return re.sub(r"\b[A-Za-z_]\w*", filled, expression)
