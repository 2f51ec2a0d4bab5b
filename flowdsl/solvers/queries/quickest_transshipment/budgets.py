"""The least horizon within a budget. The least cost never rises with the horizon, so it is found by bisection."""

from __future__ import annotations

from flowdsl.model import Context, Flow, Model, Query, Solution, Status
from flowdsl.solvers.queries.min_cost import CheapestFlows


def within_budget(model: Model, query: Query, context: Context, quickest: Solution) -> Solution:
    """`quickest` is the feasible answer without a budget. Costs are not negative.

    While the horizon doubles, the least cost falls and the floor under all horizons rises, until one passes the budget.
    """
    flows, budget = CheapestFlows(model, query, context), query.arguments["budget"]
    horizon, proof = int(quickest.horizon), quickest.certificates
    too_short = horizon - 1
    while (best := flows.by(horizon)).cost > budget:
        floor, prices = flows.floor(horizon)
        if floor > budget:
            return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (prices,))
        too_short, proof, horizon = horizon, (best.prices,), 2 * horizon + 1
    while horizon - too_short > 1:
        middle = (too_short + horizon) // 2
        if (tried := flows.by(middle)).cost > budget:
            too_short, proof = middle, (tried.prices,)
        else:
            horizon, best = middle, tried
    return Solution(Status.OPTIMAL, horizon, best.value, best.flow, proof)
