"""Refusals of queries whose answer is infinite."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowdsl.model import INF, Model, ModelError, Query, refusal
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.network.plain import Links, Origin
from flowdsl.solvers.network.shortest_paths import ShortestPaths

_NAMES_SHOWN = 8


def bounded(model: Model, query: Query, static: StaticNetwork) -> StaticNetwork:
    """The same network, unless it has no greatest flow: by the query's horizon, or ever if there is none."""
    if query.horizon is not None:
        if path := unlimited_path(static, query.horizon):
            is_forward = model.terminals.is_source[static.plain.links.item[path[0]]]
            raise unbounded_path(model, query, static.plain.links, path if is_forward else path[::-1])
    elif static.most == INF:
        graph = static.residual()
        graph.distance_to(static.sink, static.source, graph.beyond_all_paths)
        for edges, _ in graph.fill_shortest_paths(static.source, static.sink):
            raise unbounded_in_time(model, query, static.plain.links, (edges // 2).tolist())
    return static


def unlimited_path(static: StaticNetwork, horizon: int) -> list[int]:
    """The links of a path without any capacity that arrives by the horizon, or none."""
    links = np.flatnonzero(static.capacity == UNLIMITED)
    # Most such links lead nowhere, and on a road network the search is then spared.
    goes_on = np.arange(static.node_count) == static.sink
    goes_on[static.tail[links]] = True
    links = links[goes_on[static.head[links]]]
    tail, head, cost = static.tail[links], static.head[links], static.cost[links]
    if not np.isin(head[tail == static.source], tail, kind="table").any():
        return []
    tree = ShortestPaths(static.node_count, tail, head, cost, static.source, within=horizon)
    return [int(links[arc]) for arc in tree.path_to(static.sink)]


def unbounded_path(model: Model, query: Query, links: Links, path: Sequence[int]) -> ModelError:
    """The refusal for a path of links, from a source to a sink, on which nothing limits the flow."""
    source, sink = (model.terminals.name[links.item[link]] for link in (path[0], path[-1]))
    arcs = [f"`{model.arcs.name[links.item[link]]}`" for link in path if links.origin[link] == Origin.ARC]
    if len(arcs) > _NAMES_SHOWN:
        arcs[_NAMES_SHOWN - 1 : -1] = ["..."]
    way = f"over {', '.join(arcs)}" if arcs else "at the same node"
    remedy = "give one of these arcs a finite `capacity`, or " if arcs else ""
    return refusal(
        f"the flow is unbounded: nothing limits what source `{source}` sends to sink `{sink}` {way}",
        f"{remedy}add `limit=` or `rate=` to the source or the sink",
        query.span,
    )


def unbounded_in_time(model: Model, query: Query, links: Links, path: Sequence[int]) -> ModelError:
    """The refusal for a path of links that can be used for ever."""
    source, sink = (model.terminals.name[links.item[link]] for link in (path[0], path[-1]))
    return refusal(
        f"without `T` the flow is unbounded: source `{source}` never stops sending to sink `{sink}`",
        f"give a horizon, as in `{query.kind} T=100`, or give the source a `supply=`",
        query.span,
    )
