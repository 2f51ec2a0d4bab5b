"""Dijkstra's search backwards from several ends, for the rounding of times."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Time = TypeVar("Time", int, float)


def nearest_first(
    ends: Iterable[int], entering: Callable[[int], Iterable[tuple[int, Time]]], zero: Time
) -> Iterator[tuple[int, Time, int]]:
    """Each node that reaches an end, with its time to the nearest one and the next node on the way there.

    `entering` gives the tail and the time, 0 or more, of each arc into a node. An end is its own next node.
    """
    queue = sorted((zero, end, end) for end in ends)
    least = {end: zero for _, end, _ in queue}
    while queue:
        time, node, following = heapq.heappop(queue)
        if time == least[node]:
            yield node, time, following
            for tail, more in entering(node):
                if tail not in least or time + more < least[tail]:
                    least[tail] = time + more
                    heapq.heappush(queue, (time + more, tail, node))
