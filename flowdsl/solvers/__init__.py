"""From a model and a query to a solution with its certificate."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from flowdsl.model import Context, Diagnostic, Model, Query, Solution
from flowdsl.solvers.choice import choose_method
from flowdsl.solvers.reductions import bows, pooling
from flowdsl.transforms import intervals

__all__ = ["add_routes", "check_solvable", "choose_method", "solve"]


def solve(model: Model, query: Query, context: Context) -> Solution:
    if bows.is_relaxed(model, query):
        network = bows.bow_network(model)
        return bows.on_own_arcs(model, add_routes(network, query, solve(network, query, context), context))
    if (single := _pooled(model, query)) is not None:
        return pooling.split(model, single, solve(single, query, context), context)
    method = choose_method(model, query)
    solver = method.solver()
    if model.continuous and method.on_ticks:
        from flowdsl.solvers.continuous import solve_continuous

        solver = partial(solve_continuous, solver)
    solution = solver(model, query, context)
    if "approx" in query.arguments and solution.factor is None:
        solution = replace(solution, factor=1)  # an exact method found an earliest arrival flow
    return replace(solution, method=method.name)


def check_solvable(model: Model, query: Query) -> None:
    """Refuses what no method would take, without solving anything."""
    if bows.is_relaxed(model, query):
        model = bows.bow_network(model)
    if _pooled(model, query) is None:
        choose_method(model, query)


def _pooled(model: Model, query: Query) -> Model | None:
    """The model as one commodity, where that is exact. Programs and condensed time merge by themselves."""
    single = None if model.paths else pooling.pooled(model, query)
    return None if single is None or choose_method(single, query).name.endswith(("_program", "condensed")) else single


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
