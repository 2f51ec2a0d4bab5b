"""The time from each node to its nearest sink, before or after rounding."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from flowdsl.compiler.network.attributes import Rounded
from flowdsl.compiler.network.builder import Network
from flowdsl.model import Model, Numbers
from flowdsl.model.nearest_first import nearest_first
from flowdsl.model.network import Arcs, Nodes
from flowdsl.model.numbers import Flags

TICKS = 2**40
"""A step has this many. Sums of the fractions themselves would grow with every new speed in a denominator."""


def true_ticks(time: int) -> int:
    """The time as it was before rounding."""
    return time * TICKS - (math.floor(time.moved * TICKS) if type(time) is Rounded else 0)


def first_time(transit: Any) -> int:
    """Of a profile the time at step 0, and of `inflow{...}` that on an empty road."""
    time: int = transit[0][1] if isinstance(transit, tuple) else transit
    return time


class SinkTimes:
    """Routes keep to arcs that are ever open, and pass only through nodes that allow it."""

    def __init__(self, network: Network, model: Model) -> None:
        arcs, terminals = model.arcs, model.terminals
        self.transits = list(chain.from_iterable(rows.column("transit") for rows in network.arcs))
        self.sinks = set(terminals.node[~terminals.is_source].tolist())
        self.may_enter = model.nodes.through & _ever_open(model.nodes)
        self.may_enter[list(self.sinks)] = True
        self.usable = _ever_open(arcs) & self.may_enter[arcs.head] & (arcs.transit.numerators >= 0)
        usable = np.flatnonzero(self.usable)
        self._by_head = usable[np.argsort(arcs.head[usable])]
        self._starts = np.append(0, np.bincount(arcs.head[usable], minlength=len(model.nodes)).cumsum())
        self._tails = arcs.tail

    def nearest_first(self, measure: Callable[[int], int]) -> Iterator[tuple[int, int, int]]:
        """Each node with its time and its next node, where `measure` tells what an arc's time counts for."""
        by_head, starts, tails = self._by_head.data, self._starts.data, np.ascontiguousarray(self._tails).data

        def entering(node: int) -> Iterator[tuple[int, int]]:
            for arc in by_head[starts[node] : starts[node + 1]]:
                if (time := measure(first_time(self.transits[arc]))) >= 0:
                    yield tails[arc], time

        return nearest_first(self.sinks, entering, 0)


def _ever_open(part: Arcs | Nodes) -> Flags:
    is_open = part.capacity.differs_from(Numbers.full(len(part), 0))
    is_open[list(part.capacity_profiles)] = True
    return is_open
