"""The primal-dual method in phases, which is fastest while many paths have the same cost.

A phase is one run of Dijkstra's algorithm back from the deficits, which gives each excess a path of *tight* arcs (of
reduced cost zero), and then a maximum flow on the tight arcs by shortest augmenting paths.

Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), 9.8 and 7.4.
"""

from typing import Any, NamedTuple

from flowdsl.jit import by_reference, inline
from flowdsl.solvers.engines.primal_dual.graph import IN, OUT, Graph, send
from flowdsl.solvers.engines.primal_dual.radix_heap import DIGITS, END, Queue, next_bucket, pop, push

ALLOCATES = False
_NODES_A_RELABEL = 2
"""Labels are worked out anew after one relabelling for each so many nodes."""


@by_reference
class Phase(NamedTuple):
    excess: Any
    potential: Any
    distance: Any
    first: Any
    arc: Any
    head: Any
    """The tight arcs out of node v, and their heads, are at `first[v]..first[v + 1] - 1`."""
    label: Any
    """At most the number of tight arcs on the way to a deficit. The number of nodes, if there is no way."""
    current: Any
    """No tight arc before this one leads to a lower label."""
    nodes: Any
    path: Any
    """Scratch space."""
    augmentations: Any
    """One entry, which counts them."""


def reprice(graph: Graph, phase: Phase, queue: Queue, far: int) -> None:
    """Lowers each potential by the distance to a deficit, but by no more than that of the farthest excess."""
    count, unreached = 0, 0
    for node in range(len(phase.excess)):
        phase.distance[node] = far
        if phase.excess[node] > 0:
            unreached += 1
        elif phase.excess[node] < 0:
            phase.distance[node], phase.nodes[count] = 0, node
            count += 1
    for bucket in range(len(queue.front)):
        queue.front[bucket] = END
    done, radius = 0, 0
    while unreached > 0:
        if done == count:
            count, radius = _take_nearest(graph, phase, queue, count, radius)
        else:
            node = phase.nodes[done]
            count, done = _relax_into(graph, phase, queue, node, count), done + 1
            unreached -= 1 if phase.excess[node] > 0 else 0
    for node in range(len(phase.excess)):
        phase.potential[node] -= min(phase.distance[node], radius)
    _list_tight_arcs(graph, phase)


@inline
def _relax_into(graph: Graph, phase: Phase, queue: Queue, node: int, count: int) -> int:
    """Nodes that are as near as this one go straight to the end of `nodes`. Returns its new length."""
    radius = phase.distance[node]
    base = radius - phase.potential[node]
    for arc in range(graph.first[node], graph.first[node + 1]):
        other = graph.head[arc]
        distance = base + phase.potential[other] - graph.cost[arc]
        if graph.ways[arc] & IN and distance < phase.distance[other]:
            phase.distance[other] = distance
            if distance == radius:
                phase.nodes[count] = other
                count += 1
            else:
                push(queue, arc, distance, radius)
    return count


@inline
def _take_nearest(graph: Graph, phase: Phase, queue: Queue, count: int, radius: int) -> tuple[int, int]:
    """Empties the next bucket. Returns the new length of `nodes`, and the new radius."""
    bucket, radius = next_bucket(queue, radius)
    while queue.front[bucket] != END:
        arc = pop(queue, bucket)
        node, other = graph.head[graph.mate[arc]], graph.head[arc]
        distance = phase.distance[node] - phase.potential[node] + phase.potential[other] - graph.cost[arc]
        if distance != phase.distance[other]:  # A shorter way has been found since.
            continue
        if bucket >= DIGITS:
            push(queue, arc, distance, radius)
        else:
            phase.nodes[count] = other
            count += 1
    return count, radius


@inline
def _list_tight_arcs(graph: Graph, phase: Phase) -> None:
    count = 0
    for node in range(len(phase.excess)):
        potential = phase.potential[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            phase.arc[count], phase.head[count] = arc, graph.head[arc]  # Writing it in any case spares a branch.
            count += graph.cost[arc] + potential == phase.potential[graph.head[arc]]
        phase.first[node + 1] = count


def send_some(graph: Graph, phase: Phase) -> bool:
    """Labels the nodes, and sends flow until the labels are stale. Returns whether more may fit on the tight arcs."""
    labelled, senders = _label(graph, phase), 0
    for k in range(labelled):
        if phase.excess[phase.nodes[k]] > 0:
            phase.nodes[senders] = phase.nodes[k]
            senders += 1
    relabels = labelled // _NODES_A_RELABEL + 1
    while senders > 0 and relabels > 0:
        kept = 0
        for k in range(senders):
            node = phase.nodes[k]
            relabels -= _send_from(graph, phase, node)
            if phase.excess[node] > 0 and phase.label[node] < len(phase.label):
                phase.nodes[kept] = node
                kept += 1
        senders = kept
    return senders > 0


@inline
def _label(graph: Graph, phase: Phase) -> int:
    """A breadth-first search back from the deficits. Returns how many nodes it has put in `nodes`."""
    count, done, none = 0, 0, len(phase.label)
    for node in range(none):
        phase.label[node], phase.current[node] = none, phase.first[node]
        if phase.excess[node] < 0:
            phase.label[node], phase.nodes[count] = 0, node
            count += 1
    while done < count:
        node, done = phase.nodes[done], done + 1
        for k in range(phase.first[node], phase.first[node + 1]):
            other = phase.head[k]
            if phase.label[other] == none and graph.ways[phase.arc[k]] & IN:
                phase.label[other], phase.nodes[count] = phase.label[node] + 1, other
                count += 1
    return count


@inline
def _send_from(graph: Graph, phase: Phase, start: int) -> int:
    """Sends along paths as long as the label of `start`, until there is none. Returns the number of relabellings."""
    label, length, relabels = phase.label[start], 0, 0
    while phase.excess[start] > 0 and phase.label[start] == label < len(phase.label):
        node = phase.head[phase.path[length - 1]] if length > 0 else start
        if phase.excess[node] < 0:
            length = _augment(graph, phase, start, node, length)
        elif _finds_way_down(graph, phase, node):
            phase.path[length] = phase.current[node]
            length += 1
        else:
            _relabel(graph, phase, node)
            length, relabels = max(length - 1, 0), relabels + 1
    return relabels


@inline
def _finds_way_down(graph: Graph, phase: Phase, node: int) -> bool:
    lower = phase.label[node] - 1
    for k in range(phase.current[node], phase.first[node + 1]):
        if phase.label[phase.head[k]] == lower and graph.ways[phase.arc[k]] & OUT:
            phase.current[node] = k
            return True
    return False


@inline
def _relabel(graph: Graph, phase: Phase, node: int) -> None:
    lowest = len(phase.label) - 1
    for k in range(phase.first[node], phase.first[node + 1]):
        if phase.label[phase.head[k]] < lowest and graph.ways[phase.arc[k]] & OUT:
            lowest, phase.current[node] = phase.label[phase.head[k]], k
    phase.label[node] = lowest + 1


@inline
def _augment(graph: Graph, phase: Phase, start: int, end: int, length: int) -> int:
    """Fills the path. Returns the length of its part before the first full arc."""
    amount = min(phase.excess[start], -phase.excess[end])
    for k in range(length):
        amount = min(amount, graph.room[phase.arc[phase.path[k]]])
    phase.excess[start] -= amount
    phase.excess[end] += amount
    phase.augmentations[0] += 1
    for k in range(length - 1, -1, -1):
        arc = phase.arc[phase.path[k]]
        send(graph, arc, amount)
        if graph.room[arc] == 0:
            length = k
    return length
