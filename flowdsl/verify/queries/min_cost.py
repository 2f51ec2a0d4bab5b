"""Checks a least cost against the lower bound from the prices."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Number, Numbers, Prices, Status
from flowdsl.verify.certificates.cost_prices import cost_floor
from flowdsl.verify.faults import require
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.linear_programs import prove_cheapest
from flowdsl.verify.queries.transshipment import prove_infeasible


def check_min_cost(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_infeasible(claim, claim.horizon)._replace(cost_floor=_cost_of_part(claim))
    check_obligations(claim.movement)
    if claim.is_floating:
        return prove_cheapest(claim)
    cost, floor = claim.movement.cost(), proved_cost(claim, claim.horizon)
    require(cost == floor, f"its cost is {cost}, but the prices allow {floor}")
    return Finding(Assurance.PROVED)


def _cost_of_part(claim: FlowClaim) -> Number | None:
    """Where prices come with a partial flow, none that serves as much may be cheaper."""
    movement = claim.movement
    moved, cost = Numbers.of(map(movement.number, movement.moved.tolist())), movement.cost()
    for prices in claim.certificates(Prices):
        floor = cost_floor(claim.model, prices, claim.horizon, moved)
        require(cost == floor, f"its partial flow costs {cost}, but the prices allow {floor}")
        return floor
    return None


def proved_cost(claim: FlowClaim, horizon: Number) -> Number:
    return max((cost_floor(claim.model, prices, horizon) for prices in claim.certificates(Prices)), default=-INF)
