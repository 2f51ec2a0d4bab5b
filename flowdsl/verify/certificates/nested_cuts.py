"""Works out the capacities of all cuts in a table of labels, in one pass over the links.

There is one cut for each step, and each has more on its sink side than the one before. The label of a node's copy says
which cut is the first to have it there. So a link crosses the cuts from its head's label up to its tail's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from flowdsl.model import Cut, Flags, Indices, Integers, Model, NestedCuts, Numbers
from flowdsl.model.numbers import common_denominator
from flowdsl.verify.certificates.cuts import capped
from flowdsl.verify.exact import is_whole, summable, sums_by
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import IntervalExpansion, Links, Periods

CHUNK = 2**19
"""Copies that are looked at together; their temporary arrays stay in the processor's cache."""


def width_of(cuts: NestedCuts) -> int:
    require(is_whole(cuts.label, dimensions=2), "the labels of the nested cuts are not a table of whole numbers")
    return int(cuts.label.shape[1])


def require_sound(model: Model, cuts: NestedCuts, horizon: int) -> None:
    """With a negative transit time, flow may arrive by one step after a detour through later ones."""
    is_sound = width_of(cuts) > horizon or not model.arcs.has_negative_transit
    require(is_sound, f"with a negative transit time, the nested cuts must cover the steps 0..{horizon}")


def capacities(model: Model, cuts: NestedCuts) -> Numbers:
    """The capacity of cut k, for each step k of the table's width."""
    width = width_of(cuts)
    expansion = IntervalExpansion(model, width)
    links = expansion.links(cuts.place, len(cuts.label))
    label = _first_on_sink_side(cuts)
    terminals = model.terminals
    sums = _Sums(
        width, math.lcm(links.periods.capacity.denominator, common_denominator(terminals.rate, terminals.amount))
    )
    _add_links(sums, links.take(links.periods.capacity.positive), label)
    _add_terminals(sums, expansion, expansion.terminal_places(cuts.place), label, cuts.backward)
    return sums.result()


def single_cut(model: Model, cuts: NestedCuts, step: int) -> Cut:
    """Cut `step` of forward nested cuts, within the steps up to that one."""
    places, changes = [], []
    for rows in _chunks(len(cuts.label), step + 1):
        on_sink_side = np.zeros((rows.stop - rows.start, step + 3), dtype=bool)
        on_sink_side[:, 1:-1] = cuts.label[rows, : step + 1] <= step
        place, change = np.divmod(np.flatnonzero(on_sink_side[:, 1:] != on_sink_side[:, :-1]), step + 2)
        places.append(place + rows.start)
        changes.append(change)
    place, change = (np.concatenate([np.zeros(0, dtype=np.int64), *column]) for column in (places, changes))
    counted = np.ones(len(model.terminals), dtype=bool)
    return Cut(step, counted, cuts.place, place[::2], Numbers.over(change[::2]), Numbers.over(change[1::2]))


