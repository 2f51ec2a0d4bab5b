"""Turns a table into declarations, a column at a time: each attribute is worked out once for each distinct input."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

from flowdsl.compiler.expressions.evaluator import CONSTANTS, Scope, column_key
from flowdsl.compiler.expressions.spatial import SHAPE, TESTS, near_arguments, shape_through
from flowdsl.compiler.expressions.values import Cell, EmptyCell, Value, as_name, cell_value
from flowdsl.compiler.loading.cells import ERRORS, apparent_items, unusable
from flowdsl.compiler.loading.shapes import place_columns, shapes_of
from flowdsl.compiler.loading.spelling import as_operand, as_typed, unit_hint
from flowdsl.compiler.network.attributes import Field, by_name, choose_hint, fields_of
from flowdsl.compiler.network.builder import PROPERTY, Rows
from flowdsl.compiler.report import AlreadyReported, Report, located
from flowdsl.formats.grid import header_key
from flowdsl.formats.table import Table
from flowdsl.formats.text import guessed_encoding
from flowdsl.model import Diagnostic, ModelError, Span, refusal
from flowdsl.model.sql_rows import TimeCell
from flowdsl.model.units import UNITS
from flowdsl.syntax import tree

_MAX_FAULTS_A_COLUMN = 5


def _name(attribute: str, value: Value) -> str:
    return as_name(value)


_END, _LABEL = Field(_name, required=True), Field(_name)
NAMES = {
    "arc": {"tail": _END, "head": _END, "label": _LABEL},
    "node": {"node": _END},
    "source": {"node": _END, "label": _LABEL, "commodity": _LABEL},
    "sink": {"node": _END, "label": _LABEL, "commodity": _LABEL},
}
LABEL_HEADERS = {"arc": ("arc", "label"), "source": ("terminal", "label"), "sink": ("terminal", "label")}


def _as_word(header: str) -> str:
    return re.sub(r"[\s-]+", "_", header.lower())


def take(rows: Rows, kept: Sequence[int]) -> Rows:
    if len(kept) == rows.count:
        return rows
    columns = {name: [column[row] for row in kept] for name, column in rows.columns.items()}
    return replace(rows, count=len(kept), columns=columns, span=lambda row: rows.span(kept[row]))


def with_attributes(statement: tree.Load, attributes: Iterable[tree.Attribute]) -> tree.Load:
    return tree.Load(statement.span, statement.kind, statement.origin, tuple(attributes), statement.where)


def variables_in(expression: tree.Expression) -> Iterator[tuple[str, tree.Syntax]]:
    """The words and `column(...)` calls that may stand for a column, as `column_key` writes them."""
    not_values: set[tree.Syntax] = set()
    for node in tree.walk(expression):
        if isinstance(node, tree.Call | tree.Indexed):
            not_values.add(node.function if isinstance(node, tree.Call) else node.name)
        if isinstance(node, tree.Member):
            not_values.update((node.result, node.name))
        if isinstance(node, tree.Call) and node.function.word in TESTS:
            not_values.update(node.arguments)
            yield SHAPE, node
        if key := node.word if isinstance(node, tree.Name) and node not in not_values else column_key(node):
            yield key, node


def compared_with_text(expression: tree.Expression) -> set[tree.Syntax]:
    """The operands that stand in a comparison with text in quotes."""
    comparisons = [node for node in tree.walk(expression) if isinstance(node, tree.Comparison)]
    return {side for node in comparisons if tree.Text in map(type, node.operands) for side in node.operands}


def headers_in(attributes: Iterable[tree.Attribute]) -> list[str]:
    return [key.removeprefix('"') for attribute in attributes for key, _ in variables_in(attribute.value)]


class TableLoad:
    decimal: str | None = None
    crs: str | None = None
    """The system of the table's coordinates, where the load names one."""

    def __init__(self, statement: tree.Load, kind: str, table: Table, scope: Scope, report: Report) -> None:
        self.statement, self.kind, self.table, self.scope, self.report = statement, kind, table, scope, report
        self.fields = NAMES[kind] | fields_of(kind)
        self.trail = (("loaded here", statement.span), *scope.trail)
        self.used: set[int] = set()

    def rows(self) -> Rows:
        given = by_name(self.statement.attributes, f"load {self.kind}s", self.fields)
        columns = {}
        failures = self.report.failures
        for name in self.fields:
            with self.report.attempt(self.statement.span):
                values = self._computed(name, given[name].value) if name in given else self._copied(name)
                if values is not None:
                    columns[name] = values
        if self.report.failures > failures:
            raise AlreadyReported
        self._warn_of_near_misses([name for name in self.fields if name not in columns])
        self._warn_of_encoding()
        rows = Rows(len(self.table), columns, self.table.span, self.trail, loaded=True)
        return rows.within(self.scope.commodity)

    def properties(self, table: Table) -> dict[str, Sequence[str]]:
        """The columns of a table with these rows that no attribute copies. One that an expression reads is kept."""
        given = {attribute.name.word: attribute.value for attribute in self.statement.attributes}
        copied = {
            self.table.header[at]
            for name in self.fields
            if name not in given and (at := self._column_of(name)) is not None
        }
        keys = {header_key(key) for value in given.values() if (key := column_key(value) or getattr(value, "word", ""))}
        found: dict[str, Sequence[str]] = {}
        for header, cells in zip(table.header, table.columns, strict=True):
            if header and header not in copied and header_key(header) not in keys:
                names = chain([header], (f"{header} ({number})" for number in count(2)))
                found[PROPERTY + next(name for name in names if PROPERTY + name not in found)] = cells
        return found

    def _near_columns(self) -> list[int]:
        """The two that `node=near(east, north)` names, if the load says so."""
        given = next((each.value for each in self.statement.attributes if each.name.word == "node"), None)
        headers = [column_key(each) or getattr(each, "word", "") for each in near_arguments(given) or ()]
        columns = [at for header in headers if (at := self._position(header.removeprefix('"'))) is not None]
        return columns if len(columns) == 2 else []

    def _shapes(self, span: Span) -> Sequence[str]:
        """Where each row lies: by its own columns, or else by the nodes that it names."""
        if columns := self._near_columns() or place_columns(self.table):
            self.used.update(columns)
            return shapes_of(self.table, columns, self.decimal, self.crs)
        points, positions = self.scope.node_points(), map(self._position, ("node", "tail", "head"))
        ends = [self.table.columns[at] for at in positions if at is not None]
        if ends and all(points.keys() >= set(names) for names in ends):
            return [shape_through(*map(points.__getitem__, nodes)) for nodes in zip(*ends, strict=True)]
        hint = "give it `lon` and `lat`, or `geometry`; or load all rows, and test them with `update ... where`"
        raise refusal(f"`{self.table.source.name}` does not say where its rows lie", hint, span)

    def _position(self, header: str) -> int | None:
        """The column with this header, or failing that with one that differs only in case and spacing."""
        headers, key = list(enumerate(self.table.header)), header_key(header)
        found = [i for i, text in headers if text == header]
        found = found or [i for i, text in headers if key and header_key(text) == key]
        if len(found) > 1:
            raise refusal(f"`{self.table.source.name}` has {len(found)} columns called `{header}`", "rename one")
        self.used.update(found)
        return found[0] if found else None

    def _column_of(self, name: str) -> int | None:
        positions = map(self._position, self._headers_of(name))
        return next((position for position in positions if position is not None), None)

    def _headers_of(self, name: str) -> tuple[str, ...]:
        """Those under which it is read if the statement does not give it."""
        return LABEL_HEADERS[self.kind] if name == "label" else (name,) * self.fields[name].read_unasked

    def _copied(self, name: str) -> Sequence[Any] | None:
        """An attribute that the statement does not give comes from the column of its name."""
        if (position := self._column_of(name)) is not None:
            cells = self.table.columns[position]
            if name in NAMES[self.kind]:
                self._refuse_errors(name, position)
            if name in NAMES[self.kind] and "" not in cells:
                return list(map(str, cells))
            return self._convert(name, cells, Cell if name in NAMES[self.kind] else self._cell)
        if self.fields[name].required:
            hint = f"add `{name}=COLUMN` to the load; the columns are {', '.join(self.table.header)}"
            raise refusal(f"`{self.table.source.name}` has no column `{name}`", hint)
        return None

    def _cell(self, cell: str) -> Value:
        return cell_value(cell, self.scope.step)

    def _computed(self, name: str, expression: tree.Expression) -> Sequence[Any]:
        inputs = self._inputs(expression)
        value_of = Cell if name in NAMES[self.kind] or self._scales_counts(name, expression, inputs) else self._cell

        def evaluate(cells: tuple[str, ...]) -> Value:
            return self.scope.bind(dict(zip(inputs, map(value_of, cells), strict=True))).evaluate(expression)

        self._check_inputs(name, expression)
        if not inputs:
            with located(expression.span):
                return [self.fields[name].read(name, evaluate(()), self.scope.continuous)] * len(self.table)
        return self._convert(name, list(zip(*inputs.values(), strict=True)), evaluate)

    def _check_inputs(self, name: str, expression: tree.Expression) -> None:
        """An error such as `#N/A` is no number, but would pass for text. So it does where the expression names it."""
        nodes, compared = list(tree.walk(expression)), compared_with_text(expression)
        named = {node.value for node in nodes if isinstance(node, tree.Text)}
        for key, node in variables_in(expression):
            if (position := self._position(key.removeprefix('"'))) is None:
                continue
            if node in compared or name in NAMES[self.kind]:
                self._refuse_errors(name, position, named)

    def _scales_counts(self, name: str, expression: tree.Expression, inputs: Mapping[str, Sequence[str]]) -> bool:
        """Whether it converts a Parquet duration from the count that is stored, as in `time / 1000000`."""
        if not any(isinstance(each, tree.Numeral) and float(each.digits) >= 1000 for each in tree.walk(expression)):
            return False
        for key, cells in inputs.items():
            if isinstance(first := next(filter(None, cells), None), TimeCell) and first.lstrip("-").isdigit():
                header = key.removeprefix('"')
                message = f"the column `{header}` holds times with their unit, but is read as their bare counts here"
                hint = f"to use the times, write only `{name}={as_typed(header)}`"
                self.report.warnings.append(Diagnostic(message, hint, expression.span))
                return True
        return False

    def _refuse_errors(self, name: str, position: int, allowed: Iterable[str] = ()) -> None:
        cells = self.table.columns[position]
        for cell in sorted(ERRORS.intersection(cells).difference(allowed), key=cells.index):
            if fault := unusable(self.table.header[position], cell):
                raise ModelError(self._at_row(fault, name, cells.index(cell)))

    def _inputs(self, expression: tree.Expression) -> dict[str, Sequence[str]]:
        """The columns that an expression reads, under the variables that stand for them."""
        inputs = {}
        for key, node in variables_in(expression):
            if key in inputs:
                continue
            header = key.removeprefix('"')
            if key == SHAPE:
                inputs[key] = self._shapes(node.span)
            elif (position := self._position(header)) is not None:
                inputs[key] = self.table.columns[position]
                if key in UNITS and self.scope.step:
                    message = f"the column `{key}` hides the unit of that name"
                    self.report.warnings.append(Diagnostic(message, f"for the unit, write `1{key}`", node.span))
                elif key in self.scope.params:
                    message = f"the column `{key}` hides the param of that name"
                    self.report.warnings.append(Diagnostic(message, "rename the param to use it here", node.span))
            elif not any(
                key in names for names in (self.scope.params, self.scope.variables, CONSTANTS, UNITS, self.scope.faulty)
            ):
                choices = [
                    *(self.table.header if key != header else map(_as_word, self.table.header)),
                    *self.scope.params,
                ]
                raise refusal(
                    f"`{self.table.source.name}` has no column `{header}`", choose_hint(header, choices), node.span
                )
        return inputs

    def _convert(self, name: str, inputs: Sequence[Any], evaluate: Callable[[Any], Value]) -> list[Any]:
        field = self.fields[name]
        values = dict.fromkeys(inputs)
        faults = []
        for key in values:
            try:
                values[key] = field.read(name, evaluate(key), self.scope.continuous)
            except EmptyCell:
                if field.required:
                    row = inputs.index(key)
                    faults.append(self._at_row(self._empty(name, row), name, row))
            except ModelError as error:
                row = inputs.index(key)
                faults.append(self._at_row(self._explained(error.diagnostics[0], name, row), name, row))
            if len(faults) == _MAX_FAULTS_A_COLUMN:
                break
        if faults:
            raise ModelError(*faults)
        return list(map(values.__getitem__, inputs))

    def _explained(self, fault: Diagnostic, name: str, row: int) -> Diagnostic:
        """What fits a value in a statement may not fit a column."""
        if "must be a whole number of steps" in fault.message:
            given = [attribute.value for attribute in self.statement.attributes if attribute.name.word == name]
            position = None if given else self._column_of(name)
            operand = (
                as_operand(given[0]) if given else as_typed(name if position is None else self.table.header[position])
            )
            return replace(fault, hint=unit_hint(name, operand, has_step=self.scope.step is not None))
        for position in sorted(self.used):
            cell = self.table.columns[position][row]
            has_own_hint = self.statement.kind.word == "network" and apparent_items(cell)  # `lists=`
            if fault.message.startswith(f'"{cell}" is ') and not has_own_hint:
                return unusable(self.table.header[position], cell) or fault
        return fault

    def _empty(self, name: str, row: int) -> Diagnostic:
        return Diagnostic("the cell is empty", "fill it in, or remove the row")

    def _at_row(self, fault: Diagnostic, name: str, row: int) -> Diagnostic:
        message = fault.message if f"`{name}`" in fault.message else f"for `{name}`, {fault.message}"
        return replace(fault, message=message, span=self.table.span(row), trail=self.trail)

    def _warn_of_encoding(self) -> None:
        """Only a cell that is read can be garbled."""
        columns = [self.table.columns[position] for position in sorted(self.used) if self.table.guessed_encoding]
        if example := next((cell for cells in columns for cell in cells if not cell.isascii()), None):
            warning = guessed_encoding(self.table.source.name, example).at(self.statement.span)
            if self.statement.kind.word != "network":
                option = 'add `encoding="cp1252"` to the load if that is right, or its true one such as "cp1251"'
                warning = replace(warning, hint=f"{warning.hint}, or {option}")
            self.report.warnings.append(warning)

    def _warn_of_near_misses(self, unset: Sequence[str]) -> None:
        """A misspelt header of an optional attribute would otherwise change the answer in silence."""
        for position, header in enumerate(self.table.header):
            if position not in self.used and (close := difflib.get_close_matches(header.lower(), unset, 1, 0.75)):
                hint = f'if it holds `{close[0]}`, add `{close[0]}=column("{header}")`'
                self.report.warnings.append(Diagnostic(f"the column `{header}` is not used", hint, self.statement.span))
