"""Checks the queries that one minimum cut over time decides."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Number, Status
from flowdsl.verify.faults import require
from flowdsl.verify.queries import linear_programs
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.schedules import check_schedules


def check_max_flow(claim: FlowClaim) -> Finding:
    """Also for `latest_departure`, which is a maximum flow with a schedule."""
    claim.require_status(Status.OPTIMAL)
    if claim.is_floating:
        require(not claim.query.schedules, "a dual solution proves no schedule")
        return linear_programs.prove_most(claim)
    crossing = claim.cut_of(claim.solution.value, claim.horizon)
    check_schedules(claim)
    return Finding(Assurance.PROVED, crossing.links())


def check_quickest_flow(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    amount, value = claim.query.arguments["amount"], claim.solution.value
    if claim.solution.status == Status.INFEASIBLE:
        return _prove_less_arrives(claim, amount, INF)
    require(value == amount, f"its value is {value}, but the amount is {amount}")
    return _prove_less_arrives(claim, amount, claim.horizon - 1) if claim.horizon else Finding(Assurance.PROVED)


def _prove_less_arrives(claim: FlowClaim, amount: Number, horizon: Number) -> Finding:
    if claim.is_floating:
        return linear_programs.prove_less_arrives(claim, amount, horizon)
    return Finding(Assurance.PROVED, claim.cut_below(amount, horizon).links(with_closed=horizon == INF))
