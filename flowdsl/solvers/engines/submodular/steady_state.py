"""A transshipment over a long horizon, as a short expansion for its start and its end and one static flow between.

Once the horizon is past the longest path that matters, each further step lets a set of terminals send one more static
maximum flow. So an expansion of W steps, beside one static network with the capacity of all other steps, can move the
same amounts as the whole expansion. For a smaller W it can move more, never less.

A maximum flow on that pair either leaves a set of terminals short, or gives the static flow. Its paths are then
repeated through the middle of the horizon, and an expansion of 2 W steps moves the rest, before and after. If that
fails, W is doubled. At worst it reaches the horizon, and this is the time expansion itself.

Where all transit times are multiples of one stride, as the ticks of continuous time are, steps that differ by less
never meet. They are then handled together, so that the work depends on the number of strides alone. No flow waits.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1, for the sets of terminals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flowdsl.model import Context, Flags, Indices, Integers, Rates
from flowdsl.model.numbers import indices, integers, times, total, with_room
from flowdsl.solvers.engines.expansion.explicit import each_step
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.engines.static.circulation import UNLIMITED, Circulation
from flowdsl.solvers.engines.submodular.lexicographic_flows import TerminalNetwork
from flowdsl.solvers.network.residual import Residual
from flowdsl.transforms import intervals

_BYTES_A_COPY = 400
_FIRST_LAYERS = 4


class Estimate(NamedTuple):
    """Every flow leaves at least `missing` of the supplies behind, because the terminals `inside` cannot send it."""

    missing: int
    inside: Flags


class _Copies(NamedTuple):
    """Row i is `link[i]`, entered in `layer[i]` and left in `arrival[i]`."""

    link: Indices
    layer: Indices
    arrival: Indices
    capacity: Integers
    cost: Integers


class _Path(NamedTuple):
    links: Indices
    entries: Indices
    """The layers from its departure until it enters each link. The last link, a sink's, takes no time."""
    amount: int


