"""The static network of a model whose arcs do not change with time, and its cuts over time.

Each link is one arc whose cost is its transit time. All sources are one node, and so are all sinks. A source's link
costs its release, and a sink's link the steps from its deadline to the horizon.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from flowdsl.model import INF, Cut, Flags, Indices, Integers, Number, Numbers
from flowdsl.model.numbers import total, with_room
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.network.plain import Origin, PlainNetwork, cut_until, transit_with_windows
from flowdsl.solvers.network.residual import Residual


@dataclass(frozen=True, eq=False)
class StaticNetwork:
    plain: PlainNetwork
    tail: Indices
    head: Indices
    capacity: Integers
    """In units of `1 / scale`, or UNLIMITED."""
    cost: Integers
    scale: int
    most: Number
    """The amount of the only source or the only sink, whichever is less, or INF."""

    @property
    def source(self) -> int:
        return self.plain.first_hub

    @property
    def sink(self) -> int:
        return self.plain.first_hub + 1

    @property
    def node_count(self) -> int:
        return self.plain.first_hub + 2

    @property
    def duration(self) -> Integers:
        """The steps that each link takes on the model's own clock."""
        return self.cost

    @property
    def is_open(self) -> Flags:
        """The links that nothing limits but the amount of their terminal."""
        links, is_open = self.plain.links, self.capacity == UNLIMITED
        for link in np.flatnonzero(links.origin == Origin.TERMINAL).tolist():
            is_open[link] |= links.capacity[link] >= self.plain.amount[links.item[link]]
        return is_open

    def units(self, amount: Number) -> int:
        return int(amount * self.scale)

    def residual(self, longest: int = 0) -> Residual:
        """The residual graph of no flow, for paths that each have some limited arc."""
        unlimited = self.capacity == UNLIMITED
        plenty = total(self.capacity[~unlimited]) + 1
        room = with_room(self.capacity, plenty).copy()
        room[unlimited] = plenty
        return Residual(self.node_count, self.tail, self.head, room, cost=self.cost, longest=longest)

    def cut(self, potential: Integers, horizon: int) -> Cut:
        """The cut in which each place joins the source side at its potential, counted from the source's."""
        joins = with_room(potential[: self.source] - potential[self.source], horizon + 1)
        return self._cut(horizon, Numbers.over(np.minimum(joins, horizon + 1)))

    def cut_at_amount(self, horizon: Number) -> Cut:
        """The cut that crosses only the terminal which sets `most`."""
        sources = self.plain.amount.take(self.plain.is_source)
        return self._cut(horizon, Numbers.full(self.source, horizon + 1 if sources.sum() == self.most else 0))

    def cut_for_ever(self) -> Cut:
        """The least bound that no horizon beats, where the sinks are out of reach or `most` is finite."""
        reached = self.residual().first_to_reach(np.array([self.source])) >= 0
        if reached[self.sink]:
            return self.cut_at_amount(INF)
        return self._cut(INF, Numbers.full(self.source, INF).where(reached[: self.source], 0))

    def _cut(self, horizon: Number, until: Numbers) -> Cut:
        return cut_until(self.plain, horizon, np.ones(len(self.plain.amount), dtype=bool), until)


def static_network(plain: PlainNetwork, horizon: int | None = None, wanted: Number = INF) -> StaticNetwork:
    """Sink deadlines need the `horizon`. No terminal passes more in one step than its amount, or than is `wanted`."""
    links, hubs = plain.links, plain.first_hub
    cost = transit_with_windows(plain, horizon)
    capacity = _within_amounts(plain, wanted)
    scale = math.lcm(plain.scale, capacity.denominator, Numbers.of([wanted]).denominator)
    most = min(
        plain.amount.take(side).sum() if side.sum() == 1 else INF for side in (plain.is_source, ~plain.is_source)
    )
    tail, head = np.minimum(links.tail, hubs), np.where(links.head >= hubs, hubs + 1, links.head)
    return StaticNetwork(plain, tail, head, capacity.scaled(scale, infinity=UNLIMITED), cost, scale, most)


def _within_amounts(plain: PlainNetwork, wanted: Number) -> Numbers:
    """The capacities of the links. One that is lowered here lies in no cut of less than the amount."""
    links = plain.links
    rows = np.flatnonzero(links.origin == Origin.TERMINAL)
    if wanted == INF:
        rows = rows[~plain.amount.infinite[links.item[rows]]]
    if not len(rows):
        return links.capacity
    rates, amounts = links.capacity.take(rows), plain.amount.take(links.item[rows])
    lowered = Numbers.of(min(rate, amount, wanted) for rate, amount in zip(rates, amounts, strict=True))
    position = np.arange(len(links))
    position[rows] = len(links) + np.arange(len(rows))
    return Numbers.join([links.capacity, lowered]).take(position)
