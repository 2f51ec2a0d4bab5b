"""The refusal of numbers that floating point cannot hold, or cannot tell from 0 beside the others."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from flowdsl.model import INF, Model, ModelError, Number, Numbers, refusal
from flowdsl.model.attributes import Measure
from flowdsl.model.floating import significant
from flowdsl.transforms.columns import numeric_attributes

WIDEST_RANGE = 10**9
"""The largest ratio between two amounts, or two costs, that doubles resolve with digits to spare."""
_LARGEST = 10**100


def badly_scaled(message: str) -> ModelError:
    hint = "write `inf` for a bound that is too large to matter and 0 for a negligible number, or choose other units"
    return refusal(message, f"{hint}; with one commodity, leave out `method` and `eps` for an exact answer")


def check_range(numbers: Numbers, names: Callable[[], dict[Number, str]]) -> None:
    """`names` gives what a message may call them."""
    sizes = numbers.take(numbers.numerators != 0)
    if len(sizes):
        least, most = sizes[sizes.numerators.argmin()], sizes[sizes.numerators.argmax()]
        if most > min(least * WIDEST_RANGE, _LARGEST) or least * _LARGEST < 1:
            raise badly_scaled(
                f"{extremes(names(), least, most)}, but a linear program in floating point takes no range "
                "wider than a factor of 1e9, and no number outside 1e-100 to 1e100"
            )


def extremes(names: dict[Number, str], *values: Number) -> str:
    """Such as "the `cost` of arc `a->b` is 1e+400". A value that was rounded goes by the name of the nearest."""
    nearest = {min(names, key=lambda named: abs(Fraction(named - value))): None for value in values}
    return " and ".join(f"{names[value]} is {significant(value, 6):g}" for value in nearest)


def named_costs(model: Model) -> dict[Number, str]:
    return _named(model, Measure.COST)


def named_amounts(model: Model) -> dict[Number, str]:
    return _named(model, Measure.RATE, Measure.AMOUNT)


def _named(model: Model, *measures: Measure) -> dict[Number, str]:
    """Each finite, positive number of these measures, with one place that it stands in."""
    terminals, named = model.terminals, {}
    for part, attribute in numeric_attributes(model, *measures):
        profiles = part.profiles(attribute)
        for row, first in enumerate(part.column(attribute)):
            kind, word = part.owner, attribute.name
            if part is terminals:
                kind, obligation = ("source", "supply") if terminals.is_source[row] else ("sink", "demand")
                word = obligation if word == "limit" and terminals.required[row] else word
            for _, value in profiles.get(row, [(0, first)]):
                named[value] = f"the `{word}` of {kind} `{part.name[row]}`"
    return {value: name for value, name in named.items() if 0 < value < INF}
