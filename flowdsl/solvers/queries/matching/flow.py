"""A maximum matching over time in a bipartite graph, as a maximum flow over time without waiting.

One side's nodes send 1 a step, and the other's take 1 a step. An edge becomes an arc that opens at its tail's delay and
takes the difference of the two delays, which may be negative. A minimum cut gives a vertex cover.

Each connected part is solved in the first of these ways that applies:
- Each node of one side has the same delay on all its edges, and the far ends have no less: one static flow, repeated.
- The differences add up to 0 around every cycle, as in a tree, and `T` is large: the expansion falls into layers, of
  which at most two for each edge differ, and each is a static flow.
- A maximum flow on `T` copies. The problem is weakly NP-hard, so this last resort cannot be avoided.

Reference: Kappmeier, Generalizations of Flows over Time (2015), Lemma 5.29 and Theorem 5.30.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from flowdsl.model import INF, Arcs, Context, Cut, Model, Nodes, Numbers, Query, Solution, Terminals
from flowdsl.model.edges import Edge
from flowdsl.model.numbers import indices
from flowdsl.solvers.network.rates import rows_of
from flowdsl.solvers.queries.matching.answer import Matching
from flowdsl.solvers.queries.max_flow import temporally_repeated, time_expanded
from flowdsl.transforms.bipartite import Forest

_STEPS_A_LAYER = 50
"""About this many steps of the expansion take as long as one static flow."""


def solve(model: Model, query: Query, context: Context) -> Solution:
    horizon, forest, found = query.horizon, Forest(model.edges), Matching()
    parts = defaultdict(list)
    for edge in model.edges:
        if edge.steps(horizon):
            parts[forest.root[edge.node1]].append(edge.turned() if forest.side[edge.node1] else edge)
    clock = _clocks(forest)
    static: list[Edge] = []
    others: list[Edge] = []
    for edges in parts.values():
        if fitting := next(filter(_is_static, (edges, [edge.turned() for edge in edges])), None):
            static += fitting
        elif horizon > _STEPS_A_LAYER * len(edges) and _has_layers(edges, clock):
            _add_layers(found, edges, clock, horizon, context)
        else:
            others += edges
    for part in (_by_flow(edges, horizon, context) for edges in (static, others) if edges):
        found.active += part.active
        found.cover += part.cover
    return found.solution(model, horizon)


def _releases(edges: list[Edge]) -> dict[int, int]:
    """The least delay of each node that sends."""
    least: dict[int, int] = {}
    for edge in edges:
        least[edge.node1] = min(edge.delay1, least.get(edge.node1, edge.delay1))
    return least


def _is_static(edges: list[Edge]) -> bool:
    release = _releases(edges)
    return all(release[edge.node1] == edge.delay1 <= edge.delay2 for edge in edges)


def _clocks(forest: Forest) -> dict[int, int]:
    """Layer k holds each node's copy of step `k + clock`. An edge of the forest stays within its layer."""
    clock = dict.fromkeys(forest.root.values(), 0)
    for node, edge in forest.entry.items():
        clock[node] = clock[edge.node1] + edge.delay2 - edge.delay1
    return clock


def _has_layers(edges: list[Edge], clock: dict[int, int]) -> bool:
    return all(edge.delay1 - clock[edge.node1] == edge.delay2 - clock[edge.node2] for edge in edges)


def _add_layers(found: Matching, edges: list[Edge], clock: dict[int, int], horizon: int, context: Context) -> None:
    opens = {edge.name: edge.delay1 - clock[edge.node1] for edge in edges}
    closes = {edge.name: opens[edge.name] + edge.steps(horizon) for edge in edges}
    for start, end in pairwise(sorted({*opens.values(), *closes.values()})):
        if present := [e._replace(delay1=0, delay2=0) for e in edges if opens[e.name] <= start < closes[e.name]]:
            layer = _by_flow(present, 0, context)
            found.active += [(name, start - opens[name], end - opens[name]) for name, _, _ in layer.active]
            found.cover += [(node, start + clock[node], end + clock[node]) for node, _, _ in layer.cover]


def _by_flow(edges: list[Edge], horizon: int, context: Context) -> Matching:
    """All edges lead from `node1`, on the side that sends, to `node2`."""
    release = _releases(edges)
    nodes = [*release, *dict.fromkeys(edge.node2 for edge in edges)]
    network = _network(edges, nodes, release)
    method = temporally_repeated if _is_static(edges) else time_expanded
    best = method.solve(network, Query("max_flow", {"T": horizon}), context)
    used = [(edges[arc], t_from, t_to) for arc, t_from, t_to, _ in rows_of(best.flow.arcs)]
    active = [(edge.name, t_from - edge.delay1, t_to - edge.delay1) for edge, t_from, t_to in used]
    cut = next(cut for cut in best.certificates if isinstance(cut, Cut))
    return Matching(active, [row for row in _cover(cut, nodes, release, horizon + 1) if row[1] < row[2]])


def _network(edges: list[Edge], nodes: list[int], release: dict[int, int]) -> Model:
    """The terminals' rates bound the flow. Arcs are unlimited, so that no minimum cut crosses one."""
    position, count, size = {node: row for row, node in enumerate(nodes)}, len(nodes), len(edges)
    names, nowhere, rows = tuple(map(str, nodes)), np.full(count, np.nan), indices(range(count))
    unlimited = Numbers.full(count, INF)
    arcs = Arcs(
        name=tuple(edge.name for edge in edges),
        tail=indices(position[edge.node1] for edge in edges),
        head=indices(position[edge.node2] for edge in edges),
        capacity=Numbers.full(size, INF),
        transit=Numbers.of(edge.delay2 - edge.delay1 for edge in edges),
        release=Numbers.of(edge.delay1 for edge in edges),
        deadline=Numbers.full(size, INF),
        cost=Numbers.full(size, 0),
    )
    terminals = Terminals(
        name=names,
        node=rows,
        is_source=rows < len(release),
        commodity=np.zeros_like(rows),
        amount=unlimited,
        required=np.zeros(count, dtype=bool),
        release=Numbers.of(release.get(node, 0) for node in nodes),
        deadline=unlimited,
        rate=Numbers.full(count, 1),
    )
    no_waiting = Nodes(names, unlimited, Numbers.full(count, 0), np.ones(count, dtype=bool), nowhere, nowhere)
    return Model("matching", no_waiting, arcs, terminals)


def _cover(cut: Cut, nodes: list[int], release: dict[int, int], end: int) -> Iterator[tuple[int, int, int]]:
    """The copies whose terminal the cut crosses: senders on the sink side, and takers on the source side."""
    sink_side = defaultdict(list)
    for place, t_from, t_to in zip(cut.sink_side.tolist(), cut.t_from, cut.t_to, strict=True):
        sink_side[place].append((int(min(t_from, end)), int(min(t_to, end))))
    for node, place in zip(nodes, cut.place[:, 0].tolist(), strict=True):
        if node in release:
            yield from ((node, max(t_from, release[node]), t_to) for t_from, t_to in sink_side[place])
        else:
            for (_, t_from), (t_to, _) in pairwise([(0, 0), *sorted(sink_side[place]), (end, end)]):
                yield node, t_from, t_to
