"""Exact numbers, singly and in columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowdsl.model.frozen import frozen

INF = math.inf

Number: TypeAlias = int | Fraction | float
"""An exact rational. The only float that stands for one is `INF`."""

Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[Any]
"""Whole numbers: int64 where they fit, else Python ints in an array of objects."""

INT64_ROOM = 2**62
"""Below this size, the sum of two int64 values cannot overflow."""


def ratio(numerator: int | Fraction, denominator: int | Fraction = 1) -> int | Fraction:
    """The exact quotient, as an int where it is whole."""
    value = Fraction(numerator, denominator)
    return value.numerator if value.denominator == 1 else value


def exact_text(value: Number) -> str:
    """`35`, `7/3` or `inf`."""
    return str(value)


def to_float(value: Number) -> float:
    try:
        return float(value)
    except OverflowError:
        return INF if value > 0 else -INF


def indices(values: Iterable[int] | NDArray[Any]) -> Indices:
    return np.asarray(values if isinstance(values, np.ndarray) else list(values), dtype=np.int64)


def magnitude(values: Integers) -> int:
    """The largest absolute value, or 0."""
    return max(int(values.max()), -int(values.min())) if values.size else 0


def integers(values: Sequence[int] | Integers) -> Integers:
    """An array of whole numbers, in the narrowest of the two forms that holds them."""
    try:
        narrow = np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.array(values, dtype=object)
    return narrow if magnitude(narrow) < INT64_ROOM else narrow.astype(object)


def with_room(values: Integers, bound: int) -> Integers:
    """The same numbers in a form in which results up to `bound` do not overflow."""
    return values if bound < INT64_ROOM else values.astype(object)


def times(values: Integers, factor: int) -> Integers:
    """The exact product with a whole number."""
    if factor == 1:
        return values
    return with_room(values, max(magnitude(values), 1) * abs(factor)) * factor


def total(values: Integers) -> int:
    """The exact sum."""
    return int(with_room(values, magnitude(values) * values.size).sum())


@frozen(eq=False)
class Numbers:
    """A column of exact numbers over one denominator. The numerator of an infinite entry is 0."""

    numerators: Integers
    denominator: int
    infinite: Flags

    @staticmethod
    def of(values: Iterable[Number]) -> Numbers:
        entries: list[Any] = list(values)
        infinite = np.zeros(len(entries), dtype=bool)
        kinds = set(map(type, entries))
        if float in kinds:
            infinite = np.array([type(entry) is float for entry in entries])
            if any(entry != INF for entry in entries if type(entry) is float):
                raise TypeError("a float other than INF is not an exact number")
            entries = [0 if type(entry) is float else entry for entry in entries]
        if Fraction not in kinds:
            return Numbers(integers(entries), 1, infinite)
        common = math.lcm(*{entry.denominator for entry in entries})
        scaled = [int(entry.numerator) * (common // entry.denominator) for entry in entries]
        return Numbers(integers(scaled), common, infinite)

    @staticmethod
    def over(numerators: Sequence[int] | Integers, denominator: int = 1) -> Numbers:
        """Finite numbers from their numerators."""
        return Numbers(integers(numerators), denominator, np.zeros(len(numerators), dtype=bool))

    @staticmethod
    def full(length: int, value: Number) -> Numbers:
        return Numbers.of([value]).take(np.zeros(length, dtype=np.int64))

    @staticmethod
    def join(columns: Sequence[Numbers]) -> Numbers:
        """The columns, one after the other."""
        if not columns:
            return Numbers.of([])
        common = common_denominator(*columns)
        numerators = np.concatenate([column.scaled(common) for column in columns])
        return Numbers(numerators, common, np.concatenate([column.infinite for column in columns]))

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: int | np.integer[Any]) -> Number:
        if self.infinite[index]:
            return INF
        numerator = int(self.numerators[index])
        return numerator if self.denominator == 1 else ratio(numerator, self.denominator)

    def __iter__(self) -> Iterator[Number]:
        return iter(self.tolist())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Numbers):
            return NotImplemented
        return len(self) == len(other) and not self.differs_from(other).any()

    def differs_from(self, other: Numbers) -> Flags:
        common = common_denominator(self, other)
        return np.asarray((self.scaled(common) != other.scaled(common)) | (self.infinite != other.infinite), dtype=bool)

    def tolist(self) -> list[Number]:
        values = self.numerators.tolist()
        if self.denominator != 1:
            exact = {numerator: ratio(numerator, self.denominator) for numerator in set(values)}
            values = [exact[numerator] for numerator in values]
        for index in np.flatnonzero(self.infinite).tolist():
            values[index] = INF
        return list(values)

    def take(self, rows: Indices | Flags) -> Numbers:
        return Numbers(self.numerators[rows], self.denominator, self.infinite[rows])

    def where(self, rows: Flags, value: Number) -> Numbers:
        """A copy with `value` in the marked rows."""
        positions = np.where(rows, len(self), np.arange(len(self)))
        return Numbers.join([self, Numbers.of([value])]).take(positions)

    def scaled(self, denominator: int, *, infinity: int = 0) -> Integers:
        """The numerators over a multiple of this column's denominator, with a stand-in for infinite entries."""
        factor, rest = divmod(denominator, self.denominator)
        if rest:
            raise ValueError(f"{denominator} is no multiple of {self.denominator}")
        values = times(self.numerators, factor)
        if infinity and self.infinite.any():
            values = with_room(values, abs(infinity)).copy()
            values[self.infinite] = infinity
        return values

    def floats(self) -> NDArray[np.float64]:
        """The nearest floats, for display."""
        if max(magnitude(self.numerators), self.denominator) < 2**53:
            return np.where(self.infinite, INF, self.numerators.astype(np.float64) / self.denominator)
        return np.array([to_float(value) for value in self.tolist()], dtype=np.float64)

    def sum(self) -> Number:
        return INF if self.infinite.any() else ratio(total(self.numerators), self.denominator)

    @property
    def positive(self) -> Flags:
        return self.infinite | (self.numerators > 0)


def common_denominator(*columns: Numbers) -> int:
    return math.lcm(*(column.denominator for column in columns))
