"""A maximum matching over time in any graph, by blossoms on the time expansion.

The expansion has a copy of each node for each step, and a copy of each edge for each step of activation. networkx
matches each of its connected parts. One more search from the unmatched copies gives the Gallai-Edmonds decomposition,
and so a Tutte-Berge set, which is made a vertex cover where the graph is bipartite.

Complexity: cubic in the copies of a part at worst, and quadratic as a rule. It is the only method for odd cycles.

References: Kappmeier, Generalizations of Flows over Time (2015), Lemma 5.27; Edmonds, Paths, trees, and flowers (1965).
"""

from __future__ import annotations

from typing import Any, TypeAlias

from flowdsl.model import Context, Model, ModelError, Query, Solution, refusal
from flowdsl.solvers.queries.matching.answer import Matching
from flowdsl.transforms.bipartite import Forest

_Copy: TypeAlias = tuple[int, int]
"""A node and a step."""

_BYTES_A_COPY = 1500
_MOST_COPIES = 500_000
_MOST_WORK = 2 * 10**8
"""For the sum, over the connected parts, of copies of nodes times copies of edges."""


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    forest, found = Forest(model.edges), Matching()
    is_bipartite = not forest.odd_cycle()
    graph, parts = _expansion(model, query, context)
    for done, copies in enumerate(parts):
        context.progress("matching the copies", done / len(parts))
        mate = _maximum_matching(graph, copies)
        pairs = (graph[copy][other]["activation"] for copy, other in mate.items() if copy < other)
        found.active += [(name, step, step + 1) for name, step in pairs]
        search = _Search(graph, copies, mate)
        cover = search.odd - search.even
        if is_bipartite:
            cover |= {copy for copy in copies - search.odd - search.even if forest.side[copy[0]]}
        found.cover += [(node, step, step + 1) for node, step in cover]
    return found.solution(model, query.horizon)


def _expansion(model: Model, query: Query, context: Context) -> tuple[Any, list[set[_Copy]]]:
    count = sum(edge.steps(query.horizon) for edge in model.edges)
    if count > (most := min(_MOST_COPIES, context.memory_limit // _BYTES_A_COPY)):
        raise _too_large(model, query, f"it has {count:,} copies of edges, and the limit is {most:,}")
    import networkx as nx

    graph = nx.Graph()
    for edge in model.edges:
        for step in range(edge.steps(query.horizon)):
            ends = (edge.node1, step + edge.delay1), (edge.node2, step + edge.delay2)
            graph.add_edge(*ends, activation=(edge.name, step))
    parts = list(nx.connected_components(graph))
    if sum(len(part) * sum(len(graph[copy]) for copy in part) // 2 for part in parts) > _MOST_WORK:
        raise _too_large(model, query, f"{max(map(len, parts)):,} of its {len(graph):,} copies of nodes hang together")
    return graph, parts


def _too_large(model: Model, query: Query, size: str) -> ModelError:
    hint = "lower `T`, or use a longer `step`"
    if Forest(model.edges).odd_cycle():
        hint += "; a graph without odd cycles is solved by `method=flow`, which goes much further"
    else:
        hint = f"use `method=flow`, or {hint}"
    return refusal(f"the time expansion is too large for blossoms: {size}", hint, query.span_of("T"))


def _maximum_matching(graph: Any, copies: set[_Copy]) -> dict[_Copy, _Copy]:
    import networkx as nx

    part = nx.Graph((copy, other) for copy in sorted(copies) for other in graph[copy])
    pairs = nx.max_weight_matching(part, maxcardinality=True)
    return dict(pairs) | {other: copy for copy, other in pairs}


class _Search:
    """Grows alternating trees from all unmatched copies. As the matching is maximum, no two trees meet."""

    def __init__(self, graph: Any, copies: set[_Copy], mate: dict[_Copy, _Copy]) -> None:
        from networkx.utils import UnionFind

        self.even = {copy for copy in copies if copy not in mate}
        self.odd: set[_Copy] = set()
        """A copy that a blossom takes in stays here, and becomes even too."""
        self._mate, self._blossoms = mate, UnionFind()
        self._base = {copy: copy for copy in copies}
        self._parent: dict[_Copy, _Copy] = {}
        self._depth = dict.fromkeys(self.even, 0)
        self._unscanned = sorted(self.even)
        while self._unscanned:
            copy = self._unscanned.pop()
            for other in graph[copy]:
                if other in self.even:
                    self._shrink(copy, other)
                elif other not in self.odd:
                    self.odd.add(other)
                    self._parent[other], self._depth[mate[other]] = copy, self._depth[self._base_of(copy)] + 1
                    self._make_even(mate[other])

    def _make_even(self, copy: _Copy) -> None:
        self.even.add(copy)
        self._unscanned.append(copy)

    def _base_of(self, copy: _Copy) -> _Copy:
        return self._base[self._blossoms[copy]]

    def _shrink(self, one: _Copy, other: _Copy) -> None:
        """Joins the deeper of two blossoms to the one above it, until they are the same."""
        while (base := self._base_of(one)) != (other_base := self._base_of(other)):
            deeper = max(base, other_base, key=self._depth.__getitem__)
            between = self._mate[deeper]
            above = self._base_of(self._parent[between])
            self._blossoms.union(above, between, deeper)
            self._base[self._blossoms[above]] = above
            self._make_even(between)
