"""Sparse linear equations, solved exactly by Gaussian elimination."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import Any, TypeAlias

from flowdsl.model.numbers import ratio

Sparse: TypeAlias = dict[int, Any]
"""A vector of exact numbers, without its zeros."""


def solve_exactly(equations: Iterable[tuple[Sparse, Any]]) -> Sparse:
    """Each is the coefficients of the unknowns, and the right side. Unknowns that stay free are 0 and left out.

    An equation that repeats or contradicts the others is skipped. The shortest goes first, which keeps all short.
    """
    rows, sides, rows_with = [], [], defaultdict(set)
    for position, (row, side) in enumerate(equations):
        rows.append({unknown: coefficient for unknown, coefficient in row.items() if coefficient})
        sides.append(side)
        for unknown in row:
            rows_with[unknown].add(position)
    pending, pivots = sorted((len(row), position) for position, row in enumerate(rows)), []
    while pending:
        size, position = heappop(pending)
        if not size or size != len(row := rows[position]):
            continue
        rows[position], unknown = {}, min(row, key=lambda unknown: len(rows_with[unknown]))
        pivot = row.pop(unknown)
        others, value = {other: divided(entry, pivot) for other, entry in row.items()}, divided(sides[position], pivot)
        pivots.append((unknown, others, value))
        for later in rows_with.pop(unknown):
            if factor := rows[later].pop(unknown, 0):
                add_multiple(rows[later], others, -factor)
                sides[later] -= factor * value
                heappush(pending, (len(rows[later]), later))
                for other in others:
                    rows_with[other].add(later)
    values: Sparse = {}
    for unknown, others, value in reversed(pivots):
        values[unknown] = value - sum(entry * values.get(other, 0) for other, entry in others.items())
    return values


def add_multiple(target: Sparse, other: Sparse, factor: Any) -> None:
    for key, entry in other.items():
        if total := target.get(key, 0) + factor * entry:
            target[key] = total if total.denominator > 1 else total.numerator
        else:
            del target[key]


def divided(value: Any, divisor: Any) -> Any:
    return value * divisor if abs(divisor) == 1 or not value else ratio(value, divisor)
