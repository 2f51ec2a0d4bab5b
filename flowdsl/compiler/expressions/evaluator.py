"""Evaluates expressions in a scope."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flowdsl.compiler.expressions import arithmetic, spatial
from flowdsl.compiler.expressions.indexing import index, length
from flowdsl.compiler.expressions.units import DimensionError, as_measure, on_step
from flowdsl.compiler.expressions.values import (
    Cell,
    Linear,
    Schedule,
    Value,
    Word,
    as_name,
    as_truth,
    parse_number,
    undefined,
)
from flowdsl.compiler.report import AlreadyReported
from flowdsl.model import INF, ModelError, Span, refusal
from flowdsl.model.description import Area
from flowdsl.model.units import UNITS, Step, unit
from flowdsl.syntax import tree

CONSTANTS: dict[str, Value] = {"inf": INF, "true": True, "false": False}

_TEXTS = ("status", "method", "assurance")
"""The members of a result that are no numbers."""
UNKNOWN: Value = Schedule(())
"""Marks a variable whose value only the run can tell."""


class Pending(Exception):
    """The value depends on a result that has not been solved yet."""


@dataclass(frozen=True)
class Scope:
    """What words mean at one place in a program."""

    params: dict[str, Value] = field(default_factory=dict)
    variables: Mapping[str, Value] = field(default_factory=dict)
    """Local names, such as a row's columns. They hide params, and unlike params they can stand for a node."""
    faulty: set[str] = field(default_factory=set)
    """Words whose definition had an error."""
    read_result: Callable[[tree.Member, Scope], Value] | None = None
    step: Step | None = None
    continuous: bool = False
    trail: tuple[tuple[str, Span], ...] = ()
    """The calls, loops and imports that led here, innermost first."""
    depth: int = 0
    """How many calls of templates that took."""
    in_loop: bool = False
    commodity: str | None = None
    """The name of the `commodity` block that this place is in."""
    areas: dict[str, Area] = field(default_factory=dict)
    node_points: Callable[[], spatial.Points] = dict

    def bind(self, variables: Mapping[str, Value]) -> Scope:
        return replace(self, variables={**self.variables, **variables})

    def evaluate(self, node: tree.Expression) -> Value:
        try:
            return self._evaluate(node)
        except ModelError as error:
            raise error.at(node.span) from None

    def argument(self, node: tree.Expression) -> Value:
        """A value that is handed on, and may yet be a name: `007` keeps its zeros, and what is pending is `UNKNOWN`."""
        if isinstance(node, tree.Numeral) and node.digits.isdigit() and node.digits != str(self.evaluate(node)):
            return Cell(node.digits)
        try:
            return self.evaluate(node)
        except Pending:
            return UNKNOWN

    def attribute(self, attribute: tree.Attribute) -> Value:
        """The value after `name=`. Dimensions that do not fit together are reported under that name."""
        try:
            return on_step(self.evaluate(attribute.value), self.step)
        except DimensionError as error:
            raise error.about(attribute.name.word) from None

    def name(self, node: tree.Expression) -> str:
        """The name of a node, arc, terminal or result. A word is its own name here, unless it is a variable."""
        if isinstance(node, tree.Name) and node.word not in self.variables:
            return node.word
        if isinstance(node, tree.Numeral) and node.digits.isdigit():
            return node.digits
        try:
            if isinstance(node, tree.Indexed):
                return as_name(self._indexed(node, is_name=True))
            return as_name(self.evaluate(node))
        except ModelError as error:
            raise error.at(node.span) from None

    def _evaluate(self, node: tree.Expression) -> Value:
        match node:
            case tree.Numeral():
                return parse_number(node.digits.replace("_", ""))
            case tree.Quantity():
                count = parse_number(node.digits.replace("_", ""))
                return arithmetic.calculate("*", count, unit(node.unit, self.step))
            case tree.Name():
                return self._look_up(node)
            case tree.Text():
                return node.value
            case tree.Group():
                return self.evaluate(node.inner)
            case tree.Indexed():
                return self._indexed(node)
            case tree.List():
                return tuple(self._each(node.items))
            case tree.Unary(operator="not"):
                return not as_truth(self.evaluate(node.operand))
            case tree.Unary():
                value = self._operand(node.operand)
                return arithmetic.calculate(node.operator, 0, value if isinstance(value, Linear) else as_measure(value))
            case tree.Binary(operator="and" | "or"):
                decided = self._decide(node.left, node.right) == (node.operator == "or")
                return node.operator == "or" if decided else as_truth(self.evaluate(node.right))
            case tree.Binary():
                left, right = self._each((node.left, node.right), numeric=True, read=self._operand)
                return arithmetic.calculate(node.operator, left, right)
            case tree.Comparison():
                return self._compare(node)
            case tree.Conditional():
                holds = self._decide(node.condition, node.then, node.otherwise)
                return self.evaluate(node.then if holds else node.otherwise)
            case tree.Call():
                return self._call(node)
            case tree.Profile():
                pairs = ((self.evaluate(entry.key), self.evaluate(entry.value)) for entry in node.entries)
                return Schedule(tuple(pairs), node.inflow)
            case tree.Member(result=tree.Name(word=word), arguments=None) if area := self._area_called(word):
                return spatial.property_of(area, node.name.word)
            case tree.Member() if self.read_result:
                return self.read_result(node, self)
            case tree.Member():
                raise refusal("a declaration cannot read a result", "read results in `expect` or in a later query")
        raise TypeError(f"cannot evaluate a {type(node).__name__}")

    def _area_called(self, word: str) -> Area | None:
        """Where results can be read, only a variable stands for an area, as a result may have an area's name."""
        value = self.variables.get(word, None if self.read_result else word)
        return value if isinstance(value, Area) else self.areas.get(str(value)) if not self.read_result else None

    def _indexed(self, node: tree.Indexed, *, is_name: bool = False) -> Value:
        """An item of a list, or else a name. A variable before the brackets stands for its value, as in `a[i]`."""
        indices = self._each(node.indices)
        if isinstance(node.name, tree.Indexed):
            return index(self._indexed(node.name, is_name=is_name), indices)
        word = node.name.word
        is_list = not is_name and isinstance(self.params.get(word), tuple)
        return index(self._look_up(node.name) if word in self.variables or is_list else word, indices)

    def _look_up(self, node: tree.Name) -> Value:
        for names in (self.variables, self.params, CONSTANTS):
            if node.word in names:
                if names[node.word] is UNKNOWN:
                    raise Pending
                return names[node.word]
        if node.word in self.faulty:
            raise AlreadyReported
        word = Word(node.word)
        word.span, word.known = node.span, (self.variables, self.params, CONSTANTS)
        return word

    def _operand(self, node: tree.Expression) -> Value:
        """Only here, in arithmetic, is a unit's word a unit. A variable that holds the name `s` holds no unit."""
        if isinstance(node, tree.Group):
            return self._operand(node.inner)
        is_unit = isinstance(node, tree.Name) and node.word in UNITS and node.word not in self.variables
        value = self.evaluate(node)
        return unit(value, self.step) if is_unit and isinstance(value, Word) else value

    def _each(
        self,
        nodes: Sequence[tree.Expression],
        *,
        numeric: bool = False,
        read: Callable[[tree.Expression], Value] | None = None,
    ) -> list[Value]:
        """Goes on past a pending value, so that the faults of the others are found before anything is solved."""
        values = []
        for node in nodes:
            try:
                values.append((read or self.evaluate)(node))
            except Pending:
                continue
        if len(values) == len(nodes):
            return values
        for value in values:
            if numeric and isinstance(value, Word):
                raise undefined(value)
        raise Pending

    def _decide(self, condition: tree.Expression, *branches: tree.Expression) -> bool:
        try:
            return as_truth(self.evaluate(condition))
        except Pending:
            self._each(branches)
            raise

    def _compare(self, node: tree.Comparison) -> bool:
        textual = any(isinstance(side, tree.Member) and side.name.word in _TEXTS for side in node.operands)
        read = self._text_operand if tree.Text in map(type, node.operands) else None
        values = self._each(node.operands, numeric=not textual, read=read)
        return all(map(arithmetic.compare, node.operators, values, values[1:]))

    def _text_operand(self, node: tree.Expression) -> Value:
        """Beside a text, a feature's property may be empty, so that `part.minutes != ""` can guard its use."""
        match node:
            case tree.Member(result=tree.Name(word=word)) if (area := self._area_called(word)) and len(
                area.shapes
            ) == 1:
                if area.properties[0].get(node.name.word) == "":
                    return ""
        return self.evaluate(node)

    def _call(self, node: tree.Call) -> Value:
        if key := column_key(node):
            if key not in self.variables:
                raise refusal("there is no table to read a column from", "use `column(...)` in a `load`")
            return self.variables[key]
        if node.function.word == "len":
            return length(self._each(node.arguments))
        if node.function.word in spatial.TESTS:
            return spatial.holds(
                node.function.word, self._each(node.arguments), self.variables.get(spatial.SHAPE), self.areas
            )
        if node.function.word == "near":
            return spatial.nearest_node(self._each(node.arguments, numeric=True), self.node_points())
        arithmetic.check_function(node.function.word)
        return arithmetic.call(node.function.word, self._each(node.arguments, numeric=True))


def column_key(node: tree.Syntax) -> str | None:
    """For `column("Free Flow")`, the variable that holds the cell: the header after a quote, which no word has."""
    if not (isinstance(node, tree.Call) and node.function.word == "column"):
        return None
    if len(node.arguments) != 1 or not isinstance(node.arguments[0], tree.Text):
        raise refusal("`column` takes one header, in quotes", 'write `column("Free Flow")`', node.span)
    return '"' + node.arguments[0].value
