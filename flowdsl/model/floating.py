"""What is particular to the answers of a floating-point solver."""

from __future__ import annotations

from decimal import Context, Decimal
from fractions import Fraction

from flowdsl.model.diagnostics import InternalError
from flowdsl.model.numbers import Number, ratio

TOLERANCE = 1e-6
"""The share by which such an answer may miss the optimum. Its flow keeps to all bounds and obligations exactly."""


class ImpreciseError(InternalError):
    """A dual solution is well formed, but too far from the flow to prove the answer. Users get a refusal."""


def significant(value: Number, digits: int) -> Decimal:
    """The first digits of a number of any size."""
    return Decimal.normalize(Context(prec=digits).divide(*value.as_integer_ratio()))


def simplest(value: Number) -> int | Fraction:
    """The simple fraction that a value stands for, up to rounding errors; else its first twelve digits."""
    exact = Fraction(repr(value)) if type(value) is float else Fraction(value)  # 1e30 stands for 10**30
    for largest, digits in ((1, 12), (1000, 12), (10**6, 15)):
        near = exact.limit_denominator(largest)
        if abs(near - exact) <= min(abs(exact) / 10**digits, 1e-3 / largest**2):
            return ratio(near)
    return ratio(Fraction(significant(exact, 12)))


def shown(value: Number, tolerance: float | None) -> Number:
    """An amount as users get it: where the answer has a tolerance, a float without its rounding errors, if one fits."""
    if tolerance is None:
        return value
    near = simplest(value)
    return float(near) if not near or 1e-300 < abs(Fraction(near)) < 1e300 else near
