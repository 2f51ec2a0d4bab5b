"""Orders that can be issued: one route and one window for each source, with no waiting on the way.

Solves `evacuation_plan`. The problem is NP-hard, so `engines/negotiation/` searches for a good plan, and a free flow
proves how good it is: a maximum flow by `T`, or else a quickest flow for all who can get out.

Complexity: that flow, and a search whose effort grows with the square root of the size of the time expansion.

Reference: McMurchie and Ebeling, PathFinder: a negotiation-based performance-driven router for FPGAs (1995).
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Context, Diagnostic, Flow, Model, Number, Query, Solution, Status
from flowdsl.model.certificates.composite import FreeFlows
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.negotiation.layout import Layout
from flowdsl.solvers.engines.negotiation.planner import Planner
from flowdsl.solvers.network.routed_flow import routed_flow
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.transforms.exits import everybody
from flowdsl.transforms.orders import order_tables
from flowdsl.transforms.single_routes import single_route_bound

_IN_TIME = "no plan brings so many out before step {:,}"
_IN_AMOUNT = "a free flow brings that many times as much"


def negotiation(model: Model, query: Query, context: Context) -> Solution:
    free = free_flows(model, query, context)
    terminals, most, bound = model.terminals, free.quickest.value, int(free.quickest.horizon)
    if most == terminals.amount.take(terminals.is_source).sum():
        bound = max(bound, single_route_bound(model))
    flow, warnings = _search(model, query, context, free.quickest, bound)
    value = intervals.amount(intervals.select(flow.terminals, terminals.is_source[flow.terminals.item]))
    horizon = intervals.least_horizon(flow) if query.horizon is None else query.horizon
    if query.horizon is None and value == most:
        factor, guarantee = _factor(horizon, bound), _IN_TIME.format(bound)
    else:
        factor, guarantee = _factor(most, value), _IN_AMOUNT
    status = Status.OPTIMAL if factor == 1 else Status.APPROXIMATE
    if query.horizon is None and most < terminals.amount.take(terminals.is_source & terminals.required).sum():
        status = Status.INFEASIBLE
    solution = Solution(status, horizon, value, flow, (free,), warnings=warnings, tables=order_tables(model, flow))
    return solution if factor is None else replace(solution, factor=factor, guarantee=guarantee)


def free_flows(model: Model, query: Query, context: Context) -> FreeFlows:
    """The most that can arrive, by `T` or at all, and the quickest flow for that much."""

    def ask(kind: str, **arguments: Number) -> Solution:
        return context.solve(model, Query(kind, arguments, query.span), context)

    if query.horizon is not None:
        most = ask("max_flow", T=query.horizon)
    elif (most := ask("quickest_flow", amount=everybody(model))).status == Status.OPTIMAL:
        return FreeFlows(most, most)
    return FreeFlows(most, ask("quickest_flow", amount=most.value))


def _search(
    model: Model, query: Query, context: Context, free: Solution, bound: int
) -> tuple[Flow, tuple[Diagnostic, ...]]:
    arguments, commodity = query.arguments, model.terminals.commodity
    if not free.value:
        return routed_flow((), commodity), ()
    layout = Layout(split_nodes(model), free.value, is_convergent=arguments.get("routes") == "convergent")
    shares = intervals.amounts(free.flow.terminals, len(commodity)).take(layout.sources).tolist()
    planner = Planner(layout, shares, bound, arguments.get("seed", 0), arguments.get("effort", 1), context)
    flow = routed_flow(planner.plan(INF if query.horizon is None else query.horizon), commodity)
    stopped = Diagnostic("the search was interrupted, so this is the best plan so far", "let it finish", query.span)
    return flow, (stopped,) * planner.interruption.is_asked


def _factor(greater: Number, less: Number) -> Number | None:
    return 1 if greater == less else ratio(greater, less) if less else None  # type: ignore[arg-type]
