"""The routes of an answer, which are found after it, whatever its method."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Diagnostic, Model, Query, Solution
from flowdsl.transforms import intervals


def add_routes(model: Model, query: Query, solution: Solution, context: Context) -> Solution:
    """The same answer with its flow split into routes, and rid of needless loops."""
    if not query.gives_flow or model.paths or model.arcs.congestion:  # these bring their own routes
        return solution
    from flowdsl.solvers.engines.routes import with_routes

    flow = with_routes(model, solution.flow, context)
    warnings = solution.warnings
    if flow.routes is None:
        message = "this flow has too many different routes to list, so `routes` has no rows for it"
        warnings += (Diagnostic(message, "`flows`, `departures` and `arrivals` are complete", query.span),)
    horizon = intervals.least_horizon(flow, continuous=model.continuous) if query.horizon is None else solution.horizon
    return replace(solution, flow=flow, horizon=horizon, warnings=warnings)
