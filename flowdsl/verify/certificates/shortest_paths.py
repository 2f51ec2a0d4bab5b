"""Dijkstra's algorithm, in a static graph and in the time expansion."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from flowdsl.model import INF, Model, Number, Port
from flowdsl.verify.certificates.cuts import stand_in_for_ever
from flowdsl.verify.flow.expansion import ARC, NODE, STORAGE, IntervalExpansion

Steps = tuple[int, int]
"""From the first up to, but not at, the second."""


def nearest_first(start: int, edges: Callable[[int], Iterable[tuple[int, Number]]]) -> Iterator[tuple[int, Number]]:
    """Each node within reach, with its distance. `edges` gives a node's neighbours, at lengths of 0 or more."""
    pending: list[tuple[Number, int]] = [(0, start)]
    known: dict[int, Number] = {start: 0}
    while pending:
        distance, node = heapq.heappop(pending)
        if distance == known[node]:
            yield node, distance
            for neighbour, length in edges(node):
                if (further := distance + length) < known.get(neighbour, INF):
                    known[neighbour] = further
                    heapq.heappush(pending, (further, neighbour))


class Walks:
    """The ways through the expansion, where each arc and each node's capacity has a weight that is not negative.

    For a horizon of INF, time is ignored, which can only make ways lighter.
    """

    def __init__(self, model: Model, horizon: Number, arcs: Sequence[Number], nodes: Sequence[Number]) -> None:
        self._commodity, self._timeless = model.terminals.commodity, horizon == INF
        self._end = stand_in_for_ever(model)[0] if self._timeless else int(horizon) + 1
        expansion = IntervalExpansion(model, self._end)
        ports = np.where(model.nodes.through[:, None], [Port.ARRIVED, Port.DELIVERING] * 2, list(Port))
        place = ports + len(Port) * np.arange(len(model.nodes))[:, None]
        links = expansion.links(place, place.size)
        links = links.take(links.periods.capacity.positive)
        self._waits = set(links.tail[links.kind == STORAGE].tolist())
        self._leaving, self._sinks, self._starts = defaultdict(list), defaultdict(list), {}
        periods, weights = links.periods, {ARC: arcs, NODE: nodes}
        columns = links.kind, periods.item, links.tail, links.head, periods.t_from, periods.t_to, periods.transit
        for kind, item, tail, head, t_from, t_to, transit in zip(*(c.tolist() for c in columns), strict=True):
            if kind != STORAGE:
                weight, transit = weights[kind][item] if kind in weights else 0, 0 if self._timeless else transit
                self._leaving[tail].append((head, weight, self._window(t_from, t_to), transit))
        windows, attached = expansion.terminals, expansion.terminal_places(place).tolist()
        windows = windows.take(windows.capacity.positive & model.terminals.amount.positive[windows.item])
        for k, t_from, t_to in zip(windows.item.tolist(), windows.t_from.tolist(), windows.t_to.tolist(), strict=True):
            if model.terminals.is_source[k]:
                self._starts[k] = self._window(t_from, t_to), attached[k]
            else:
                self._sinks[attached[k]].append((k, self._window(t_from, t_to)))

    def lightest(self) -> Number:
        """The least weight from any source to a sink of its commodity, or INF."""
        by_commodity = defaultdict(list)
        for k in self._starts:
            by_commodity[self._commodity[k]].append(k)
        return min((next(self.from_sources(own), (0, INF))[1] for own in by_commodity.values()), default=INF)

    def from_sources(self, sources: list[int]) -> Iterator[tuple[int, Number]]:
        """For sources of one commodity: its sinks with the weights of ways to them, from the lightest up."""
        pending: list[tuple[Number, Steps, int]] = sorted((0, *self._starts[k]) for k in sources if k in self._starts)
        unseen: dict[int, list[Steps]] = defaultdict(lambda: [(0, self._end)])
        while pending:
            weight, (since, to), place = heapq.heappop(pending)
            to = self._end if place in self._waits else to
            fresh = [both for gap in unseen[place] if (both := _common(gap, (since, to)))]
            rests = (_common(gap, rest) for gap in unseen[place] for rest in ((0, since), (to, self._end)))
            unseen[place] = list(filter(None, rests))
            for steps in fresh:
                for k, window in self._sinks[place]:
                    if self._commodity[k] == self._commodity[sources[0]] and _common(steps, window):
                        yield k, weight
                for head, more, window, transit in self._leaving[place]:
                    if entry := _common(steps, window):
                        heapq.heappush(pending, (weight + more, (entry[0] + transit, entry[1] + transit), head))

    def _window(self, t_from: int, t_to: int) -> Steps:
        return (0, self._end) if self._timeless else (t_from, t_to)


def _common(one: Steps, other: Steps) -> Steps | None:
    since, to = max(one[0], other[0]), min(one[1], other[1])
    return (since, to) if since < to else None
