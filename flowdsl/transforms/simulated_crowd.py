"""Who takes part in a simulation on a network, and what its query makes of them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Model, Number, Numbers, Query
from flowdsl.transforms import intervals


def simulated_crowd(model: Model, query: Query) -> Model:
    """The model whose earliest arrival flow bounds the simulation.

    Amounts are limits, as some may never get out, and flow may wait anywhere, as it does in a queue. A source without
    an amount has what the result that is followed sends from it.
    """
    terminals, amount = model.terminals, model.terminals.amount
    is_endless = terminals.is_source & amount.infinite
    if is_endless.any() and scenario_of(query) == "planned":
        sent = ordered_amounts(query)
        amount = Numbers.of(sent[name] if is_endless[k] else amount[k] for k, name in enumerate(terminals.name))
    return replace(
        model,
        nodes=replace(model.nodes, storage=Numbers.full(len(model.nodes), INF)),
        terminals=replace(terminals, amount=amount, required=np.zeros_like(terminals.required)),
    )


def ordered_amounts(query: Query) -> dict[str, Number]:
    """How much the query's plan or assignment sends from each source, by name."""
    sent: dict[str, Number] = defaultdict(int)
    for source, _, amount in query.assignment or ():
        sent[source] += amount
    if plan := query.plan:
        paths = plan.routes.paths
        for terminal, amount in zip(paths.source, intervals.amounts(plan.routes.departures, len(paths)), strict=True):
            sent[plan.terminals[terminal]] += amount
    return sent


def scenario_of(query: Query) -> str:
    if query.plan or query.assignment is not None:
        return "planned"
    return "reactive" if query.arguments.get("routing") == "reactive" else "unplanned"


def is_random(query: Query) -> bool:
    """Only who complies is left to chance."""
    return query.arguments.get("compliance", 1) not in (0, 1)
