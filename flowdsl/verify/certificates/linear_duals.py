"""Works out the bound that a linear program's dual gives, from the model and the lengths alone.

Each unit of flow follows a path, and pays the length of every bound that it counts against. So all units together pay
at most the sum of the lengths times their bounds. Shortest paths tell how much more than it pays a unit can be worth.

Any lengths give a valid bound. So they are first rounded to whole multiples of one power of two, which floats add
without error, and the bound is exact.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, CutLinks, Flags, Indices, Model, Number, Numbers
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Floats, indices
from flowdsl.verify.certificates.cuts import Crossed, Crossing, stand_in_for_ever
from flowdsl.verify.exact import spread
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import ARC, NODE, SINK, SOURCE, STORAGE, IntervalExpansion, Periods

_BITS = 50
"""Of the longest length. A double has three more, and a path that is eight times as long is worth less than it pays."""
_NEGLIGIBLE = 1e-9


class _Open(NamedTuple):
    """Row i: `item[i]` may be entered at `step[i]`, by `capacity[i]` in all, and is left at `arrival[i]`."""

    item: Indices
    step: Indices
    arrival: Indices
    capacity: Numbers


@frozen(eq=False)
class DualBound:
    """No flow is worth more than `total`, plus `excess` for each unit that it delivers."""

    total: Fraction
    excess: Fraction
    binding: CutLinks
    """The bounds that have a length."""

    def for_value(self, value: Number) -> Number:
        return self.total + self.excess * value

    @property
    def most_arriving(self) -> Number:
        """Where each unit is worth 1."""
        return self.total / (1 - self.excess) if self.excess < 1 else INF


def dual_bound(model: Model, lengths: LinearDual, *, obligations: bool) -> DualBound:
    """With `obligations` the bound is for the flows that meet them, and else for all."""
    _check_form(model, lengths)
    terminals, last = model.terminals, lengths.last_step
    lengths, unit = _in_whole_units(lengths)
    end = stand_in_for_ever(model, Numbers.of([last]))[0] if lengths.for_ever else last + 1
    expansion = IntervalExpansion(model, end)
    periods = expansion.arcs, expansion.nodes, expansion.storage, expansion.terminals
    arcs, nodes, storage, rates = (_open_copies(part, last + lengths.for_ever) for part in periods)
    amount = np.where(terminals.required & obligations, lengths.amount, np.maximum(lengths.amount, 0))
    side, everyone = np.where(terminals.is_source, SOURCE, SINK), np.arange(len(terminals))
    priced = [
        (np.full(len(arcs.item), ARC), arcs, _at(lengths.arc, arcs)),
        (np.full(len(nodes.item), NODE), nodes, _at(lengths.node, nodes)),
        (np.full(len(storage.item), STORAGE), storage, _at(lengths.storage, storage)),
        (side[rates.item], rates, _at(lengths.rate, rates)),
        (side, _Open(everyone, everyone * 0, everyone * 0, terminals.amount), amount),
    ]
    total = sum((_paid(rows.capacity.take(length != 0), length[length != 0]) for _, rows, length in priced), Fraction())
    weight = Fraction(lengths.cost_weight) / unit
    costs = np.array([min(cost * weight // 1, 2**60) for cost in model.arcs.cost] if weight else 0, dtype=np.float64)
    excess = _Paths(model, lengths, costs, arcs, nodes, storage).greatest_excess(rates, amount)
    return DualBound(total * unit, Fraction(excess) * unit, _binding(priced, lengths))


def _in_whole_units(lengths: LinearDual) -> tuple[LinearDual, Fraction]:
    """Worths are rounded up, which can only raise the bound."""
    roundings = dict.fromkeys(("arc", "node", "storage", "rate", "amount"), np.rint)
    roundings |= dict.fromkeys(("arrival_worth", "terminal_worth"), np.ceil)  # type: ignore[arg-type]
    shift = _BITS - math.frexp(max(np.abs(getattr(lengths, name)).max(initial=0) for name in roundings))[1]
    whole = {name: rounding(np.ldexp(getattr(lengths, name), shift)) for name, rounding in roundings.items()}
    return replace(lengths, **whole), Fraction(2) ** -shift


def _paid(bounds: Numbers, lengths: Floats) -> Fraction:
    require(not bounds.infinite.any(), "a certificate puts a length on something that has no bound")
    return Fraction(int(bounds.numerators.astype(object) @ indices(lengths).astype(object)), bounds.denominator)


def _check_form(model: Model, lengths: LinearDual) -> None:
    steps, count = lengths.last_step + 1, len(model.terminals)
    tables = lengths.arc, lengths.node, lengths.storage, lengths.rate
    sizes = len(model.arcs), len(model.nodes), len(model.nodes), count
    fits = all(table.shape == (size, steps) for table, size in zip(tables, sizes, strict=True))
    fits &= steps > 0 and lengths.amount.shape == lengths.terminal_worth.shape == (count,)
    require(fits, "a certificate's lengths do not fit the model")
    numbers = *tables, lengths.amount, lengths.arrival_worth, lengths.terminal_worth, lengths.cost_weight
    require(all(np.isfinite(part).all() for part in numbers), "a certificate has a length that is no number")
    weighted = np.sign(model.arcs.cost.numerators) * np.sign(lengths.cost_weight)
    require(all((part >= 0).all() for part in (*tables, weighted)), "a certificate has a negative length")


def _open_copies(periods: Periods, top: int) -> _Open:
    """All steps from `top` on count as one. An entry after `top` is listed if it arrives before."""
    periods = periods.take(periods.capacity.positive & (periods.t_from < periods.t_to))
    final = top + np.maximum(-periods.transit, 0)
    first, last = indices(np.minimum(periods.t_from, final)), indices(np.minimum(periods.t_to - 1, final))
    row, step = spread(first, last - first + 1)
    arrival = step + indices(np.minimum(periods.transit, top))[row]
    return _Open(periods.item[row], np.minimum(step, top), np.minimum(arrival, top), periods.capacity.take(row))


def _at(table: Floats, rows: _Open) -> Floats:
    """The step that stands for all later ones has no lengths."""
    return np.pad(table, ((0, 0), (0, 1)))[rows.item, rows.step]


class _Paths:
    """The expansion with lengths. Row v of a table is where arcs enter node v, and `start[v]` where they leave it."""

    def __init__(
        self, model: Model, lengths: LinearDual, costs: Floats, arcs: _Open, nodes: _Open, storage: _Open
    ) -> None:
        self.model, self.lengths = model, lengths
        count, self.width = len(model.nodes), lengths.last_step + 1 + lengths.for_ever
        self.closed = np.flatnonzero(~model.nodes.through)
        self.start = np.arange(count)
        self.start[self.closed] = count + np.arange(len(self.closed))
        self.leaving = self._table(nodes, lengths.node)
        self.waiting = self._table(storage, lengths.storage)[np.append(np.arange(count), self.closed)]
        self.free: Flags = (self.waiting[:, :-1] == 0).all(axis=1)
        tail = model.arcs.tail[arcs.item]
        self.tail = self.start[tail] * self.width + arcs.step
        self.head = model.arcs.head[arcs.item] * self.width + arcs.arrival
        self.length = _at(lengths.arc, arcs) + self.leaving[tail, arcs.step]
        if lengths.cost_weight:
            self.length += costs[arcs.item]

    def _table(self, rows: _Open, lengths: Floats) -> Floats:
        table = np.full((len(self.model.nodes), self.width), INF)
        table[rows.item, rows.step] = _at(lengths, rows)
        return table

    def greatest_excess(self, rates: _Open, amount: Floats) -> float:
        """The most by which a path from a source to a sink of its commodity is worth more than its length."""
        terminals, lengths = self.model.terminals, self.lengths
        node, is_source = terminals.node[rates.item], terminals.is_source[rates.item]
        toll = _at(lengths.rate, rates) + (amount - lengths.terminal_worth)[rates.item]
        at_sink = self.leaving[node, rates.step] - lengths.arrival_worth[np.minimum(rates.step, lengths.last_step)]
        excess = 0.0
        for commodity in np.unique(terminals.commodity):
            own = terminals.commodity[rates.item] == commodity
            sources, sinks = own & is_source, own & ~is_source
            distance = np.full(self.waiting.shape, INF)
            np.minimum.at(distance, (self.start[node[sources]], rates.step[sources]), toll[sources])
            self._settle(distance)
            net_length = distance[node[sinks], rates.step[sinks]] + toll[sinks] + at_sink[sinks]
            excess = max(excess, -float(net_length.min(initial=0)))
        return excess

    def _settle(self, distance: Floats) -> None:
        """Bellman and Ford's method, in place."""
        flat, known = distance.reshape(-1), np.full(distance.size, INF)
        while (changed := flat < known).any():
            known = flat.copy()
            rows = np.flatnonzero(changed[self.tail])
            np.minimum.at(flat, self.head[rows], flat[self.tail[rows]] + self.length[rows])
            distance[self.closed] = np.minimum(distance[self.closed], distance[self.start[self.closed]])
            distance[self.free] = np.minimum.accumulate(distance[self.free], axis=1)
            distance[:, 1:] = np.minimum(distance[:, 1:], distance[:, :-1] + self.waiting[:, :-1])


def _binding(priced: list[tuple[Indices, _Open, Floats]], lengths: LinearDual) -> CutLinks:
    """The last of `priced` are the terminals' amounts, which hold for all steps together."""
    least = _NEGLIGIBLE * max(float(length.max(initial=0)) for *_, length in priced)
    parts = []
    for position, (kind, rows, length) in enumerate(priced, start=1):
        t_to = Numbers.over(rows.step + 1)
        if position == len(priced):
            t_to = Numbers.full(len(kind), INF if lengths.for_ever else lengths.last_step + 1)
        parts.append(Crossed(kind, rows.item, rows.step, t_to, rows.capacity).take(length > least))
    return Crossing(tuple(parts), np.zeros(0, dtype=bool)).links()
