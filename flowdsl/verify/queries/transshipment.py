"""Checks that all supplies and demands are met, or cannot be, or cannot be sooner."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Prices, Status
from flowdsl.model.certificates.composite import CondensedHorizon
from flowdsl.model.certificates.duals import Tolls
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.condensed import check_condensed_horizon
from flowdsl.verify.queries.length_bounded import check_by_tolls
from flowdsl.verify.queries.min_cost import check_within_budget, prove_too_dear
from flowdsl.verify.queries.shortfalls import prove_shortfall


def check_transshipment(claim: FlowClaim) -> Finding:
    claim.require_status(Status.FEASIBLE, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_shortfall(claim, claim.horizon)
    check_obligations(claim.movement)
    return Finding(Assurance.PROVED)


def check_quickest_transshipment(claim: FlowClaim) -> Finding:
    if claim.certificates(CondensedHorizon):
        return check_condensed_horizon(claim)
    if claim.certificates(Tolls):
        return check_by_tolls(claim)
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    is_too_dear = "budget" in claim.query.arguments and claim.certificates(Prices)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_too_dear(claim, INF) if is_too_dear else prove_shortfall(claim, INF)
    check_obligations(claim.movement)
    check_within_budget(claim)
    if is_too_dear and claim.horizon:
        return prove_too_dear(claim, claim.horizon - 1)
    return Finding(Assurance.PROVED, prove_shortfall(claim, claim.horizon - 1).cut if claim.horizon else None)
