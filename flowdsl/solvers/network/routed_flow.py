"""A flow whose routes are known first."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from flowdsl.model import Flow, Indices, Number, Numbers, Paths, Rates, Routes
from flowdsl.model.numbers import common_denominator, indices
from flowdsl.solvers.network.plain import Links, Origin
from flowdsl.solvers.network.rates import rates_of
from flowdsl.transforms.intervals import add, canonical, select


class Route(NamedTuple):
    """One of `Paths`: it enters each arc at its offset after the departure."""

    source: int
    sink: int
    duration: Any
    arcs: tuple[int, ...]
    offsets: tuple[Any, ...]

    @staticmethod
    def along(links: Links, path: Sequence[int], entries: Sequence[Number]) -> Route:
        """From the links of a path, which begin with a source's and end with a sink's, and when each is entered."""
        items, offsets = links.item[list(path)].tolist(), [entry - entries[0] for entry in entries]
        arcs = np.flatnonzero(links.origin[list(path)] == Origin.ARC).tolist()
        return Route(items[0], items[-1], offsets[-1], tuple(items[i] for i in arcs), tuple(offsets[i] for i in arcs))

    @staticmethod
    def among(paths: Paths, path: int) -> Route:
        legs = np.arange(paths.start[path], paths.start[path + 1])
        arcs, offsets = tuple(paths.arc[legs].tolist()), tuple(paths.offset.take(legs))
        return Route(int(paths.source[path]), int(paths.sink[path]), paths.duration[path], arcs, offsets)


def as_paths(routes: Collection[Route]) -> Paths:
    return Paths(
        source=indices(route.source for route in routes),
        sink=indices(route.sink for route in routes),
        duration=Numbers.of(route.duration for route in routes),
        start=indices(accumulate((len(route.arcs) for route in routes), initial=0)),
        arc=indices(arc for route in routes for arc in route.arcs),
        offset=Numbers.of(offset for route in routes for offset in route.offsets),
    )


def routed_flow(departures: Iterable[tuple[Route, Number, Number, Number]], commodity: Indices) -> Flow:
    """From rows of (route, from, to, rate). `commodity` is that of each terminal."""
    number: dict[Route, int] = {}
    rows = [(number.setdefault(route, len(number)), t_from, t_to, rate) for route, t_from, t_to, rate in departures]
    paths = as_paths(number)
    return sum_of(Routes(paths, rates_of(rows, commodity[paths.source])))


def sum_of(routes: Routes) -> Flow:
    """The flow on the arcs and at the terminals that the routes add up to."""
    paths, departures = routes.paths, routes.departures
    path = departures.item
    legs = np.diff(paths.start)[path]
    row = np.repeat(np.arange(len(path)), legs)
    leg = np.arange(len(row)) + np.repeat(paths.start[path] - (np.cumsum(legs) - legs), legs)
    sent = _later(departures, paths.source[path], Numbers.full(len(path), 0))
    received = _later(departures, paths.sink[path], paths.duration.take(path))
    return Flow(_later(select(departures, row), paths.arc[leg], paths.offset.take(leg)), add(sent, received), routes)


def _later(rows: Rates, item: Indices, delay: Numbers) -> Rates:
    ticks = common_denominator(rows.t_from, rows.t_to, delay)
    t_from, t_to = (Numbers.over(time.scaled(ticks) + delay.scaled(ticks), ticks) for time in (rows.t_from, rows.t_to))
    return canonical(replace(rows, item=item, t_from=t_from, t_to=t_to))
