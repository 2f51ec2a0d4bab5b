"""The greedy flow where nothing takes time, without an expansion.

Solves `earliest_arrival` within a factor of 2 in amount, where all transit times are zero and there are no windows or
profiles. A static maximum flow is repeated for as long as the amounts last, and then the next. The most that can
arrive in n steps is a static maximum flow on n times the capacities: a concave curve, whose bends are found by halving.

Complexity: O(k log U) static maximum flows, for k terminals with amounts up to U. Fastest with a long horizon.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Algorithm 4.4.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from flowdsl.model import INF, Context, Cut, Flow, Model, Number, Numbers, Query, Rates, Solution
from flowdsl.model.certificates.cuts import PatternCuts
from flowdsl.model.numbers import times
from flowdsl.solvers.engines.expansion import limits
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.solvers.queries.earliest_arrival.approximation_factor import with_factor
from flowdsl.solvers.queries.earliest_arrival.curves import Curve
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals


def solve(model: Model, query: Query, context: Context) -> Solution:
    network, horizon = split_nodes(model), INF if query.horizon is None else query.horizon
    with refusing_unbounded(model, query):
        limit = Stepping(network, context, horizon=query.horizon).limit
        pattern = _pattern(network, horizon, limit, context)
        flow = _repeated_flows(network, horizon, context)
    return with_factor(model, query, context, flow, pattern)


def _static_maximum(network: PlainNetwork, steps: int, context: Context) -> ExpandedFlow:
    """What can pass in so many steps, sent in one."""
    capacity = network.links.capacity
    links = replace(network.links, capacity=replace(capacity, numerators=times(capacity.numerators, steps)))
    context.progress("static flows", None)
    return limits.maximum(replace(network, links=links), 0, context)


def _repeated_flows(network: PlainNetwork, horizon: Number, context: Context) -> Flow:
    parts: list[Rates] = []
    start: Number = 0
    while start <= horizon and len(rates := _static_maximum(network, 1, context).link_rates()):
        moved = intervals.amounts(flow_on(network.links, rates).terminals, len(network.amount))
        pairs = list(zip(network.amount, moved, strict=True))
        steps = min([horizon + 1 - start, *(left // rate for left, rate in pairs if rate and left < INF)])
        t_from, t_to = (Numbers.full(len(rates), time) for time in (start, start + steps))
        parts.append(replace(rates, t_from=t_from, t_to=t_to))
        network = replace(network, amount=Numbers.of(left - steps * rate for left, rate in pairs))
        start += steps
    return flow_on(network.links, intervals.add(*parts))


def _pattern(network: PlainNetwork, horizon: Number, limit: limits.Limit, context: Context) -> Pattern:
    @cache
    def most(step: int) -> Number:
        return _static_maximum(network, step + 1, context).delivered

    def cut(step: int, following: int) -> Cut:
        """A minimum cut for the middle of a straight piece of the pattern, which is one for both its ends too."""
        found = _static_maximum(network, (step + following) // 2 + 1, context).cut(np.ones_like(network.is_source))
        return replace(found, horizon=step, t_to=Numbers.full(len(found.t_to), INF))

    end = 0
    while end < horizon and most(end) < limit.amount:
        end = int(min(2 * end + 1, horizon))
    steps = _bends(most, end)
    cuts = list(map(cut, steps, [*steps[1:], steps[-1]]))
    proof = PatternCuts(None, (*cuts, *filter(None, [limit.cut])), steady=True)
    return Pattern(Curve.through((step, most(step)) for step in steps), (proof,))


def _bends(most: Callable[[int], Number], end: int) -> list[int]:
    """The steps between which a concave curve is straight, up to where it stops rising."""

    def is_straight(first: int, middle: int, last: int) -> bool:
        return (most(middle) - most(first)) * (last - first) == (most(last) - most(first)) * (middle - first)

    def ends_of_pieces(first: int, last: int) -> Iterator[int]:
        if not is_straight(first, middle := (first + last) // 2, last):
            yield from ends_of_pieces(first, middle)
            yield from ends_of_pieces(middle, last)
        elif most(first) < most(last):
            yield last

    steps = [0]
    for step in ends_of_pieces(0, end):
        if len(steps) > 1 and is_straight(steps[-2], steps[-1], step):
            steps.pop()
        steps.append(step)
    return steps
