"""From a model and a query to a solution with its certificate."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.solvers.choice import choose_method, is_relaxed
from flowdsl.solvers.reductions import bows, pooling
from flowdsl.solvers.routing import add_routes

__all__ = ["add_routes", "check_solvable", "choose_method", "solve"]


def solve(model: Model, query: Query, context: Context) -> Solution:
    context = replace(context, solve=solve)
    if is_relaxed(model, query):
        network = bows.bow_network(model)
        return bows.on_own_arcs(model, add_routes(network, query, solve(network, query, context), context))
    if (single := _pooled(model, query)) is not None:
        return pooling.split(model, single, add_routes(single, query, solve(single, query, context), context), context)
    method = choose_method(model, query)
    if model.continuous and method.on_ticks:
        from flowdsl.solvers.continuous import solve_continuous

        solution = solve_continuous(method, model, query, context)
    else:
        solution = method.solver()(model, query, context)
    if "approx" in query.arguments and solution.factor is None:
        solution = replace(solution, factor=1)  # an exact method found an earliest arrival flow
    return replace(solution, method=method.name)


def check_solvable(model: Model, query: Query) -> None:
    """Refuses what no method would take, without solving anything."""
    if is_relaxed(model, query):
        model = bows.bow_network(model)
    if _pooled(model, query) is None:
        choose_method(model, query)


def _pooled(model: Model, query: Query) -> Model | None:
    """The model as one commodity, where that is exact."""
    single = None if model.paths else pooling.pooled(model, query)
    return None if single is None or choose_method(single, query).merges_commodities else single
