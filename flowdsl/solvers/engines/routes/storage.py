"""Cuts the loops at nodes of limited storage, as far as the storage that is not in use allows."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from copy import copy
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from flowdsl.model import Context, Flags, Flow, Indices, Integers, Model, Paths
from flowdsl.model.numbers import indices
from flowdsl.solvers.engines.routes.links import Rows, Transits, Units
from flowdsl.solvers.engines.routes.walk import ACTIVITY, WholeRoutes
from flowdsl.solvers.network.routed_flow import Route, as_paths

# Storage that fits every other step of a long row would be filled a step at a time, so the search is bounded.
TRIES_PER_LOOP = 512
MOST_TRIES = 100_000

Group = tuple[int, int, int]
"""The start, end and rate of departures."""


class Visit(NamedTuple):
    node: int
    arrives: int
    leaves: int


class Room:
    """A node's free storage, which is linear between the `times`."""

    def __init__(self, storage: int, inflow_changes: dict[int, int]) -> None:
        times = sorted({0, *inflow_changes})
        inflow = accumulate(inflow_changes.get(time, 0) for time in times)
        gains = (rate * (end - start) for rate, (start, end) in zip(inflow, pairwise(times), strict=False))
        self.times = np.array(times, dtype=object)
        self.free = storage - np.array([0, *accumulate(gains)], dtype=object)

    def fitting(self, start: int, end: int, wait: int) -> tuple[int, int]:
        """The rate that may come from `start` up to `end` and stay for `wait`, and the most that is free meanwhile."""
        trial = copy(self)  # keeps this room free of the trial's breakpoints
        span, held = trial._held(start, end, wait)
        free = trial.free[span][held > 0]
        return (free // held[held > 0]).min(), free.max()

    def hold(self, start: int, end: int, wait: int, rate: int) -> None:
        """A negative rate frees the storage."""
        if wait:
            span, held = self._held(start, end, wait)
            self.free[span] -= rate * held

    def _held(self, start: int, end: int, wait: int) -> tuple[slice, Integers]:
        first, *_, last = [self._break_at(time) for time in sorted((start, end, start + wait, end + wait))]
        times = self.times[first : last + 1]
        return slice(first, last + 1), np.minimum(np.minimum(times - start, end + wait - times), min(wait, end - start))

    def _break_at(self, time: int) -> int:
        times, free = self.times, self.free
        at = int(np.searchsorted(times, time))
        if at == len(times) or times[at] != time:
            slope = 0 if at == len(times) else (free[at] - free[at - 1]) // (times[at] - times[at - 1])
            self.times = np.concatenate([times[:at], np.array([time], dtype=object), times[at:]])
            level = np.array([free[at - 1] + slope * (time - times[at - 1])], dtype=object)
            self.free = np.concatenate([free[:at], level, free[at:]])
        return at


def cut_stored_loops(
    model: Model, flow: Flow, routes: WholeRoutes, units: Units, context: Context
) -> tuple[WholeRoutes, Rows, Indices] | None:
    """Shorter routes for a flow that is their sum, the arc rows that they save, and those rows' commodities."""
    limited = model.nodes.storage.positive & ~model.nodes.storage.infinite
    looping = looping_paths(model, routes.paths, limited) if limited.any() else indices([])
    if not len(looping):
        return None
    chosen = np.isin(routes.departures.item, looping)
    paths = {path: Route.among(routes.paths, path) for path in looping.tolist()}
    cutter = _Cutter(model, flow, units, context)
    groups = cutter.shorten([(paths[row[0]], row[1:]) for row in routes.departures.take(chosen).tuples()])
    if not cutter.saved:
        return None
    shorter = _with_groups(routes.paths, routes.departures.take(~chosen), groups)
    return shorter, Rows.of(cutter.saved), indices(cutter.owners)


class _Cutter:
    def __init__(self, model: Model, flow: Flow, units: Units, context: Context) -> None:
        self.model, self.context, self.transits = model, context, Transits(model, units)
        self.storage = model.nodes.storage.scaled(units.rate).astype(object) * units.time
        self.inflow = self._inflow(units.rows(flow.arcs), units.rows(flow.terminals))
        self.rooms: dict[int, Room] = {}
        self.saved: list[tuple[int, int, int, int]] = []
        self.owners: list[int] = []
        self.tries = 0

    def shorten(self, groups: list[tuple[Route, Group]]) -> list[tuple[Route, Group]]:
        """Goes over the groups until nothing changes, as one cut may free the storage for another."""
        saved = -1
        while saved < len(self.saved):
            saved = len(self.saved)
            groups = [part for path, group in groups for part in self._cut_one_loop(path, group)]
        return groups

    def _inflow(self, arcs: Rows, terminals: Rows) -> Rows:
        """Signed rows in order of their node."""
        model = self.model
        arcs, _, transit = self.transits.split(arcs)
        signed = np.where(model.terminals.is_source[terminals.item], terminals.rate, -terminals.rate)
        rows = Rows.join(
            Rows(model.arcs.tail[arcs.item], arcs.start, arcs.end, -arcs.rate),
            Rows(model.arcs.head[arcs.item], arcs.start + transit, arcs.end + transit, arcs.rate),
            Rows(model.terminals.node[terminals.item], terminals.start, terminals.end, signed),
        )
        return rows.take(np.argsort(rows.item, kind="stable"))

    def _room(self, node: int) -> Room:
        if node not in self.rooms:
            changes: dict[int, int] = defaultdict(int)
            own = slice(*np.searchsorted(self.inflow.item, [node, node + 1]))
            for _, start, end, rate in self.inflow.take(own).tuples():
                changes[start] += rate
                changes[end] -= rate
            self.rooms[node] = Room(self.storage[node], changes)
        return self.rooms[node]

    def _visits(self, path: Route, departure: int) -> list[Visit]:
        visits, node, arrives = [], int(self.model.terminals.node[path.source]), 0
        for arc, offset in zip(path.arcs, path.offsets, strict=True):
            visits.append(Visit(node, arrives, offset))
            _, _, transit = next(self.transits.stretches(arc, departure + offset, departure + offset + 1))
            node, arrives = int(self.model.arcs.head[arc]), offset + transit
        return [*visits, Visit(node, arrives, path.duration)]

    def _loops(self, visits: list[Visit]) -> Iterator[tuple[int, int]]:
        """Pairs of visits to one node that waiting could join, the longest of each first visit first."""
        positions = defaultdict(list)
        for position, visit in enumerate(visits):
            if self.storage[visit.node]:
                positions[visit.node].append(position)
        for first, visit in enumerate(visits):
            for last in reversed(positions[visit.node]):
                if last <= first or self.tries > MOST_TRIES:
                    break
                if visits[last].leaves >= visit.arrives:
                    yield first, last

    def _cut_one_loop(self, path: Route, group: Group) -> list[tuple[Route, Group]]:
        if self.tries > MOST_TRIES:
            return [(path, group)]
        self.context.progress(ACTIVITY, None)
        visits = self._visits(path, group[0])
        for first, last in self._loops(visits):
            cut, kept = self._fit(visits[first : last + 1], group)
            if cut:
                for start, end, rate in cut:
                    for arc, offset in zip(path.arcs[first:last], path.offsets[first:last], strict=True):
                        self.saved.append((arc, start + offset, end + offset, rate))
                        self.owners.append(int(self.model.terminals.commodity[path.source]))
                arcs, offsets = (steps[:first] + steps[last:] for steps in (path.arcs, path.offsets))
                shorter = path._replace(arcs=arcs, offsets=offsets)
                return [(shorter, part) for part in cut] + [(path, part) for part in kept]
        return [(path, group)]

    def _fit(self, loop: list[Visit], group: Group) -> tuple[list[Group], list[Group]]:
        """The parts of the group that now wait instead of taking the loop, and the rest. Halves what does not fit."""
        stay = Visit(loop[0].node, loop[0].arrives, loop[-1].leaves)
        own_waits = [visit for visit in loop if visit.node == stay.node]
        cut, kept, parts = [], [], deque([group])
        last_try = self.tries + TRIES_PER_LOOP
        while parts and self.tries < last_try:
            self.tries += 1
            start, end, rate = parts.popleft()
            # The part's own waits at the node count as free only if all of it stays.
            self._hold(own_waits, start, end, -rate)
            fits, most_free = self._fitting(stay, start, end, rate)
            self._hold(own_waits, start, end, rate)
            if fits < rate:
                fits, _ = self._fitting(Visit(stay.node, loop[0].leaves, loop[-1].arrives), start, end, rate)
            if fits:
                self._hold(loop, start, end, -fits)
                self._hold([stay], start, end, fits)
                cut.append((start, end, fits))
            if fits < rate and end - start > 1 and most_free > 0:
                middle = (start + end) // 2
                parts += [(start, middle, rate - fits), (middle, end, rate - fits)]
            elif fits < rate:
                kept.append((start, end, rate - fits))
        return cut, _joined([*kept, *parts])

    def _fitting(self, stay: Visit, start: int, end: int, rate: int) -> tuple[int, int]:
        if stay.leaves <= stay.arrives:
            return rate, 0
        room = self._room(stay.node)
        fits, most_free = room.fitting(start + stay.arrives, end + stay.arrives, stay.leaves - stay.arrives)
        return max(0, min(fits, rate)), most_free

    def _hold(self, visits: list[Visit], start: int, end: int, rate: int) -> None:
        for node, arrives, leaves in visits:
            if self.storage[node] and leaves > arrives:
                self._room(node).hold(start + arrives, end + arrives, leaves - arrives, rate)


def _joined(groups: list[Group]) -> list[Group]:
    joined: list[Group] = []
    for start, end, rate in sorted(groups):
        if joined and joined[-1][1:] == (start, rate):
            start = joined.pop()[0]
        joined.append((start, end, rate))
    return joined


def looping_paths(model: Model, paths: Paths, limited: Flags) -> Indices:
    """The paths that visit one of the marked nodes twice."""
    numbers = np.arange(len(paths))
    path = np.concatenate([numbers, np.repeat(numbers, np.diff(paths.start))])
    node = np.concatenate([model.terminals.node[paths.source], model.arcs.head[paths.arc]])
    visits = np.sort((path * len(limited) + node)[limited[node]])
    return np.unique(visits[1:][visits[1:] == visits[:-1]] // len(limited))


def _with_groups(paths: Paths, untouched: Rows, groups: list[tuple[Route, Group]]) -> WholeRoutes:
    """The untouched departures and the groups, with each path that they use listed once."""
    position: dict[Route, int] = {}
    renamed = np.zeros(len(paths), dtype=np.int64)
    for path in np.unique(untouched.item).tolist():
        renamed[path] = position.setdefault(Route.among(paths, path), len(position))
    rows = Rows.of([(position.setdefault(path, len(position)), *group) for path, group in groups])
    return WholeRoutes(as_paths(position), Rows.join(untouched._replace(item=renamed[untouched.item]), rows))
