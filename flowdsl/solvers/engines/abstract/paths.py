"""The ways from a source to a sink, and the flow that trips along them add up to."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from flowdsl.model import INF, Flow, Model, ModelError, Number, refusal
from flowdsl.model.certificates.cuts import Cover
from flowdsl.solvers.engines.programs.packing import Packing, Unbounded
from flowdsl.solvers.network.routed_flow import Route, routed_flow
from flowdsl.transforms.abstract_paths import open_paths


class SourceSinkPath(NamedTuple):
    """A path, with a source at its first element and a sink at its last."""

    source: int
    sink: int
    elements: tuple[int, ...]
    transits: tuple[int, ...]


class Trip(NamedTuple):
    path: SourceSinkPath
    entries: tuple[int, ...]
    """The step at which it enters each element."""

    @property
    def arrival(self) -> int:
        return self.entries[-1] + self.path.transits[-1]


def source_sink_paths(model: Model) -> list[SourceSinkPath]:
    """The shortest first."""
    transit = model.arcs.transit.tolist()
    paths = [
        SourceSinkPath(source, sink, elements, tuple(int(transit[element]) for element in elements))
        for elements, sources, sinks in open_paths(model)
        for source, sink in product(sources, sinks)
    ]
    return sorted(paths, key=lambda path: sum(path.transits))


def from_sources(model: Model) -> tuple[int, ...]:
    """The worth of each terminal, where all flow counts alike."""
    return tuple(map(int, model.terminals.is_source))


def in_the_end(model: Model, paths: list[SourceSinkPath], worth: tuple[int, ...]) -> tuple[Number, Cover]:
    """The most that the sources of worth 1 can ever deliver, perhaps INF. Given time, only the amounts bind."""
    program = Packing(model.terminals.amount.__getitem__)
    pairs = sorted({(path.source, path.sink) for path in paths if worth[path.source]})
    try:
        while sum(program.offer(pair, 1, dict.fromkeys(pair, 1)) for pair in pairs):
            pass
    except Unbounded:
        return INF, Cover(INF, worth, {}, ())
    return sum(program.solution().values()), Cover(INF, worth, program.prices(), ())


def unbounded() -> ModelError:
    hint = "give one of its elements a finite `capacity`, or its source a `supply`"
    return refusal("the flow is unbounded: nothing limits one of the paths", hint)


def flow_of(model: Model, trips: Mapping[Trip, Number], repeats: Mapping[Trip, int] | None = None) -> Flow:
    """Each trip carries its amount, and does so again in the next steps where it `repeats`."""
    departures = []
    for trip, rate in sorted(trips.items()):
        path, start = trip.path, trip.entries[0]
        offsets = tuple(entry - start for entry in trip.entries)
        route = Route(path.source, path.sink, trip.arrival - start, path.elements, offsets)
        departures.append((route, start, start + (repeats[trip] if repeats else 1), rate))
    return routed_flow(departures, model.terminals.commodity)
