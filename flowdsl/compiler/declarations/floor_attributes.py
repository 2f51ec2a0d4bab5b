"""The attributes of `floorplan`, and the checks on their values."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flowdsl.compiler.expressions.units import as_measure, describe, dimension_of, size_of, step_of
from flowdsl.compiler.expressions.values import Value, as_name, as_number, show
from flowdsl.model import INF, refusal
from flowdsl.model.units import LENGTH, PLAIN, SPEED, TIME, Dimension, Quantity

_PER_WIDTH_AND_TIME = Dimension(length=-1, time=-1)
_LEAST, _MOST = Fraction(1, 1000), 10**6


def _whole(name: str, value: Value) -> int:
    number = as_number(value)
    if not isinstance(number, int) or abs(number) >= 2**53:
        raise refusal(f"`{name}` is {show(value)}, but must be a whole number below 2 ** 53", f"write `{name}=3`")
    return number


def _count(name: str, value: Value) -> int:
    if (count := _whole(name, value)) < 0:
        raise refusal(f"`{name}` is {count}, but cannot be negative", "give 0 or more")
    return count


def _size(dimension: Dimension, example: str) -> Callable[[str, Value], Fraction]:
    def read(name: str, value: Value) -> Fraction:
        measure = as_measure(value)
        if dimension_of(measure) != dimension or not _LEAST <= size_of(measure) <= _MOST:
            raise refusal(f"`{name}` cannot be {describe(measure)}", f"write it like `{name}={example}`")
        return Fraction(size_of(measure))

    return read


def _reaction(name: str, value: Value) -> tuple[Fraction, Fraction]:
    """In steps."""
    hint = f"write `{name}=30s`, or `{name}=[10s, 60s]` for times drawn evenly between two"
    ends = []
    for end in map(as_measure, value if isinstance(value, tuple) else (value, value)):
        if dimension_of(end) not in (TIME, PLAIN) or not 0 <= size_of(end) < INF:
            raise refusal(f"`{name}` cannot be {describe(end)}", hint)
        ends.append(Fraction(size_of(end)) / Fraction(step_of(end).seconds if isinstance(end, Quantity) else 1))
    if len(ends) != 2 or not ends[0] <= ends[1] < 2**53:
        raise refusal(f"`{name}` cannot be {show(value)}", hint)
    return ends[0], ends[1]


def _names(name: str, value: Value) -> tuple[str, ...]:
    names = tuple(map(as_name, value if isinstance(value, tuple) else (value,)))
    if len(set(names)) < len(names):
        raise refusal(f"a name stands twice in `{name}`", "for one exit with two doors, draw one letter twice")
    return names


class Attribute(NamedTuple):
    read: Callable[[str, Value], Any]
    meaning: str


OF_STOREY = {
    "level": Attribute(_whole, "The storey's number. By default, one above the highest so far."),
    "exits": Attribute(_names, "Names for the exits, in the alphabetical order of their letters."),
    "people": Attribute(_count, "How many more people are placed at random in its rooms."),
    "reaction": Attribute(_reaction, "The time before people start, or a list of the least and the most."),
    "seed": Attribute(_whole, "Decides the places and the reaction times."),
    "stair_length": Attribute(_size(LENGTH, "8m"), "The way down by one level, along the slope."),
}
OF_BUILDING = {
    "cell": Attribute(_size(LENGTH, "0.4m"), "The side of a cell, in the whole building."),
    "speed": Attribute(_size(SPEED, "1.2m/s"), "The walking speed, in the whole building."),
    "flow": Attribute(_size(_PER_WIDTH_AND_TIME, "1.3/m/s"), "People per metre of width and second."),
    "stair_up": Attribute(_size(PLAIN, "0.45"), "The factor on the speed up a stair."),
    "stair_down": Attribute(_size(PLAIN, "0.36"), "The factor on the speed down a stair, and on steps."),
    "flow_up": Attribute(_size(_PER_WIDTH_AND_TIME, "0.88/m/s"), "The flow up a stair."),
    "flow_down": Attribute(_size(_PER_WIDTH_AND_TIME, "1.1/m/s"), "The flow down a stair."),
}
FLOOR_ATTRIBUTES = OF_STOREY | OF_BUILDING
