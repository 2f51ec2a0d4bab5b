"""Checks answers from condensed time. Their bounds are answers for the model with its times rounded down."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Query, Solution, Status
from flowdsl.model.certificates.composite import CondensedHorizon, CondensedPattern
from flowdsl.model.floating import TOLERANCE
from flowdsl.transforms.condensed_time import EvenLayers, why_not_condensable
from flowdsl.transforms.time_scaling import multiplied
from flowdsl.verify.claim import Claim, Finding
from flowdsl.verify.faults import require
from flowdsl.verify.feasibility import check_obligations
from flowdsl.verify.horizon_factors import check_horizon_factor
from flowdsl.verify.least_factors import Verify, check_condensed_pattern
from flowdsl.verify.linear import check_obligations_nearly


def is_condensed(solution: Solution) -> bool:
    return any(isinstance(certificate, CondensedHorizon | CondensedPattern) for certificate in solution.certificates)


def check_condensed(verify: Verify, claim: Claim) -> Finding:
    growing = claim.query.kind == "earliest_arrival"
    obstacle = why_not_condensable(claim.model, growing=growing)
    require(not obstacle, f"condensed time proves nothing with {obstacle}")
    if growing and claim.certificates(CondensedPattern):
        return check_condensed_pattern(verify, claim)
    fits = claim.query.kind == "quickest_transshipment" and claim.certificates(CondensedHorizon)
    require(bool(fits), f"its condensed time proves nothing for `{claim.query.kind}`")
    return _check_horizon(verify, claim, claim.certificates(CondensedHorizon)[0])


def _check_horizon(verify: Verify, claim: Claim, bound: CondensedHorizon) -> Finding:
    width, relaxed, arguments = bound.width, bound.relaxed, claim.query.arguments
    require(isinstance(width, int) and width >= 1, f"its layers have {width} steps")
    require(relaxed.status in (Status.OPTIMAL, Status.INFEASIBLE), "its bound on the horizon is not exact")
    exact = Query(claim.query.kind, {name: value for name, value in arguments.items() if name == "budget"})
    proof = verify(EvenLayers(width).condense(claim.model, up=False), exact, relaxed)
    if relaxed.status == Status.INFEASIBLE:
        claim.require_status(Status.INFEASIBLE)
        cut = proof.cut
        cut = cut and replace(cut, t_from=multiplied(cut.t_from, width), t_to=multiplied(cut.t_to, width))
        return Finding(cut, proof.shortfalls, cost_floor=proof.cost_floor)
    if claim.solution.tolerance:
        check_obligations_nearly(claim)
    else:
        check_obligations(claim.movement)
    cost, budget = claim.movement.cost(), arguments.get("budget", INF)
    excess = TOLERANCE * budget if claim.solution.tolerance else 0
    require(cost <= budget + excess, f"its cost is {cost}, above the budget of {budget}")
    check_horizon_factor(claim.solution, relaxed.horizon * width, 1 + arguments.get("eps", 0))
    return Finding()
