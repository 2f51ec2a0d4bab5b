"""Checks a flow in whole steps, and then what its query claims for it."""

from __future__ import annotations

from collections.abc import Callable

from flowdsl.model import INF, Proof
from flowdsl.verify.faults import require
from flowdsl.verify.flow.conservation import check_balance
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.feasibility import check_bounds
from flowdsl.verify.flow.routes import check_routes
from flowdsl.verify.flow.rows import last_step
from flowdsl.verify.queries.claim import Claim, Finding, FlowClaim

FlowCheck = Callable[[FlowClaim], Finding]


def verify_steps(claim: Claim, check: FlowCheck, *, in_ticks: bool = False) -> Proof:
    model, query, solution = claim.model, claim.query, claim.solution
    horizon = solution.horizon
    require(0 <= horizon < INF and horizon == int(horizon), f"its horizon {horizon} is no step")
    require(query.horizon in (None, horizon), f"its horizon is {horizon}, but T is {query.horizon}")

    movement = check_bounds(IntervalExpansion(model, int(horizon) + 1), solution.flow)
    waiting = check_balance(movement, in_ticks=in_ticks)
    if solution.flow.routes is not None:
        check_routes(movement, solution.flow.routes)
    require(solution.value == movement.value(), f"its value is {solution.value}, but {movement.value()} arrives")
    if query.horizon is None:
        least = last_step(movement.entering, movement.arriving, movement.terminals)
        require(horizon == least, f"its horizon is {horizon}, but the flow ends at step {least}")

    return check(FlowClaim(model, query, solution, claim.verify, movement)).proof(waiting, movement.cost())
