"""Whole vehicles, with their routes and times of departure, from a flow or from the supplies."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Diagnostic, Model, Number, Routes, refusal
from flowdsl.present.text.words import decimal, listed
from flowdsl.transforms.nearest_exits import quickest_ways

_MOST_VEHICLES = 10_000_000
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class Window(NamedTuple):
    """An amount leaves evenly from one step up to another. Where the two are equal, it leaves at once."""

    start: Number
    end: Number
    amount: Number


class Stream(NamedTuple):
    """All that takes one way from one source."""

    source: int
    arcs: tuple[int, ...]
    windows: Sequence[Window]

    @property
    def amount(self) -> Number:
        return sum(window.amount for window in self.windows)


class Vehicle(NamedTuple):
    step: float
    stream: int


def planned(model: Model, routes: Routes, warn: Callable[[Diagnostic], None]) -> list[Stream]:
    paths, departures = routes.paths, routes.departures
    arcs, starts, transit = paths.arc.tolist(), paths.start.tolist(), model.arcs.transit.tolist()
    sources, durations = paths.source.tolist(), paths.duration.tolist()
    windows, delayed = defaultdict(list), []
    rows = zip(departures.item.tolist(), departures.t_from, departures.t_to, departures.rate, strict=True)
    for path, start, end, rate in rows:
        way = tuple(arcs[starts[path] : starts[path + 1]])
        windows[sources[path], way].append(Window(start, end, rate * (end - start)))
        if durations[path] > sum(transit[arc] for arc in way):
            delayed.append(rate * (end - start))
    if delayed:
        message = f"in the result {decimal(sum(delayed))} are held up on the way, but in SUMO they drive on"
        warn(Diagnostic(message, "in the result of `evacuation_plan`, everybody waits at home instead"))
    streams = [Stream(source, way, sorted(own)) for (source, way), own in windows.items()]
    return sorted(streams, key=lambda stream: (stream.source, stream.windows[0]))


def unplanned(model: Model, warn: Callable[[Diagnostic], None]) -> list[Stream]:
    """Everyone leaves as soon as their source opens, by the quickest way to the nearest exit."""
    terminals, ways = model.terminals, quickest_ways(model)
    streams, trapped = [], []
    for source in np.flatnonzero(terminals.is_source & terminals.amount.positive).tolist():
        name, amount, release = terminals.name[source], terminals.amount[source], terminals.release[source]
        if amount == INF:
            hint = "give it a `supply`, or export the result of a query such as `max_flow T=60`"
            raise refusal(f"the source `{name}` does not say how many vehicles leave it", hint)
        if source in ways and release != INF:
            streams.append(Stream(source, ways[source].arcs, [Window(release, release, amount)]))
        else:
            trapped.append(source)
    if trapped:
        left = decimal(sum(terminals.amount[source] for source in trapped))
        names = listed([f"`{terminals.name[source]}`" for source in trapped])
        warn(Diagnostic(f"{left} have no way out, and get no vehicle: those at {names}", "add a road or a sink"))
    return streams


def whole_vehicles(streams: Sequence[Stream], warn: Callable[[Diagnostic], None]) -> list[Vehicle]:
    """In order of departure. The streams of a source must stand together.

    The running total is rounded, so no stream or source is off by a whole vehicle, and a whole amount is kept exactly.
    """
    total = sum(stream.amount for stream in streams)
    if total > _MOST_VEHICLES:
        message = f"{decimal(total)} vehicles are more than the {_MOST_VEHICLES:,} that are written for SUMO"
        raise refusal(message, "lower the supplies, or the horizon")
    vehicles: list[Vehicle] = []
    so_far: Number = 0
    for position, stream in enumerate(streams):
        so_far += stream.amount
        count = math.floor(so_far + Fraction(1, 2)) - len(vehicles)
        # With one phase for all, streams that share a window would send their vehicles in the same instants.
        phase = position * _GOLDEN_RATIO % 1
        vehicles += (Vehicle(step, position) for step in _departures(stream, count, phase))
    if total != len(vehicles):
        message = f"SUMO takes whole vehicles, so the total of {decimal(total)} becomes {len(vehicles):,}"
        warn(Diagnostic(message, "only a whole total is kept exactly"))
    return sorted(vehicles)


def _departures(stream: Stream, count: int, phase: float) -> Iterator[float]:
    """Each vehicle stands for an equal share of the stream, and leaves when `phase` of that share has left."""
    total, windows = stream.amount, iter(stream.windows)
    window = next(windows)
    before: Number = 0
    for vehicle in range(count):
        gone = (vehicle + Fraction(phase)) * total / count
        while gone >= before + window.amount:
            before += window.amount
            window = next(windows)
        yield float(window.start + (window.end - window.start) * (gone - before) / window.amount)
