"""Orders that can be issued: one route and one window for each source, with no waiting on the way.

Solves `evacuation_plan`. The problem is NP-hard, so `engines/negotiation/` searches for a good plan, and a free flow
proves how good it is: a maximum flow by `T`, or else a quickest flow for all who can get out.

Complexity: that flow, and a search whose effort grows with the square root of the size of the time expansion.

Reference: McMurchie and Ebeling, PathFinder: a negotiation-based performance-driven router for FPGAs (1995).
"""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Context, Diagnostic, Flow, Model, Query, Solution
from flowdsl.solvers.engines.negotiation.layout import Layout
from flowdsl.solvers.engines.negotiation.planner import Planner
from flowdsl.solvers.engines.routes import Fixed, are_straight, with_straight_routes
from flowdsl.solvers.network.routed_flow import routed_flow
from flowdsl.solvers.queries.free_flows import free_flows
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.transforms.exits import everybody
from flowdsl.transforms.orders import order_tables
from flowdsl.transforms.single_routes import single_route_bound
from flowdsl.transforms.verdicts import verdict


def negotiation(model: Model, query: Query, context: Context) -> Solution:
    free = free_flows(model, query, context, everybody(model) if query.horizon is None else INF)
    terminals, most, bound = model.terminals, free.quickest.value, int(free.quickest.horizon)
    if most == terminals.at_sources:
        bound = max(bound, single_route_bound(model))
    flow, warnings = _search(model, query, context, free.quickest, bound)
    value = intervals.amount(intervals.select(flow.terminals, terminals.is_source[flow.terminals.item]))
    horizon = intervals.least_horizon(flow) if query.horizon is None else query.horizon
    status, factor, guarantee = verdict(model, query, value, horizon, most, bound)
    tables = order_tables(model, flow)
    return Solution(status, horizon, value, flow, (free,), "", factor, guarantee, warnings, tables)


def _search(
    model: Model, query: Query, context: Context, free: Solution, bound: int
) -> tuple[Flow, tuple[Diagnostic, ...]]:
    arguments, commodity = query.arguments, model.terminals.commodity
    if not free.value:
        return routed_flow((), commodity), ()
    if arguments.get("routes") != "convergent" and (flow := _as_orders(model, free.flow, context)):
        return flow, ()
    layout = Layout(
        split_nodes(model),
        free.value,
        is_convergent=arguments.get("routes") == "convergent",
        in_whole_units=_counts_heads(model),
    )
    shares = intervals.amounts(free.flow.terminals, len(commodity)).take(layout.sources).tolist()
    planner = Planner(layout, shares, bound, arguments.get("seed", 0), arguments.get("effort", 1), context)
    flow = routed_flow(planner.plan(INF if query.horizon is None else query.horizon), commodity)
    stopped = Diagnostic("the search was interrupted, so this is the best plan so far", "let it finish", query.span)
    return flow, (stopped,) * planner.interruption.is_asked


def _counts_heads(model: Model) -> bool:
    """900 cars an hour are a fraction in each step, but no place can be ordered to send a twelfth of a car."""
    supplies = model.terminals.amount.take(model.terminals.is_source)
    are_whole = all(amount == INF or amount == int(amount) for amount in supplies)
    return bool(model.step_seconds or model.description.counts) and are_whole


def _as_orders(model: Model, free: Flow, context: Context) -> Flow | None:
    """Where each source is one person, as in a building, a whole free flow without waiting leaves nothing to search."""
    if model.terminals.amount.take(model.terminals.is_source).floats().max() > 1:
        return None
    flow = with_straight_routes(model, free, Fixed(), context)
    if flow.routes is None or not are_straight(model, flow.routes.paths):
        return None
    return flow if np.bincount(flow.routes.paths.source[flow.routes.departures.item]).max() == 1 else None
