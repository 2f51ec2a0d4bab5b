"""What a `for` runs over, and what its variables are in each round."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any, TypeAlias

from flowdsl.compiler.expressions.evaluator import UNKNOWN, Scope
from flowdsl.compiler.expressions.spatial import as_area
from flowdsl.compiler.expressions.values import (
    Cell,
    Noisy,
    Value,
    Word,
    as_number,
    as_text,
    cell_value,
    parse_data,
    parse_number,
    show,
    undefined,
)
from flowdsl.model import Span, refusal
from flowdsl.model.description import Area
from flowdsl.model.sql_rows import TimeCell
from flowdsl.syntax import tree

SqlRows: TypeAlias = Callable[[str, Span], tuple[Sequence[str], Sequence[Sequence[Any]]]]
"""Runs the SQL that was written at a place, and gives its columns and rows."""


def loop_values(loop: tree.For, scope: Scope, sql: SqlRows) -> Sequence[Value]:
    """One value for each round: a list, where the loop has several variables."""
    values, words = loop.values, [variable.word for variable in loop.variables]
    if len(set(words)) < len(words):
        raise refusal("this loop has two variables of one name", "rename one of them", loop.variables[-1].span)
    if isinstance(values, tree.Range):
        return range(_whole(values.first, scope), _whole(values.last, scope) + 1)
    if isinstance(values, tree.Sql):
        columns, rows = sql(as_text(scope.evaluate(values.text)), values.span)
        if len(columns) != len(words):
            message = f"the loop takes {len(words)} of the SQL's columns, but that gives {len(columns)}"
            raise refusal(message, f"name a variable for each: `for {', '.join(columns) or 'a'} in ...`", values.span)
        return [_from_sql(row[0] if len(row) == 1 else row, scope) for row in rows]
    items = scope.evaluate(values)
    if isinstance(items, Area) or (isinstance(items, Word) and items in scope.areas):
        return as_area(items, scope.areas).features
    if isinstance(items, Word):
        raise undefined(items)
    if not isinstance(items, tuple):
        hint = 'write a range such as `1..9`, a list such as `[a, b]`, or `sql "SELECT ..."`'
        raise refusal(f"a loop cannot run over {show(items)}", hint, values.span)
    return items


def count(values: Sequence[Value]) -> int:
    """As `len`, which fails on a range past 64 bits."""
    return max(values.stop - values.start, 0) if isinstance(values, range) else len(values)


def round_scope(loop: tree.For, value: Value, scope: Scope) -> Scope:
    words = [variable.word for variable in loop.variables]
    if value is UNKNOWN:
        return scope.bind(dict.fromkeys(words, value))
    parts = (value,) if len(words) == 1 else value
    if not isinstance(parts, tuple) or len(parts) != len(words):
        message = f"the loop has {len(words)} variables, but {show(value)} is no list of {len(words)}"
        raise refusal(message, "write a list of lists, as in `for a, b in [[1, 2], [3, 4]]`", loop.values.span)
    note = (f"in the round for {show(value)[:80]}", loop.variables[0].span)
    variables = {**scope.variables, **dict(zip(words, parts, strict=True))}
    return replace(scope, variables=variables, trail=(note, *scope.trail), in_loop=True)


def _whole(node: tree.Expression, scope: Scope) -> int:
    value = scope.evaluate(node)
    number = as_number(value) if isinstance(value, Word | Cell) else value
    if type(number) is not int:
        hint = "round it with `floor` or `ceil`, or write a list such as `[0.5, 1, 1.5]`"
        raise refusal(f"a range runs between whole numbers, but this is {show(value)}", hint, node.span)
    return number


def _from_sql(cell: Any, scope: Scope) -> Value:
    """A float means the decimal that it prints as. Text stays text until it is used as a number."""
    if cell is None or isinstance(cell, int | Noisy):
        return cell
    if isinstance(cell, float | Decimal):
        return parse_data(str(cell)) if isinstance(cell, float) else parse_number(str(cell))
    if isinstance(cell, timedelta | TimeCell):
        return cell_value(TimeCell.of_timedelta(cell) if isinstance(cell, timedelta) else cell, scope.step)
    if isinstance(cell, list | tuple):
        return tuple(_from_sql(item, scope) for item in cell)
    return Cell(cell) if str(cell) else ""
