"""Checks a choice of reversals or of sinks: its flow, how far from the best it can be, and that none is needless."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Proof
from flowdsl.model.certificates.composite import Branches, FreeFlows
from flowdsl.transforms.redesign import Branch, Choice, Merit, Reversals, changed, choice_of
from flowdsl.verify.certificates.cuts import check_form, cross
from flowdsl.verify.faults import fault, require
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.queries.claim import Claim, Finding, verify_steps
from flowdsl.verify.queries.free_flows import check_verdict, verify_free_flows


def verify_redesign(claim: Claim) -> Proof:
    """The flow is one of the changed model."""
    finding = check_redesign(claim)
    return verify_steps(replace(claim, model=changed(claim.model, claim.solution.tables)), lambda _: finding)


def check_redesign(claim: Claim) -> Finding:
    choice, proof = choice_of(claim.model, claim.query), claim.certificate(Branches, "it comes without its bounds")
    chosen = _listed(claim, choice)
    require(choice.allows(chosen), "it makes more changes than it may, or one that is none")
    require(claim.solution.tables == choice.tables(chosen), "its table is not that of a choice")
    if isinstance(choice, Reversals):
        for arc in chosen:
            _check_needed(claim, choice, chosen, arc, proof)
    most, negated_horizon = _best_of_leaves(claim, choice, proof)
    return Finding(check_verdict(claim, most, max(-negated_horizon, choice.least_horizon(most))))


def _listed(claim: Claim, choice: Choice) -> frozenset[int]:
    model, tables = claim.model, claim.solution.tables
    if isinstance(choice, Reversals):
        named = {(row.arc, row.tail) for row in tables.get("reversals", ())}
        return frozenset(arc for arc, key in enumerate(model.arc_keys()) if key in named)
    opened = {row.sink for row in tables.get("chosen_sinks", ()) if row.open}
    return frozenset(sink for sink, name in enumerate(model.terminals.name) if name in opened)


def _best_of_leaves(claim: Claim, choice: Choice, proof: Branches) -> Merit:
    """Every choice lies in one leaf, and does no better than that leaf's flows."""
    pending, merits = [choice.root], []
    for entry in proof.tree:
        require(pending, "its tree goes on after its last leaf")
        branch = pending.pop()
        if isinstance(entry, FreeFlows):
            verify_free_flows(claim, choice.relaxed(branch), entry)
            merits.append(entry.merit)
        else:
            require(entry in branch.open, "its tree branches on what is not open")
            pending += reversed(choice.split(branch, entry))
    require(not pending, "its tree leaves some choices out")
    return max(merits)


def _check_needed(claim: Claim, choice: Reversals, chosen: frozenset[int], arc: int, proof: Branches) -> None:
    """Without this reversal, a cut holds some back until the answer's horizon, or for ever."""
    model, horizon = choice.relaxed(Branch(chosen - {arc}, frozenset())), claim.solution.horizon
    expansion = IntervalExpansion(model, int(horizon) + 1)
    for cut in proof.needed.get(arc, ()):
        check_form(model, cut)
        require(cut.counted.all() and not cut.departing_from, "a cut for a reversal leaves some flow out")
        if cross(expansion, cut, INF if cut.horizon == INF else horizon).capacity < claim.solution.value:
            return
    raise fault(f"nothing shows that reversing `{model.arcs.name[arc]}` is needed")
