"""Rates as plain rows, and what they add up to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from flowdsl.model import Flags, Flow, Indices, Integers, Number, Numbers, Rates
from flowdsl.model.numbers import indices
from flowdsl.solvers.network.plain import whole
from flowdsl.transforms import intervals

Row: TypeAlias = tuple[int, Any, Any, Any]
"""An item, the times from which and up to which it carries flow, and the rate."""


def rates_of(rows: Iterable[Row], commodity: Indices | None = None) -> Rates:
    """The canonical sum of the rows. `commodity` is that of each item, if not the first."""
    items, *columns = list(zip(*rows, strict=True)) or [()] * 4
    item = indices(items)
    owner = np.zeros_like(item) if commodity is None else commodity[item]
    return intervals.canonical(Rates(item, owner, *map(Numbers.of, columns)))


def rows_of(rates: Rates) -> list[Row]:
    return list(zip(rates.item.tolist(), rates.t_from, rates.t_to, rates.rate, strict=True))


def starting_at(start: Number, item: int, amount: Number, most: Number) -> list[Row]:
    """An amount moved as early as can be: the `most` in each step, and then the rest."""
    rate = min(most, amount)
    steps, rest = divmod(amount, rate)
    return [(item, start, start + steps, rate), (item, start + steps, start + steps + 1, rest)]


def ending_at(last: Number, item: int, amount: Number, most: Number) -> list[Row]:
    """The mirror image of `starting_at`, whose `last` step is given."""
    rows = starting_at(0, item, amount, most)
    return [(item, last + 1 - t_to, last + 1 - t_from, rate) for _, t_from, t_to, rate in rows]


def total_rate(flow: Flow, terminals: Flags) -> list[tuple[Any, Any, Any]]:
    """What the marked terminals move together, as (from, to, rate) in order of time."""
    chosen = intervals.select(flow.terminals, terminals[flow.terminals.item])
    zeros = np.zeros_like(chosen.item)
    return [row[1:] for row in rows_of(intervals.canonical(replace(chosen, item=zeros, commodity=zeros)))]


def total_amount(flow: Flow, terminals: Flags) -> Number:
    return intervals.amount(intervals.select(flow.terminals, terminals[flow.terminals.item]))


def later(rates: Rates, steps: int | Integers) -> Rates:
    """Rates in whole steps, each row so many steps later."""
    t_from, t_to = (Numbers.over(whole(times) + steps) for times in (rates.t_from, rates.t_to))
    return replace(rates, t_from=t_from, t_to=t_to)
