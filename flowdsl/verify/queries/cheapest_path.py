"""Checks a cheapest path. No short certificate bounds one, so the least cost is worked out again."""

from __future__ import annotations

from collections.abc import Sequence

from flowdsl.model import INF, Assurance, Number, Status
from flowdsl.model.certificates.duals import RoundedCosts
from flowdsl.verify.certificates.shortest_paths import Walks
from flowdsl.verify.faults import fault, require
from flowdsl.verify.queries.claim import Finding, FlowClaim


def check_cheapest_path(claim: FlowClaim) -> Finding:
    model, solution, eps = claim.model, claim.solution, claim.query.arguments.get("eps")
    costs, routes = model.arcs.cost, solution.flow.routes
    require((costs.numerators >= 0).all(), "there is no check for `cheapest_path` with negative costs")

    def least(weights: Sequence[Number]) -> Number:
        return Walks(model, claim.horizon, weights, [0] * len(model.nodes)).lightest()

    if solution.status == Status.INFEASIBLE:
        require(least([0] * len(costs)) == INF, "its status is infeasible, but a path arrives in time")
        return Finding(Assurance.PROVED)
    if routes is None or len(routes.paths) != 1 or not 0 < solution.value <= 1:
        raise fault("it does not send up to one unit along exactly one route")
    paid = costs.take(routes.paths.arc).sum()
    if eps is None or solution.status == Status.OPTIMAL:
        claim.require_status(Status.OPTIMAL)
        cheapest = least(costs.tolist())
        require(paid == cheapest, f"its path costs {paid}, but the cheapest {cheapest}")
        return Finding(Assurance.PROVED, cost=paid)
    claim.require_status(Status.APPROXIMATE)
    units = [rounded.unit for rounded in claim.certificates(RoundedCosts) if 0 < rounded.unit < INF]
    if not units or solution.factor is None or not 1 <= solution.factor <= 1 + eps:
        raise fault(f"its factor {solution.factor} is not within 1 + {eps}, or no rounding of the costs proves it")
    floor = units[0] * least([cost // units[0] for cost in costs])
    require(paid <= solution.factor * floor, f"its path costs {paid}, more than {solution.factor} times {floor}")
    return Finding(Assurance.PROVED, cost=paid)
