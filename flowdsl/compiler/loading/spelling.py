"""How a hint writes the parts of a load, so that they can be typed as they stand."""

from __future__ import annotations

import re

from flowdsl.compiler.expressions.evaluator import CONSTANTS
from flowdsl.model.units import UNITS
from flowdsl.syntax import tree
from flowdsl.syntax.names import quoted


def as_typed(header: str) -> str:
    """How an expression names the column."""
    if header.isidentifier() and header not in (*UNITS, *CONSTANTS, "not"):
        return header
    return f"column({quoted(header)})"


def written(node: tree.Syntax) -> str:
    """A part of a statement, as it was typed."""
    span = node.span
    lines = span.source.text.split("\n", span.end_line)[span.line - 1 : span.end_line]
    lines[-1] = lines[-1][: span.end_column - 1]
    return "\n".join(lines)[span.column - 1 :]


def as_operand(node: tree.Expression) -> str:
    """The same, in brackets if it could not be multiplied, or joined to a condition by `and`."""
    match node:
        case tree.Conditional() | tree.Binary(operator="+" | "-" | "or"):
            return f"({written(node)})"
    return written(node)


def unit_hint(name: str, operand: str, *, has_step: bool) -> str:
    """For times from a column that are no whole steps. They are likely in a unit, which rounding alone would lose."""
    units = {"s": "seconds", "min": "minutes", "h": "hours"}
    named = [unit for unit, word in units.items() if re.search(rf"(?<![a-z])({unit}|{word}?|{unit}s)\b", operand, re.I)]
    first, *others = dict.fromkeys((*named, *units))
    step = "" if has_step else ", and add a line such as `step 10s`"
    return f"if these are {units[first]}, write `{name}={operand} * {first}` (or {' or '.join(others)}){step}"
