"""Checks the queries that one minimum cut over time decides."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Status
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.schedules import check_schedules


def check_max_flow(claim: FlowClaim) -> Finding:
    """Also for `latest_departure`, which is a maximum flow with a schedule."""
    claim.require_status(Status.OPTIMAL)
    crossing = claim.cut_of(claim.solution.value, claim.horizon)
    check_schedules(claim)
    return Finding(Assurance.PROVED, crossing.links())


def check_quickest_flow(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    amount, value = claim.query.arguments["amount"], claim.solution.value
    if claim.solution.status == Status.INFEASIBLE:
        return Finding(Assurance.PROVED, claim.cut_below(amount, INF).links(with_closed=True))
    require(value == amount, f"its value is {value}, but the amount is {amount}")
    return Finding(Assurance.PROVED, claim.cut_below(amount, claim.horizon - 1).links() if claim.horizon else None)
