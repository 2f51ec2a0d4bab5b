"""Series-parallel networks: recognition, the decomposition tree, and the greedy paths on it.

All sources count as one node, and so do all sinks. In such a network a shortest path never has to be undone.

Reference: Ruzika, Sperber and Steiner, Earliest arrival flows on series-parallel graphs (2011).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from flowdsl.model import INF, Context, Indices, Model
from flowdsl.model.numbers import indices
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import StaticNetwork, static_network
from flowdsl.solvers.engines.static.shortest_chains import EarliestChains, earliest_chains
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.network.residual import Residual

_NAMES_SHOWN = 8


class Join(NamedTuple):
    in_series: bool
    first: int
    second: int


class _Path(NamedTuple):
    length: int
    rate: Any
    links: Any
    """A link, or a pair of such values: joining two paths copies neither."""


class Decomposition:
    """Parts `0..m-1` are the links, and part `m + i` is `joins[i]`, which follows its own parts."""

    def __init__(self, static: StaticNetwork) -> None:
        self.joins: list[Join] = []
        self._source, self._sink, self._link_count = static.source, static.sink, len(static.tail)
        self._out: list[dict[int, int]] = [{} for _ in range(static.node_count)]
        self._in: list[set[int]] = [set() for _ in range(static.node_count)]
        for link, (tail, head) in enumerate(zip(static.tail.tolist(), static.head.tolist(), strict=True)):
            self._connect(tail, head, link)
        self._reduce()
        while self.stuck and self._drop_detours():
            self._reduce()

    @property
    def stuck(self) -> list[int]:
        """The places that no step removes: none if the network is series-parallel."""
        return [place for place in range(self._source) if self._out[place]]

    @property
    def root(self) -> int | None:
        return self._out[self._source].get(self._sink)

    def _join(self, in_series: bool, first: int, second: int) -> int:
        self.joins.append(Join(in_series, first, second))
        return self._link_count + len(self.joins) - 1

    def _connect(self, tail: int, head: int, part: int) -> None:
        if tail != head:
            beside = self._out[tail].get(head)
            self._out[tail][head] = part if beside is None else self._join(False, beside, part)
            self._in[head].add(tail)

    def _remove(self, tail: int, head: int) -> int:
        self._in[head].remove(tail)
        return self._out[tail].pop(head)

    def _reduce(self) -> None:
        pending = deque(range(self._source))
        while pending:
            place = pending.popleft()
            if place < self._source and len(self._in[place]) == len(self._out[place]) == 1:
                (tail,), (head,) = self._in[place], self._out[place]
                self._connect(tail, head, self._join(True, self._remove(tail, place), self._remove(place, head)))
                pending += (tail, head)

    def _drop_detours(self) -> bool:
        """Removes the parts that lie on no path from source to sink, or only on those that pass a place twice."""
        edges = [(tail, head) for tail, heads in enumerate(self._out) for head in heads]
        backwards = [(head, tail) for tail, head in edges]
        useless = {*_detours(edges, self._source), *(edge[::-1] for edge in _detours(backwards, self._sink))}
        for tail, head in useless:
            self._remove(tail, head)
        return bool(useless)


def _detours(edges: list[tuple[int, int]], start: int) -> Iterator[tuple[int, int]]:
    """The edges that cannot be reached from `start`, or only by way of their own head."""
    import networkx as nx

    graph = nx.DiGraph(edges)
    graph.add_node(start)
    tree = nx.DiGraph((above, place) for place, above in nx.immediate_dominators(graph, start).items())
    tree.add_node(start)
    entered = {place: rank for rank, place in enumerate(nx.dfs_preorder_nodes(tree, start))}
    left = {place: rank for rank, place in enumerate(nx.dfs_postorder_nodes(tree, start))}
    for tail, head in edges:
        if tail not in entered or (entered[head] < entered[tail] and left[tail] < left[head]):
            yield tail, head


def why_not_series_parallel(model: Model, plain: PlainNetwork) -> str:
    stuck = np.isin(plain.place, Decomposition(static_network(plain)).stuck).any(axis=1)
    names = [f"`{model.nodes.name[node]}`" for node in np.flatnonzero(stuck)]
    if len(names) > _NAMES_SHOWN:
        names[_NAMES_SHOWN:] = [f"and {len(names) - _NAMES_SHOWN:,} more"]
    return f"a network that is not series-parallel (the reduction gets stuck at {', '.join(names)})" if names else ""


def greedy_chains(static: StaticNetwork, horizon: int | None, context: Context) -> EarliestChains:
    """The network must be series-parallel. Its residual graph only supplies the cuts."""
    paths = deque(_greedy_paths(static, Decomposition(static)))

    def send(graph: Residual, length: int) -> Iterator[tuple[Indices, int]]:
        assert paths[0].length == length, "a greedy path is a shortest path of the residual graph"
        while paths and paths[0].length == length:
            path = paths.popleft()
            edges = 2 * indices(_flattened(path.links))
            graph.send(edges, path.rate)
            yield edges, path.rate

    return earliest_chains(static, horizon, context, send=send)


def _greedy_paths(static: StaticNetwork, tree: Decomposition) -> list[_Path]:
    """Each part's paths, shortest first, from those of its two parts."""
    links = enumerate(zip(static.cost.tolist(), static.capacity.tolist(), strict=True))
    paths = {link: [_Path(cost, INF if room == UNLIMITED else room, link)] for link, (cost, room) in links}
    for part, join in enumerate(tree.joins, start=len(paths)):
        first, second = paths.pop(join.first), paths.pop(join.second)
        paths[part] = _in_series(first, second) if join.in_series else sorted(first + second, key=lambda p: p.length)
    return [] if tree.root is None else paths[tree.root]


def _in_series(first: list[_Path], second: list[_Path]) -> list[_Path]:
    joined: list[_Path] = []
    sides = first[::-1], second[::-1]
    while all(sides) and not (joined and joined[-1].rate == INF):
        before, after = sides[0][-1], sides[1][-1]
        rate = min(before.rate, after.rate)
        joined.append(_Path(before.length + after.length, rate, (before.links, after.links)))
        for side in sides:
            if side[-1].rate == rate:
                side.pop()
            elif side[-1].rate != INF:
                side[-1] = side[-1]._replace(rate=side[-1].rate - rate)
    return joined


def _flattened(links: Any) -> list[int]:
    flat, pending = [], [links]
    while pending:
        if isinstance(top := pending.pop(), tuple):
            pending += top[::-1]
        else:
            flat.append(top)
    return flat
