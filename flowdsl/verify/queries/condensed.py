"""Checks answers from condensed time. Their bounds are answers for the model with its times rounded down."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Assurance, Model, Query, Status
from flowdsl.model.certificates.composite import CondensedHorizon
from flowdsl.transforms.condensed_time import EvenLayers, why_not_condensable
from flowdsl.transforms.time_scaling import multiplied
from flowdsl.verify.faults import require
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.horizon_factors import check_horizon_factor
from flowdsl.verify.queries.least_factors import check_condensed_pattern
from flowdsl.verify.queries.min_cost import check_within_budget


def check_condensed_arrivals(claim: FlowClaim) -> Finding:
    _require_condensable(claim.model, growing=True)
    return check_condensed_pattern(claim)


def _require_condensable(model: Model, *, growing: bool) -> None:
    obstacle = why_not_condensable(model, growing=growing)
    require(not obstacle, f"condensed time proves nothing with {obstacle}")


def check_condensed_horizon(claim: FlowClaim) -> Finding:
    _require_condensable(claim.model, growing=False)
    bound = claim.certificates(CondensedHorizon)[0]
    width, relaxed, arguments = bound.width, bound.relaxed, claim.query.arguments
    require(isinstance(width, int) and width >= 1, f"its layers have {width} steps")
    require(relaxed.status in (Status.OPTIMAL, Status.INFEASIBLE), "its bound on the horizon is not exact")
    exact = Query(claim.query.kind, {name: value for name, value in arguments.items() if name == "budget"})
    proof = claim.verify(EvenLayers(width).condense(claim.model, up=False), exact, relaxed)
    if relaxed.status == Status.INFEASIBLE:
        claim.require_status(Status.INFEASIBLE)
        cut = proof.cut
        cut = cut and replace(cut, t_from=multiplied(cut.t_from, width), t_to=multiplied(cut.t_to, width))
        return Finding(proof.assurance, cut, proof.shortfalls, cost_floor=proof.cost_floor)
    check_obligations(claim.movement)
    check_within_budget(claim)
    check_horizon_factor(claim.solution, relaxed.horizon * width, 1 + arguments.get("eps", 0))
    return Finding(Assurance.TOLERANCE if claim.solution.tolerance else Assurance.PROVED)
