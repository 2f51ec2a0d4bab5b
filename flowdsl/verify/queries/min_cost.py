"""Checks least costs and budgets, against the lower bound from the prices."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Number, Prices, Status
from flowdsl.verify.certificates.cost_prices import cost_floor
from flowdsl.verify.faults import require
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.queries.claim import Finding, FlowClaim, at_horizon
from flowdsl.verify.queries.shortfalls import prove_shortfall


def check_min_cost(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_shortfall(claim, claim.horizon)
    check_obligations(claim.movement)
    cost, floor = claim.movement.cost(), proved_cost(claim, claim.horizon)
    require(cost == floor, f"its cost is {cost}, but the prices allow {floor}")
    return Finding(Assurance.PROVED)


def check_within_budget(claim: FlowClaim) -> None:
    cost, budget = claim.movement.cost(), claim.query.arguments.get("budget", INF)
    require(cost <= budget, f"its cost is {cost}, above the budget of {budget}")


def prove_too_dear(claim: FlowClaim, horizon: Number) -> Finding:
    floor, budget = proved_cost(claim, horizon), claim.query.arguments["budget"]
    require(floor > budget, f"the prices allow a cost of {floor} {at_horizon(horizon)}, which is within the budget")
    return Finding(Assurance.PROVED, cost_floor=floor)


def proved_cost(claim: FlowClaim, horizon: Number) -> Number:
    return max((cost_floor(claim.model, prices, horizon) for prices in claim.certificates(Prices)), default=-INF)
