"""What one load has made of one table, and how a hint spells a change to that load."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from flowdsl.compiler.loading.columns import variables_in
from flowdsl.compiler.loading.spelling import as_operand, as_typed, written
from flowdsl.compiler.network.builder import Rows
from flowdsl.formats.grid import header_key
from flowdsl.formats.table import Table
from flowdsl.model.units import Step
from flowdsl.syntax import tree
from flowdsl.syntax.names import quoted

_WHOLE = re.compile(r"-?[0-9]+")


@dataclass(frozen=True, eq=False)
class Reading:
    statement: tree.Load
    kind: str
    table: Table
    """The rows that were kept, with all their columns."""
    rows: Rows
    """The declarations, one for each of those rows."""
    read_by: Mapping[str, Sequence[str]]
    """For each attribute that is set, the headers that it is worked out from."""
    step: Step | None = None
    whole: Table | None = None
    """The table before `where`."""
    settled: Collection[str] = field(default=())
    """Headers whose meaning the file's format has applied."""

    def expressions(self) -> dict[str, tree.Expression]:
        """Those that the statement gives, with its condition under `where`."""
        given = {attribute.name.word: attribute.value for attribute in self.statement.attributes}
        return given | ({"where": self.statement.where} if self.statement.where else {})

    def keys_in(self, name: str) -> set[str]:
        """The `header_key` of each column that an attribute, or `where`, reads."""
        expression = self.expressions().get(name)
        words = [word for word, _ in variables_in(expression)] if expression else []
        return set(map(header_key, (*words, *self.read_by.get(name, ()))))

    def keys_read(self) -> set[str]:
        return set(map(header_key, self.settled)).union(*map(self.keys_in, {*self.read_by, *self.expressions()}))

    def headers(self, *keys: str) -> list[str]:
        return [header for header in self.table.header if header_key(header) in keys]

    def cells(self, header: str) -> Sequence[str]:
        return self.table.columns[self.table.header.index(header)]

    def spelled(self, name: str) -> str:
        """The expression for an attribute, whether the statement gives it or not."""
        if expression := self.expressions().get(name):
            return written(expression)
        return as_typed(next(iter(self.read_by.get(name, ())), name))

    def operand(self, name: str) -> str:
        """The same, in brackets if it binds less tightly than `*`."""
        expression = self.expressions().get(name)
        return as_operand(expression) if expression else self.spelled(name)

    def narrowed(self, condition: str) -> str:
        """The `where` that keeps to this condition too."""
        if self.statement.where is None:
            return f"where {condition}"
        return f"where {self.operand('where')} and " + (f"({condition})" if " or " in condition else condition)

    def is_one_of(self, header: str, values: Iterable[str], *, negated: bool = False) -> str:
        """The condition that a column holds one of these cells."""
        is_numeric = all(map(_WHOLE.fullmatch, set(self.cells(header))))
        sign, joint = ("!=", " and ") if negated else ("==", " or ")
        return joint.join(
            f"{as_typed(header)} {sign} {cell if is_numeric else quoted(cell)}" for cell in sorted(values)
        )

    def way_back(self, twins: Mapping[str, str], condition: str) -> str:
        """The load of the same rows from head to tail. `twins` has the header to read in place of each `header_key`."""
        parts = [f"load arcs from {written(self.statement.origin)}"]
        parts += [f"tail={self.spelled('head')}", f"head={self.spelled('tail')}"]
        for name in dict.fromkeys((*self.read_by, *self.expressions())):
            if name == "label":
                parts.append(f'label={self.operand(name)} + " back"')
            elif name not in ("tail", "head", "both", "where") and (
                name in self.expressions() or not self.keys_in(name).isdisjoint(twins)
            ):
                parts.append(f"{name}={self._with_twins(name, twins)}")
        return " ".join([*parts, self.narrowed(condition)] if condition else parts)

    def _with_twins(self, name: str, twins: Mapping[str, str]) -> str:
        text, expression = self.spelled(name), self.expressions().get(name)
        if expression is None:
            return as_typed(twins[header_key(self.read_by[name][0])])
        for word, node in variables_in(expression):
            if twin := twins.get(header_key(word)):
                text = re.sub(rf"(?<!\w){re.escape(written(node))}(?!\w)", as_typed(twin).replace("\\", r"\\"), text)
        return text
