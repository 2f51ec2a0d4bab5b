"""Checks tolls, which prove a horizon too short: whatever meets the obligations pays more than could be collected."""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Model, Number
from flowdsl.model.certificates.duals import Tolls
from flowdsl.verify.certificates.shortest_paths import Walks
from flowdsl.verify.faults import at_horizon, require
from flowdsl.verify.flow.expansion import IntervalExpansion, Periods


def prove_too_short(model: Model, tolls: Tolls, budget: Number | None) -> None:
    if tolls.horizon == -1:
        return
    terminals, columns = model.terminals, (tolls.arcs, tolls.nodes, tolls.rates)
    sizes = [len(model.arcs), len(model.nodes), len(terminals), len(terminals)]
    require([len(column) for column in (*columns, tolls.fares)] == sizes, "the tolls do not fit the model")
    require(all(toll >= 0 for column in (*columns, [tolls.cost]) for toll in column), "a toll is negative")
    require(not tolls.cost or (budget is not None and min(model.arcs.cost, default=0) >= 0), "costs are tolled wrongly")
    _check_fares(model, tolls)

    if tolls.horizon == INF:
        require(not any(map(any, columns)), "over all time, a toll collects without end")
        collected: Number = 0
    else:
        expansion = IntervalExpansion(model, int(tolls.horizon) + 1)
        collected = sum(map(_collected, (expansion.arcs, expansion.nodes, expansion.terminals), columns))
    collected += tolls.cost * (budget or 0)
    # Routes between two terminals without obligations can be left out, so none need move more than this.
    most = terminals.amount.take(terminals.required).sum()
    paid = sum(
        fare * min(amount, most)
        for fare, amount, required in zip(tolls.fares, terminals.amount, terminals.required, strict=True)
        if required or fare < 0
    )
    require(paid > collected, f"the tolls do not rule out a flow {at_horizon(tolls.horizon)}")


def _check_fares(model: Model, tolls: Tolls) -> None:
    arcs = [toll + tolls.cost * cost for toll, cost in zip(tolls.arcs, model.arcs.cost, strict=True)]
    walks, names = Walks(model, tolls.horizon, arcs, tolls.nodes), model.terminals.name
    for source in np.flatnonzero(model.terminals.is_source).tolist():
        for sink, weight in walks.from_sources([source]):
            holds = weight + tolls.rates[source] + tolls.rates[sink] >= tolls.fares[source] + tolls.fares[sink]
            require(holds, f"a way from `{names[source]}` to `{names[sink]}` pays less in tolls than their fares")


def _collected(periods: Periods, tolls: tuple[int, ...]) -> Number:
    rows = zip(periods.item.tolist(), (periods.t_to - periods.t_from).tolist(), periods.capacity, strict=True)
    return sum(tolls[item] * steps * capacity for item, steps, capacity in rows if tolls[item])
