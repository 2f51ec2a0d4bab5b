"""The routes of an answer, which are found after it, whatever its method."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Diagnostic, Flow, Model, Query, Solution, Trait
from flowdsl.transforms import intervals


def add_routes(model: Model, query: Query, solution: Solution, context: Context) -> Solution:
    """The same answer with its flow split into routes, and rid of needless waits and loops."""
    if not query.gives_flow or model.paths or model.arcs.congestion:  # these bring their own routes
        return solution
    if query.has(Trait.ORDERS):
        return solution
    flow = routed_flow(model, query, solution.flow, context)
    warnings = solution.warnings
    if flow.routes is None:
        message = "this flow has too many different routes to list, so `routes` has no rows for it"
        warnings += (Diagnostic(message, "`flows`, `departures` and `arrivals` are complete", query.span),)
    horizon = intervals.least_horizon(flow, continuous=model.continuous) if query.horizon is None else solution.horizon
    return replace(solution, flow=flow, horizon=horizon, warnings=warnings)


def routed_flow(model: Model, query: Query, flow: Flow, context: Context) -> Flow:
    """To spare a wait, flow leaves later or else arrives sooner, unless the query speaks against that."""
    from flowdsl.solvers.engines.routes import Fixed, with_routes, with_straight_routes

    if query.has(Trait.SINGLE_PATH):
        return with_routes(model, flow, context)
    fixed = Fixed(departures=query.schedules.get("departure") == "earliest", arrivals="arrival" in query.schedules)
    return with_straight_routes(model, flow, fixed, context)
