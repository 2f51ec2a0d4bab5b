"""Checks the flow of an integer program. No certificate bounds one, so that no flow is larger is not proved."""

from __future__ import annotations

import math
from dataclasses import replace

from flowdsl.model import INF, Assurance, Model, Number, Numbers, Proof, Status
from flowdsl.model.attributes import Measure
from flowdsl.transforms.columns import mapped
from flowdsl.verify.certificates.shortest_paths import Walks
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding, FlowClaim, verify_steps
from flowdsl.verify.queries.congestion import as_travelled


def verify_integer_program(claim: Claim) -> Proof:
    """With congestion, the flow must keep to the transit times that it causes. Without, it must be in whole numbers."""
    claim.require_status(Status.OPTIMAL)
    require(not (claim.model.continuous or claim.model.paths), "there is no check for this kind of integer program")
    flow = claim.solution.flow
    if claim.model.arcs.congestion:
        return verify_steps(replace(claim, model=as_travelled(claim.model, flow)), _check_is_not_idle)
    require(all(rate % 1 == 0 for rate in (*flow.arcs.rate, *flow.terminals.rate)), "its flow is not in whole numbers")
    return verify_steps(replace(claim, model=_rounded_down(claim.model)), _check_is_not_idle)


def _check_is_not_idle(claim: FlowClaim) -> Finding:
    model = claim.model
    if not claim.solution.value:
        walks = Walks(model, claim.horizon, [0] * len(model.arcs), [0] * len(model.nodes))
        require(walks.lightest() == INF, "nothing arrives, but a path is open")
    return Finding(Assurance.FEASIBLE)


def _rounded_down(model: Model) -> Model:
    """The model with the bounds that whole numbers can use."""

    def usable(measure: Measure, value: Number) -> Number:
        return math.floor(value) if measure in (Measure.RATE, Measure.AMOUNT) and value != INF else value

    return mapped(
        model,
        lambda attribute, column: Numbers.of(usable(attribute.measure, value) for value in column),
        lambda attribute, profile: tuple((time, usable(attribute.measure, value)) for time, value in profile),
    )
