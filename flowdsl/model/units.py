"""Numbers with units, and the step that turns them into steps."""

from __future__ import annotations

from dataclasses import field
from decimal import Context
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flowdsl.model.frozen import frozen


class Dimension(NamedTuple):
    """The powers of length and time: a speed is (1, -1)."""

    length: int
    time: int


PLAIN, LENGTH, TIME, RATE, SPEED = Dimension(0, 0), Dimension(1, 0), Dimension(0, 1), Dimension(0, -1), Dimension(1, -1)

SECONDS = {"s": 1, "min": 60, "h": 3600}
METRES: dict[str, int | Fraction] = {"m": 1, "km": 1000, "ft": Fraction("0.3048"), "mi": Fraction("1609.344")}
UNITS = (*SECONDS, *METRES)


@frozen()
class Step:
    seconds: int | Fraction
    nearest: bool = False
    """Whether transit times and releases go to the nearest step, not up."""
    routes: bool = False
    """Whether transit times are rounded anew once the network is whole. No quantity depends on it: it is not stored."""


@frozen()
class Quantity:
    """A finite number with a dimension other than PLAIN."""

    size: int | Fraction
    """In metres and seconds."""
    dimension: Dimension
    step: Step | None = field(default=None, compare=False)
    """That of the model in which it was written."""

    def __str__(self) -> str:
        """As it could be typed, in the units that need the fewest digits."""
        spellings = [self._spelled(length, time) for length, time in product(METRES, SECONDS)]
        return min(spellings, key=lambda spelling: spelling[0])[1]

    def _spelled(self, length: str, time: str) -> tuple[int, str]:
        """How clumsy the quantity looks in these units, and its text."""
        powers = {length: self.dimension.length, time: self.dimension.time}
        count = self.size / (Fraction(METRES[length]) ** powers[length] * Fraction(SECONDS[time]) ** powers[time])
        decimal = Context(prec=20).divide(count.numerator, count.denominator)
        is_decimal = Fraction(decimal) == count
        digits = f"{decimal:f}" if is_decimal else str(count)
        above = "*".join(unit for unit, power in powers.items() for _ in range(power))
        below = "".join(f"/{unit}" for unit, power in powers.items() for _ in range(-power))
        text = digits + ("*" if above and not is_decimal else "") + above + below
        return len(digits) + 20 * (not is_decimal), text


def unit(word: str, step: Step | None = None) -> Quantity:
    """One of `UNITS`."""
    return Quantity(SECONDS[word], TIME, step) if word in SECONDS else Quantity(METRES[word], LENGTH, step)
