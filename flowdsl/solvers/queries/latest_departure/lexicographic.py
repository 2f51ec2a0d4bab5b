"""The lexicographically latest maximum flow, as a minimum cost flow on the time expansion.

Solves `latest_departure` for any model of one commodity. Where a limited source stands beside another, no flow need
be latest for every step at once. So among maximum flows this one sends most at `T`, then most at `T - 1`, and so on.
The schedules of `max_flow` are found likewise, with costs on arrivals or with time read forwards.
With k sources, a cost of `-(k + 2) ** t` for departing at t says just that, as no cycle moves more than k departures.

Those costs have thousands of digits, so the network simplex takes them a few steps at a time, each round choosing among
the optima of the rounds before. Prices for the full costs are worked out once, at the end.

Where the amounts run out long before the horizon, only the steps next to the favoured end are expanded, with one more
for all the others: see `reductions/folded_start.py`. Their number grows until the best flow does without that one.

Complexity: one minimum cost flow on as many copies of the network as the flow lasts steps, and at most `T`. Use it only
where no other method applies.

Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), chapter 11.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from flowdsl.model import (
    INF,
    Context,
    Cut,
    Flags,
    Indices,
    Integers,
    Model,
    Number,
    Numbers,
    Prices,
    Query,
    Rates,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.numbers import indices, ratio
from flowdsl.solvers.engines.expansion.explicit import NO_LINK, ExplicitExpansion, expand
from flowdsl.solvers.engines.expansion.implicit import UnboundedError
from flowdsl.solvers.engines.expansion.limits import limit_for_ever
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation, UnboundedCycleError
from flowdsl.solvers.engines.static.unbounded import unbounded_path
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.network.reversal import mirror_cut, mirror_rates, reverse
from flowdsl.solvers.reductions.folded_start import folded, unfolded_cut, unfolded_rates
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_BYTES_AN_ARC = 300
_GREATEST_COST = 2**50
_OPPOSITE = {"arrival": "departure", "departure": "arrival"}


class _Goal(NamedTuple):
    """A unit on one of these arcs gains `base ** rank`."""

    arcs: Indices
    rank: Indices
    base: int


class _Best(NamedTuple):
    value: Number
    rates: Rates
    cut: Cut | None
    prices: list[Prices]
    """For each schedule that the flow is best for."""


def solve(model: Model, query: Query, context: Context) -> Solution:
    return scheduled(model, query, context, {"departure": "latest"})


def scheduled(model: Model, query: Query, context: Context, schedules: dict[str, str]) -> Solution:
    """A maximum flow that is best for each schedule, with prices for each in turn. Refuses where none is."""
    horizon, network = query.horizon, split_nodes(model)
    best = _near_one_end(model, query, network, schedules, context)
    try:
        best = best or _best(network, horizon, schedules, context)
    except UnboundedError as error:
        raise unbounded_path(model, query, error.links, error.path) from None
    assert best.cut is not None
    if len(best.prices) < len(schedules):
        both = " and ".join(f"`{name}={end}`" for name, end in schedules.items())
        message = f"{both} pull apart, as a terminal's amount runs out: no maximum flow has both"
        raise refusal(message, "ask for one of the two", query.span_of("departure"))
    return Solution(Status.OPTIMAL, horizon, best.value, flow_on(network.links, best.rates), (best.cut, *best.prices))


def _near_one_end(
    model: Model, query: Query, network: PlainNetwork, schedules: dict[str, str], context: Context
) -> _Best | None:
    """None unless the schedules favour the same end, and the best flow takes less than half of the horizon."""
    horizon, ends = query.horizon, set(schedules.values())
    if len(ends) > 1 or model.arcs.has_negative_transit:
        return None
    if limit_for_ever(network, network.amount.positive, 0, context).amount == INF:
        return None
    backwards = reverse(network, horizon)
    with refusing_unbounded(model, query):
        quickest = Stepping(backwards if ends == {"latest"} else network, context, horizon=horizon).run()
    steps = quickest.step + quickest.step // 4 + 2
    if ends == {"latest"}:
        return _in_last_steps(network, horizon, steps, schedules, context)
    mirrored = {_OPPOSITE[name]: "latest" for name in schedules}
    best = _in_last_steps(backwards, horizon, steps, mirrored, context)
    if best is None or best.cut is None:
        return None
    rates, prices = mirror_rates(best.rates, network, horizon), [_mirror_prices(each) for each in best.prices]
    return _Best(best.value, rates, mirror_cut(best.cut, horizon), prices)


def _in_last_steps(
    network: PlainNetwork, horizon: int, steps: int, schedules: dict[str, str], context: Context
) -> _Best | None:
    while 2 * steps <= horizon:
        start = horizon - steps
        try:
            best = _best(folded(network, start, horizon), steps, schedules, context, is_folded=True)
        except UnboundedError:  # A link that closes limits the flow, but not in the folded step.
            steps *= 2
            continue
        if best.cut is not None:
            rates = unfolded_rates(intervals.select(best.rates, best.rates.item < len(network.links)), start)
            return best._replace(rates=rates, cut=unfolded_cut(best.cut, start))
        steps += _steps_missing(folded(network, start, horizon), best.rates, steps)
    return None


def _steps_missing(network: PlainNetwork, rates: Rates, steps: int) -> int:
    """A generous guess, from what departs in the folded step and in those just after it."""
    departures = intervals.select(rates, network.links.tail[rates.item] >= network.first_hub)
    left_over, few = intervals.amount_by(departures, 0), steps // 8 + 1
    following = intervals.amount_by(departures, few) - left_over
    return min(steps, int(2 * few * left_over // following) + few) if following else steps


def _best(
    network: PlainNetwork, horizon: int, schedules: dict[str, str], context: Context, *, is_folded: bool = False
) -> _Best:
    """A flow that needs the folded step comes without a proof."""
    base, scale = max(_base(network.is_source, name) for name in schedules), network.scale
    # Each departure has a price of its own, of up to `horizon` digits in this base.
    check_memory(base * horizon * horizon * base.bit_length() // 4, horizon, context.memory_limit)
    expansion = expand(network, horizon, context.memory_limit, bytes_an_arc=_BYTES_AN_ARC)
    capacity = expansion.capacity.scaled(scale, infinity=UNLIMITED)
    goals = [_goal(expansion, name, end) for name, end in schedules.items()]
    departures = _goal(expansion, "departure", "latest")
    unwanted = departures.arcs[(departures.rank == 0) & is_folded]
    try:
        flow, value = _best_flow(expansion, capacity, goals, unwanted, context)
    except UnboundedCycleError as cycle:
        raise UnboundedError(network.links, _links_of(expansion, cycle.arcs)) from None
    best = _Best(ratio(value, scale), expansion.link_rates(flow, scale), None, [])
    if flow[unwanted].any():
        return best
    has_room, has_flow = (capacity == UNLIMITED) | (flow < capacity), flow > 0
    prices = [found for goal in goals if (found := _prices(expansion, has_room, has_flow, goal))]
    return best._replace(cut=_cut(expansion, has_room, has_flow), prices=prices)


def _mirror_prices(prices: Prices) -> Prices:
    """The super source and the super sink swap, and they come last."""
    return replace(
        prices, copy=-prices.copy[:, ::-1], terminal=-np.append(prices.terminal[:-2], prices.terminal[:-3:-1])
    )


def _base(is_source: Flags, name: str) -> int:
    return int((is_source == (name == "departure")).sum()) + 2


def _goal(expansion: ExplicitExpansion, name: str, end: str) -> _Goal:
    hub = expansion.tail if name == "departure" else expansion.head
    arcs = np.flatnonzero((expansion.link != NO_LINK) & (hub >= expansion.first_hub))
    rank = expansion.step[arcs] if end == "latest" else expansion.horizon - expansion.step[arcs]
    return _Goal(arcs, rank, _base(expansion.network.is_source, name))


def _best_flow(
    expansion: ExplicitExpansion, capacity: Integers, goals: list[_Goal], unwanted: Indices, context: Context
) -> tuple[Integers, int]:
    """The flow on each arc, and its value. Of the best flows, it has least on the `unwanted` arcs."""
    tail, head = np.append(expansion.tail, expansion.sink), np.append(expansion.head, expansion.source)
    cost = np.zeros(len(tail), dtype=np.int64)
    # A cost that is linear in time is cheap to minimise, and leaves the rounds less to do.
    cost[goals[0].arcs], cost[-1] = -goals[0].rank, -goals[0].base * (expansion.horizon + 1)
    circulation = Circulation(expansion.node_count, tail, head, np.append(capacity, UNLIMITED), cost)
    circulation.solve(lambda: context.progress("finding a maximum flow", None))
    cost[:-1], cost[-1] = 0, -1
    circulation.set_costs(cost)
    circulation.solve(lambda: context.progress("finding a maximum flow", None))
    for arcs, rank, base in goals:
        width = max(int(math.log(_GREATEST_COST, base)), 1)
        for start in np.unique(rank // width)[::-1] * width:
            circulation.keep_optimal()
            chosen = (start <= rank) & (rank < start + width)
            cost[:] = 0
            cost[arcs[chosen]] = -(base ** (rank[chosen] - start))
            circulation.set_costs(cost)
            report = partial(context.progress, "scheduling", 1 - (start + 1) / (expansion.horizon + 1))
            circulation.solve(report)
            report()
    if circulation.flow[unwanted].any():
        circulation.keep_optimal()
        cost[:] = 0
        cost[unwanted] = 1
        circulation.set_costs(cost)
        circulation.solve(lambda: context.progress("scheduling", None))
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
