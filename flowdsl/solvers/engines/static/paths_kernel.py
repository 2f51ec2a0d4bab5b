"""Paths on a static network given as bare columns: a tree of short paths, and the paths of a flow.

The arcs at a node are a linked list, from `first[node]` along `following[arc]` to -1, which needs no sorting.
"""

from typing import Any, NamedTuple

from flowdsl.jit import inline

ALLOCATES = False
BUCKETS = 256


class Lists(NamedTuple):
    first: Any
    following: Any


class Found(NamedTuple):
    """Path i carries `rate[i]` on the arcs before `arc[end[i]]`, from the end of the path before it."""

    arc: Any
    end: Any
    rate: Any


def link_arcs(end: Any, lists: Lists) -> None:
    """Lists each arc at its `end`, in order. `lists.first` starts as all -1."""
    for arc in range(len(end) - 1, -1, -1):
        _prepend(lists, end[arc], arc)


def grow_tree(into: Lists, tail: Any, cost: Any, root: int, queue: Lists, distance: Any, arc_out: Any) -> None:
    """Dial's search: the first arc of a shortest path from each node to the root. Costs are below BUCKETS.

    `queue.first`, `distance` and `arc_out` start as all -1.
    """
    distance[root] = 0
    now, waiting = 0, _offer_arcs(into, tail, cost, root, queue, distance, arc_out)
    while waiting > 0:
        arc = queue.first[now % BUCKETS]
        if arc < 0:
            now += 1
            continue
        queue.first[now % BUCKETS] = queue.following[arc]
        waiting -= 1
        if arc_out[tail[arc]] == arc:
            waiting += _offer_arcs(into, tail, cost, tail[arc], queue, distance, arc_out)


@inline
def _offer_arcs(into: Lists, tail: Any, cost: Any, node: int, queue: Lists, distance: Any, arc_out: Any) -> int:
    """Queues the arcs into a node that shorten the way from their tails. Returns how many."""
    arc, count = into.first[node], 0
    while arc >= 0:
        further = distance[node] + cost[arc]
        if distance[tail[arc]] < 0 or further < distance[tail[arc]]:
            distance[tail[arc]], arc_out[tail[arc]] = further, arc
            _prepend(queue, further % BUCKETS, arc)
            count += 1
        arc = into.following[arc]
    return count


def peel_paths(out: Lists, head: Any, flow: Any, source: int, sink: int, depth: Any, found: Found) -> int:
    """Takes paths out of a flow until none is left or `found` is full, and returns how many. Drops cycles on the way.

    The flow is conserved at all other nodes. `depth` starts and ends as all 0.
    """
    count, start = 0, 0
    while count < len(found.end) and start + len(depth) <= len(found.arc):
        end = _walk(out, head, flow, source, sink, depth, found.arc, start)
        if end == start:
            break
        found.end[count], found.rate[count] = end, _take_out(head, flow, depth, found.arc, start, end)
        count, start = count + 1, end
    return count


@inline
def _walk(out: Lists, head: Any, flow: Any, source: int, sink: int, depth: Any, path: Any, start: int) -> int:
    """Follows the flow to the sink, writes its arcs from `path[start]` on, and returns where they end."""
    node, end = source, start
    while node != sink:
        arc = out.first[node]
        while arc >= 0 and flow[arc] == 0:
            arc = out.first[node] = out.following[arc]
        if arc < 0:
            return start
        path[end] = arc
        node, end = head[arc], end + 1
        if node == source or depth[node] > 0:
            cycle = start + depth[node]
            _take_out(head, flow, depth, path, cycle, end)
            end = cycle
        depth[node] = end - start
    return end


@inline
def _take_out(head: Any, flow: Any, depth: Any, path: Any, start: int, end: int) -> int:
    rate = flow[path[start]]
    for position in range(start, end):
        rate = min(rate, flow[path[position]])
    for position in range(start, end):
        flow[path[position]] -= rate
        depth[head[path[position]]] = 0
    return rate


@inline
def _prepend(lists: Lists, owner: int, arc: int) -> None:
    lists.following[arc] = lists.first[owner]
    lists.first[owner] = arc
