"""A model whose capacities, rates and amounts are linear in one param."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowdsl.model.network import Model, Profile
from flowdsl.model.numbers import INF, Number, Numbers, common_denominator, integers, ratio, times
from flowdsl.model.query import Dependence

_BOUNDS = {"arcs": ("capacity",), "nodes": ("capacity", "storage"), "terminals": ("amount", "rate")}
_WITH_PROFILES = ("arcs", "nodes")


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


def _pairs(first: Model, second: Model) -> Iterator[tuple[Any, Any]]:
    for part, names in _BOUNDS.items():
        for name in names:
            yield from zip(getattr(getattr(first, part), name), getattr(getattr(second, part), name), strict=True)
    for part in _WITH_PROFILES:
        for entries in _paired_profiles(getattr(first, part), getattr(second, part)).values():
            yield from ((one, other) for _, one, other in entries)


def _paired_profiles(first: Any, second: Any) -> dict[int, list[tuple[Any, Any, Any]]]:
    """(time, one value, the other). Equal neighbours are merged in a profile, so the two may differ in their times."""
    paired = {}
    for row in sorted({*first.capacity_profiles, *second.capacity_profiles}):
        one, other = (part.capacity_profiles.get(row, ((0, part.capacity[row]),)) for part in (first, second))
        paired[row] = [(time, _value_at(one, time), _value_at(other, time)) for time in sorted(dict((*one, *other)))]
    return paired


def _value_at(profile: Profile, time: Number) -> Number:
    return profile[bisect_right(profile, time, key=lambda entry: entry[0]) - 1][1]


def _blend(first: Model, second: Model, weight: Fraction, other_weight: Fraction) -> Model:
    parts: dict[str, Any] = {}
    for part, names in _BOUNDS.items():
        one, other = getattr(first, part), getattr(second, part)
        changed: dict[str, Any] = {
            name: _weighted(getattr(one, name), getattr(other, name), weight, other_weight) for name in names
        }
        if part in _WITH_PROFILES:
            changed["capacity_profiles"] = {
                row: tuple((time, INF if a == INF else ratio(weight * a + other_weight * b)) for time, a, b in entries)
                for row, entries in _paired_profiles(one, other).items()
            }
        parts[part] = replace(one, **changed)
    return replace(first, **parts)


def _weighted(first: Numbers, second: Numbers, weight: Fraction, other_weight: Fraction) -> Numbers:
    common, scale = common_denominator(first, second), math.lcm(weight.denominator, other_weight.denominator)
    sums = times(first.scaled(common), int(weight * scale)) + times(second.scaled(common), int(other_weight * scale))
    exact = sums.astype(object)
    divisor = math.gcd(common * scale, *np.unique(sums).tolist())
    return Numbers(integers(exact // divisor), common * scale // divisor, first.infinite)
