"""The time expansion of a model, described by intervals instead of being built."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Flags, Indices, Integers, Model, Number, Numbers, Port, Profile
from flowdsl.model.numbers import indices
from flowdsl.verify.exact import are_positions, clipped_steps, joined, taken
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.flow.timeline import Line, Stretches

KINDS = ("arc", "node", "storage", "source", "sink", "free")
ARC, NODE, STORAGE, SOURCE, SINK, FREE = range(len(KINDS))


class Periods(NamedTuple):
    """Row i: `item[i]` may be entered from `t_from[i]` up to `t_to[i]`, with one capacity and transit time."""

    item: Indices
    t_from: Integers
    t_to: Integers
    capacity: Numbers
    transit: Integers

    def take(self, rows: Indices | Flags) -> Periods:
        return taken(self, rows)

    def on(self, line: Line) -> Stretches:
        return line.stretches(self.item, self.t_from, self.t_to)


class Links(NamedTuple):
    """Row i joins the copies of two places, for each step of entry in a period."""

    kind: Indices
    tail: Indices
    head: Indices
    periods: Periods

    def take(self, rows: Indices | Flags) -> Links:
        return taken(self, rows)


@dataclass(eq=False)
class IntervalExpansion:
    """The steps `0..end - 1`. Periods are sorted by item and time, and none is empty."""

    model: Model
    end: int
    _recent_links: tuple[Indices, Links] | None = None

    @cached_property
    def line(self) -> Line:
        return Line(self.end)

    @cached_property
    def arcs(self) -> Periods:
        arcs = self.model.arcs
        periods = self._periods(arcs.capacity, arcs.capacity_profiles, arcs.transit, arcs.transit_profiles)
        release = clipped_steps(arcs.release, 0, self.end)[periods.item]
        last_arrival = clipped_steps(arcs.deadline, -1, self.end - 1)[periods.item]
        t_from = np.maximum(np.maximum(periods.t_from, release), -periods.transit)
        t_to = np.minimum(periods.t_to, last_arrival + 1 - periods.transit)
        return periods._replace(t_from=t_from, t_to=t_to).take(t_from < t_to)

    @cached_property
    def nodes(self) -> Periods:
        nodes = self.model.nodes
        periods = self._periods(nodes.capacity, nodes.capacity_profiles, Numbers.full(len(nodes), 0), {})
        return periods.take(periods.t_from < periods.t_to)

    @cached_property
    def storage(self) -> Periods:
        return self._always(self.model.nodes.storage, transit=1)

    @cached_property
    def terminals(self) -> Periods:
        terminals = self.model.terminals
        t_from = clipped_steps(terminals.release, 0, self.end)
        t_to = clipped_steps(terminals.deadline, -1, self.end - 1) + 1
        return Periods(np.arange(len(terminals)), t_from, t_to, terminals.rate, t_from * 0).take(t_from < t_to)

    def terminal_places(self, place: Indices) -> Indices:
        """The place at which each terminal is attached."""
        terminals = self.model.terminals
        return place[terminals.node, np.where(terminals.is_source, Port.STARTED, Port.DELIVERING)]

    def links(self, place: Indices, place_count: int) -> Links:
        """All links but those of terminals, between the places of a certificate.

        Each node is split into four ports, and a certificate may merge ports into one place: that only puts them on
        the same side, which any cut may do. At a node that flow may pass through, what starts there mixes with what
        arrives, so those ports must be merged. Otherwise flow could pass between them without crossing a link.
        """
        nodes = self.model.nodes
        well_formed = are_positions(place, place_count, dimensions=2) and place.shape == (len(nodes), len(Port))
        require(well_formed, "a certificate's `place` table does not give each port of each node a place")
        if self._recent_links is None or not np.array_equal(self._recent_links[0], place):
            arrived, delivering, started, leaving = (place[:, port] for port in Port)
            if (v := first(nodes.through & ((started != arrived) | (leaving != delivering)))) is not None:
                raise fault(f"a certificate's `place` table splits node `{nodes.name[v]}`, which flow may pass through")
            self._recent_links = place, self._links(place)
        return self._recent_links[1]

    def _links(self, place: Indices) -> Links:
        arcs, nodes = self.model.arcs, self.model.nodes
        arrived, delivering, started, leaving = (place[:, port] for port in Port)
        free = self._always(Numbers.full(len(nodes), INF), transit=0)
        # Two streams that share their places share one bound, too.
        two_streams = (started != arrived) | (leaving != delivering)
        parts = [
            _between(ARC, leaving[arcs.tail], arrived[arcs.head], self.arcs),
            _between(NODE, arrived, delivering, self.nodes),
            _between(NODE, started, leaving, self.nodes.take(two_streams[self.nodes.item])),
            _between(STORAGE, arrived, arrived, self.storage),
            _between(STORAGE, started, started, self.storage.take(started != arrived)),
            _between(FREE, started, arrived, free),
        ]
        links: Links = joined(parts)
        leads_elsewhere = (links.tail != links.head) | (links.periods.transit != 0)
        return links.take(leads_elsewhere & (links.periods.t_from < links.periods.t_to))

    def _always(self, capacity: Numbers, transit: int) -> Periods:
        count = len(capacity)
        t_from, t_to, steps = (self._steps(Numbers.full(count, value)) for value in (0, self.end - transit, transit))
        return Periods(np.arange(count), t_from, t_to, capacity, steps)

    def _steps(self, column: Numbers) -> Integers:
        return clipped_steps(column, -self.end, self.end)

    def _periods(
        self, capacity: Numbers, capacities: Mapping[int, Profile], transit: Numbers, transits: Mapping[int, Profile]
    ) -> Periods:
        """One row for each stretch of time in which neither the capacity nor the transit time of an item changes."""
        changing = sorted({*capacities, *transits})
        rows = [
            (item, *period)
            for item in changing
            for period in _constant_periods(
                capacities.get(item, ((0, capacity[item]),)), transits.get(item, ((0, transit[item]),))
            )
        ]
        steady = np.delete(np.arange(len(capacity)), indices(changing))
        item = np.concatenate([steady, indices(row[0] for row in rows)])
        steady_columns = (
            Numbers.full(len(steady), 0),
            Numbers.full(len(steady), INF),
            capacity.take(steady),
            transit.take(steady),
        )
        t_from, t_to, capacity, transit = (
            Numbers.join([column, Numbers.of(row[position] for row in rows)])
            for position, column in enumerate(steady_columns, start=1)
        )
        periods = Periods(item, self._steps(t_from), self._steps(t_to), capacity, self._steps(transit))
        return periods.take(np.argsort(item, kind="stable"))


def _between(kind: int, tail: Indices, head: Indices, periods: Periods) -> Links:
    return Links(np.full(len(periods.item), kind), tail[periods.item], head[periods.item], periods)


def _constant_periods(capacity: Profile, transit: Profile) -> list[tuple[Number, Number, Number, Number]]:
    def at(profile: Profile, time: Number) -> Number:
        return profile[bisect_right(profile, time, key=itemgetter(0)) - 1][1]

    changes = sorted({time for time, _ in (*capacity, *transit)})
    return [
        (t_from, t_to, at(capacity, t_from), at(transit, t_from))
        for t_from, t_to in zip(changes, [*changes[1:], INF], strict=True)
    ]
