"""The plain network: places joined by links of constant capacity and transit, in whole steps.

Each terminal is a place of its own, its hub, with one link. `reductions/node_splitting.py` makes one from a model.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from flowdsl.model import Cut, Flags, Flow, Indices, Integers, Model, Number, Numbers, Rates
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import common_denominator, integers, with_room
from flowdsl.transforms import intervals


class Origin(IntEnum):
    """What a link stands for."""

    ARC = 0
    TERMINAL = 1
    NODE = 2


@frozen(eq=False)
class Links:
    """Link i may be entered at the steps `first[i]..last[i]`. Its `item` is a position among its `origin`."""

    tail: Indices
    head: Indices
    capacity: Numbers
    transit: Numbers
    first: Numbers
    last: Numbers
    origin: Indices
    item: Indices

    def __len__(self) -> int:
        return len(self.tail)

    def take(self, rows: Indices | Flags) -> Links:
        columns = (getattr(self, field.name) for field in fields(self))
        return Links(*(c.take(rows) if isinstance(c, Numbers) else c[rows] for c in columns))  # type: ignore[arg-type]

    @staticmethod
    def join(parts: Sequence[Links]) -> Links:
        columns: list[list[Any]] = [[getattr(part, field.name) for part in parts] for field in fields(Links)]
        joined: list[Any] = [Numbers.join(c) if isinstance(c[0], Numbers) else np.concatenate(c) for c in columns]
        return Links(*joined)


@frozen(eq=False)
class PlainNetwork:
    """Links that can never be entered are left out. Hubs are the last places, in the order of the terminals."""

    links: Links
    storage: Numbers
    """One for each place that is no hub."""
    amount: Numbers
    is_source: Flags
    place: Indices
    """`place[node, port]`, as certificates need it."""

    @property
    def first_hub(self) -> int:
        return len(self.storage)

    @property
    def place_count(self) -> int:
        return len(self.storage) + len(self.amount)

    @property
    def scale(self) -> int:
        """The least factor that makes all amounts whole."""
        return common_denominator(self.links.capacity, self.storage, self.amount)

    @property
    def node_of_place(self) -> Indices:
        node = np.zeros(self.first_hub, dtype=np.int64)
        node[self.place] = np.arange(len(self.place))[:, None]
        return node

    def only(self, counted: Flags) -> PlainNetwork:
        """The same network, in which the other terminals have nothing to give or take."""
        return replace(self, amount=self.amount.where(~counted, 0))


def whole(steps: Numbers, *, infinity: int = 0) -> Integers:
    """A column of whole steps as an array."""
    scaled = steps.scaled(steps.denominator, infinity=infinity * steps.denominator)
    return scaled.copy() if steps.denominator == 1 else scaled // steps.denominator


def flow_on(links: Links, rates: Rates) -> Flow:
    """Rates on links as a flow on the model's arcs and terminals."""
    named, origin = replace(rates, item=links.item[rates.item]), links.origin[rates.item]
    arcs, terminals = (intervals.select(named, origin == kind) for kind in (Origin.ARC, Origin.TERMINAL))
    return Flow(intervals.canonical(arcs), intervals.canonical(terminals))


def link_costs(model: Model, links: Links) -> Integers:
    """Numerators over the denominator of the model's costs."""
    arc = np.where(links.origin == Origin.ARC, links.item, len(model.arcs))
    return np.append(model.arcs.cost.numerators, 0)[arc]


def transit_with_windows(plain: PlainNetwork, horizon: int | None) -> Integers:
    """A source's link takes until its release. Given a horizon, a sink's link takes from its deadline until then."""
    links, hubs = plain.links, plain.first_hub
    transit = whole(links.transit) + np.where(links.tail >= hubs, whole(links.first), 0)
    if horizon is not None:
        early = horizon - with_room(whole(links.last, infinity=horizon), horizon)
        transit = transit + np.where(links.head >= hubs, np.maximum(early, 0), 0)
    return integers(transit)


def cut_until(plain: PlainNetwork, horizon: Number, counted: Flags, until: Numbers) -> Cut:
    """The cut in which each place is on the sink side until its step."""
    places = np.flatnonzero(until.positive)
    return Cut(horizon, counted, plain.place, places, Numbers.full(len(places), 0), until.take(places))


def finite(column: Numbers) -> Numbers:
    return column.take(~column.infinite)
