"""Exact arithmetic on `Rates`, in whole columns.

Canonical rates are sorted by commodity, item and time, are positive, do not overlap, and have equal neighbours merged.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flowdsl.model.flow import Flow, Rates
from flowdsl.model.numbers import (
    INF,
    INT64_ROOM,
    Flags,
    Indices,
    Integers,
    Number,
    Numbers,
    common_denominator,
    magnitude,
    ratio,
    with_room,
)


def canonical(rows: Rates) -> Rates:
    """The sum of rows that may overlap, be empty or have negative rates. A sum below zero is a ValueError."""
    if rows.t_from.infinite.any() or rows.t_to.infinite.any() or rows.rate.infinite.any():
        raise ValueError("rates and their times must be finite")
    ticks = common_denominator(rows.t_from, rows.t_to)
    t_from, t_to, rate = rows.t_from.scaled(ticks), rows.t_to.scaled(ticks), rows.rate.numerators
    item, commodity = rows.item, rows.commodity
    used = (t_from < t_to) & (rate != 0)
    if not used.all():
        item, commodity, t_from, t_to, rate = (column[used] for column in (item, commodity, t_from, t_to, rate))
    if not len(item):
        return Rates.empty()
    item_count = int(item.max()) + 1
    group = commodity * item_count + item
    if not _is_canonical(group, t_from, t_to, rate):
        group, t_from, t_to, rate = _sweep(group, t_from, t_to, rate)
        commodity, item = np.divmod(group, item_count)
    if (rate < 0).any():
        raise ValueError("the rows add up to a negative rate")
    return Rates(
        item,
        commodity,
        Numbers.over(t_from, ticks),
        Numbers.over(t_to, ticks),
        Numbers.over(rate, rows.rate.denominator),
    )


def summed(
    item: Indices,
    t_from: Integers,
    t_to: Integers,
    rate: Integers,
    *,
    commodity: Indices | None = None,
    rate_denominator: int = 1,
    time_denominator: int = 1,
) -> Rates:
    """`canonical`, for rows given as numerators. Without `commodity`, all belong to the first."""
    return canonical(
        Rates(
            item,
            np.zeros(len(item), dtype=np.int64) if commodity is None else commodity,
            Numbers.over(t_from, time_denominator),
            Numbers.over(t_to, time_denominator),
            Numbers.over(rate, rate_denominator),
        )
    )


def add(*parts: Rates) -> Rates:
    """The canonical sum."""
    if not parts:
        return Rates.empty()
    return canonical(
        Rates(
            np.concatenate([part.item for part in parts]),
            np.concatenate([part.commodity for part in parts]),
            Numbers.join([part.t_from for part in parts]),
            Numbers.join([part.t_to for part in parts]),
            Numbers.join([part.rate for part in parts]),
        )
    )


def subtract(rates: Rates, less: Rates) -> Rates:
    """The canonical difference."""
    if not len(less):
        return canonical(rates)
    return add(rates, replace(less, rate=replace(less.rate, numerators=-less.rate.numerators)))


def select(rates: Rates, rows: Indices | Flags) -> Rates:
    """Some of the rows."""
    return Rates(
        rates.item[rows], rates.commodity[rows], rates.t_from.take(rows), rates.t_to.take(rows), rates.rate.take(rows)
    )


def amounts(rates: Rates, item_count: int) -> Numbers:
    """What each item carries in all, over all commodities."""
    carried = _row_amounts(rates)
    values = with_room(carried.numerators, magnitude(carried.numerators) * len(rates))
    sums = np.zeros(item_count, dtype=values.dtype)
    np.add.at(sums, rates.item, values)
    return Numbers.over(sums, carried.denominator)


def amount(rates: Rates) -> Number:
    """What all rows carry together."""
    return _row_amounts(rates).sum()


def before(rates: Rates, time: Number) -> Rates:
    """The part that lies before `time`."""
    if time == INF:
        return rates
    end = Fraction(time)
    ticks = math.lcm(common_denominator(rates.t_from, rates.t_to), end.denominator)
    limit = int(end * ticks)
    t_from, t_to = (with_room(column.scaled(ticks), abs(limit)) for column in (rates.t_from, rates.t_to))
    return select(replace(rates, t_to=Numbers.over(np.minimum(t_to, limit), ticks)), t_from < limit)


def amount_by(rates: Rates, step: Number, *, continuous: bool = False) -> Number:
    """What is carried up to and at `step`; in continuous time, up to that moment."""
    return amount(before(rates, step if continuous or step == INF else math.floor(step) + 1))


def last_step(rates: Rates, *, continuous: bool = False) -> Number | None:
    """The last step that is used (in continuous time, the moment at which all ends), or None without rows."""
    if not len(rates):
        return None
    end = ratio(int(rates.t_to.numerators.max()), rates.t_to.denominator)
    return end if continuous else end - 1


def least_horizon(flow: Flow, *, continuous: bool = False) -> Number:
    """The least `T` that a flow fits in. Whatever an arc delivers goes on over an arc or into a sink, no sooner."""
    return max(last_step(rates, continuous=continuous) or 0 for rates in (flow.arcs, flow.terminals))


def sort_order(group: Indices, time: Integers) -> Indices:
    """The stable order by group, then time. Groups are not negative."""
    if not len(group):
        return np.zeros(0, dtype=np.int64)
    first = int(time.min())
    span = int(time.max()) - first + 1
    key_bound = (int(group.max()) + 1) * span
    if time.dtype == object or key_bound >= INT64_ROOM:
        return np.lexsort((time, group))
    if max(span, int(group.max()), len(group) // 4) < 2**16:  # numpy sorts 16-bit numbers by radix
        return np.lexsort(((time - first).astype(np.uint16), group.astype(np.uint16)))
    key = group * span + (time - first)
    row_bits = len(key).bit_length()
    if key_bound << row_bits >= INT64_ROOM:
        return np.argsort(key, kind="stable")
    # Sorting values is several times faster than sorting positions, so the position rides in the low bits.
    key <<= row_bits
    key |= np.arange(len(key))
    few_runs = np.count_nonzero(key[1:] < key[:-1]) < 8
    key.sort(kind="stable" if few_runs else "quicksort")  # the stable sort merges sorted runs in linear time
    key &= (1 << row_bits) - 1
    return key


def _row_amounts(rates: Rates) -> Numbers:
    ticks = common_denominator(rates.t_from, rates.t_to)
    length = rates.t_to.scaled(ticks) - rates.t_from.scaled(ticks)
    rate = rates.rate.numerators
    return Numbers.over(with_room(length, magnitude(length) * magnitude(rate)) * rate, ticks * rates.rate.denominator)


def _is_canonical(group: Indices, t_from: Integers, t_to: Integers, rate: Integers) -> bool:
    if (group[1:] < group[:-1]).any():
        return False
    apart = (t_to[:-1] < t_from[1:]) | ((t_to[:-1] == t_from[1:]) & (rate[:-1] != rate[1:]))
    return bool((apart | (group[1:] != group[:-1])).all())


def _sweep(
    group: Indices, t_from: Integers, t_to: Integers, rate: Integers
) -> tuple[Indices, Integers, Integers, Integers]:
    """Adds up the changes of rate in order of time. Each group ends at zero, so one running sum serves all."""
    rate = with_room(rate, magnitude(rate) * len(rate))
    group, time = np.repeat(group, 2), np.column_stack([t_from, t_to]).ravel()
    order = sort_order(group, time)
    group, time = group[order], time[order]
    level = np.cumsum(np.column_stack([rate, -rate]).ravel()[order])
    settled = np.flatnonzero(np.append((time[1:] != time[:-1]) | (group[1:] != group[:-1]), True))
    level = level[settled]
    changed = np.append(level[0] != 0, level[1:] != level[:-1])
    changes, level = settled[changed], level[changed]
    rows = np.flatnonzero(level != 0)
    return group[changes[rows]], time[changes[rows]], time[changes[rows + 1]], level[rows]
