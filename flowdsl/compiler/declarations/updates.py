"""`update arcs where ... set ...`: changes what has been declared, once all of it is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from flowdsl.compiler.expressions.evaluator import CONSTANTS, Scope
from flowdsl.compiler.expressions.spatial import SHAPE, shape_through
from flowdsl.compiler.expressions.values import Cell, EmptyCell, Schedule, Value, as_truth
from flowdsl.compiler.loading.columns import variables_in
from flowdsl.compiler.loading.spelling import as_typed
from flowdsl.compiler.network.attributes import Congestion, Rounded, by_name, choose_hint, fields_of
from flowdsl.compiler.network.builder import OBLIGATIONS, PROPERTY, Network
from flowdsl.compiler.network.editing import rows_of, set_values
from flowdsl.compiler.report import Report, located
from flowdsl.formats.grid import header_key
from flowdsl.model import Diagnostic, ModelError, Note, Number, refusal
from flowdsl.model.attributes import Measure, attributes_of
from flowdsl.model.description import GEOMETRY, items_of
from flowdsl.model.numbers import ratio
from flowdsl.model.units import TIME, UNITS, Quantity
from flowdsl.syntax import tree

KINDS = {"arcs": "arc", "nodes": "node", "sources": "source", "sinks": "sink"}
_TIMES = (Measure.DURATION, Measure.RELEASE, Measure.DEADLINE)


class Update:
    """Each expression is worked out once for each distinct input. All read the values from before this update."""

    def __init__(self, statement: tree.Update, scope: Scope, network: Network, report: Report, storage: Number) -> None:
        self.statement, self.scope, self.network, self.report = statement, scope, network, report
        self.kind = KINDS[statement.kind.word]
        self.attributes, self.fields = attributes_of(self.kind), fields_of(self.kind)
        self.changes = by_name(statement.attributes, f"update {self.kind}s", self.fields)
        self.defaults = {name: attribute.default for name, attribute in self.attributes.items()} | {"storage": storage}
        self.rows = rows_of(network, self.kind, statement.span)

    def apply(self) -> None:
        chosen = self._chosen() if self.rows.count else ()
        if not chosen:
            self._warn("this `update` matches nothing", "check the condition; text must match exactly, also in case")
            return
        values = {name: self._new_values(name, given, chosen) for name, given in self.changes.items()}
        if self.kind in OBLIGATIONS and (amounts := {"limit", OBLIGATIONS[self.kind]}) & values.keys():
            if amounts <= values.keys():
                message = f"a {self.kind} cannot have both `{OBLIGATIONS[self.kind]}` and `limit`"
                raise refusal(message, "set one of them")
            values |= {other: [None] * len(chosen) for other in amounts - values.keys()}
        set_values(self.network, self.kind, chosen, values, self.statement.span)
        count = f"{len(chosen):,} {self.kind}{'s' * (len(chosen) > 1)}"
        self.report.notes.append(Note(f"updated the {' and '.join(self.changes)} of {count}", self.statement.span))

    def _chosen(self) -> Sequence[int]:
        if (condition := self.statement.where) is None:
            return range(self.rows.count)
        inputs = self._inputs(condition)
        self._warn_of_lists(condition, inputs)
        keys = list(zip(*inputs.values(), strict=True)) if inputs else [()] * self.rows.count
        holds = dict.fromkeys(keys, False)
        for key in holds:
            try:
                with located(condition.span):
                    holds[key] = any(
                        _holds(condition, self._bound(inputs, each)) for each in product(*map(_levels, key))
                    )
            except ModelError as error:
                raise self._at(error.diagnostics[0], keys.index(key)) from None
        return [row for row, key in enumerate(keys) if holds[key]]

    def _new_values(self, name: str, given: tree.Attribute, chosen: Sequence[int]) -> list[Any]:
        inputs = self._inputs(given.value, exact_times=self.attributes[name].measure in _TIMES)
        keys = [tuple(column[row] for column in inputs.values()) for row in chosen]
        values = dict.fromkeys(keys)
        for key in values:
            try:
                with located(given.value.span):
                    value = self._piecewise(name, given, self._bound(inputs, key))
                    values[key] = self.fields[name].read(name, value, self.scope.continuous)
            except EmptyCell:
                empty = next(word for word, cell in zip(inputs, key, strict=True) if cell == "")
                missing = as_typed(empty.removeprefix(PROPERTY))
                fault = Diagnostic(
                    f"`{missing}` is missing", f'leave those out with `where {missing} != ""`', given.span
                )
                raise self._at(fault, chosen[keys.index(key)]) from None
            except ModelError as error:
                raise self._at(error.diagnostics[0], chosen[keys.index(key)]) from None
        return [values[key] for key in keys]

    def _piecewise(self, name: str, given: tree.Attribute, scope: Scope) -> Value:
        """An attribute that has a profile, or levels of congestion, changes piece by piece."""
        if not isinstance(old := scope.variables.get(name), Schedule):
            return self._with_unit(name, scope.attribute(given))
        pieces = ((key, scope.bind({name: value}).attribute(given)) for key, value in old.entries)
        return replace(old, entries=tuple((key, self._with_unit(name, value)) for key, value in pieces))

    def _with_unit(self, name: str, value: Value) -> Value:
        """A time between two steps is rounded as the model's other times are."""
        if isinstance(value, Fraction) and self.scope.step and self.attributes[name].measure in _TIMES:
            return Quantity(ratio(value * self.scope.step.seconds), TIME, self.scope.step)
        return value

    def _bound(self, inputs: dict[str, Sequence[Value]], key: tuple[Value, ...]) -> Scope:
        return self.scope.bind(dict(zip(inputs, key, strict=True)))

    def _inputs(self, expression: tree.Expression, *, exact_times: bool = False) -> dict[str, Sequence[Value]]:
        """As in a load, what the thing has hides a param."""
        scope, inputs = self.scope, {}
        searched = {side for node in tree.walk(expression) for side in _searched(node)}
        for key, node in variables_in(expression):
            is_defined = any(key in known for known in (scope.variables, scope.params, scope.areas, CONSTANTS))
            own = self._own_column(key, exact_times)
            if key in inputs or key in CONSTANTS or (own is not None and key in scope.variables):
                continue
            column = own or self._property(key.removeprefix(PROPERTY))
            if column and key in scope.variables:
                self._warn(f"the variable `{key}` hides the property", f'for the property, write `column("{key}")`')
            elif column:
                if key in scope.params:
                    self._warn(f"`{key}` here is the {self.kind}'s own, not the param", "rename the param to use it")
                elif key in UNITS and scope.step:
                    self._warn(f"the property `{key}` hides the unit of that name", f"for the unit, write `1{key}`")
                inputs[key] = column
            elif not is_defined and node in searched:
                inputs[key] = [Cell("")] * self.rows.count
            elif not is_defined and key not in (*UNITS, *scope.faulty):
                known = [*self.attributes, *(name.removeprefix(PROPERTY) for name in self.rows.columns), *scope.params]
                hint = choose_hint(key, list(dict.fromkeys(known))) + f'; for text, write `"{key}"`'
                raise refusal(f"no {self.kind} has `{key.removeprefix(PROPERTY)}`", hint, node.span)
        return inputs

    def _property(self, word: str) -> list[Cell]:
        """As in a load, a header may differ in case and spacing. Two files may each spell it their own way."""
        headers = [
            name for name in self.rows.columns if name.startswith(PROPERTY) and header_key(name) == header_key(word)
        ]
        headers.sort(key=lambda name: name != PROPERTY + word)
        columns = map(self.rows.columns.__getitem__, headers)
        return [Cell(next((cell for cell in cells if cell is not None), "")) for cells in zip(*columns, strict=True)]

    def _own_column(self, word: str, exact_times: bool) -> Sequence[Value] | None:
        if word == SHAPE:
            return self._shapes()
        if word in self.attributes:
            default = self.defaults[word]
            return [_readable(default if value is None else value, exact_times) for value in self.rows.column(word)]
        if word in self.rows.columns and not word.startswith(PROPERTY):
            return [Cell(name or "") for name in self.rows.column(word)]
        return None

    def _shapes(self) -> Sequence[Value]:
        """An arc without a shape of its own is the straight line between its ends."""
        ends = [self.rows.column(end) for end in (("tail", "head") if self.kind == "arc" else ("node",))]
        own = self.rows.column(PROPERTY + GEOMETRY) if self.kind == "arc" else [None] * self.rows.count
        shapes, known = [], self.network.points()
        for row, (shape, *nodes) in enumerate(zip(own, *ends, strict=True)):
            points = [known[node] for node in nodes if node in known]
            if not shape and len(points) < len(nodes):
                fault = Diagnostic("an area cannot be tested without coordinates", "give its nodes `x` and `y`")
                raise self._at(fault, row)
            shapes.append(shape or shape_through(*points))
        return shapes

    def _warn_of_lists(self, condition: tree.Expression, inputs: dict[str, Sequence[Value]]) -> None:
        for node in tree.walk(condition):
            if isinstance(node, tree.Comparison) and node.operators in (("==",), ("!=",)):
                for side, text in (node.operands, node.operands[::-1]):
                    cells = inputs.get(side.word, ()) if isinstance(side, tree.Name) else ()
                    if isinstance(side, tree.Name) and _hides_in_a_list(text, self.scope, set(cells)):
                        hint = f"to look into lists too, write `... in {side.word}`"
                        self._warn(f"some `{side.word}` is a list that holds this text, but is not equal to it", hint)

    def _at(self, fault: Diagnostic, row: int) -> ModelError:
        name = self.rows.column(self.kind)[row]
        return ModelError(replace(fault, message=f"for {self.kind} `{name}`, {fault.message}"))

    def _warn(self, message: str, hint: str) -> None:
        self.report.warnings.append(Diagnostic(message, hint, self.statement.span, self.scope.trail))


