"""Checks `lex_max`: out of each prefix of the order flows as much as a cut allows."""

from __future__ import annotations

from flowdsl.model import Assurance, Status
from flowdsl.model.numbers import total
from flowdsl.transforms.priorities import listed_terminals, prefixes
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Finding, FlowClaim


def check_lex_max(claim: FlowClaim) -> Finding:
    """What leaves a set, less what enters it, is at most what its sources can send to the sinks outside it."""
    claim.require_status(Status.OPTIMAL)
    is_source, moved = claim.model.terminals.is_source, claim.movement.moved
    cuts = {cut.counted.tobytes(): cut for cut in claim.cuts_for(claim.horizon)}
    widest = None
    for inside in prefixes(claim.model, listed_terminals(claim.model, claim.query)):
        which = f"the first {inside.sum()} of the terminals"
        counted = (inside == is_source).tobytes()
        require(counted in cuts, f"there is no cut for {which}")
        crossing = claim.cross(cuts[counted], claim.horizon)
        leaving = claim.movement.number(total(moved[inside & is_source]) - total(moved[inside & ~is_source]))
        require(leaving == crossing.capacity, f"{leaving} leaves {which}, but their cut allows {crossing.capacity}")
        if widest is None or crossing.capacity > widest.capacity:
            widest = crossing
    return Finding(Assurance.PROVED, widest.links() if widest else None)
