"""Sparse linear equations, solved exactly."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

Equation = tuple[dict[int, Fraction], Fraction]
"""The coefficient of each unknown, and the right side."""


def solve_exactly(equations: Iterable[Equation]) -> dict[int, Fraction]:
    """Unknowns that stay free are 0 and left out. An equation that repeats or contradicts the others is skipped."""
    pivots: dict[int, Equation] = {}
    for given, side in sorted(equations, key=lambda equation: len(equation[0])):
        row = dict(given)
        for unknown, (others, value) in pivots.items():
            if factor := row.pop(unknown, 0):
                side -= factor * value
                for other, coefficient in others.items():
                    row[other] = row.get(other, 0) - factor * coefficient
        if row := {unknown: coefficient for unknown, coefficient in row.items() if coefficient}:
            unknown, factor = row.popitem()
            pivots[unknown] = {other: coefficient / factor for other, coefficient in row.items()}, side / factor
    values: dict[int, Fraction] = {}
    for unknown, (others, value) in reversed(pivots.items()):
        values[unknown] = value - sum(coefficient * values.get(other, 0) for other, coefficient in others.items())
    return values
