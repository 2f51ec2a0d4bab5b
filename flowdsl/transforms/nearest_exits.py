"""The way that people take when nobody tells them otherwise."""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from flowdsl.model import Model, Number, refusal
from flowdsl.transforms.columns import at_best

_NONE = -1


class Way(NamedTuple):
    sink: int
    arcs: tuple[int, ...]
    """Empty where the source stands at the sink's node."""
    transit: Number


class _Label(NamedTuple):
    """Of two ways from a node, the lesser is taken."""

    transit: Number
    arc_count: int
    first_arc: int
    sink: int


def quickest_ways(model: Model) -> dict[int, Way]:
    """The quickest way from each source to its nearest exit on the empty network, by the source's position.

    A source with no way out is left out. An exit is a sink of the source's commodity. What has no capacity at any time
    is avoided, and `through=false` holds. Windows and the room in shelters play no part, and a profile of transit times
    counts with its first value. Of equally quick ways, that with fewer arcs is taken, then that by the earlier arc.
    """
    if model.arcs.has_negative_transit:
        raise refusal("with negative transit times there is no nearest exit", "make every `transit` 0 or more")
    terminals, head = model.terminals, model.arcs.head.tolist()
    ways = {}
    for commodity in range(len(model.commodities)):
        labels = _labels(model, commodity)
        for source in np.flatnonzero(terminals.is_source & (terminals.commodity == commodity)).tolist():
            if first := labels.get(int(terminals.node[source])):
                label, arcs = first, []
                while label.first_arc != _NONE:
                    arcs.append(label.first_arc)
                    label = labels[head[label.first_arc]]
                ways[source] = Way(first.sink, tuple(arcs), first.transit)
    return dict(sorted(ways.items()))


def _labels(model: Model, commodity: int) -> dict[int, _Label]:
    """Dijkstra's search backwards from all exits."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    can_be_left = at_best(max, nodes.capacity, nodes.capacity_profiles).positive
    is_open = at_best(max, arcs.capacity, arcs.capacity_profiles).positive & can_be_left[arcs.tail]
    is_exit = ~terminals.is_source & (terminals.commodity == commodity) & can_be_left[terminals.node]
    is_exit &= terminals.amount.positive & terminals.rate.positive
    tail, transit, entering = arcs.tail.tolist(), arcs.transit.tolist(), defaultdict(list)
    for arc in np.flatnonzero(is_open).tolist():
        entering[int(arcs.head[arc])].append(arc)

    queue = [(_Label(0, 0, _NONE, sink), int(terminals.node[sink])) for sink in np.flatnonzero(is_exit).tolist()]
    labels: dict[int, _Label] = {}
    while queue:
        label, node = heapq.heappop(queue)
        if node in labels:
            continue
        labels[node] = label
        if nodes.through[node] or label.first_arc == _NONE:
            for arc in entering[node]:
                longer = _Label(label.transit + transit[arc], label.arc_count + 1, arc, label.sink)
                heapq.heappush(queue, (longer, tail[arc]))
    return labels