def _chunks(count: int, width: int) -> Iterator[slice]:
    size = max(CHUNK // max(width, 1), 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def _first_on_sink_side(cuts: NestedCuts) -> Integers:
    """The labels in `0..width`, in the narrowest type that holds them."""
    count, width = cuts.label.shape
    shift = int(cuts.backward)
    narrow = np.empty((count, width), dtype=np.min_scalar_type(width))
    roomy = np.int64 if np.can_cast(cuts.label.dtype, np.int64) else object
    for rows in _chunks(count, width):
        narrow[rows] = np.clip(cuts.label[rows].astype(roomy, copy=False), -shift, width - shift) + shift
    return narrow


class _Sums:
    """A capacity for each cut, kept as the changes from one cut to the next."""

    def __init__(self, width: int, unit: int) -> None:
        self.width, self.unit = width, unit
        self.finite = np.zeros(width + 1, dtype=object)
        self.infinite = np.zeros(width + 1, dtype=np.int64)

    def add_ranges(self, first: Integers, stop: Integers, capacity: Numbers) -> None:
        """Adds each capacity to the cuts from `first` up to `stop`."""
        values, size = capacity.scaled(self.unit), self.width + 1
        self.finite += sums_by(first, values, size) - sums_by(stop, values, size)
        self.infinite += np.bincount(first[capacity.infinite], minlength=size)
        self.infinite -= np.bincount(stop[capacity.infinite], minlength=size)

    def add_each(self, finite: Integers, infinite: Flags) -> None:
        self.finite[:-1] += np.diff(summable(finite).sum(axis=0), prepend=0)
        self.infinite[:-1] += np.diff(infinite.sum(axis=0), prepend=0)

    def result(self) -> Numbers:
        infinite = np.cumsum(self.infinite[:-1]) > 0
        return Numbers.over(np.cumsum(self.finite[:-1]), self.unit).where(infinite, math.inf)


def _add_links(sums: _Sums, links: Links, label: Integers) -> None:
    links = links.take(np.lexsort((links.periods.t_from, links.periods.transit)))
    transits, starts = np.unique(links.periods.transit, return_index=True)
    for transit, alike in zip(transits.tolist(), np.split(np.arange(len(links.kind)), starts[1:]), strict=False):
        for rows in _chunks(len(alike), sums.width):
            _add_alike_links(sums, links.take(alike[rows]), transit, label)


def _add_alike_links(sums: _Sums, links: Links, transit: int, label: Integers) -> None:
    periods = links.periods
    t_from, t_to = int(periods.t_from.min()), int(periods.t_to.max())
    tail, head = label[links.tail, t_from:t_to], label[links.head, t_from + transit : t_to + transit]
    crosses = head < tail
    if periods.t_from.max() > t_from or periods.t_to.min() < t_to:
        crosses &= _is_open(periods, np.arange(t_from, t_to))
    if len(copies := np.flatnonzero(crosses)):
        sums.add_ranges(head.ravel()[copies], tail.ravel()[copies], periods.capacity.take(copies // (t_to - t_from)))


def _is_open(periods: Periods, steps: Indices) -> Integers:
    return (periods.t_from[:, None] <= steps) & (steps < periods.t_to[:, None])


def _add_terminals(sums: _Sums, expansion: IntervalExpansion, place: Indices, label: Integers, backward: bool) -> None:
    terminals, steps = expansion.model.terminals, np.arange(sums.width)
    windows = expansion.terminals.take(expansion.terminals.capacity.positive)
    for is_source in (True, False):
        chosen = windows.take(terminals.is_source[windows.item] == is_source)
        for rows in _chunks(len(chosen.item), sums.width):
            some = chosen.take(np.arange(rows.start, rows.stop))
            labels, is_open = label[place[some.item]], _is_open(some, steps)
            amount = terminals.amount.take(some.item)
            if is_source and not backward and some.capacity.infinite.all():
                # The usual source of an evacuation: its first copy on the sink side costs its whole amount.
                first = labels.min(axis=1, where=is_open, initial=sums.width)
                sums.add_ranges(first, np.full(len(first), sums.width), amount)
                continue
            if is_source:
                copies = _crossing_copies(labels, steps + 1 if backward else np.array(sums.width), is_open)
            else:
                copies = _crossing_copies(np.array(0) if backward else steps, labels, is_open)
            sums.add_each(*capped(copies, some.capacity, amount, sums.unit))


def _crossing_copies(first: Integers, stop: Integers, is_open: Integers) -> Integers:
    """For each terminal and cut, the number of open copies whose range `first..stop - 1` holds that cut."""
    count, width = is_open.shape
    crosses, origins = is_open & (first < stop), np.arange(count)[:, None] * (width + 1)
    opened, closed = (
        np.bincount(np.broadcast_to(origins + cut, crosses.shape)[crosses], minlength=count * (width + 1))
        for cut in (first, stop)
    )
    return np.cumsum((opened - closed).reshape(count, width + 1), axis=1)[:, :width]
