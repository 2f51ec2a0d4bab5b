"""Commodities that share one sink, as a single commodity (Kappmeier 2015, Algorithm 2.4).

Where every commodity ends at the same node, in the same window, and has room there for all that it can send, it
does not matter whose flow is whose. So the pooled model is solved, and each route goes to the commodity of its source.
The terminals keep their positions, so the pooled cuts, which bound any flow of commodities, serve as they are.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import INF, Context, Model, Query, Routes, Solution, Trait, refusal
from flowdsl.solvers.features import BASIC_COLUMNS
from flowdsl.solvers.network.routed_flow import sum_of
from flowdsl.transforms.columns import unhonoured

HONOURS = BASIC_COLUMNS
_QUERIES = Trait.MOST_FLOW | Trait.GIVEN_AMOUNT | Trait.OBLIGATIONS


def pooled(model: Model, query: Query) -> Model | None:
    """The model as one commodity, where that has the same answer."""
    if (
        len(model.commodities) < 2
        or not query.has(_QUERIES)
        or unhonoured(model, HONOURS)
        or not _share_a_sink(model, query)
    ):
        return None
    terminals = model.terminals
    merged = replace(
        terminals,
        commodity=np.zeros_like(terminals.commodity),
        amount=terminals.amount.where(~terminals.is_source, INF),
        required=terminals.required & terminals.is_source,
    )
    return replace(model, terminals=merged, commodities=("",))


def _share_a_sink(model: Model, query: Query) -> bool:
    terminals = model.terminals
    sinks = np.flatnonzero(~terminals.is_source).tolist()
    if sorted(terminals.commodity[sinks].tolist()) != list(range(len(model.commodities))):
        return False
    places = {(int(terminals.node[sink]), terminals.release[sink], terminals.deadline[sink]) for sink in sinks}
    if len(places) > 1 or not terminals.rate.infinite[sinks].all():
        return False
    for sink in sinks:
        own = terminals.is_source & (terminals.commodity == terminals.commodity[sink])
        supply = terminals.amount.take(own).sum()
        is_owed = terminals.required[sink] and query.has(Trait.OBLIGATIONS)
        is_met_by_supplies = terminals.amount[sink] == supply and terminals.required[own].all()
        if terminals.amount[sink] < supply or (is_owed and not is_met_by_supplies):
            return False
    return True


def split(model: Model, single: Model, solution: Solution, context: Context) -> Solution:
    """A solution of the pooled model `single`, as one of `model`."""
    from flowdsl.solvers.engines.routes import with_routes

    routes = with_routes(single, solution.flow, context).routes
    if routes is None:
        message = "this flow has too many different routes to split it among the commodities"
        raise refusal(message, "use longer steps, or take the sources and one sink out of their `commodity` blocks")
    terminals = model.terminals
    sink_of = np.zeros(len(model.commodities), dtype=np.int64)
    sink_of[terminals.commodity[~terminals.is_source]] = np.flatnonzero(~terminals.is_source)
    owner = terminals.commodity[routes.paths.source]
    paths = replace(routes.paths, sink=sink_of[owner])
    departures = replace(routes.departures, commodity=owner[routes.departures.item])
    return replace(solution, flow=sum_of(Routes(paths, departures)))
