"""What `print` makes of its values."""

from __future__ import annotations

from contextlib import suppress
from decimal import Context, Decimal
from fractions import Fraction

from flowdsl.compiler.commands import Printed
from flowdsl.compiler.expressions.evaluator import CONSTANTS, Pending, Scope
from flowdsl.compiler.expressions.values import Value, Word, show, undefined
from flowdsl.compiler.report import located
from flowdsl.compiler.script.results import Results
from flowdsl.model import did_you_mean
from flowdsl.model.floating import simplest
from flowdsl.model.numbers import INF
from flowdsl.model.units import TIME, Quantity
from flowdsl.syntax import tree

_EXACT_DIGITS, _ROUNDED_DIGITS = 20, 6
_LONGEST_DENOMINATOR = 10**6


def printed(statement: tree.Print, scope: Scope, results: Results) -> Printed:
    """Raises `Pending`, after all checks, where a value waits for a result."""
    parts = []
    for node in statement.values:
        with located(node.span), suppress(Pending):
            parts.append(_part(node, scope, results))
    if len(parts) < len(statement.values):
        raise Pending
    return Printed(" ".join(parts))


def _part(node: tree.Expression, scope: Scope, results: Results) -> str:
    if not _is_bare_name(node, scope):
        return readable(scope.evaluate(node))
    name = scope.name(node)
    is_unknown = name not in results.names and not results.open_ended and not did_you_mean(name, results.names)
    if is_unknown and isinstance(word := scope.evaluate(node), Word):
        raise undefined(word)
    results.require(name, scope, node.span)
    if results.host is None:
        raise Pending
    result = results.host.result(name)
    line = f"{name}: {result.status}, value {readable(result.value)}, horizon {readable(result.horizon)}"
    if result.step_seconds and result.horizon not in (0, INF):
        line += f" ({Quantity(Fraction(result.horizon) * result.step_seconds, TIME)})"
    return line


def _is_bare_name(node: tree.Expression, scope: Scope) -> bool:
    """Whether it is a word, perhaps with indices, that stands for no value. It can then only name a result."""
    indexed = isinstance(node, tree.Indexed)
    while isinstance(node, tree.Indexed):
        node = node.name
    if not isinstance(node, tree.Name) or node.word in scope.variables:
        return False
    if indexed:
        return not isinstance(scope.params.get(node.word), tuple)
    return node.word not in scope.params and node.word not in CONSTANTS


def readable(value: Value) -> str:
    """Text without its quotes, and a fraction that has no short decimal with a rounded one beside it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float) and value != INF:
        value = simplest(value)
    if not isinstance(value, Fraction) or _decimal(value):
        return _exact(value)
    digits = max(_ROUNDED_DIGITS, len(str(abs(int(value)))) + 2)
    rounded = f"about {Context(prec=digits).divide(value.numerator, value.denominator):f}"
    return rounded if value.denominator > _LONGEST_DENOMINATOR else f"{value} ({rounded})"


def _exact(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_exact, value))}]"
    return (isinstance(value, Fraction) and _decimal(value)) or show(value)


def _decimal(value: Fraction) -> str | None:
    """The decimal, if a short one is exact."""
    decimal: Decimal = Context(prec=_EXACT_DIGITS).divide(value.numerator, value.denominator)
    return f"{decimal:f}" if Fraction(decimal) == value else None
