"""Upper bounds on what a network can deliver: by a horizon, and ever."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import INF, Context, Cut, Flags, Number, Numbers
from flowdsl.solvers.engines.expansion import infinite_horizon
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow, UnboundedError
from flowdsl.solvers.network.plain import PlainNetwork, finite, whole


@dataclass(frozen=True, eq=False)
class Limit:
    """No horizon delivers more than `amount`: the cut says why, or else why there is no such amount."""

    amount: Number
    cut: Cut | None = None
    endless: UnboundedError | None = None


def finite_bound(network: PlainNetwork, horizon: Number) -> Number:
    """What a flow cannot exceed by the horizon, unless it is unbounded."""
    sides = network.amount.take(network.is_source).sum(), network.amount.take(~network.is_source).sum()
    if horizon == INF:
        return min(sides)
    a_step = finite(network.links.capacity).sum() + finite(network.storage).sum()
    return min(*sides, a_step * (horizon + 1) + finite(network.amount).sum())


def limit_for_ever(network: PlainNetwork, counted: Flags, detail: int, context: Context) -> Limit:
    """Looks at the steps up to `detail` one by one, and at all later ones together."""
    folded = infinite_horizon.fold(network, detail)
    try:
        flow = maximum(folded, detail, context)
    except UnboundedError as endless:
        return Limit(INF, endless=endless)
    return Limit(flow.delivered, infinite_horizon.unfold(flow.cut(counted), flow.dead_hubs()[len(network.amount) :]))


def most_by(network: PlainNetwork, horizon: int, context: Context) -> Number:
    """No more arrives by the horizon. It takes one static flow, however long the horizon is."""
    return limit_for_ever(closed_after(network, horizon), network.amount.positive, 0, context).amount


def closed_after(network: PlainNetwork, horizon: int) -> PlainNetwork:
    """The network in which nothing moves after the horizon."""
    links = network.links
    latest = horizon - np.maximum(whole(links.transit), 0).astype(object)
    last = np.minimum(whole(links.last, infinity=horizon), latest)
    return replace(network, links=replace(links, last=Numbers.over(last)).take(whole(links.first) <= last))


def first_closing(network: PlainNetwork) -> Number:
    """The first step after which some link is closed. Until then, more detail does not lower the limit for ever."""
    return min(finite(network.links.last), default=INF)


def last_burst(network: PlainNetwork) -> int:
    """The detail that tells whether links of infinite capacity that close let an infinite amount through.

    By this step they have all closed, and what entered them has had time to pass every other such link.
    """
    links = network.links
    unlimited = links.take(links.capacity.infinite)
    if unlimited.last.infinite.all():
        return 0
    return max(0, int(whole(links.last).max())) + sum(np.abs(whole(unlimited.transit)).tolist()) + 1


def maximum(network: PlainNetwork, horizon: int, context: Context) -> ExpandedFlow:
    flow = ExpandedFlow(network, context, bound=finite_bound(network, horizon))
    flow.fill(horizon)
    flow.settle(horizon)
    return flow
