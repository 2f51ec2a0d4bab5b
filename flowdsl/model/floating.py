"""What is particular to the answers of a floating-point solver."""

from __future__ import annotations

from fractions import Fraction

from flowdsl.model.numbers import Number, ratio

TOLERANCE = 1e-6
"""The share by which such an answer may miss an obligation or the optimum. Its flow keeps to all bounds exactly."""


def simplest(value: Number) -> int | Fraction:
    """The simple fraction that a value stands for, up to rounding errors; else its first twelve digits."""
    exact = Fraction(value)
    for largest, error in ((1, 1e-10), (1000, 1e-10), (10**6, 1e-15)):
        near = exact.limit_denominator(largest)
        if abs(near - exact) <= min(abs(exact) * error, 1e-3 / largest**2):
            return ratio(near)
    return ratio(Fraction(f"{float(exact):.12g}"))


def shown(value: Number, tolerance: float | None) -> Number:
    """An amount as users get it: a float, without its rounding errors, where the answer has a tolerance."""
    return value if tolerance is None else float(simplest(value))
