"""What each query's answer must prove, beyond a feasible flow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flowdsl.model import INF, Assurance, InternalError, Model, Proof, Query, Solution, Status, Waiting
from flowdsl.model.certificates.composite import LeastFactor
from flowdsl.model.certificates.duals import Prices, Tolls
from flowdsl.verify.balance import check_balance
from flowdsl.verify.bottlenecks import verify_bottlenecks
from flowdsl.verify.cheapest_paths import check_cheapest_path
from flowdsl.verify.claim import Claim, Finding
from flowdsl.verify.condensed import check_condensed, is_condensed
from flowdsl.verify.congestion import as_travelled, check_integer_program, verify_relaxed
from flowdsl.verify.continuous import Check, verify_continuous
from flowdsl.verify.costs import check_min_cost, check_within_budget, prove_too_dear
from flowdsl.verify.exits import check_exits
from flowdsl.verify.expansion import Expansion
from flowdsl.verify.factors import check_factor
from flowdsl.verify.faults import require
from flowdsl.verify.feasibility import check_bounds, check_obligations, unmet_obligations
from flowdsl.verify.formulas import check_formula
from flowdsl.verify.least_factors import check_least_factor
from flowdsl.verify.linear import check_linear, is_linear
from flowdsl.verify.matchings import check_matching
from flowdsl.verify.patterns import check_against_pattern
from flowdsl.verify.priorities import check_lex_max
from flowdsl.verify.routes import check_routes
from flowdsl.verify.rows import last_step
from flowdsl.verify.schedules import check_earliest, check_latest
from flowdsl.verify.shortfalls import held_back, prove_shortfall
from flowdsl.verify.single_path import check_quickest_path
from flowdsl.verify.snapshots import check_snapshot
from flowdsl.verify.timetables import check_schedules
from flowdsl.verify.tolls import check_by_tolls


def verify(model: Model, query: Query, solution: Solution) -> Proof:
    """Checks the flow, then the certificates. Raises `InternalError` at the first thing that does not hold."""
    try:
        return _verify(model, query, solution)
    except InternalError as error:
        raise error.at(query.span) from None


def _verify(model: Model, query: Query, solution: Solution) -> Proof:
    if query.kind == "simulate":
        from flowdsl.verify.simulations import verify_simulation

        return verify_simulation(verify, model, query, solution)
    if query.kind == "matching":  # arcs and paths have no bearing on it
        return _verify_without_flow(model, query, solution)
    if query.kind == "bottlenecks":
        return verify_bottlenecks(verify, model, query, solution)
    if query.kind == "max_flow" and query.arguments.get("method") == "integer_program":
        check = partial(check_integer_program, whole=not model.arcs.congestion)
        return _verify_steps(as_travelled(model, solution.flow), query, solution, check)
    if model.arcs.congestion:
        return verify_relaxed(_verify, model, query, solution)
    if model.paths:
        from flowdsl.verify.abstract import verify_abstract

        return verify_abstract(model, query, solution)
    if not query.gives_flow:
        return _verify_without_flow(model, query, solution)
    require(query.kind in CHECKS, f"there is no check for `{query.kind}`")
    if model.continuous and query.kind == "quickest_path":
        # Ticks serve for the flow; the least horizon is worked out in the model's own times.
        proof = verify_continuous(model, query, solution, lambda _: Finding(), partial(_verify_steps, in_ticks=True))
        check_quickest_path(model, query, solution)
        return proof
    if model.continuous:
        return verify_continuous(model, query, solution, CHECKS[query.kind], partial(_verify_steps, in_ticks=True))
    if is_linear(query, solution):
        return _verify_steps(model, query, solution, check_linear)
    if is_condensed(solution):
        return _verify_steps(model, query, solution, partial(check_condensed, verify))
    return _verify_steps(model, query, solution, CHECKS[query.kind])


def _verify_steps(model: Model, query: Query, solution: Solution, check: Check, *, in_ticks: bool = False) -> Proof:
    horizon = solution.horizon
    require(0 <= horizon < INF and horizon == int(horizon), f"its horizon {horizon} is no step")
    require(query.horizon in (None, horizon), f"its horizon is {horizon}, but T is {query.horizon}")

    movement = check_bounds(Expansion(model, int(horizon) + 1), solution.flow)
    waiting = check_balance(movement, in_ticks=in_ticks)
    if solution.flow.routes is not None:
        check_routes(movement, solution.flow.routes)
    require(solution.value == movement.value(), f"its value is {solution.value}, but {movement.value()} arrives")
    if query.horizon is None:
        least = last_step(movement.entering, movement.arriving, movement.terminals)
        require(horizon == least, f"its horizon is {horizon}, but the flow ends at step {least}")

    finding = check(Claim(model, query, solution, movement))
    cost = movement.cost() if finding.cost is None else finding.cost
    return Proof(waiting, cost, Assurance.PLAUSIBLE, finding.cut, finding.shortfalls, cost_floor=finding.cost_floor)


def _verify_without_flow(model: Model, query: Query, solution: Solution) -> Proof:
    require(query.kind in CHECKS_WITHOUT_FLOW, f"there is no check for `{query.kind}`")
    require(query.horizon in (None, solution.horizon), f"its horizon is {solution.horizon}, but T is {query.horizon}")
    flow = solution.flow
    require(not (len(flow.arcs) or len(flow.terminals) or flow.routes), f"`{query.kind}` gives no flow, but it has one")
    CHECKS_WITHOUT_FLOW[query.kind](model, query, solution)
    return Proof(Waiting.empty(), 0, Assurance.PLAUSIBLE)


def _max_flow(claim: Claim) -> Finding:
    claim.require_status(Status.OPTIMAL)
    crossing = claim.cut_of(claim.solution.value, claim.horizon)
    check_schedules(claim)
    return Finding(crossing.links())


def _earliest_arrival(claim: Claim) -> Finding:
    if claim.certificates(LeastFactor):
        return check_least_factor(verify, claim)
    if "arrival_patterns" in claim.solution.tables:
        return check_against_pattern(verify, claim)
    factor, eps = claim.solution.factor, claim.query.arguments.get("eps")
    if factor is None or factor == 1:
        status, crossing = Status.OPTIMAL, check_earliest(claim)
    else:
        status, crossing = Status.APPROXIMATE, None
        require(eps is None or factor <= 1 + eps, f"its factor is {factor}, but eps is {eps}")
        check_factor(claim)
    if claim.query.horizon is not None:
        claim.require_status(status)
        return Finding(crossing.links() if crossing else None)
    crossing = claim.cut_of(claim.solution.value, INF)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_shortfall(claim, INF, of_sinks_too=False)
    claim.require_status(status)
    _check_no_supply_is_stranded(claim)
    return Finding(crossing.links())


def _check_no_supply_is_stranded(claim: Claim) -> None:
    """A supply may lose its place to a source that is merely limited, but not be held back by a cut."""
    terminals = claim.model.terminals
    if any(terminals.is_source[k] for k in unmet_obligations(claim.movement)):
        counted = terminals.required | ~terminals.is_source
        for cut in claim.cuts_for(INF):
            stranded = held_back(claim, replace(cut, counted=counted), terminals.is_source, INF)
            require(not stranded, "its status is optimal, but some supply can never arrive")


def _latest_departure(claim: Claim) -> Finding:
    claim.require_status(Status.OPTIMAL)
    crossing = claim.cut_of(claim.solution.value, claim.horizon)
    check_latest(claim)
    return Finding(crossing.links())


def _quickest_flow(claim: Claim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    amount, value = claim.query.arguments["amount"], claim.solution.value
    if claim.solution.status == Status.INFEASIBLE:
        return Finding(claim.cut_below(amount, INF).links(with_closed=True))
    require(value == amount, f"its value is {value}, but the amount is {amount}")
    return Finding(claim.cut_below(amount, claim.horizon - 1).links() if claim.horizon else None)


def _quickest_path(claim: Claim) -> Finding:
    check_quickest_path(claim.model, claim.query, claim.solution)
    return Finding()


def _transshipment(claim: Claim) -> Finding:
    claim.require_status(Status.FEASIBLE, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_shortfall(claim, claim.horizon)
    check_obligations(claim.movement)
    return Finding()


def _quickest_transshipment(claim: Claim) -> Finding:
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
    return Finding(prove_shortfall(claim, claim.horizon - 1).cut if claim.horizon else None)


CHECKS_WITHOUT_FLOW: dict[str, Callable[[Model, Query, Solution], None]] = {
    "snapshot": check_snapshot,
    "matching": check_matching,
    "assign_exits": partial(check_exits, verify),
    "formula": partial(check_formula, verify),
}

CHECKS: dict[str, Callable[[Claim], Finding]] = {
    "max_flow": _max_flow,
    "earliest_arrival": _earliest_arrival,
    "latest_departure": _latest_departure,
    "quickest_flow": _quickest_flow,
    "quickest_path": _quickest_path,
    "transshipment": _transshipment,
    "quickest_transshipment": _quickest_transshipment,
    "lex_max": check_lex_max,
    "min_cost": check_min_cost,
    "cheapest_path": check_cheapest_path,
}
