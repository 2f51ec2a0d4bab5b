"""Searches in a static residual graph: shortest paths, augmenting paths along them, and reachability.

Arc i is edge 2i, and its reverse is edge 2i + 1.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

from flowdsl.jit import inline


class Graph(NamedTuple):
    start: Any
    edge: Any
    """The edges out of node v are `edge[start[v]:start[v + 1]]`."""
    head: Any
    cost: Any
    room: Any
    potential: Any
    """No edge with room has a negative reduced cost. One with room and no reduced cost is called tight."""


def raise_potentials(graph: Graph, source: int, target: int, limit: int, distance: Any, via: Any) -> bool:
    """Dijkstra's search. Adds to each potential its reduced distance, but at most the target's, and at most `limit`.

    Returns whether the target is nearer than `limit`. `via` receives the edge by which each node was reached.
    """
    for node in range(len(distance)):
        distance[node], via[node] = limit, -1
    distance[source] = 0
    heap = [(distance[source], source)]
    ties = heap[:0]  # after the first search most nodes are reached over tight edges, and need no heap
    while ties or heap:
        reached, node = ties.pop() if ties else heappop(heap)
        if node == target:
            break
        if reached > distance[node]:
            continue
        for position in range(graph.start[node], graph.start[node + 1]):
            edge = graph.edge[position]
            if graph.room[edge] > 0:
                head = graph.head[edge]
                further = reached + graph.cost[edge] + graph.potential[node] - graph.potential[head]
                if further < distance[head]:
                    distance[head], via[head] = further, edge
                    if further == reached:
                        ties.append((further, head))
                    else:
                        heappush(heap, (further, head))
    rise = distance[target] if target >= 0 else limit
    for node in range(len(distance)):
        graph.potential[node] += min(distance[node], rise)
    return rise < limit


def count_hops(graph: Graph, source: int, target: int, hops: Any, cursor: Any, queue: Any) -> bool:
    """Labels nodes with the fewest tight edges to the target, until the source is found. Returns whether it was."""
    for node in range(len(hops)):
        hops[node], cursor[node] = -1, graph.start[node]
    hops[target], queue[0] = 0, target
    done, count = 0, 1
    while done < count and hops[source] < 0:
        node = queue[done]
        done += 1
        for position in range(graph.start[node], graph.start[node + 1]):
            edge = graph.edge[position]
            tail = graph.head[edge]
            if hops[tail] < 0 and _is_tight(graph, edge ^ 1, tail, node):
                hops[tail], queue[count] = hops[node] + 1, tail
                count += 1
    return hops[source] >= 0


def find_path(graph: Graph, source: int, hops: Any, cursor: Any, path: Any) -> int:
    """Writes a path of tight edges along falling `hops` into `path`. Returns its number of edges, or 0."""
    node, count = source, 0
    while hops[node] > 0:
        if cursor[node] < graph.start[node + 1]:
            edge = graph.edge[cursor[node]]
            head = graph.head[edge]
            if hops[head] == hops[node] - 1 and _is_tight(graph, edge, node, head):
                path[count] = edge
                node, count = head, count + 1
            else:
                cursor[node] += 1
        elif count == 0:
            return 0
        else:
            count -= 1
            node = graph.head[path[count] ^ 1]
            cursor[node] += 1
    return count


def fill_path(room: Any, path: Any, count: int, reversible: bool) -> int:
    """Sends as much as fits along a path, and returns that amount."""
    amount = room[path[0]]
    for position in range(count):
        amount = min(amount, room[path[position]])
    for position in range(count):
        room[path[position]] -= amount
        if reversible:
            room[path[position] ^ 1] += amount
    return amount


def flood(graph: Graph, seeds: Any, owner: Any, stack: Any) -> None:
    """Gives each node the position of the first seed that reaches it over edges with room, or -1."""
    for node in range(len(owner)):
        owner[node] = -1
    for seed in range(len(seeds)):
        if owner[seeds[seed]] >= 0:
            continue
        owner[seeds[seed]], stack[0], count = seed, seeds[seed], 1
        while count > 0:
            count -= 1
            node = stack[count]
            for position in range(graph.start[node], graph.start[node + 1]):
                edge = graph.edge[position]
                if graph.room[edge] > 0 and owner[graph.head[edge]] < 0:
                    owner[graph.head[edge]], stack[count] = seed, graph.head[edge]
                    count += 1


@inline
def _is_tight(graph: Graph, edge: int, tail: int, head: int) -> bool:
    return graph.room[edge] > 0 and graph.cost[edge] + graph.potential[tail] == graph.potential[head]
