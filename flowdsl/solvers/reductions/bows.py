"""The bow relaxation of congestion (Steiner 2009, 4.5; Köhler, Langkau and Skutella 2002).

A congested arc becomes one bow for each of its transit times. At most the i-th threshold may take the i fastest bows
together, so every real flow fits, and so do flows in which a part of one step's inflow overtakes the rest.
`flowdsl.model.certificates.composite.Relaxation` gives the layout.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from flowdsl.model import INF, Flow, Model, Number, Numbers, Solution, Status
from flowdsl.model.attributes import attributes_of
from flowdsl.model.certificates.composite import Relaxation
from flowdsl.model.network import Part, column_of
from flowdsl.model.numbers import indices
from flowdsl.solvers.features import BASIC_COLUMNS
from flowdsl.transforms.columns import require_honoured
from flowdsl.transforms.intervals import select

HONOURS = BASIC_COLUMNS
_Part = TypeVar("_Part", bound=Part)


def bow_network(model: Model) -> Model:
    require_honoured(model, HONOURS, "the relaxation of congestion")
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
    entries = arcs.changed(
        name=(*arcs.name, *(arcs.name[arc] for arc in owner)),
        tail=np.concatenate([arcs.tail, indices(tails)]),
        head=np.concatenate([head, indices(heads)]),
        transit=arcs.transit.where(congested, 0),
        deadline=arcs.deadline.where(congested, INF),
        congestion={},
    )
    with_bows = _with_rows(entries, len(links), capacity=capacity, transit=transits, deadline=deadline)
    with_gates = _with_rows(model.nodes.changed(name=(*model.nodes.name, *gates)), len(gates), storage=[0] * len(gates))
    return replace(model, arcs=with_bows, nodes=with_gates)


def _with_rows(part: _Part, count: int, **given: Any) -> _Part:
    """Lengthens the column of every attribute by so many rows: the values given, or else the default."""
    columns = {}
    for attribute in attributes_of(part.owner).values():
        if (old := part.columns.get(attribute.column)) is not None:
            new = column_of(attribute, list(given.get(attribute.column, [None] * count)))
            columns[attribute.column] = Numbers.join([old, new]) if isinstance(old, Numbers) else np.append(old, new)
    return part.changed(**columns)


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