def _holds(condition: tree.Expression, scope: Scope) -> bool:
    """A test that needs a missing property is false, and the rest of the condition still counts."""
    match condition:
        case tree.Group():
            return _holds(condition.inner, scope)
        case tree.Unary(operator="not"):
            return not _holds(condition.operand, scope)
        case tree.Binary(operator="and" | "or"):
            sides = (_holds(side, scope) for side in (condition.left, condition.right))
            return all(sides) if condition.operator == "and" else any(sides)
    try:
        return as_truth(scope.evaluate(condition))
    except EmptyCell:
        return False


def _levels(value: Value) -> Sequence[Value]:
    return [level for _, level in value.entries] if isinstance(value, Schedule) else [value]


def words_read(update: tree.Update) -> set[str]:
    """The keys of the headers that it may read."""
    expressions = filter(None, (update.where, *(given.value for given in update.attributes)))
    return {header_key(key) for expression in expressions for key, _ in variables_in(expression)}


def _searched(node: tree.Syntax) -> list[tree.Expression]:
    """What stands to the right of `in`."""
    pairs = zip(node.operators, node.operands[1:], strict=True) if isinstance(node, tree.Comparison) else ()
    return [side for sign, side in pairs if sign == "in"]


def _hides_in_a_list(text: tree.Expression, scope: Scope, cells: set[Value]) -> bool:
    known = {**scope.params, **scope.variables}
    wanted = known.get(text.word) if isinstance(text, tree.Name) else getattr(text, "value", None)
    return any(isinstance(cell, Cell) and cell != wanted and wanted in items_of(cell) for cell in cells)


def _readable(value: Any, exact_times: bool) -> Value:
    """A compiled value as an expression reads it. A new time starts from the time before rounding."""
    if isinstance(value, tuple):
        entries = tuple((key, _readable(entry, exact_times)) for key, entry in value)
        return Schedule(entries, by_inflow=type(value) is Congestion)
    if type(value) is Rounded:
        return ratio(value - Fraction(value.moved).limit_denominator(10**9)) if exact_times else int(value)
    if isinstance(value, float) and value != float("inf"):  # a coordinate
        return Cell("" if value != value else repr(value))
    return value
