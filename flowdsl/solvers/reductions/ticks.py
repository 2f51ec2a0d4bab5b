"""A model in continuous time as a discrete one, whose steps are ticks so short that all its times are whole.

Averaging a flow over each tick keeps it feasible and keeps its amounts, so both models have the same answers for a
fixed horizon. The tick from `t` to `t + 1` is step `t`: a horizon or a deadline becomes one lower. What a column
measures says how it changes, so every attribute is honoured.

Reference: Fleischer and Tardos, Efficient continuous-time dynamic network flow algorithms (1998).
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from flowdsl.model import Certificate, Cut, Model, NestedCuts, Numbers, Prices, Profile, Query, Solution, refusal
from flowdsl.model.attributes import Attribute, Measure
from flowdsl.transforms import intervals
from flowdsl.transforms.columns import mapped, with_columns
from flowdsl.transforms.time_scaling import multiplied, product, stretched_cut, stretched_flow, time_arguments


def in_ticks(model: Model, query: Query, ticks: int) -> tuple[Model, Query]:
    """`ticks` is a multiple of `grid_of(model, query)`."""
    tick = Fraction(1, ticks)
    discrete = mapped(model, partial(_column, ticks), partial(_profile, ticks))
    if query.horizon == 0:
        # No discrete horizon is as short as `T = 0`, but one step in which every terminal is shut does as little.
        discrete = with_columns(discrete, {"terminal": {"rate": Numbers.full(len(model.terminals), 0)}})
    times = {name: product(time, ticks) for name, time in time_arguments(query).items()}
    if "T" in times:
        times["T"] = max(times["T"] - 1, 0)
    seconds = model.step_seconds and product(model.step_seconds, tick)
    discrete = replace(discrete, continuous=False, step_seconds=seconds)
    return discrete, replace(query, arguments={**query.arguments, **times})


def from_ticks(solution: Solution, query: Query, ticks: int) -> Solution:
    """The answer to the continuous `query`."""
    flow = stretched_flow(solution.flow, Fraction(1, ticks))
    horizon = intervals.least_horizon(flow, continuous=True) if query.horizon is None else query.horizon
    certificates = tuple(_certificate(certificate, ticks) for certificate in solution.certificates)
    guarantee = solution.guarantee and solution.guarantee.replace("every step", "every moment")
    return replace(solution, horizon=horizon, flow=flow, certificates=certificates, guarantee=guarantee)


def _certificate(certificate: Certificate, ticks: int) -> Certificate:
    if isinstance(certificate, Cut):
        return stretched_cut(certificate, Fraction(1, ticks), product(certificate.horizon + 1, Fraction(1, ticks)))
    return replace(certificate, ticks=ticks) if isinstance(certificate, NestedCuts | Prices) else certificate


def _column(ticks: int, attribute: Attribute, column: Numbers) -> Numbers:
    match attribute.measure:
        case Measure.AMOUNT | Measure.OBLIGATION | Measure.COST:
            return column
        case Measure.RATE:
            return multiplied(column, Fraction(1, ticks))
        case Measure.DURATION | Measure.RELEASE:
            return multiplied(column, ticks)
        case Measure.DEADLINE:
            ends = multiplied(column, ticks)
            return replace(ends, numerators=np.where(ends.infinite, 0, ends.numerators - 1))
    raise refusal(f"continuous time cannot take `{attribute.name}`", "use `time discrete`")


def _profile(ticks: int, attribute: Attribute, profile: Profile) -> Profile:
    times, values = map(Numbers.of, zip(*profile, strict=True))
    return tuple(zip(multiplied(times, ticks), _column(ticks, attribute, values), strict=True))
