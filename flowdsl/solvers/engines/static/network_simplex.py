"""The primal network simplex with block search, for minimum cost circulations.

The basis is a spanning tree under an extra root, the last node. Node v has an artificial arc to or from the root,
number `arc_count + v`. The tree is strongly feasible (every node can send more flow up to the root), which rules out
cycling. Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), chapter 11.
"""

from typing import Any, NamedTuple

from flowdsl.jit import inline

ALLOCATES = False
OPTIMAL, PAUSED, UNBOUNDED = 0, 1, 2


class Arcs(NamedTuple):
    tail: Any
    head: Any
    capacity: Any
    cost: Any
    flow: Any
    move: Any
    """How the flow may change: 1 for an empty arc, -1 for a full one, 0 for one that is in the tree or fixed."""


class Tree(NamedTuple):
    parent: Any
    arc: Any
    """The arc that joins a node to its parent."""
    upward: Any
    """Whether that arc points to the parent."""
    size: Any
    after: Any
    before: Any
    """A ring of all nodes in preorder. The subtree of v is the stretch from v to `last[v]`."""
    last: Any
    potential: Any
    stem: Any
    """Scratch space."""


def thread_tree(tree: Tree) -> None:
    """Works out the ring, `size` and `last` from `parent`."""
    root = len(tree.parent) - 1
    for node in range(root + 1):
        tree.size[node] = 0
    _chain(tree, root, root)
    tree.size[root] = 1
    for start in range(root):
        count, node = 0, start
        while tree.size[node] == 0:
            tree.stem[count] = node
            count, node = count + 1, tree.parent[node]
        for position in range(count - 1, -1, -1):
            node = tree.stem[position]
            _chain(tree, node, tree.after[tree.parent[node]])
            _chain(tree, tree.parent[node], node)
            tree.size[node] = 1
    tree.last[root] = node = tree.before[root]
    while node != root:
        parent = tree.parent[node]
        if tree.size[node] == 1:
            tree.last[node] = node
        if tree.size[parent] == 1:
            tree.last[parent] = tree.last[node]
        tree.size[parent] += tree.size[node]
        node = tree.before[node]


def balance_tree(arcs: Arcs, tree: Tree, excess: Any) -> None:
    """Sends each node's excess up the tree. A node whose arc cannot take it is hung from the root instead."""
    root = len(tree.parent) - 1
    first_artificial = len(arcs.tail) - root
    node = tree.before[root]
    while node != root:
        arc, parent, upward = tree.arc[node], tree.parent[node], tree.upward[node]
        if arc < first_artificial:
            wanted = excess[node] if upward else -excess[node]
            arcs.flow[arc] = flow = min(max(wanted, 0), arcs.capacity[arc])
            excess[node] -= flow if upward else -flow
            excess[parent] += flow if upward else -flow
            arcs.move[arc] = 0
            if flow != wanted or _room_up(arcs, tree, node) == 0:
                arcs.move[arc] = -1 if flow > 0 else 1
                arc = first_artificial + node
        if arc >= first_artificial:
            tree.parent[node], tree.arc[node], tree.upward[node] = root, arc, excess[node] >= 0
            arcs.flow[arc] = abs(excess[node])
        node = tree.before[node]
    thread_tree(tree)


def price_tree(arcs: Arcs, tree: Tree, penalty: int) -> None:
    """Sets the potentials that give tree arcs no reduced cost. An artificial arc out of the root costs `penalty`."""
    root = len(tree.parent) - 1
    tree.potential[root] = 0
    node = tree.after[root]
    while node != root:
        parent, cost = tree.parent[node], arcs.cost[tree.arc[node]]
        if parent == root:
            tree.potential[node] = 0 if tree.upward[node] else penalty
        else:
            tree.potential[node] = tree.potential[parent] + (-cost if tree.upward[node] else cost)
        node = tree.after[node]


def improve(arcs: Arcs, tree: Tree, cursor: int, most_flow: int, penalty: int, work: int) -> tuple[int, int]:
    """Pivots for about `work` operations. Returns the outcome, and the arc to go on from or that is unbounded.

    Room beyond `most_flow` counts as infinite.
    """
    root = len(tree.parent) - 1
    arc_count = len(arcs.tail) - root
    block = max(int(arc_count**0.5), 10)
    while work > 0:
        entering, cursor, scanned = _find_entering(arcs, tree.potential, arc_count, cursor, block)
        if entering < 0:
            return OPTIMAL, cursor
        touched = _pivot(arcs, tree, entering, most_flow)
        if touched < 0:
            return UNBOUNDED, entering
        if abs(tree.potential[root]) > penalty:
            _shift(tree, tree.parent[root], tree.before[root], root + 1, -tree.potential[root])
        work -= scanned + touched
    return PAUSED, cursor


@inline
def _find_entering(arcs: Arcs, potential: Any, arc_count: int, cursor: int, block: int) -> tuple[int, int, int]:
    """The most promising arc of the next block that has any, or -1; the new cursor; how many arcs were read."""
    tail, head, cost, move = arcs.tail, arcs.head, arcs.cost, arcs.move
    entering, best, scanned = -1, 0, 0
    while entering < 0 and scanned < arc_count:
        end = min(cursor + block, arc_count)
        for arc in range(max(cursor, 0), end):  # a start known not to be negative spares numba its index checks
            change = move[arc] * (cost[arc] + potential[tail[arc]] - potential[head[arc]])
            if change < best:
                entering, best = arc, change
        scanned += end - cursor
        cursor = end if end < arc_count else 0
    return entering, cursor, scanned


