"""Checks that all supplies and demands are met, and cannot be sooner, or not sooner by more than a factor."""

from __future__ import annotations

from flowdsl.model import INF, Assurance, Number, Prices, Query, Status
from flowdsl.model.certificates.composite import CondensedHorizon
from flowdsl.model.certificates.duals import LinearDual, Tolls
from flowdsl.transforms.condensed_time import EvenLayers, why_not_condensable
from flowdsl.verify.certificates.tolls import prove_too_short
from flowdsl.verify.faults import at_horizon, fault, require
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.flow.ticks import stretched_links
from flowdsl.verify.queries import linear_programs
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.min_cost import proved_cost
from flowdsl.verify.queries.transshipment import prove_infeasible, prove_shortfall


def check_quickest_transshipment(claim: FlowClaim) -> Finding:
    if claim.certificates(CondensedHorizon):
        return _check_condensed_horizon(claim)
    if claim.certificates(Tolls):
        return _check_by_tolls(claim)
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    bounds_cost = claim.certificates(Prices) or any(lengths.cost_weight for lengths in claim.certificates(LinearDual))
    is_too_dear = "budget" in claim.query.arguments and bounds_cost
    if claim.solution.status == Status.INFEASIBLE:
        return _prove_too_dear(claim, INF) if is_too_dear else prove_infeasible(claim, INF)
    check_is_enough(claim)
    if not claim.horizon:
        return Finding(Assurance.PROVED)
    if is_too_dear:
        return _prove_too_dear(claim, claim.horizon - 1)
    if claim.is_floating:
        return Finding(Assurance.TOLERANCE, linear_programs.prove_unmet(claim, claim.horizon - 1)[1].binding)
    return Finding(Assurance.PROVED, prove_shortfall(claim, claim.horizon - 1).cut)


def check_is_enough(claim: FlowClaim) -> None:
    check_obligations(claim.movement)
    cost, budget = claim.movement.cost(), claim.query.arguments.get("budget", INF)
    require(cost <= budget, f"its cost is {cost}, above the budget of {budget}")


def _prove_too_dear(claim: FlowClaim, horizon: Number) -> Finding:
    budget = claim.query.arguments["budget"]
    if claim.is_floating:
        return linear_programs.prove_too_dear(claim, horizon, budget)
    floor = proved_cost(claim, horizon)
    require(floor > budget, f"the prices allow a cost of {floor} {at_horizon(horizon)}, which is within the budget")
    return Finding(Assurance.PROVED, cost_floor=floor)


def _check_condensed_horizon(claim: FlowClaim) -> Finding:
    """Its lower bound is the answer for the model with its times rounded down."""
    obstacle = why_not_condensable(claim.model, growing=False)
    require(not obstacle, f"condensed time proves nothing with {obstacle}")
    bound = claim.certificates(CondensedHorizon)[0]
    width, relaxed, arguments = bound.width, bound.relaxed, claim.query.arguments
    require(isinstance(width, int) and width >= 1, f"its layers have {width} steps")
    require(relaxed.status in (Status.OPTIMAL, Status.INFEASIBLE), "its bound on the horizon is not exact")
    exact = Query(claim.query.kind, {name: value for name, value in arguments.items() if name == "budget"})
    proof = claim.verify(EvenLayers(width).condense(claim.model, up=False), exact, relaxed)
    if relaxed.status == Status.INFEASIBLE:
        claim.require_status(Status.INFEASIBLE)
        cut = proof.cut and stretched_links(proof.cut, width)
        return Finding(proof.assurance, cut, proof.shortfalls, cost_floor=proof.cost_floor)
    return _check_near_least(claim, relaxed.horizon * width, 1 + arguments.get("eps", 0))


def _check_by_tolls(claim: FlowClaim) -> Finding:
    arguments, tolls = claim.query.arguments, claim.certificates(Tolls)[0]
    prove_too_short(claim.model, tolls, arguments.get("budget"))
    if claim.solution.status == Status.INFEASIBLE:
        require(tolls.horizon == INF, "its status is infeasible, but its tolls are not for every horizon")
        return Finding(Assurance.PROVED)
    require(tolls.horizon < INF, "its tolls rule out its own flow")
    return _check_near_least(claim, tolls.horizon + 1, 2 + arguments.get("eps", 0))


def _check_near_least(claim: FlowClaim, least: Number, promised: Number) -> Finding:
    """The caller has proved that no horizon below `least` is enough. `promised` is the method's factor."""
    check_is_enough(claim)
    solution = claim.solution
    horizon, factor = solution.horizon, solution.factor
    if solution.status == Status.OPTIMAL:
        require(horizon <= least, f"its horizon is {horizon}, but nothing rules out {least}")
        return Finding(Assurance.PROVED)
    require(solution.status == Status.APPROXIMATE, f"its status is {solution.status}, not approximate")
    if factor is None or not 1 <= factor <= promised:
        raise fault(f"its factor is {factor}, not between 1 and {promised}")
    require(bool(solution.guarantee), "it does not say what its factor bounds")
    require(horizon <= factor * least, f"its horizon {horizon} is more than {factor} times the lower bound of {least}")
    return Finding(Assurance.PROVED)
