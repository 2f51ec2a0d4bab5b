"""The best that flows can do which may split and wait. It bounds plans, and measures changes to a network."""

from __future__ import annotations

from flowdsl.model import Context, Model, Number, Query, Solution, Status
from flowdsl.model.certificates.composite import FreeFlows


def free_flows(model: Model, query: Query, context: Context, everybody: Number) -> FreeFlows:
    """The most that can arrive, by the query's `T` or else of `everybody`, and the quickest flow for that much."""

    def ask(kind: str, **arguments: Number) -> Solution:
        return context.solve(model, Query(kind, arguments, query.span), context)

    if query.horizon is not None:
        most = ask("max_flow", T=query.horizon)
    elif (most := ask("quickest_flow", amount=everybody)).status == Status.OPTIMAL:
        return FreeFlows(most, most)
    return FreeFlows(most, ask("quickest_flow", amount=most.value))
