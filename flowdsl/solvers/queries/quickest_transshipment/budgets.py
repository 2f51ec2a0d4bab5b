"""The least horizon within a budget. The least cost never rises with the horizon, so it is found by bisection."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Flow, Model, Query, Solution, Status
from flowdsl.solvers.engines.expansion.patience import Patience
from flowdsl.solvers.queries.min_cost import CheapestFlows, CheapestPrograms
from flowdsl.solvers.reductions.node_splitting import split_nodes


def within_budget(
    engine: type[CheapestFlows | CheapestPrograms], model: Model, query: Query, context: Context, quickest: Solution
) -> Solution:
    """`quickest` is the answer without a budget. Costs are not negative.

    While the horizon doubles, the least cost falls and the floor under all horizons rises, until one passes the budget.
    """
    if quickest.status != Status.OPTIMAL or "budget" not in query.arguments:
        return quickest
    flows, budget = engine(model, query, context), query.arguments["budget"]
    static = CheapestFlows(model, query, context)
    horizon, proof = int(quickest.horizon), quickest.certificates
    too_short, patience = horizon - 1, Patience(split_nodes(model), context, max(static.longest, horizon))
    while (best := flows.by(horizon)).cost > budget:
        floor, prices = flows.floor(horizon)
        if floor > budget:
            return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (prices,), tolerance=quickest.tolerance)
        patience.check(horizon, -best.cost, -budget, lambda last: -static.floor_by(last))
        too_short, proof, horizon = horizon, (best.prices,), 2 * horizon + 1
    while horizon - too_short > 1:
        middle = (too_short + horizon) // 2
        if (tried := flows.by(middle)).cost > budget:
            too_short, proof = middle, (tried.prices,)
        else:
            horizon, best = middle, tried
    return replace(quickest, horizon=horizon, value=best.value, flow=best.flow, certificates=proof)
