"""A plain network as the arrays of the kernel, and the kernel's orders in the terms of that network."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Floats, Indices, Number, Numbers
from flowdsl.model.numbers import indices, ratio
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.engines.negotiation.kernel.state import (
    COUNTER_COUNT,
    ENDLESS,
    HORIZON,
    MODULUS,
    NEVER,
    RANDOM,
    Orders,
    Roads,
    Scratch,
    State,
    Traffic,
)
from flowdsl.solvers.network.plain import PlainNetwork, whole
from flowdsl.solvers.network.routed_flow import Route
from flowdsl.solvers.network.shortest_paths import earliest_arrivals

_EXACT_FLOATS = 2**50
_DIVISORS = (2, 3, 2, 5, 7, 2, 3, 11, 13, 2, 5, 17, 19, 3, 23, 2, 7, 29, 31, 2)
"""The unit is divided by as many of these as fit, so that rates such as 1/3 fill a capacity exactly."""
_DELAY_COST = 0.15
"""Of a unit that is on the road for the whole horizon."""
_BYTES_A_CELL = 16
_ROUTE_CELLS = 50_000_000


class Departure(NamedTuple):
    route: Route
    t_from: int
    t_to: int
    rate: Number


class Layout:
    """The pieces of a profile that take the same time are one link here, so that a window may span them."""

    def __init__(self, plain: PlainNetwork, most: Number, *, is_convergent: bool, in_whole_units: bool) -> None:
        """`most` is what all sources together can send, and stands for a supply that is greater."""
        self.plain, self._is_convergent, links = plain, is_convergent, plain.links
        self.sources = np.flatnonzero(plain.is_source)
        self.supplies = [min(amount, most) for amount in plain.amount.take(self.sources)]
        self._most = sum(self.supplies)
        self._per_unit, self._grain = _division(plain.scale, self._most)
        if in_whole_units and self._per_unit.denominator == 1:
            self._grain, self.supplies = int(self._per_unit), [math.floor(amount) for amount in self.supplies]
        self._first, self._last = _steps(links.first), _steps(links.last)
        keys = np.column_stack([links.tail, links.head, _steps(links.transit), links.origin, links.item])
        merged, self._piece, link = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._link_of_piece = link.ravel()
        self._tail, self._head, self._transit = (np.ascontiguousarray(merged[:, column]) for column in range(3))
        self._piece_capacity = self._units_within(links.capacity)

    @property
    def link_count(self) -> int:
        return len(self._tail)

    @property
    def last_change(self) -> int:
        """The last step at which a link opens."""
        return int(self._first.max(initial=0))

    def in_grains(self, amounts: Sequence[Number]) -> Indices:
        """In units, as `units` has them, but rounded down to whole grains."""
        return self.units(amounts) // self._grain * self._grain

    def units(self, amounts: Sequence[Number]) -> Indices:
        """Rounded up."""
        return indices(math.ceil(amount * self._per_unit) for amount in amounts)

    def state(self, horizon: int, seed: int, memory_limit: int) -> State:
        """With no orders yet."""
        links, places, sources = self.link_count, self.plain.place_count, len(self.sources)
        check_memory(_BYTES_A_CELL * (links + 1) * (horizon + 1), horizon, memory_limit)
        capacity, load = self._capacities(horizon)
        counter = np.zeros(COUNTER_COUNT, dtype=np.int64)
        counter[HORIZON], counter[RANDOM] = horizon, 1 + (seed + 1) * 0x9E3779B97F4A7C15 % (MODULUS - 1)
        is_touched = np.zeros(links, dtype=bool)
        traffic = Traffic(
            load,
            np.zeros(load.shape),
            load.max(axis=1),
            is_touched,
            is_touched.copy(),
            *np.zeros((2, links)),
            *np.zeros((2, places), dtype=np.int64),
        )
        route = np.zeros((2 * sources, min(places, max(_ROUTE_CELLS // sources, 4096))), dtype=np.int32)
        orders = Orders(route, *np.zeros((5, 2 * sources), dtype=np.int64))
        orders.steps[:] = 1
        scratch = Scratch(
            **{name: np.zeros(places) for name in ("cost", "estimate")},
            **{name: np.zeros(places, dtype=np.int64) for name in ("offset", "came_by", "seen", "settled")},
            **{name: np.zeros(sources, dtype=np.int64) for name in ("group", "stubbornness")},
            heap_key=np.zeros(links + places + 1),
            heap_place=np.zeros(links + places + 1, dtype=np.int64),
            price=np.zeros(links),
            by_step=np.zeros(horizon + 1),
            stack=np.zeros(horizon + 2, dtype=np.int64),
            turn=np.arange(sources, dtype=np.int64),
        )
        return State(self._roads(capacity, horizon), traffic, orders, scratch, counter)

    def departures(self, orders: Orders) -> Iterator[Departure]:
        for source in np.flatnonzero(orders.length).tolist():
            path = orders.route[source, : orders.length[source]]
            entries = np.cumsum(self._transit[path]) - self._transit[path]
            route = Route.along(self.plain.links, self._piece[path].tolist(), entries.tolist())
            amount = min(int(orders.amount[source]) / self._per_unit, self.supplies[source])
            start, steps = int(orders.start[source]), int(orders.steps[source])
            yield Departure(route, start, start + steps, ratio(Fraction(amount), steps))

    def _units_within(self, bounds: Numbers) -> Floats:
        """Rounded down, and ENDLESS where all supplies together would fit."""
        units = {bound: math.floor(bound * self._per_unit) if bound < self._most else ENDLESS for bound in set(bounds)}
        return np.array([units[bound] for bound in bounds], dtype=np.float64)

    def _capacities(self, horizon: int) -> tuple[Floats, Floats]:
        """The greatest capacity of each link, and the load that takes up what each step lacks of it."""
        link, everything = self._link_of_piece, float(self.units(self.supplies).sum())
        is_partial = (self._first > 0) | (self._last < horizon) | (self._piece_capacity == 0)
        piece_capacity = np.where(is_partial, np.minimum(self._piece_capacity, everything), self._piece_capacity)
        capacity, load = np.ones(self.link_count), np.zeros((self.link_count, horizon + 1))
        np.maximum.at(capacity, link, piece_capacity)
        changing = np.setdiff1d(link, link[~is_partial])
        load[changing] = capacity[changing, None]
        for piece in np.flatnonzero(np.isin(link, changing)).tolist():
            load[link[piece], self._first[piece] : self._last[piece] + 1] -= piece_capacity[piece]
        return capacity, load

    def _roads(self, capacity: Floats, horizon: int) -> Roads:
        plain, tail, head = self.plain, self._tail, self._head
        places = np.arange(plain.place_count + 1)
        is_exit = np.append(np.zeros(plain.first_hub, dtype=bool), ~plain.is_source & plain.amount.positive)
        room = np.append(np.full(plain.first_hub, ENDLESS), np.maximum(self._units_within(plain.amount), 0.5))
        link_in = np.argsort(head, kind="stable")
        hub = plain.first_hub + self.sources
        release, deadline = np.full(plain.place_count, NEVER), np.zeros(plain.place_count, dtype=np.int64)
        release[plain.links.tail], deadline[plain.links.tail] = self._first, self._last
        return Roads(
            tail,
            head,
            self._transit,
            capacity,
            room[head],
            np.searchsorted(tail, places),
            np.searchsorted(head[link_in], places),
            link_in,
            is_exit,
            earliest_arrivals(np.where(is_exit, 0, NEVER), head, tail, self._transit),
            hub,
            self.units(self.supplies),
            release[hub],
            deadline[hub],
            self._grain,
            self._is_convergent,
            _DELAY_COST / (horizon + 1),
        )


def _steps(times: Numbers) -> Indices:
    return indices(np.minimum(whole(times, infinity=NEVER), NEVER))


def _division(scale: int, everything: Number) -> tuple[Fraction, int]:
    """How many units make 1, so that all supplies together are exact in a float; and how many make 1/scale."""
    assert 0 < everything < INF
    if everything * scale > _EXACT_FLOATS // 1000:
        return Fraction(2) ** (_EXACT_FLOATS.bit_length() - math.ceil(everything).bit_length()), 1
    grain = 1
    for divisor in _DIVISORS:
        grain *= divisor if everything * scale * grain * divisor <= _EXACT_FLOATS else 1
    return Fraction(scale * grain), grain
