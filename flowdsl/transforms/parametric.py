"""A model whose capacities, rates and amounts are linear in one param."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flowdsl.model.attributes import Attribute, Measure
from flowdsl.model.network import Model, Part, Profile
from flowdsl.model.numbers import INF, Number, Numbers, common_denominator, ratio, times
from flowdsl.model.query import Dependence
from flowdsl.transforms.columns import numeric_attributes, with_columns
from flowdsl.transforms.time_scaling import multiplied

_BOUNDS = (Measure.RATE, Measure.AMOUNT)


def model_at(dependence: Dependence, model: Model, x: Number) -> Model:
    distance = Fraction(x) - dependence.value
    return _blend(model, dependence.raised, 1 - distance, distance)


def growth(dependence: Dependence, model: Model, direction: int) -> Model:
    """The model whose finite bounds are what they gain as the param moves by `direction`."""
    return _blend(model, dependence.raised, Fraction(-direction), Fraction(direction))


def param_range(dependence: Dependence, model: Model) -> tuple[Number, Number]:
    """The least and the greatest value of the param at which no bound is negative."""
    moving = [(now, then - now) for now, then in set(_pairs(model, dependence.raised)) if now != then]
    zeros = [(ratio(dependence.value * gain - now, gain), gain) for now, gain in moving]
    low: Number = max((x for x, gain in zeros if gain > 0), default=-INF)
    return low, min((x for x, gain in zeros if gain < 0), default=INF)


def _bounds(first: Model, second: Model) -> Iterator[tuple[Attribute, Part, Part]]:
    others = {part.owner: part for part in second.parts}
    return ((attribute, part, others[part.owner]) for part, attribute in numeric_attributes(first, *_BOUNDS))


def _pairs(first: Model, second: Model) -> Iterator[tuple[Any, Any]]:
    for attribute, one, other in _bounds(first, second):
        yield from zip(one.column(attribute), other.column(attribute), strict=True)
        for entries in _paired_profiles(attribute, one, other).values():
            yield from ((now, then) for _, now, then in entries)


def _paired_profiles(attribute: Attribute, *parts: Part) -> dict[int, list[tuple[Any, Any, Any]]]:
    """(time, one value, the other). Equal neighbours are merged in a profile, so the two may differ in their times."""
    paired, sides = {}, [(part.profiles(attribute), part.column(attribute)) for part in parts]
    for row in sorted({row for profiles, _ in sides for row in profiles}):
        one, other = (profiles.get(row, ((0, column[row]),)) for profiles, column in sides)
        paired[row] = [(time, _value_at(one, time), _value_at(other, time)) for time in sorted(dict((*one, *other)))]
    return paired


def _value_at(profile: Profile, time: Number) -> Number:
    return profile[bisect_right(profile, time, key=lambda entry: entry[0]) - 1][1]


def _blend(first: Model, second: Model, weight: Fraction, other_weight: Fraction) -> Model:
    changes: dict[str, dict[str, Any]] = {part.owner: {} for part in first.parts}
    for attribute, one, other in _bounds(first, second):
        columns = changes[one.owner]
        columns[attribute.column] = _weighted(one.column(attribute), other.column(attribute), weight, other_weight)
        columns[attribute.profile_column] = {
            row: tuple((time, INF if a == INF else ratio(weight * a + other_weight * b)) for time, a, b in entries)
            for row, entries in _paired_profiles(attribute, one, other).items()
        }
    return with_columns(first, changes)


def _weighted(first: Numbers, second: Numbers, weight: Fraction, other_weight: Fraction) -> Numbers:
    common, scale = common_denominator(first, second), math.lcm(weight.denominator, other_weight.denominator)
    sums = times(first.scaled(common), int(weight * scale)) + times(second.scaled(common), int(other_weight * scale))
    return multiplied(Numbers(sums, common, first.infinite), Fraction(1, scale))
