"""Column arithmetic that never overflows: int64 where a bound shows it safe, else Python ints."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from flowdsl.model import Flags, Indices, Integers, Numbers
from flowdsl.model.numbers import integers, magnitude, times, with_room
from flowdsl.verify.faults import require

Table = TypeVar("Table", bound=tuple[Any, ...])


def is_whole(values: Any, dimensions: int = 1) -> bool:
    """Whether this is an array of whole numbers."""
    if not isinstance(values, np.ndarray) or values.ndim != dimensions:
        return False
    if values.dtype == object:
        return all(issubclass(kind, int) for kind in set(map(type, values.flat)))
    return values.dtype.kind in "iu"


def are_positions(values: Any, count: int, dimensions: int = 1) -> bool:
    """Whether this is an array of positions in a table of `count` rows."""
    if not is_whole(values, dimensions) or values.dtype.kind != "i":
        return False
    return not values.size or (int(values.min()) >= 0 and int(values.max()) < count)


def numerators(column: Numbers, length: int, what: str) -> Integers:
    """The numerators of a column that came from a solver."""
    well_formed = is_whole(column.numerators) and column.denominator > 0
    require(well_formed, f"{what} are not exact numbers")
    require(len(column) == len(column.infinite) == length, f"{what} are a column of the wrong length")
    return integers(column.numerators)


def whole_steps(column: Numbers, length: int, what: str) -> Integers:
    """Times as whole numbers; an infinite one is 0."""
    values = numerators(column, length, what)
    if column.denominator == 1:
        return values
    values = with_room(values, column.denominator)
    require(not (values % column.denominator).any(), f"{what} are not whole steps")
    return integers(values // column.denominator)


def clipped_steps(column: Numbers, low: int, high: int, what: str = "the model's times") -> Integers:
    """Times moved into `low..high`, in a form in which a few of them can be added."""
    room = 4 * max(abs(low), abs(high))
    values = np.minimum(np.maximum(with_room(whole_steps(column, len(column), what), room), low), high)
    values[column.infinite] = high
    return with_room(integers(values), room)


def summable(values: Integers) -> Integers:
    """The same numbers in a form in which any of them can be added up."""
    if values.dtype == object or magnitude(values) * values.size < 2**62:
        return values
    # The estimate errs by far less than the factor of two that is left to spare.
    return with_room(values, 2 * int(np.abs(values).sum(dtype=np.float64)))


def product(left: Integers, right: Integers) -> Integers:
    return with_room(left, magnitude(left) * magnitude(right)) * right


def sums_by(group: Indices, values: Integers, count: int) -> Integers:
    values = summable(values)
    sums = np.zeros(count, dtype=values.dtype)
    np.add.at(sums, group, values)
    return sums


def exceeds(values: Integers, unit: int, limits: Numbers, rows: Indices) -> Flags:
    """Where `values[i] / unit` is above `limits[rows[i]]`."""
    most = integers(with_room(times(limits.numerators, unit), limits.denominator) // limits.denominator)
    return (values > most[rows]) & ~limits.infinite[rows]


def spread(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """All pairs (i, j) with `starts[i] <= j < starts[i] + counts[i]`, as two columns."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def taken(table: Table, rows: Indices | Flags) -> Table:
    """Some rows of a named tuple of columns. A column is an array, `Numbers`, or such a tuple again."""
    return type(table)(*(column[rows] if isinstance(column, np.ndarray) else column.take(rows) for column in table))


def joined(parts: Sequence[Any]) -> Any:
    """Columns, or named tuples of columns, one after another."""
    if isinstance(parts[0], tuple):
        return type(parts[0])(*map(joined, zip(*parts, strict=True)))
    return Numbers.join(parts) if isinstance(parts[0], Numbers) else np.concatenate(parts)
