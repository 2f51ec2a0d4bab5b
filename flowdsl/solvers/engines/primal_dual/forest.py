"""The primal-dual method, with a search forest that is repaired after each augmentation instead of being grown anew.

No residual arc ever has a negative reduced cost. Each node with excess is the root of a tree of *tight* arcs, whose
reduced cost is zero. A clock runs, and the potentials of all nodes in the forest fall with it, so an arc that leaves
the forest becomes tight at a known time. That time never gets earlier, so the arc is queued at most once, and
is looked at again when its turn comes. Its head then joins the forest or, if it has a deficit, takes flow from the
root. A node whose arc from its parent has filled is an *orphan*. It looks for another parent, and else leaves the
forest and makes orphans of its children.

The work follows what changes in the forest, so this beats the phases where few paths have the same cost. As with
successive shortest paths, the number of augmentations has no polynomial bound.

References: Ahuja, Magnanti and Orlin, Network Flows (1993), 9.7 and 9.8. The orphans are those of Boykov and
Kolmogorov's maximum flow algorithm (2004).
"""

from typing import Any, NamedTuple

from flowdsl.jit import by_reference, inline
from flowdsl.solvers.engines.primal_dual.graph import IN, OUT, Graph, send
from flowdsl.solvers.engines.primal_dual.radix_heap import DIGITS, END, NOT_QUEUED, Queue, next_bucket, pop, push

ALLOCATES = False
ROOT, ORPHAN, OUTSIDE = -1, -2, -3


@by_reference
class Forest(NamedTuple):
    excess: Any
    potential: Any
    """For a node in the forest, its potential plus the clock, which stays constant."""
    arc: Any
    """The arc from a node's parent, or ROOT, ORPHAN or OUTSIDE."""
    parent: Any
    rooted: Any
    """The last augmentation after which the node was seen to hang from a root."""
    orphans: Any


def plant(graph: Graph, forest: Forest, queue: Queue) -> None:
    for node in range(len(forest.excess)):
        if forest.excess[node] > 0:
            forest.arc[node] = ROOT
            _join(graph, forest, queue, node, 0)


def grow(graph: Graph, forest: Forest, queue: Queue, clock: int, paths: int, left: int, work: int) -> Any:
    """Goes on for about `work` steps. Returns the clock, the number of augmentations, and the excess that is left."""
    while left > 0 and work > 0:
        work -= 1
        arc = pop(queue, clock & (DIGITS - 1))
        if arc == END:
            clock = _advance(graph, forest, queue, clock)
        elif _leaves_forest(graph, forest, arc):
            tail, head, due = graph.head[graph.mate[arc]], graph.head[arc], _due(graph, forest, arc)
            if due > clock:
                push(queue, arc, due, clock)
            elif forest.excess[head] == 0:
                forest.arc[head], forest.parent[head] = arc, tail
                _join(graph, forest, queue, head, clock)
            else:
                amount, count = _augment(graph, forest, arc)
                paths, left = paths + 1, left - amount
                work -= _repair(graph, forest, queue, count, clock, paths)
                push(queue, arc, clock, clock)
    return clock, paths, left


@inline
def _join(graph: Graph, forest: Forest, queue: Queue, node: int, clock: int) -> None:
    forest.potential[node] = potential = forest.potential[node] + clock
    for arc in range(graph.first[node], graph.first[node + 1]):
        head = graph.head[arc]
        if graph.ways[arc] & OUT and forest.arc[head] == OUTSIDE and queue.after[arc] == NOT_QUEUED:
            push(queue, arc, graph.cost[arc] + potential - forest.potential[head], clock)


