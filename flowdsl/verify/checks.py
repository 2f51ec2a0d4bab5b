"""The one table of checks, with a row for each query, and the way from an answer to its check."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import field, replace
from typing import Any

from flowdsl.model import Assurance, InternalError, Model, Proof, Query, Solution, Trait, Waiting
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.frozen import frozen
from flowdsl.verify.columns import CONGESTION, EXPANDED, STATIC, TERMINAL_WINDOWS, require_honoured
from flowdsl.verify.faults import fault, require
from flowdsl.verify.queries import abstract_networks as abstract
from flowdsl.verify.queries.assign_exits import check_exits
from flowdsl.verify.queries.bottlenecks import check_bottlenecks
from flowdsl.verify.queries.cheapest_path import check_cheapest_path
from flowdsl.verify.queries.claim import Claim, Finding, verify_steps
from flowdsl.verify.queries.congestion import verify_relaxed
from flowdsl.verify.queries.continuous import verify_continuous
from flowdsl.verify.queries.earliest_arrival import check_earliest_arrival
from flowdsl.verify.queries.evacuation_plan import check_evacuation_plan
from flowdsl.verify.queries.formula import check_formula
from flowdsl.verify.queries.integer_program import verify_integer_program
from flowdsl.verify.queries.lex_max import check_lex_max
from flowdsl.verify.queries.matching import check_matching
from flowdsl.verify.queries.max_flow import check_max_flow, check_quickest_flow
from flowdsl.verify.queries.min_cost import check_min_cost
from flowdsl.verify.queries.quickest_path import check_quickest_path
from flowdsl.verify.queries.quickest_transshipment import check_quickest_transshipment
from flowdsl.verify.queries.redesign import check_redesign, verify_redesign
from flowdsl.verify.queries.simulate import check_simulation
from flowdsl.verify.queries.snapshot import check_snapshot
from flowdsl.verify.queries.transshipment import check_transshipment


@frozen()
class Check:
    run: Callable[[Any], Finding]
    """It gets a `FlowClaim` if the query gives a flow, and else a `Claim`."""
    honours: frozenset[str]
    """Any other column that is not at its default fails the answer."""
    on_paths: Callable[[abstract.PathClaim], Finding] | None = None
    """For an abstract network."""
    methods: Mapping[str, Callable[[Claim], Proof]] = field(default_factory=dict)
    """The methods that answer a different question when they are asked for."""


_CONGESTED = EXPANDED | CONGESTION

CHECKS = {
    "max_flow": Check(
        check_max_flow,
        _CONGESTED,
        on_paths=abstract.check_max_flow,
        methods={"integer_program": verify_integer_program},
    ),
    "earliest_arrival": Check(check_earliest_arrival, _CONGESTED, on_paths=abstract.check_earliest_arrival),
    "latest_departure": Check(check_max_flow, _CONGESTED),
    "snapshot": Check(check_snapshot, _CONGESTED),
    "quickest_flow": Check(check_quickest_flow, _CONGESTED),
    "quickest_path": Check(check_quickest_path, STATIC | TERMINAL_WINDOWS | CONGESTION),
    "transshipment": Check(check_transshipment, _CONGESTED),
    "quickest_transshipment": Check(check_quickest_transshipment, _CONGESTED),
    "min_cost": Check(check_min_cost, _CONGESTED),
    "cheapest_path": Check(check_cheapest_path, _CONGESTED),
    "lex_max": Check(check_lex_max, _CONGESTED, on_paths=abstract.check_lex_max),
    "matching": Check(check_matching, _CONGESTED),
    "evacuation_plan": Check(check_evacuation_plan, EXPANDED),
    "contraflow": Check(check_redesign, EXPANDED),
    "choose_sinks": Check(check_redesign, EXPANDED),
    "assign_exits": Check(check_exits, _CONGESTED),
    "bottlenecks": Check(check_bottlenecks, _CONGESTED),
    "simulate": Check(check_simulation, _CONGESTED),
    "formula": Check(check_formula, _CONGESTED),
}


def verify(model: Model, query: Query, solution: Solution) -> Proof:
    """Checks the flow, then the certificates. Raises `InternalError` at the first thing that does not hold.

    An answer that rests on other answers is as sure as the weakest of them, and none is surer than it says.
    """
    parts = [] if solution.tolerance is None else [Assurance.TOLERANCE]

    def verify_part(model: Model, query: Query, solution: Solution) -> Proof:
        proof = verify(model, query, solution)
        parts.append(proof.assurance)
        return proof

    try:
        proof = _verify(Claim(model, query, solution, verify_part))
    except InternalError as error:
        raise error.at(query.span) from None
    return replace(proof, assurance=Assurance.weakest(proof.assurance, *parts))


def _verify(claim: Claim) -> Proof:
    model, query, tolerance = claim.model, claim.query, claim.solution.tolerance
    require(query.kind in CHECKS, f"there is no check for `{query.kind}`")
    require(tolerance in (None, TOLERANCE), f"its tolerance is {tolerance}, not {TOLERANCE}")
    check = CHECKS[query.kind]
    require_honoured(model, check.honours, f"`{query.kind}`")
    if query.has(Trait.SIMULATION | Trait.ON_EDGES | Trait.RANKS_PARTS):  # these take any kind of model as it is
        return _verify_without_flow(claim, check)
    if query.has(Trait.REDESIGNS):
        return verify_redesign(claim)
    if own := check.methods.get(query.arguments.get("method", "")):
        return own(claim)
    if model.arcs.congestion:
        return verify_relaxed(claim)
    if model.paths:
        if check.on_paths is None:
            raise fault(f"there is no check for `{query.kind}` on an abstract network")
        return abstract.verify_abstract(claim, check.on_paths)
    if not query.gives_flow:
        return _verify_without_flow(claim, check)
    if model.continuous:
        return verify_continuous(claim, check.run)
    return verify_steps(claim, check.run)


def _verify_without_flow(claim: Claim, check: Check) -> Proof:
    query, horizon, flow = claim.query, claim.solution.horizon, claim.solution.flow
    require(query.horizon in (None, horizon), f"its horizon is {horizon}, but T is {query.horizon}")
    has_flow = len(flow.arcs) or flow.routes or (len(flow.terminals) and not query.has(Trait.SIMULATION))
    require(not has_flow, f"`{query.kind}` gives no flow, but it has one")
    return check.run(claim).proof(Waiting.empty(), 0)
