"""Shortest paths in a time expansion, for lengths in floating point, in whole columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowdsl.model import INF, Indices
from flowdsl.model.numbers import Floats

OUTSIDE = -1
"""The tail of an arc from a source, and the head of an arc into a sink."""


class _Layer(NamedTuple):
    """The arcs that end in one step, in order of their heads. Those of `vertex[i]` begin at position `first[i]`."""

    arcs: Indices
    tail: Indices
    vertex: Indices
    first: Indices
    has_instant_arcs: bool


class Sweep:
    """Shortest paths from the outside, one step after the other. Swap the ends and negate the steps to go backwards.

    No arc may lead to an earlier step, and only those from and to the outside may have a negative length.
    """

    def __init__(self, tail: Indices, head: Indices, entry: Indices, arrival: Indices, arcs: Indices) -> None:
        """Only the given `arcs` are used."""
        self._tail, self._head = tail, head
        self._size = int(max(tail.max(initial=0), head.max(initial=0))) + 2
        arcs = arcs[head[arcs] != OUTSIDE]
        arcs = arcs[np.lexsort((head[arcs], arrival[arcs]))]
        is_instant = (entry == arrival) & (tail != OUTSIDE)
        self._timed, self._instant = arcs[~is_instant[arcs]], arcs[is_instant[arcs]]
        self._layers = []
        for own in np.split(arcs, np.flatnonzero(np.diff(arrival[arcs])) + 1) if len(arcs) else ():
            first = np.flatnonzero(np.diff(head[own], prepend=OUTSIDE))
            self._layers.append(_Layer(own, tail[own], head[own[first]], first, bool(is_instant[own].any())))

    def distances(self, length: Floats) -> Floats:
        """For each vertex, and last for the outside."""
        distance = np.full(self._size, INF)
        distance[OUTSIDE] = 0
        for arcs, tail, vertex, first, has_instant_arcs in self._layers:
            own = length[arcs]
            distance[vertex] = np.minimum.reduceat(distance[tail] + own, first)
            while has_instant_arcs:
                offer = np.minimum.reduceat(distance[tail] + own, first)
                if (offer == distance[vertex]).all():
                    break
                distance[vertex] = offer
        return distance

    def tree(self, length: Floats, distance: Floats) -> Indices:
        """The arc by which each vertex is reached."""
        via = np.full(self._size, OUTSIDE)
        timed, instant = (
            arcs[distance[self._tail[arcs]] + length[arcs] == distance[self._head[arcs]]]
            for arcs in (self._timed, self._instant)
        )
        via[self._head[timed]] = timed
        # Arcs that take no time may form cycles, so each hangs a new vertex from one that is in the tree already.
        while len(arcs := instant[(via[self._tail[instant]] != OUTSIDE) & (via[self._head[instant]] == OUTSIDE)]):
            via[self._head[arcs]] = arcs
        return via

    def paths(self, via: Indices, last: Indices) -> list[Indices]:
        """The arcs of the paths that end with these, each from its end."""
        path, arc = np.arange(len(last)), last
        pairs = [(path, arc)]
        while len(path := path[(goes_on := self._tail[arc] != OUTSIDE)]):
            arc = via[self._tail[arc[goes_on]]]
            pairs.append((path, arc))
        path, arc = map(np.concatenate, zip(*pairs, strict=True))
        return np.split(arc[np.argsort(path, kind="stable")], np.cumsum(np.bincount(path)))[:-1]
