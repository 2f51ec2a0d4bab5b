"""Checks that all supplies and demands are met, or finds the cuts that hold them back."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Assurance, Cut, Flags, Number, Shortfall, Status
from flowdsl.verify.certificates.cuts import Crossing
from flowdsl.verify.faults import at_horizon, fault
from flowdsl.verify.flow.feasibility import check_obligations
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.linear_programs import prove_least_shortfall


def check_transshipment(claim: FlowClaim) -> Finding:
    claim.require_status(Status.FEASIBLE, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_infeasible(claim, claim.horizon)
    check_obligations(claim.movement)
    return Finding(Assurance.PROVED)


def prove_infeasible(claim: FlowClaim, horizon: Number) -> Finding:
    return prove_least_shortfall(claim, horizon) if claim.is_floating else prove_shortfall(claim, horizon)


def prove_shortfall(claim: FlowClaim, horizon: Number, *, of_sinks_too: bool = True) -> Finding:
    """One shortfall for the sources and one for the sinks, where a cut proves it; there must be at least one."""
    is_source = claim.model.terminals.is_source
    proofs = []
    for side in (is_source, ~is_source) if of_sinks_too else (is_source,):
        found = (held_back(claim, cut, side, horizon) for cut in claim.cuts_for(horizon))
        if proof := next(filter(None, found), None):
            proofs.append(proof)
    if not proofs:
        raise fault(f"no cut shows that the obligations cannot be met {at_horizon(horizon)}")
    return Finding(Assurance.PROVED, proofs[0][1].links(with_closed=True), tuple(shortfall for shortfall, _ in proofs))


def held_back(claim: FlowClaim, cut: Cut, side: Flags, horizon: Number) -> tuple[Shortfall, Crossing] | None:
    """The shortfall that a cut proves for the terminals of one side, if it proves one."""
    terminals = claim.model.terminals
    obliged = cut.counted & side
    if not (obliged.any() and terminals.required[obliged].all() and cut.counted[~side].all()):
        return None
    crossing = claim.cross(cut, horizon)
    if crossing.capacity >= terminals.amount.take(obliged).sum():
        return None
    held = obliged & ~crossing.paid
    possible = crossing.capacity - terminals.amount.take(obliged & crossing.paid).sum()
    return Shortfall(tuple(np.flatnonzero(held).tolist()), terminals.amount.take(held).sum(), possible), crossing
