"""The same flow or cut on another clock: times are multiplied by a factor and rates divided by it, so amounts stay."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowdsl.model.attributes import Measure
from flowdsl.model.certificates.cuts import Cut
from flowdsl.model.flow import Flow, Rates, Routes
from flowdsl.model.network import Model
from flowdsl.model.numbers import INF, Number, Numbers, integers, ratio, times, with_room
from flowdsl.model.queries import QUERIES, Kind
from flowdsl.model.query import Query
from flowdsl.transforms.columns import numeric_attributes


def multiplied(column: Numbers, factor: int | Fraction) -> Numbers:
    """The products with a positive factor, over their least denominator."""
    numerators, denominator = times(column.numerators, factor.numerator), column.denominator * factor.denominator
    shared = math.gcd(int(np.gcd.reduce(numerators, initial=0)), denominator)
    return Numbers(integers(with_room(numerators, shared) // shared), denominator // shared, column.infinite)


def product(value: Number, factor: int | Fraction) -> Number:
    return INF if value == INF else ratio(Fraction(value) * factor)


def least_denominator(*columns: Numbers) -> int:
    return math.lcm(*(multiplied(column, 1).denominator for column in columns))


def time_arguments(query: Query) -> dict[str, Number]:
    names = [parameter.name for parameter in QUERIES[query.kind].parameters if parameter.kind == Kind.TIME]
    return {name: query.arguments[name] for name in names if name in query.arguments}


def grid_of(model: Model, query: Query) -> int:
    """The least number of ticks in a unit of time that makes all times of the model and the query whole."""
    columns, times = [], list(time_arguments(query).values())
    for part, attribute in numeric_attributes(model):
        entries = [entry for profile in part.profiles(attribute).values() for entry in profile]
        times += [time for time, _ in entries]
        if attribute.measure in (Measure.DURATION, Measure.RELEASE, Measure.DEADLINE):
            columns.append(part.column(attribute))
            times += [value for _, value in entries]
    return least_denominator(*columns, Numbers.of(times))


def stretched_rates(rates: Rates, factor: int | Fraction) -> Rates:
    t_from, t_to = multiplied(rates.t_from, factor), multiplied(rates.t_to, factor)
    return replace(rates, t_from=t_from, t_to=t_to, rate=multiplied(rates.rate, 1 / Fraction(factor)))


def stretched_flow(flow: Flow, factor: int | Fraction) -> Flow:
    if routes := flow.routes:
        duration, offset = multiplied(routes.paths.duration, factor), multiplied(routes.paths.offset, factor)
        paths = replace(routes.paths, duration=duration, offset=offset)
        routes = Routes(paths, stretched_rates(routes.departures, factor))
    return Flow(stretched_rates(flow.arcs, factor), stretched_rates(flow.terminals, factor), routes)


def stretched_cut(cut: Cut, factor: int | Fraction, horizon: Number) -> Cut:
    t_from, t_to = multiplied(cut.t_from, factor), multiplied(cut.t_to, factor)
    return replace(cut, horizon=horizon, t_from=t_from, t_to=t_to, departing_from=product(cut.departing_from, factor))
