"""Checks an earliest arrival flow, exact or within a factor."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from flowdsl.model import INF, Assurance, Status
from flowdsl.model.certificates.composite import CondensedPattern, LeastFactor
from flowdsl.model.floating import TOLERANCE
from flowdsl.transforms.almost_non_negative import transit_potential
from flowdsl.verify.faults import require
from flowdsl.verify.flow.feasibility import unmet_obligations
from flowdsl.verify.queries.arrival_factors import check_factor
from flowdsl.verify.queries.arrival_patterns import check_against_pattern
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.least_factors import check_condensed_pattern, check_least_factor
from flowdsl.verify.queries.schedules import check_earliest
from flowdsl.verify.queries.transshipment import held_back, prove_shortfall


def check_earliest_arrival(claim: FlowClaim) -> Finding:
    finding = _check_arrivals(claim)
    if claim.query.horizon is None and claim.solution.status != Status.INFEASIBLE and _leaves_a_doubt(claim):
        return finding._replace(assurance=Assurance.FEASIBLE)
    return finding


def _leaves_a_doubt(claim: FlowClaim) -> bool:
    """The two things that no cut settles without `T`.

    Where transit times are negative, a flow may arrive sooner by a detour through steps that the cuts do not cover.
    And where an optimal flow leaves some supply behind, nothing shows that another flow could deliver it.
    """
    arcs = claim.model.arcs
    if arcs.has_negative_transit and (arcs.transit_profiles or transit_potential(claim.model).flaw):
        return True
    terminals, movement = claim.model.terminals, claim.movement
    share = 1 - Fraction(TOLERANCE if claim.solution.tolerance else 0)
    supplies = (k for k in unmet_obligations(movement) if terminals.is_source[k])
    is_left_behind = any(movement.number(movement.moved[k]) < share * terminals.amount[k] for k in supplies)
    return is_left_behind and claim.solution.status == Status.OPTIMAL


def _check_arrivals(claim: FlowClaim) -> Finding:
    if claim.certificates(CondensedPattern):
        return check_condensed_pattern(claim)
    if claim.certificates(LeastFactor):
        return check_least_factor(claim)
    if "arrival_patterns" in claim.solution.tables:
        return check_against_pattern(claim)
    factor, eps = claim.solution.factor, claim.query.arguments.get("eps")
    if factor is None or factor == 1:
        status, crossing = Status.OPTIMAL, check_earliest(claim)
    else:
        status, crossing = Status.APPROXIMATE, None
        require(eps is None or factor <= 1 + eps, f"its factor is {factor}, but eps is {eps}")
        check_factor(claim)
    # The cuts prove a factor in amount: not one in time, nor that it is the least.
    is_what_was_asked = status == Status.OPTIMAL or claim.query.arguments.get("approx", "value") == "value"
    assurance = Assurance.PROVED if is_what_was_asked else Assurance.FEASIBLE
    if claim.query.horizon is not None:
        claim.require_status(status)
        return Finding(assurance, crossing.links() if crossing else None)
    crossing = claim.cut_of(claim.solution.value, INF)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_shortfall(claim, INF, of_sinks_too=False)
    claim.require_status(status)
    _check_no_supply_is_stranded(claim)
    return Finding(assurance, crossing.links())


def _check_no_supply_is_stranded(claim: FlowClaim) -> None:
    """A supply may lose its place to a source that is merely limited, but not be held back by a cut."""
    terminals = claim.model.terminals
    if any(terminals.is_source[k] for k in unmet_obligations(claim.movement)):
        counted = terminals.required | ~terminals.is_source
        for cut in claim.cuts_for(INF):
            stranded = held_back(claim, replace(cut, counted=counted), terminals.is_source, INF)
            require(not stranded, "its status is optimal, but some supply can never arrive")
