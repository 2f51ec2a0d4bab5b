"""A flow as rows of whole numbers on links of constant transit, with places of its own for each commodity."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from flowdsl.model import Flow, Indices, Integers, Model, Numbers, Rates
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import common_denominator, indices, integers
from flowdsl.solvers.engines.routes.walk_kernel import NONE
from flowdsl.transforms.intervals import select, summed


class Rows(NamedTuple):
    """`Rates` of one commodity in whole `Units`."""

    item: Indices
    start: Integers
    end: Integers
    rate: Integers

    @staticmethod
    def of(rows: list[tuple[int, int, int, int]]) -> Rows:
        item, start, end, rate = zip(*rows, strict=True) if rows else [()] * 4
        return Rows(indices(item), integers(start), integers(end), integers(rate))

    @staticmethod
    def join(*parts: Rows) -> Rows:
        return Rows(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def take(self, rows: Any) -> Rows:
        return Rows(*(column[rows] for column in self))

    def tuples(self) -> list[tuple[int, int, int, int]]:
        return list(zip(*(column.tolist() for column in self), strict=True))


@frozen()
class Units:
    """The denominators that make all times and all rates whole."""

    time: int
    rate: int

    @staticmethod
    def of(model: Model, flow: Flow) -> Units:
        changes = Numbers.of(n for profile in model.arcs.transit_profiles.values() for pair in profile for n in pair)
        times = [column for rates in (flow.arcs, flow.terminals) for column in (rates.t_from, rates.t_to)]
        return Units(
            common_denominator(model.arcs.transit, changes, *times),
            common_denominator(flow.arcs.rate, flow.terminals.rate, model.nodes.storage),
        )

    def rows(self, rates: Rates) -> Rows:
        start, end = rates.t_from.scaled(self.time), rates.t_to.scaled(self.time)
        return Rows(rates.item, start, end, rates.rate.scaled(self.rate))

    def rates(self, rows: Rows, commodity: Indices) -> Rates:
        return summed(*rows, commodity=commodity, rate_denominator=self.rate, time_denominator=self.time)


class Links(NamedTuple):
    """A source's link has no tail, and a sink's no head. A link within a node has neither arc nor terminal."""

    tail: Indices
    head: Indices
    transit: Integers
    arc: Indices
    terminal: Indices
    commodity: Indices


@frozen(eq=False)
class LinkFlow:
    links: Links
    rows: Rows
    """Sorted by link and time."""
    node: Indices
    """One for each place."""


class Transits:
    """The arcs' transit times in whole units."""

    def __init__(self, model: Model, units: Units) -> None:
        self.first = model.arcs.transit.scaled(units.time)
        self.profiles = {
            arc: [Numbers.of(column).scaled(units.time).tolist() for column in zip(*profile, strict=True)]
            for arc, profile in model.arcs.transit_profiles.items()
        }

    def stretches(self, arc: int, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        """(start, end, transit) for each stretch of the interval in which the transit is constant."""
        keys, values = self.profiles.get(arc) or ([0], [int(self.first[arc])])
        piece = bisect_right(keys, start) - 1
        while start < end:
            stop = min(end, keys[piece + 1]) if piece + 1 < len(keys) else end
            yield start, stop, values[piece]
            start, piece = stop, piece + 1

    def split(self, rows: Rows) -> tuple[Rows, Indices, Integers]:
        """The rows cut where their transit changes, with the position that each came from, and its transit."""
        position = np.arange(len(rows.item))
        if not self.profiles:
            return rows, position, self.first[rows.item]
        changing = np.isin(rows.item, list(self.profiles))
        parts, origin, transit = [], [], []
        for row, (arc, start, end, rate) in zip(position[changing], rows.take(changing).tuples(), strict=True):
            for since, until, steps in self.stretches(arc, start, end):
                parts.append((arc, since, until, rate))
                origin.append(row)
                transit.append(steps)
        return (
            Rows.join(rows.take(~changing), Rows.of(parts)),
            np.concatenate([position[~changing], indices(origin)]),
            np.concatenate([self.first[rows.item[~changing]], integers(transit)]),
        )


def link_flow(model: Model, flow: Flow, units: Units) -> LinkFlow:
    """`flow` must be canonical. Where `through=false`, what has started at a node is in a second place."""
    parts = [_arc_links(model, flow, units), _terminal_links(model, flow, units), _local_links(model, flow, units)]
    links = Links(*(np.concatenate(columns) for columns in zip(*(links for links, _ in parts), strict=True)))
    first_link = np.cumsum([0, *(len(links.tail) for links, _ in parts)])
    rows = Rows.join(*(rows._replace(item=rows.item + first_link[i]) for i, (_, rows) in enumerate(parts)))
    keys = np.unique(np.concatenate([links.tail, links.head]))
    keys = keys[keys != NONE]
    tail, head = (np.where(ends == NONE, NONE, np.searchsorted(keys, ends)) for ends in (links.tail, links.head))
    return LinkFlow(links._replace(tail=tail, head=head), rows, keys // 2 % len(model.nodes))


def _arrived(model: Model, commodity: Indices, node: Indices) -> Indices:
    return 2 * (commodity * len(model.nodes) + node)


def _started(model: Model, commodity: Indices, node: Indices) -> Indices:
    return _arrived(model, commodity, node) + ~model.nodes.through[node]


def _runs(rows: Rows, *keys: Integers) -> tuple[Indices, Rows]:
    """The first row of each run of equal items and keys, and the rows with their run as the item."""
    begins = np.zeros(len(rows.item), dtype=bool)
    begins[:1] = True
    for key in (rows.item, *keys):
        begins[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(begins), rows._replace(item=np.cumsum(begins) - 1)


def _arc_links(model: Model, flow: Flow, units: Units) -> tuple[Links, Rows]:
    rows, origin, transit = Transits(model, units).split(units.rows(flow.arcs))
    first, by_link = _runs(rows, flow.arcs.commodity[origin], transit)
    arc, commodity = rows.item[first], flow.arcs.commodity[origin[first]]
    tail, head = _started(model, commodity, model.arcs.tail[arc]), _arrived(model, commodity, model.arcs.head[arc])
    return Links(tail, head, transit[first], arc, np.full_like(arc, NONE), commodity), by_link


def _terminal_links(model: Model, flow: Flow, units: Units) -> tuple[Links, Rows]:
    first, by_link = _runs(units.rows(flow.terminals))
    terminal, commodity = flow.terminals.item[first], flow.terminals.commodity[first]
    node, is_source = model.terminals.node[terminal], model.terminals.is_source[terminal]
    tail = np.where(is_source, NONE, _arrived(model, commodity, node))
    head = np.where(is_source, _started(model, commodity, node), NONE)
    return Links(tail, head, np.zeros_like(tail), np.full_like(tail, NONE), terminal, commodity), by_link


def _local_links(model: Model, flow: Flow, units: Units) -> tuple[Links, Rows]:
    """What goes from the sources of a node with `through=false` to its own sinks."""
    terminals = model.terminals
    both = np.intersect1d(terminals.node[terminals.is_source], terminals.node[~terminals.is_source])
    mixed = np.zeros(len(model.nodes), dtype=bool)
    mixed[both] = ~model.nodes.through[both]
    changes: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for rates, node, chosen, sign in (
        (flow.terminals, terminals.node, mixed[terminals.node] & terminals.is_source, 1),
        (flow.arcs, model.arcs.tail, mixed[model.arcs.tail], -1),
    ):
        part = select(rates, np.flatnonzero(chosen[rates.item]))
        by_place = units.rows(part)._replace(item=_started(model, part.commodity, node[part.item]))
        for place, start, end, rate in by_place.tuples():
            changes[place][start] += sign * rate
            changes[place][end] -= sign * rate
    rows = Rows.of([(place, *row) for place in sorted(changes) for row in sorted(_earliest_spare(changes[place]))])
    tail = np.unique(_started(model, terminals.commodity, terminals.node)[mixed[terminals.node] & terminals.is_source])
    nothing = np.full_like(tail, NONE)
    links = Links(tail, tail - 1, np.zeros_like(tail), nothing, nothing, tail // (2 * len(model.nodes)))
    return links, rows._replace(item=np.searchsorted(tail, rows.item))


def _earliest_spare(changes: dict[int, int]) -> Iterator[tuple[int, int, int]]:
    """What is left of a net inflow when each outflow takes the latest that it can, which leaves the most for sinks."""
    rate = owed = 0
    for end, start in pairwise(sorted(changes, reverse=True)):
        rate -= changes[end]
        if rate * (end - start) <= owed:
            owed -= rate * (end - start)
            continue
        steps, part = divmod(owed, rate)
        end, owed = end - steps, 0
        if part:
            yield end - 1, end, rate - part
            end -= 1
        if start < end:
            yield start, end, rate
