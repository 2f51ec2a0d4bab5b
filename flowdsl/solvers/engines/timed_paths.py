"""Cheapest paths through the time expansion, without building it.

A label holds a whole interval of steps at which a place can be reached at one cost. Labels are settled from the
cheapest up, and keep only the steps that no cheaper label has. Where arcs do not change with time and no transit time
is negative, every interval runs to the horizon, so a place has one label for each way that is quicker and dearer.
"""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from flowdsl.model import Context, Flow, Number
from flowdsl.model.numbers import indices
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.network.plain import PlainNetwork, whole
from flowdsl.solvers.network.routed_flow import Route, routed_flow

_LABELS_A_REPORT = 20_000
_BYTES_A_LABEL = 400


class TimedPath(NamedTuple):
    cost: int
    links: tuple[int, ...]
    """From a source's link to a sink's."""
    entries: tuple[int, ...]
    """The step at which each is entered."""


class _Label(NamedTuple):
    cost: int
    first: int
    order: int
    last: int
    """The arrivals are `first..last`; waiting may reach later steps."""
    place: int
    link: int
    parent: _Label | None


class PathSearch:
    def __init__(self, network: PlainNetwork, horizon: int, context: Context) -> None:
        links, self._hubs, self._horizon, self._context = network.links, network.first_hub, horizon, context
        self._transit: list[int] = whole(links.transit).tolist()
        self._waits: list[bool] = network.storage.positive.tolist() + [True] * len(network.amount)
        self._leaving = defaultdict(list)
        is_open = np.append(np.ones(self._hubs, dtype=bool), network.amount.positive)
        columns = links.tail, links.head, whole(links.first), whole(links.last, infinity=horizon)
        for link, (tail, head, first, last) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            if is_open[tail] and is_open[head]:
                transit = self._transit[link]
                self._leaving[tail].append((link, head, transit, max(first, -transit), min(last, horizon - transit)))

    def cheapest(
        self, sources: Iterable[int], cost: Sequence[int], allowed: Callable[[int], bool] = lambda link: True
    ) -> Iterator[tuple[int, TimedPath]]:
        """Each sink in reach with a cheapest path to it, from the cheapest up. No cost may be negative."""
        order, reached = count(), set()
        pending = [_Label(0, 0, next(order), self._horizon, self._hubs + source, -1, None) for source in sources]
        settled: dict[int, list[tuple[int, int]]] = defaultdict(list)
        while pending:
            label = heapq.heappop(pending)
            if label.place >= self._hubs and label.parent:
                if label.place not in reached:
                    reached.add(label.place)
                    yield label.place - self._hubs, self._path(label)
                continue
            until = self._horizon if self._waits[label.place] else label.last
            for since, to in _claim(settled[label.place], label.first, until):
                for link, head, transit, opens, closes in self._leaving[label.place]:
                    first, last = max(since, opens) + transit, min(to, closes) + transit
                    if first <= last and allowed(link):
                        made = next(order)
                        heapq.heappush(pending, _Label(label.cost + cost[link], first, made, last, head, link, label))
                        if made % _LABELS_A_REPORT == 0:
                            check_memory(made * _BYTES_A_LABEL, self._horizon, self._context.memory_limit)
                            self._context.progress("searching for a path", None)

    def _path(self, end: _Label) -> TimedPath:
        """It arrives as early as the label allows, and does its waiting as near to the source as it can."""
        label, step, legs = end, end.first, []
        while label.parent:
            step = min(step, label.last) - self._transit[label.link]
            legs.append((label.link, step))
            label = label.parent
        links, entries = zip(*reversed(legs), strict=True)
        return TimedPath(end.cost, links, entries)


def _claim(settled: list[tuple[int, int]], first: int, last: int) -> list[tuple[int, int]]:
    """Adds an interval to sorted, separate ones, and returns the parts of it that are new."""
    start = stop = bisect_left(settled, first - 1, key=lambda interval: interval[1])
    new, step = [], first
    while stop < len(settled) and settled[stop][0] <= last + 1:
        since, to = settled[stop]
        new.append((step, since - 1))
        step, first, stop = max(step, to + 1), min(first, since), stop + 1
    settled[start:stop] = [(first, max(last, step - 1))]
    return [(since, to) for since, to in [*new, (step, last)] if since <= to]


def repeated_flow(network: PlainNetwork, rates: dict[TimedPath, Number], steps: int, commodity: Sequence[int]) -> Flow:
    """Each path at its rate, for so many steps from its own departure on. `commodity` is that of each terminal."""
    departures = (
        (Route.along(network.links, path.links, path.entries), path.entries[0], path.entries[0] + steps, rate)
        for path, rate in rates.items()
    )
    return routed_flow(departures, indices(commodity))
