"""The bow relaxation of congestion (Steiner 2009, 4.5; Köhler, Langkau and Skutella 2002).

A congested arc becomes one bow for each of its transit times. At most the i-th threshold may take the i fastest bows
together, so every real flow fits, and so do flows in which a part of one step's inflow overtakes the rest.
`flowdsl.model.certificates.Relaxation` gives the layout.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Flow, Model, Number, Numbers, Query, Solution, Status
from flowdsl.model.certificates.composite import Relaxation
from flowdsl.model.numbers import indices
from flowdsl.transforms.intervals import select

_QUERIES = (
    *("max_flow", "earliest_arrival", "latest_departure", "lex_max"),
    *("quickest_flow", "transshipment", "quickest_transshipment", "min_cost"),
)
"""A single path may change its inflow from step to step, so a single bow would not bound it."""


def is_relaxed(model: Model, query: Query) -> bool:
    return bool(model.arcs.congestion) and query.kind in _QUERIES and query.arguments.get("method") != "integer_program"


def bow_network(model: Model) -> Model:
    arcs = model.arcs
    head, gates = arcs.head.copy(), list[str]()
    links: list[tuple[int, int, int, Number, Number, Number]] = []
    for arc, levels in sorted(arcs.congestion.items()):
        first = len(model.nodes) + len(gates)
        gates += [f"inside {arcs.name[arc]}"] * len(levels)
        head[arc] = first + len(levels) - 1
        for gate, (threshold, transit) in enumerate(levels, first):
            links.append((arc, gate, int(arcs.head[arc]), threshold, transit, arcs.deadline[arc]))
            if gate > first:
                links.append((arc, gate, gate - 1, levels[gate - first - 1][0], 0, INF))
    owner, tails, heads, capacity, transits, deadline = zip(*links, strict=True)
    congested = np.isin(np.arange(len(arcs)), owner)
    zeros = Numbers.full(len(links), 0)
    with_bows = replace(
        arcs,
        name=(*arcs.name, *(arcs.name[arc] for arc in owner)),
        tail=np.concatenate([arcs.tail, indices(tails)]),
        head=np.concatenate([head, indices(heads)]),
        capacity=Numbers.join([arcs.capacity, Numbers.of(capacity)]),
        transit=Numbers.join([arcs.transit.where(congested, 0), Numbers.of(transits)]),
        release=Numbers.join([arcs.release, zeros]),
        deadline=Numbers.join([arcs.deadline.where(congested, INF), Numbers.of(deadline)]),
        cost=Numbers.join([arcs.cost, zeros]),
        congestion={},
    )
    return replace(_with_gates(model, gates), arcs=with_bows)


def _with_gates(model: Model, names: list[str]) -> Model:
    nodes, nowhere = model.nodes, np.full(len(names), np.nan)
    with_gates = replace(
        nodes,
        name=(*nodes.name, *names),
        capacity=Numbers.join([nodes.capacity, Numbers.full(len(names), INF)]),
        storage=Numbers.join([nodes.storage, Numbers.full(len(names), 0)]),
        through=np.concatenate([nodes.through, np.ones(len(names), dtype=bool)]),
        x=np.concatenate([nodes.x, nowhere]),
        y=np.concatenate([nodes.y, nowhere]),
    )
    return replace(model, nodes=with_gates)


def on_own_arcs(model: Model, solution: Solution) -> Solution:
    """A solution of the bow network, routes included, in terms of the model."""
    count, flow = len(model.arcs), solution.flow
    if routes := flow.routes:
        paths, kept = routes.paths, routes.paths.arc < count
        start = np.concatenate([[0], np.cumsum(kept)])[paths.start]
        routes = replace(routes, paths=replace(paths, start=start, arc=paths.arc[kept], offset=paths.offset.take(kept)))
    own = Flow(select(flow.arcs, flow.arcs.item < count), flow.terminals, routes)
    status = Status.INFEASIBLE if solution.status == Status.INFEASIBLE else Status.RELAXED
    return replace(solution, status=status, flow=own, certificates=(Relaxation(solution),))
