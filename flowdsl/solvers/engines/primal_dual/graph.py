"""The residual network, with the arcs of each node side by side."""

from typing import Any, NamedTuple

from flowdsl.jit import by_reference, inline

ALLOCATES = False
OUT, IN = 1, 2


@by_reference
class Graph(NamedTuple):
    """The arcs out of node v are `first[v]..first[v + 1] - 1`."""

    first: Any
    head: Any
    mate: Any
    """The same arc in the other direction."""
    cost: Any
    room: Any
    ways: Any
    """OUT if the arc has room, plus IN if its mate has. Searches read this, as it is small and in their order."""


def lay_out(graph: Graph, tail: Any, head: Any, cost: Any, capacity: Any, flow: Any, position: Any) -> None:
    """Fills in the graph, given the end of each node's arcs in `first`. Arc i becomes `position[i]`."""
    for arc in range(len(tail) - 1, -1, -1):
        start, end = tail[arc], head[arc]
        graph.first[start] -= 1
        position[arc] = forward = graph.first[start]
        graph.first[end] -= 1
        backward = graph.first[end]
        graph.head[forward], graph.head[backward] = end, start
        graph.mate[forward], graph.mate[backward] = backward, forward
        graph.cost[forward], graph.cost[backward] = cost[arc], -cost[arc]
        graph.room[forward], graph.room[backward] = capacity[arc], 0
        send(graph, forward, flow[arc])


@inline
def send(graph: Graph, arc: int, amount: int) -> None:
    mate = graph.mate[arc]
    graph.room[arc] -= amount
    graph.room[mate] += amount
    goes_on, goes_back = graph.room[arc] > 0, graph.room[mate] > 0
    graph.ways[arc], graph.ways[mate] = OUT * goes_on + IN * goes_back, OUT * goes_back + IN * goes_on
