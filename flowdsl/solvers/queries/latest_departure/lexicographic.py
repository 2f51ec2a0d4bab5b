"""The lexicographically latest maximum flow, as a minimum cost flow on the time expansion.

Solves `latest_departure` for any model of one commodity. Where a limited source stands beside another, no flow need
be latest for every step at once. So among maximum flows this one sends most at `T`, then most at `T - 1`, and so on.
The schedules of `max_flow` are found likewise, with costs on arrivals or with time read forwards.
With k sources, a cost of `-(k + 2) ** t` for departing at t says just that, as no cycle moves more than k departures.

Those costs have thousands of digits, so the network simplex takes them a few steps at a time, each round choosing among
the optima of the rounds before. Prices for the full costs are worked out once, at the end.

Complexity: one minimum cost flow on `T` copies of the network. Use it only where no other method applies.

Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), chapter 11.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from flowdsl.model import (
    Context,
    Cut,
    Flags,
    Indices,
    Integers,
    Model,
    Numbers,
    Prices,
    Query,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.numbers import indices, ratio
from flowdsl.solvers.engines.expansion.explicit import NO_LINK, ExplicitExpansion, expand
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation, UnboundedCycleError
from flowdsl.solvers.engines.static.unbounded import unbounded_path
from flowdsl.solvers.network.plain import flow_on
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.reductions.node_splitting import split_nodes

_BYTES_AN_ARC = 300
_GREATEST_COST = 2**36


class _Goal(NamedTuple):
    """A unit on one of these arcs gains `base ** rank`."""

    arcs: Indices
    rank: Indices
    base: int


def solve(model: Model, query: Query, context: Context) -> Solution:
    return scheduled(model, query, context, {"departure": "latest"})


def scheduled(model: Model, query: Query, context: Context, schedules: dict[str, str]) -> Solution:
    """A maximum flow that is best for each schedule, with prices for each in turn. Refuses where none is."""
    horizon, network = query.horizon, split_nodes(model)
    base, scale = max(_base(network.is_source, name) for name in schedules), network.scale
    # Each departure has a price of its own, of up to `horizon` digits in this base.
    check_memory(base * horizon * horizon * base.bit_length() // 4, horizon, context.memory_limit)
    expansion = expand(network, horizon, context.memory_limit, bytes_an_arc=_BYTES_AN_ARC)
    capacity = expansion.capacity.scaled(scale, infinity=UNLIMITED)
    goals = [_goal(expansion, name, end) for name, end in schedules.items()]
    try:
        flow, value = _best_flow(expansion, capacity, goals, context)
    except UnboundedCycleError as cycle:
        raise unbounded_path(model, query, network.links, _links_of(expansion, cycle.arcs)) from None
    has_room, has_flow = (capacity == UNLIMITED) | (flow < capacity), flow > 0
    prices = [found for goal in goals if (found := _prices(expansion, has_room, has_flow, goal))]
    if len(prices) < len(goals):
        both = " and ".join(f"`{name}={end}`" for name, end in schedules.items())
        message = f"{both} pull apart, as a terminal's amount runs out: no maximum flow has both"
        raise refusal(message, "ask for one of the two", query.span_of("departure"))
    proof: tuple[Cut | Prices, ...] = (_cut(expansion, has_room, has_flow), *prices)
    moves = flow_on(network.links, expansion.link_rates(flow, scale))
    return Solution(Status.OPTIMAL, horizon, ratio(value, scale), moves, proof)


def _base(is_source: Flags, name: str) -> int:
    return int((is_source == (name == "departure")).sum()) + 2


def _goal(expansion: ExplicitExpansion, name: str, end: str) -> _Goal:
    hub = expansion.tail if name == "departure" else expansion.head
    arcs = np.flatnonzero((expansion.link != NO_LINK) & (hub >= expansion.first_hub))
    rank = expansion.step[arcs] if end == "latest" else expansion.horizon - expansion.step[arcs]
    return _Goal(arcs, rank, _base(expansion.network.is_source, name))


def _best_flow(
    expansion: ExplicitExpansion, capacity: Integers, goals: list[_Goal], context: Context
) -> tuple[Integers, int]:
    """The flow on each arc, and its value."""
    tail, head = np.append(expansion.tail, expansion.sink), np.append(expansion.head, expansion.source)
    cost = np.zeros(len(tail), dtype=np.int64)
    cost[-1] = -1
    circulation = Circulation(expansion.node_count, tail, head, np.append(capacity, UNLIMITED), cost)
    circulation.solve(lambda: context.progress("finding a maximum flow", None))
    for arcs, rank, base in goals:
        width = max(_GREATEST_COST.bit_length() // base.bit_length(), 1)
        for start in np.unique(rank // width)[::-1] * width:
            circulation.keep_optimal()
            chosen = (start <= rank) & (rank < start + width)
            cost[:] = 0
            cost[arcs[chosen]] = -(base ** (rank[chosen] - start))
            circulation.set_costs(cost)
            report = partial(context.progress, "scheduling", 1 - (start + 1) / (expansion.horizon + 1))
            circulation.solve(report)
            report()
    flow = circulation.flow
    return flow[:-1], int(flow[-1])


def _links_of(expansion: ExplicitExpansion, cycle: list[int]) -> list[int]:
    """The links of a cycle through the arc that returns from the super sink, from the source on."""
    turn = cycle.index(len(expansion.tail))
    links = expansion.link[cycle[turn + 1 :] + cycle[:turn]]
    return links[links != NO_LINK].tolist()


def _residual(expansion: ExplicitExpansion, has_room: Flags, has_flow: Flags) -> Residual:
    return Residual(expansion.node_count, expansion.tail, expansion.head, indices(has_room), flow=indices(has_flow))


def _cut(expansion: ExplicitExpansion, has_room: Flags, has_flow: Flags) -> Cut:
    reached = _residual(expansion, has_room, has_flow).first_to_reach(indices([expansion.source])) >= 0
    sink_side = expansion.table(~reached, too_early=True, too_late=False)
    place, change = np.nonzero(np.diff(sink_side, axis=1, prepend=False, append=False))
    rows = place[::2], Numbers.over(change[::2]), Numbers.over(change[1::2])
    return Cut(expansion.horizon, np.ones(len(expansion.network.amount), dtype=bool), expansion.network.place, *rows)


def _prices(expansion: ExplicitExpansion, has_room: Flags, has_flow: Flags, goal: _Goal) -> Prices | None:
    """Shortest distances in the residual network, from all nodes at once; None if a cycle is negative.

    Only the goal's arcs have costs, so each round offers prices there, and floods the rest from the lowest offer up.
    A shortest path passes each terminal once, which bounds the rounds.
    """
    free = np.ones(len(has_room), dtype=bool)
    arcs, rank, base = goal
    free[arcs] = False
    graph = _residual(expansion, has_room & free, has_flow & free)
    gain = np.array([base**step for step in range(expansion.horizon + 1)], dtype=object)
    forward, backward = arcs[has_room[arcs]], arcs[has_flow[arcs]]
    tail = np.concatenate([expansion.tail[forward], expansion.head[backward]])
    head = np.concatenate([expansion.head[forward], expansion.tail[backward]])
    cost = np.concatenate([-gain[rank[has_room[arcs]]], gain[rank[has_flow[arcs]]]])
    price = np.zeros(expansion.node_count, dtype=object)
    for _ in range(2 * base):
        offer = price[tail] + cost
        if (offer >= price[head]).all():
            break
        order = np.flatnonzero(offer < 0)
        order = order[np.argsort(offer[order], kind="stable")]
        price = np.append(offer[order], 0)[graph.first_to_reach(head[order])]
    else:
        return None
    copy = expansion.table(price, too_early=gain[-1], too_late=price.min() - gain[-1])
    return Prices(expansion.network.place, copy, price[expansion.first_hub :])