class SteadyState:
    """The nodes from `first_hub` on hold the terminals, and are the same node at all times.

    The supplies of sinks are negative, and all add up to zero. No link into a hub takes time.
    """

    def __init__(
        self, network: TerminalNetwork, first_hub: int, supply: Sequence[int], horizon: int, context: Context
    ) -> None:
        self._network, self._hubs, self._horizon, self._context = network, first_hub, horizon, context
        self._supply = integers(supply)
        self._total = total(self._supply[network.is_source])
        is_timed = np.minimum(network.tail, network.head) < first_hub
        self._between_hubs = np.flatnonzero(~is_timed)
        self._links = np.flatnonzero(is_timed & (network.transit <= horizon))
        self._stride = math.gcd(*network.transit[self._links].tolist()) or horizon + 1
        self._transit = integers(with_room(network.transit, self._stride) // self._stride)

    def attempts(self) -> Iterator[tuple[Estimate, Rates | None]]:
        """Ever better estimates, the last with a flow on the links that leaves just that much behind.

        Each comes first without a flow, for a caller to whom a set that falls short is answer enough.
        """
        stride, layers = self._stride, _FIRST_LAYERS
        while 2 * layers * stride <= self._horizon:
            middle = self._horizon + 1 - layers * stride
            parts = [self._expansion(layers, stride), self._static(middle)]
            (_, static), estimate = self._maximum_flow(parts, self._supply)
            yield estimate, None
            if (paths := self._paths(static, longest=layers)) is not None:
                rates, missing = self._around(paths, layers, middle)
                if missing == estimate.missing * middle:
                    yield estimate, rates
                    return
            layers *= 2
        yield self._in_full()

    def _in_full(self) -> tuple[Estimate, Rates]:
        """The first steps of a stride fit into the horizon once more than the others."""
        stride = self._stride
        layers, rest = divmod(self._horizon + 1, stride)
        strands = [(0, rest, layers + 1), (rest, stride - rest, layers)][not rest :]
        parts = [self._expansion(count, width) for _, width, count in strands]
        flows, estimate = self._maximum_flow(parts, self._supply)
        rates = (
            _as_rates(part.link, self._start(part.layer) + offset, width, flow, 1)
            for (offset, width, _), part, flow in zip(strands, parts, flows, strict=True)
        )
        return estimate, intervals.add(*rates)

    def _expansion(self, layers: int, width: int) -> _Copies:
        """Each layer stands for `width` steps."""
        check_memory(_BYTES_A_COPY * len(self._links) * layers, self._horizon, self._context.memory_limit)
        transit = indices(np.minimum(self._transit[self._links], layers))
        row, layer = each_step(np.zeros_like(transit), layers - 1 - transit)
        return _Copies(self._links[row], layer, layer + transit[row], self._capacities(width)[row], transit[row])

    def _static(self, steps: int) -> _Copies:
        """Only a static flow of least transit time is sure to fit between a start and an end."""
        zeros = np.zeros_like(self._links)
        return _Copies(self._links, zeros, zeros, self._capacities(steps), self._transit[self._links])

    def _capacities(self, steps: int) -> Integers:
        """What each link passes in so many steps, but no more than all supplies."""
        rates = self._network.capacity[self._links].tolist()
        return integers([self._total if rate == UNLIMITED else min(rate * steps, self._total) for rate in rates])

    def _maximum_flow(self, parts: list[_Copies], supply: Integers) -> tuple[list[Integers], Estimate]:
        """The flow on each part. They share the hubs and nothing else."""
        network, between = self._network, self._between_hubs
        source = network.node_count - self._hubs
        sink, node_count = source + 1, source + 2
        tails: list[Indices] = []
        heads: list[Indices] = []
        for part in parts:
            for nodes, place, layer in ((tails, network.tail, part.layer), (heads, network.head, part.arrival)):
                copy = node_count + layer * self._hubs + place[part.link]
                nodes.append(np.where(place[part.link] < self._hubs, copy, place[part.link] - self._hubs))
            node_count += self._hubs * (int(part.arrival.max(initial=0)) + 1)
        hub = network.node - self._hubs
        tail = np.concatenate([*tails, network.tail[between] - self._hubs, np.where(network.is_source, source, hub)])
        head = np.concatenate([*heads, network.head[between] - self._hubs, np.where(network.is_source, hub, sink)])
        owed = total(supply[network.is_source])
        ends = np.append(integers([owed] * len(between)), np.abs(supply))
        capacity = integers(np.concatenate([*(part.capacity for part in parts), ends]))
        cost = integers(np.concatenate([*(part.cost for part in parts), np.zeros(len(ends), dtype=np.int64)]))
        closed = np.append(tail, sink), np.append(head, source), np.append(capacity, integers([owed]))
        circulation = Circulation(node_count, *closed, np.append(cost, integers([-total(cost) - 1])), solves=8)
        circulation.solve(lambda: self._context.progress("joining the start and the end", None))
        flow, moved = circulation.flow[:-1], int(circulation.flow[-1])
        residual = Residual(node_count, tail, head, indices(flow < capacity), flow=indices(flow > 0))
        inside = residual.first_to_reach(indices([source]))[hub] >= 0
        return np.split(flow, np.cumsum([len(part.link) for part in parts]))[:-1], Estimate(owed - moved, inside)

    def _paths(self, static: Integers, longest: int) -> list[_Path] | None:
        """None if one has more layers than `longest`. The only cycles take no time, and are dropped."""
        used, hubs = np.flatnonzero(static), self._hubs
        tail, head = self._network.tail[self._links[used]], self._network.head[self._links[used]]
        graph = Residual(hubs + 2, np.minimum(tail, hubs), np.where(head < hubs, head, hubs + 1), static[used])
        paths = []
        for edges, amount in graph.fill_shortest_paths(hubs, hubs + 1, reversible=False):
            links = self._links[used[edges // 2]]
            if total(transit := self._transit[links]) > longest:
                return None
            paths.append(_Path(links, indices(np.cumsum(transit) - transit), int(amount)))
        return paths

    def _around(self, paths: list[_Path], layers: int, middle: int) -> tuple[Rates, int]:
        """The paths through the middle with the best flow around them, and what is missing, in units of `1 / middle`.

        The expansion has so many `layers` at either end, and leaves out the steps between. When those begin, the paths
        carry all that is on its way, each at the rate that would move its amount in `middle` steps.
        """
        network, stride = self._network, self._stride
        skipped = middle - layers * stride
        left = np.zeros(network.node_count, dtype=object)
        left[network.node] = self._supply.astype(object) * middle
        change = np.zeros((len(network.tail), 2 * layers + 1), dtype=object)
        repeated = []
        for links, entries, amount in paths:
            first = layers - entries[-1] + entries
            change[links, first] += amount * stride
            change[links, layers + entries] -= amount * stride
            steps = int(entries[-1]) * stride + skipped
            left[network.tail[links[0]]] -= amount * steps
            left[network.head[links[-1]]] += amount * steps
            start, rate = self._start(first), integers([amount] * len(links))
            repeated.append(intervals.summed(links, start, start + steps, rate, rate_denominator=middle))
        ends = self._expansion(2 * layers, stride)
        room = integers(times(ends.capacity, middle) - np.cumsum(change, axis=1)[ends.link, ends.layer])
        is_late = ends.layer >= layers
        ends = ends._replace(capacity=room * (is_late | (ends.arrival < layers)))
        (flow,), estimate = self._maximum_flow([ends], integers(left[network.node]))
        start = self._start(ends.layer) + times(indices(is_late), skipped)
        return intervals.add(_as_rates(ends.link, start, stride, flow, middle), *repeated), estimate.missing

    def _start(self, layer: Indices) -> Integers:
        return with_room(layer, self._horizon + 1) * self._stride


def _as_rates(link: Indices, start: Integers, steps: int, amount: Integers, unit: int) -> Rates:
    """Each amount, in units of `1 / unit`, spread evenly over the steps from its start."""
    return intervals.summed(link, start, start + steps, amount, rate_denominator=unit * steps)
