"""A model in continuous time as a discrete one, whose steps are ticks so short that all its times are whole.

Averaging a flow over each tick keeps it feasible and keeps its amounts, so both models have the same answers for a
fixed horizon. The tick from `t` to `t + 1` is step `t`: a horizon or a deadline becomes one lower.

Reference: Fleischer and Tardos, Efficient continuous-time dynamic network flow algorithms (1998).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowdsl.model import Certificate, Cut, Model, NestedCuts, Numbers, Prices, Profile, Query, Solution
from flowdsl.transforms import intervals
from flowdsl.transforms.time_scaling import multiplied, product, stretched_cut, stretched_flow, time_arguments


def in_ticks(model: Model, query: Query, ticks: int) -> tuple[Model, Query]:
    """`ticks` is a multiple of `grid_of(model, query)`."""
    nodes, arcs, terminals, tick = model.nodes, model.arcs, model.terminals, Fraction(1, ticks)
    nodes = replace(
        nodes,
        capacity=multiplied(nodes.capacity, tick),
        capacity_profiles=_profiles(nodes.capacity_profiles, ticks, tick),
    )
    arcs = replace(
        arcs,
        capacity=multiplied(arcs.capacity, tick),
        transit=multiplied(arcs.transit, ticks),
        release=multiplied(arcs.release, ticks),
        deadline=_last_ticks(arcs.deadline, ticks),
        capacity_profiles=_profiles(arcs.capacity_profiles, ticks, tick),
        transit_profiles=_profiles(arcs.transit_profiles, ticks, ticks),
    )
    terminals = replace(
        terminals,
        release=multiplied(terminals.release, ticks),
        deadline=_last_ticks(terminals.deadline, ticks),
        # No discrete horizon is as short as `T = 0`, but one step in which every terminal is shut does as little.
        rate=Numbers.full(len(terminals), 0) if query.horizon == 0 else multiplied(terminals.rate, tick),
    )
    times = {name: product(time, ticks) for name, time in time_arguments(query).items()}
    if "T" in times:
        times["T"] = max(times["T"] - 1, 0)
    seconds = model.step_seconds and product(model.step_seconds, tick)
    discrete = replace(model, nodes=nodes, arcs=arcs, terminals=terminals, continuous=False, step_seconds=seconds)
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


def _last_ticks(deadline: Numbers, ticks: int) -> Numbers:
    ends = multiplied(deadline, ticks)
    return replace(ends, numerators=np.where(ends.infinite, 0, ends.numerators - 1))


def _profiles(table: Mapping[int, Profile], ticks: int, factor: int | Fraction) -> dict[int, Profile]:
    return {
        item: tuple((product(time, ticks), product(value, factor)) for time, value in profile)
        for item, profile in table.items()
    }
