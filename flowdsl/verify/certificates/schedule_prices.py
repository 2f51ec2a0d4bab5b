"""Checks that prices prove a flow to depart, or arrive, as late or as early as any other of its value.

The schedule is turned into a minimum cost flow. For the latest departures, a unit that departs at step t costs
-(sources + 2) ** t, so that one later departure outweighs all the earlier ones that an augmenting cycle could move.
Any prices (node potentials) bound the cost of all flows from below, and a flow that meets the bound is the cheapest.
For arrivals the sinks take the place of the sources, and for `earliest` the steps are counted back from T.

The table may hold only the steps next to the favoured end. Its column furthest from there then stands for all other
steps too, with no bound on what moves within them. A flow that has no departure in that column is still the best.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Indices, Integers, Number, Numbers, Prices
from flowdsl.model.numbers import indices
from flowdsl.verify.exact import is_whole, spread
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import Periods
from flowdsl.verify.flow.feasibility import Movement


def check_schedule_by_prices(movement: Movement, prices: Prices, *, of_sources: bool, latest: bool) -> None:
    expansion, terminals = movement.expansion, movement.model.terminals
    well_formed = is_whole(prices.copy, dimensions=2) and is_whole(prices.terminal) and prices.denominator > 0
    require(
        well_formed and 0 < prices.copy.shape[1] <= expansion.end and len(prices.terminal) == len(terminals) + 2,
        "the prices are not one whole number for each copy and terminal, the super source and the super sink",
    )
    base, width = int((terminals.is_source == of_sources).sum()) + 2, prices.copy.shape[1]
    cost = np.array([-prices.denominator * base**step for step in range(width)], dtype=object)
    cost = cost if latest else cost[::-1]
    cost_before = np.concatenate([np.zeros(1, dtype=object), np.cumsum(cost)])
    columns = _Columns(expansion.end - width if latest else 0, width, expansion.end)
    sent = movement.sent if of_sources else movement.received
    what = f"{'departures' if of_sources else 'arrivals'} {'latest' if latest else 'earliest'}"
    rate, t_from, t_to = (column[sent.rate != 0] for column in (sent.rate, sent.t_from, sent.t_to))
    require(columns.tells_apart(t_from, t_to), f"the prices are for too few steps to prove the {what}")
    paid = (rate * (cost_before[indices(t_to - columns.first)] - cost_before[indices(t_from - columns.first)])).sum()
    require(
        Fraction(int(paid), movement.unit) == _least_cost(movement, prices, columns, cost, of_sources),
        f"the prices do not prove the {what}: a residual link has a negative reduced cost",
    )


class _Copies(NamedTuple):
    """Row i is a copy of the period `row[i]`, from one column of the table to another."""

    row: Indices
    entry: Indices
    arrival: Indices
    capacity: Numbers


class _Columns(NamedTuple):
    """The table has `width` columns from step `first` on, of the steps before `end`. One of its ends is theirs."""

    first: int
    width: int
    end: int

    def tells_apart(self, t_from: Integers, t_to: Integers) -> bool:
        """Whether each step of these intervals has a column to itself."""
        stop = self.first + self.width
        return bool(((t_from >= self.first + (self.first > 0)) & (t_to <= stop - (stop < self.end))).all())

    def copies(self, periods: Periods) -> _Copies:
        """All that begin and end in the shared column are one copy, without a bound."""
        t_from, t_to, transit = periods.t_from, periods.t_to, periods.transit
        last = self.first + self.width - 1
        if self.first > 0:
            t_from = np.minimum(np.maximum(t_from, self.first + 1 - np.maximum(transit, 0)), t_to)
        if last + 1 < self.end:
            t_to = np.maximum(np.minimum(t_to, last - np.minimum(transit, 0)), t_from)
        row, offset = spread(np.zeros(len(t_from), dtype=np.int64), indices(t_to - t_from))
        step = t_from[row] - self.first + offset
        merged = np.flatnonzero(t_to - t_from < periods.t_to - periods.t_from)
        shared = np.full(len(merged), 0 if self.first else last)
        entry, arrival = (
            np.append(indices(np.clip(t, 0, self.width - 1)), shared) for t in (step, step + transit[row])
        )
        capacity = periods.capacity.take(merged)
        capacity = Numbers.join([periods.capacity.take(row), capacity.where(capacity.positive, INF)])
        return _Copies(np.append(row, merged), entry, arrival, capacity)


def _least_cost(movement: Movement, prices: Prices, columns: _Columns, cost: Integers, of_sources: bool) -> Number:
    expansion, is_source, value = movement.expansion, movement.model.terminals.is_source, movement.value()
    copy, reservoir = prices.copy.astype(object), prices.terminal[:-2].astype(object)
    super_source, super_sink = map(int, prices.terminal[-2:])

    links = expansion.links(prices.place, len(copy))
    link, entry, arrival, capacity = columns.copies(links.periods)
    bound = _most_gained(copy[links.tail[link], entry] - copy[links.head[link], arrival], capacity, value)

    window, entry, _, capacity = columns.copies(expansion.terminals)
    terminal = expansion.terminals.item[window]
    drop = reservoir[terminal] - copy[expansion.terminal_places(prices.place)[terminal], entry]
    reduced = np.where(is_source[terminal], drop, -drop) + np.where(is_source[terminal] == of_sources, cost[entry], 0)
    bound += _most_gained(reduced, capacity, value)

    reduced = np.where(is_source, super_source - reservoir, reservoir - super_sink)
    bound += _most_gained(reduced, movement.model.terminals.amount, value)
    return bound - value * (super_source - super_sink)


def _most_gained(reduced: Integers, capacity: Numbers, value: Number) -> Number:
    """Fills each link of negative reduced cost. Some cheapest flow has no cycle, so none needs more than the value."""
    gains = reduced < 0
    return sum(
        (price * min(most, value) for price, most in zip(reduced[gains].tolist(), capacity.take(gains), strict=True)), 0
    )
