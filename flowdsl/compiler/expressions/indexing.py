"""What brackets after a word mean: an item of a list, or a name with indices."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flowdsl.compiler.expressions.values import Linear, Value, as_name, as_number, show
from flowdsl.model import refusal


def index(base: Value, indices: Sequence[Value]) -> Value:
    if not isinstance(base, tuple):
        return f"{as_name(base)}[{','.join(map(_index_text, indices))}]"
    item: Value = base
    for position in map(as_number, indices):
        if not isinstance(item, tuple):
            raise refusal(f"{show(item)} is no list, so it has no items", "give fewer indices")
        if not isinstance(position, int) or not 1 <= position <= len(item):
            raise refusal(f"a list of {len(item)} has no item {position}", "items count from 1 to `len(list)`")
        item = item[position - 1]
    return item


def length(arguments: Sequence[Value]) -> int:
    if len(arguments) != 1 or not isinstance(arguments[0], tuple):
        raise refusal("`len` takes one list", "write it as in `len([a, b])`")
    return len(arguments[0])


def _index_text(value: Value) -> str:
    """Any number can be an index, so that a sweep over `[0.5, 1]` can name its results."""
    if isinstance(value, Fraction) and abs(value) < 2**53 and Fraction(decimal := str(float(value))) == value:
        return decimal
    return as_name(value) if value is None or isinstance(value, str | tuple | Linear) else show(value)