@inline
def _pivot(arcs: Arcs, tree: Tree, entering: int, most_flow: int) -> int:
    """Fills the cycle that `entering` closes. Returns a measure of the work done, or -1 if it has no bound."""
    move = arcs.move[entering]
    start, end = arcs.tail[entering], arcs.head[entering]
    if move < 0:
        start, end = end, start
    apex, amount, blocked, before_entering, length = _find_blocking(arcs, tree, start, end, arcs.capacity[entering])
    if amount > most_flow:
        return -1
    if amount > 0:
        arcs.flow[entering] += move * amount
        _send_up(arcs, tree, start, apex, -amount)
        _send_up(arcs, tree, end, apex, amount)
    if blocked < 0:
        arcs.move[entering] = -move
        return length
    leaving = tree.arc[blocked]
    arcs.move[entering], arcs.move[leaving] = 0, -1 if arcs.flow[leaving] > 0 else 1
    inner, outer = (start, end) if before_entering else (end, start)
    _detach(tree, blocked, apex)
    _lift(tree, inner, blocked)
    _attach(tree, inner, outer, apex)
    tree.arc[inner], tree.upward[inner] = entering, arcs.tail[entering] == inner
    return length + _reprice(arcs, tree, inner)


@inline
def _find_blocking(arcs: Arcs, tree: Tree, start: int, end: int, amount: int) -> tuple[int, int, int, bool, int]:
    """Follows the cycle apex -> start -> end -> apex, and finds its last arc of least room.

    Returns the apex, that room, the node below that arc (-1 for the entering arc), whether it lies before the
    entering arc, and the length of the cycle.
    """
    down_room, down_node, up_room, up_node, length = amount, -1, amount, -1, 1
    while start != end:
        if tree.size[start] < tree.size[end]:
            arc = tree.arc[start]
            room = arcs.flow[arc] if tree.upward[start] else arcs.capacity[arc] - arcs.flow[arc]
            if room < down_room:
                down_room, down_node = room, start
            start = tree.parent[start]
        else:
            room = _room_up(arcs, tree, end)
            if room <= up_room:
                up_room, up_node = room, end
            end = tree.parent[end]
        length += 1
    if down_room < up_room:
        return start, down_room, down_node, True, length
    return start, up_room, up_node, False, length


@inline
def _room_up(arcs: Arcs, tree: Tree, node: int) -> int:
    arc = tree.arc[node]
    return arcs.capacity[arc] - arcs.flow[arc] if tree.upward[node] else arcs.flow[arc]


@inline
def _send_up(arcs: Arcs, tree: Tree, node: int, apex: int, amount: int) -> None:
    while node != apex:
        arcs.flow[tree.arc[node]] += amount if tree.upward[node] else -amount
        node = tree.parent[node]


@inline
def _chain(tree: Tree, first: int, second: int) -> None:
    tree.after[first] = second
    tree.before[second] = first


@inline
def _replace_last(tree: Tree, node: int, old: int, new: int) -> None:
    while tree.last[node] == old and old != new:  # the root is its own parent, so this ends there
        tree.last[node] = new
        node = tree.parent[node]


@inline
def _detach(tree: Tree, top: int, apex: int) -> None:
    """Takes the subtree of `top` out of the ring."""
    node = tree.parent[top]
    _replace_last(tree, node, tree.last[top], tree.before[top])
    _chain(tree, tree.before[top], tree.after[tree.last[top]])
    while node != apex:
        tree.size[node] -= tree.size[top]
        node = tree.parent[node]


@inline
def _lift(tree: Tree, node: int, top: int) -> None:
    """Makes `node` the top of a detached subtree, by turning the arcs above it round, from the top down."""
    count = 0
    while node != top:
        tree.stem[count] = node
        count, node = count + 1, tree.parent[node]
    for position in range(count - 1, -1, -1):
        child = tree.stem[position]
        if tree.last[top] == tree.last[child]:
            tree.last[top] = tree.before[child]
        else:
            _chain(tree, tree.before[child], tree.after[tree.last[child]])
        _chain(tree, tree.last[child], top)
        tree.last[child] = tree.last[top]
        tree.size[child], tree.size[top] = tree.size[top], tree.size[top] - tree.size[child]
        tree.parent[top], tree.arc[top], tree.upward[top] = child, tree.arc[child], not tree.upward[child]
        top = child


@inline
def _attach(tree: Tree, top: int, node: int, apex: int) -> None:
    """Puts a detached subtree into the ring, as the first child of `node`."""
    tree.parent[top] = node
    _chain(tree, tree.last[top], tree.after[node])
    _chain(tree, node, top)
    _replace_last(tree, node, node, tree.last[top])
    while node != apex:
        tree.size[node] += tree.size[top]
        node = tree.parent[node]


@inline
def _reprice(arcs: Arcs, tree: Tree, top: int) -> int:
    """Shifts the potentials below the arc above `top`, or all others if they are fewer. Returns how many."""
    cost = arcs.cost[tree.arc[top]]
    change = tree.potential[tree.parent[top]] - tree.potential[top] + (-cost if tree.upward[top] else cost)
    inside, outside = tree.size[top], len(tree.parent) - tree.size[top]
    if inside <= outside:
        _shift(tree, top, tree.last[top], inside, change)
    else:
        _shift(tree, tree.after[tree.last[top]], tree.before[top], outside, -change)
    return min(inside, outside)


@inline
def _shift(tree: Tree, first: int, last: int, count: int, change: int) -> None:
    """Works from both ends of a stretch of the ring, so that the processor waits for two links at once."""
    potential, after, before = tree.potential, tree.after, tree.before
    for _ in range(count // 2):
        potential[first] += change
        potential[last] += change
        first, last = after[first], before[last]
    if count % 2:
        potential[first] += change
