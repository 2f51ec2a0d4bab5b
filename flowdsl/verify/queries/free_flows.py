"""Checks the free flows that bound an answer, and the status and factor that follow from them."""

from __future__ import annotations

from flowdsl.model import Assurance, Model, Number, Proof, Query, Status
from flowdsl.model.certificates.composite import FreeFlows
from flowdsl.transforms.exits import everybody
from flowdsl.transforms.verdicts import verdict
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim


def verify_free_flows(claim: Claim, model: Model, flows: FreeFlows) -> Proof:
    """Gives the proof of the most that arrives in `model`, of everybody in the claim's own model."""
    if claim.query.horizon is not None:
        return claim.verify(model, Query("max_flow", {"T": claim.query.horizon}), flows.most)
    proof = claim.verify(model, Query("quickest_flow", {"amount": everybody(claim.model)}), flows.most)
    require(flows.quickest.status == Status.OPTIMAL, "its quickest flow does not bring all who can get out")
    if flows.quickest is not flows.most:
        claim.verify(model, Query("quickest_flow", {"amount": flows.most.value}), flows.quickest)
    return proof


def check_verdict(claim: Claim, most: Number, soonest: Number) -> Assurance:
    """The caller has proved the two bounds."""
    solution = claim.solution
    found = verdict(claim.model, claim.query, solution.value, solution.horizon, most, soonest)
    claim.require_status(found.status)
    require(solution.factor == found.factor, f"its factor is {solution.factor}, not {found.factor}")
    require(solution.guarantee == found.guarantee, "it misstates what its factor bounds")
    return Assurance.FEASIBLE if found.factor is None else Assurance.PROVED
