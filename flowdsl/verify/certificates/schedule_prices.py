"""Checks that prices prove a flow to depart, or arrive, as late or as early as any other of its value.

The schedule is turned into a minimum cost flow. For the latest departures, a unit that departs at step t costs
-(sources + 2) ** t, so that one later departure outweighs all the earlier ones that an augmenting cycle could move.
Any prices (node potentials) bound the cost of all flows from below, and a flow that meets the bound is the cheapest.
For arrivals the sinks take the place of the sources, and for `earliest` the steps are counted back from T.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from flowdsl.model import Indices, Integers, Number, Numbers, Prices
from flowdsl.verify.exact import is_whole, spread
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import Periods
from flowdsl.verify.flow.feasibility import Movement


def check_schedule_by_prices(movement: Movement, prices: Prices, *, of_sources: bool, latest: bool) -> None:
    expansion, terminals = movement.expansion, movement.model.terminals
    well_formed = is_whole(prices.copy, dimensions=2) and is_whole(prices.terminal) and prices.denominator > 0
    require(
        well_formed and prices.copy.shape[1] == expansion.end and len(prices.terminal) == len(terminals) + 2,
        "the prices are not one whole number for each copy and terminal, the super source and the super sink",
    )
    base = int((terminals.is_source == of_sources).sum()) + 2
    cost = np.array([-prices.denominator * base**step for step in range(expansion.end)], dtype=object)
    cost = cost if latest else cost[::-1]
    cost_before = np.concatenate([np.zeros(1, dtype=object), np.cumsum(cost)])
    sent = movement.sent if of_sources else movement.received
    what = f"{'departures' if of_sources else 'arrivals'} {'latest' if latest else 'earliest'}"
    paid = (sent.rate * (cost_before[sent.t_to.astype(np.int64)] - cost_before[sent.t_from.astype(np.int64)])).sum()
    require(
        Fraction(int(paid), movement.unit) == _least_cost(movement, prices, cost, of_sources),
        f"the prices do not prove the {what}: a residual link has a negative reduced cost",
    )


def _least_cost(movement: Movement, prices: Prices, cost: Integers, of_sources: bool) -> Number:
    expansion, is_source, value = movement.expansion, movement.model.terminals.is_source, movement.value()
    copy, reservoir = prices.copy.astype(object), prices.terminal[:-2].astype(object)
    super_source, super_sink = map(int, prices.terminal[-2:])

    links = expansion.links(prices.place, len(copy))
    link, step = _each_step(links.periods)
    reduced = copy[links.tail[link], step] - copy[links.head[link], step + links.periods.transit[link]]
    bound = _most_gained(reduced, links.periods.capacity.take(link), value)

    window, step = _each_step(expansion.terminals)
    terminal = expansion.terminals.item[window]
    drop = reservoir[terminal] - copy[expansion.terminal_places(prices.place)[terminal], step]
    reduced = np.where(is_source[terminal], drop, -drop) + np.where(is_source[terminal] == of_sources, cost[step], 0)
    bound += _most_gained(reduced, expansion.terminals.capacity.take(window), value)

    reduced = np.where(is_source, super_source - reservoir, reservoir - super_sink)
    bound += _most_gained(reduced, movement.model.terminals.amount, value)
    return bound - value * (super_source - super_sink)


def _each_step(periods: Periods) -> tuple[Indices, Indices]:
    return spread(periods.t_from, periods.t_to - periods.t_from)


def _most_gained(reduced: Integers, capacity: Numbers, value: Number) -> Number:
    """Fills each link of negative reduced cost. Some cheapest flow has no cycle, so none needs more than the value."""
    gains = reduced < 0
    return sum(
        (price * min(most, value) for price, most in zip(reduced[gains].tolist(), capacity.take(gains), strict=True)), 0
    )