@inline
def _augment(graph: Graph, forest: Forest, last: int) -> tuple[int, int]:
    """Sends flow from a root over the arc `last`. Returns how much, and how many orphans that makes."""
    end, start = graph.head[last], graph.head[graph.mate[last]]
    root, amount = start, min(graph.room[last], -forest.excess[end])
    while forest.arc[root] != ROOT:
        amount = min(amount, graph.room[forest.arc[root]])
        root = forest.parent[root]
    amount = min(amount, forest.excess[root])
    forest.excess[root] -= amount
    forest.excess[end] += amount
    send(graph, last, amount)
    node, count = start, 0
    while node != root:
        send(graph, forest.arc[node], amount)
        if graph.room[forest.arc[node]] == 0:
            count = _orphan(forest, node, count)
        node = forest.parent[node]
    if forest.excess[root] == 0:
        count = _orphan(forest, root, count)
    for k in range(count // 2):  # Those near the root go first, as the others may then hang from them.
        forest.orphans[k], forest.orphans[count - 1 - k] = forest.orphans[count - 1 - k], forest.orphans[k]
    return amount, count


@inline
def _orphan(forest: Forest, node: int, count: int) -> int:
    forest.arc[node], forest.orphans[count] = ORPHAN, node
    return count + 1


@inline
def _repair(graph: Graph, forest: Forest, queue: Queue, count: int, clock: int, paths: int) -> int:
    """Finds each orphan a parent, or takes it out of the forest. Returns how many orphans there were in the end."""
    done = 0
    while done < count:
        count = _adopt_or_drop(graph, forest, forest.orphans[done], count, clock, paths)
        done += 1
    for k in range(count):
        if forest.arc[forest.orphans[k]] == OUTSIDE:
            _queue_arcs_into(graph, forest, queue, forest.orphans[k], clock)
    return count


@inline
def _adopt_or_drop(graph: Graph, forest: Forest, node: int, count: int, clock: int, paths: int) -> int:
    """Returns the new number of orphans. The node's children are noted on the way, in case it finds no parent."""
    potential, with_children = forest.potential[node], count
    for arc in range(graph.first[node], graph.first[node + 1]):
        other = graph.head[arc]
        if forest.arc[other] == arc:
            forest.orphans[with_children] = other
            with_children += 1
        elif graph.ways[arc] & IN and forest.arc[other] >= ROOT:
            is_tight = graph.cost[arc] + potential == forest.potential[other]
            if is_tight and _is_rooted(forest, other, paths):
                forest.arc[node], forest.parent[node] = graph.mate[arc], other
                return count
    forest.arc[node], forest.potential[node] = OUTSIDE, potential - clock
    for k in range(count, with_children):
        forest.arc[forest.orphans[k]] = ORPHAN
    return with_children


@inline
def _is_rooted(forest: Forest, node: int, paths: int) -> bool:
    top = node
    while forest.rooted[top] != paths and forest.arc[top] >= 0:
        top = forest.parent[top]
    if forest.arc[top] == ORPHAN:
        return False
    while node != top:
        forest.rooted[node] = paths
        node = forest.parent[node]
    return True


@inline
def _queue_arcs_into(graph: Graph, forest: Forest, queue: Queue, node: int, clock: int) -> None:
    potential = forest.potential[node]
    for arc in range(graph.first[node], graph.first[node + 1]):
        other, inward = graph.head[arc], graph.mate[arc]
        if graph.ways[arc] & IN and forest.arc[other] != OUTSIDE and queue.after[inward] == NOT_QUEUED:
            push(queue, inward, forest.potential[other] - graph.cost[arc] - potential, clock)


@inline
def _leaves_forest(graph: Graph, forest: Forest, arc: int) -> bool:
    if forest.arc[graph.head[arc]] != OUTSIDE or not graph.ways[arc] & OUT:
        return False
    return bool(forest.arc[graph.head[graph.mate[arc]]] != OUTSIDE)


@inline
def _due(graph: Graph, forest: Forest, arc: int) -> Any:
    """When an arc that leaves the forest becomes tight."""
    return graph.cost[arc] + forest.potential[graph.head[graph.mate[arc]]] - forest.potential[graph.head[arc]]


def _advance(graph: Graph, forest: Forest, queue: Queue, clock: int) -> int:
    """Moves the clock to the start of the next bucket with arcs. Excess can always go back, so there is one."""
    bucket, clock = next_bucket(queue, clock)
    while bucket >= DIGITS and queue.front[bucket] != END:
        arc = pop(queue, bucket)
        if _leaves_forest(graph, forest, arc):
            push(queue, arc, _due(graph, forest, arc), clock)
    return clock
