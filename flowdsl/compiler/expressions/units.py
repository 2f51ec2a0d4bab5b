"""Dimensions: which values fit together, and how a value with units becomes steps or an amount per step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from flowdsl.compiler.expressions.values import Noisy, Value, as_noisy_as, as_number, bounded, settled
from flowdsl.model import INF, Diagnostic, ModelError, Number, refusal
from flowdsl.model.units import LENGTH, PLAIN, RATE, SPEED, TIME, Dimension, Quantity, Step

Measure: TypeAlias = Number | Quantity

_MAX_POWER = 9
_NOUNS = {PLAIN: "a plain number", LENGTH: "a length", TIME: "a time", RATE: "a rate", SPEED: "a speed"}
_HINTS = {
    (LENGTH, TIME): "divide the length by a speed, as in `3km / (50km/h)`",
    (PLAIN, LENGTH): "give the number a unit, as in `12m`",
    (RATE, PLAIN): "multiply the rate by a time, as in `1800/h * 10min`",
}
_LACKS_UNIT = "give every length, width and speed its unit, as in `12m` and `50km/h`"
_EXAMPLES = {
    PLAIN: "leave the unit out, or divide by one, as in `distance / 1km`",
    LENGTH: "write a length such as `12m`",
    TIME: "write a time such as `90s` or `1km / (50km/h)`, or a number of steps",
    RATE: "write a rate such as `1800/h`, or an amount per step",
}


class DimensionError(ModelError):
    """Values whose dimensions do not fit together."""

    def about(self, attribute: str) -> ModelError:
        """The same error, naming the attribute whose expression it arose in."""
        fault = self.diagnostics[0]
        return refusal(f"in `{attribute}`, {fault.message}", fault.hint, fault.span)


def on_step(value: Value, step: Step | None) -> Value:
    """The same time or rate, for a model whose step may differ, as one after `with` can."""
    return replace(value, step=step) if isinstance(value, Quantity) and value.step != step else value


def as_measure(value: Value) -> Measure:
    return value if isinstance(value, Quantity) else as_number(value)


def size_of(measure: Measure) -> Number:
    return measure.size if isinstance(measure, Quantity) else measure


def dimension_of(measure: Measure) -> Dimension:
    return measure.dimension if isinstance(measure, Quantity) else PLAIN


def measure_of(size: Number, dimension: Dimension, step: Step | None) -> Measure:
    """Infinity has no dimension, and so fits any."""
    if isinstance(size, float) or dimension == PLAIN:
        return size
    if max(map(abs, dimension)) > _MAX_POWER:
        raise refusal(f"a unit's power cannot be more than {_MAX_POWER}", "divide by the unit first, as in `x / 1m`")
    return Quantity(size, dimension, step)


def describe(measure: Measure) -> str:
    """`3km (a length)`."""
    noun = _NOUNS.get(dimension_of(measure))
    return f"{measure} ({noun})" if noun else str(measure)


def step_of(quantity: Quantity, subject: str = "") -> Step:
    if quantity.step is None:
        message = f"`{subject}` is {quantity}" if subject else f"{quantity} has a unit"
        hint = "say how long a step is, with a line such as `step 10s`; or leave the units out and count in steps"
        raise refusal(f"{message}, but the model has no `step`", hint)
    return quantity.step


def in_steps(quantity: Quantity, subject: str = "") -> int | Fraction:
    """A time in steps, or a rate per step, exactly. Lengths stay in metres."""
    seconds = step_of(quantity, subject).seconds
    return as_noisy_as(bounded(quantity.size / Fraction(seconds) ** quantity.dimension.time), quantity.size)


def convert(name: str, value: Value, wanted: Dimension) -> Number:
    """The exact number that the attribute `name` stands for. A plain number is taken as it is."""
    if not isinstance(value, Quantity):
        return _final(as_number(value), wanted)
    number = in_steps(value, name)
    if value.dimension != wanted:
        lacks_unit = value.dimension.length and value.dimension not in (LENGTH, SPEED)
        hint = _HINTS.get((value.dimension, wanted), _LACKS_UNIT if lacks_unit else _EXAMPLES[wanted])
        raise refusal(f"`{name}` must be {_NOUNS[wanted]}, but is {describe(value)}", hint)
    return _final(number, wanted)


def _final(number: Number, dimension: Dimension) -> Number:
    """The last digit of a double must not cost a whole step."""
    if type(number) is not Noisy:
        return number
    return settled(number) if dimension == TIME else Fraction(number)


def alike(measures: Sequence[Measure], verb: str) -> tuple[list[Number], Quantity]:
    """The sizes of measures that are to be added or compared, and the first one with a unit.

    Beside a time a plain number counts steps, and beside a rate it is an amount per step. 0 and `inf` fit anything.
    """
    first = next(measure for measure in measures if isinstance(measure, Quantity))
    sizes = []
    for measure in measures:
        if dimension_of(measure) == first.dimension or measure in (0, INF):
            sizes.append(size_of(measure))
        elif not isinstance(measure, Quantity) and first.dimension in (TIME, RATE):
            sizes.append(bounded(Fraction(measure) * Fraction(step_of(first).seconds) ** first.dimension.time))
        else:
            message = f"cannot {verb} {describe(first)} and {describe(measure)}"
            raise DimensionError(Diagnostic(message, f"give both the same kind of unit, like that of `{first}`"))
    return sizes, first
