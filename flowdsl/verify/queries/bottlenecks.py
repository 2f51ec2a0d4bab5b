"""Checks that each listed gain is the difference between two proven answers."""

from __future__ import annotations

from flowdsl.model import Assurance, Status
from flowdsl.model.certificates.composite import Widenings
from flowdsl.transforms.widening import DEFAULT_FACTOR, DEFAULT_TOP, Part, capacities, finish, merit, outcome, widened
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding

_BY_TIME = ("quickest_transshipment", "earliest_arrival")
_BY_AMOUNT = ("max_flow",)
"""The queries whose answers a ranking may compare: without `T`, and with it."""


def check_bottlenecks(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    proof = claim.certificate(Widenings, "the ranking comes without the answers that it compares")
    rows, asked = solution.tables["bottlenecks"], proof.asked
    fits = asked.horizon == query.horizon and asked.kind in (_BY_TIME if query.horizon is None else _BY_AMOUNT)
    require(fits, "it compares answers to another query")
    claim.verify(model, asked, proof.base)
    require(solution.horizon == finish(model, asked, proof.base), f"its horizon is not {solution.horizon}")
    status = Status.FEASIBLE if proof.untried else Status.OPTIMAL
    status = proof.base.status if proof.base.status in (Status.INFEASIBLE, Status.RELAXED) else status
    claim.require_status(status)

    factor, capacity = query.arguments.get("widen", DEFAULT_FACTOR), capacities(model)
    parts = [Part(row.kind, row.name) for row in rows]
    require(len(rows) == len(proof.listed) <= query.arguments.get("top", DEFAULT_TOP), "it has a wrong number of rows")
    require(len(capacity.keys() & parts) == len(rows), "it lists a part twice, or one that cannot be widened")
    for rank, (row, part, wider) in enumerate(zip(rows, parts, proof.listed, strict=True), 1):
        claim.verify(widened(model, [part], factor), asked, wider)
        measured = outcome(model, proof, part, capacity[part], factor, wider)._replace(rank=rank)
        require(row == measured and merit(row) > (0, 0), f"the row of `{row.name}` is not what widening it gains")
    require(list(rows) == sorted(rows, key=merit, reverse=True), "its rows are out of order")
    require(solution.value == (rows[0].gain if rows else 0), f"its value {solution.value} is not the greatest gain")
    if (tight := solution.tables["tight_cuts"]) or proof.together:
        require(proof.together, "its tight cuts were not widened together")
        assert proof.together is not None
        claim.verify(widened(model, [Part(link.kind, link.name) for link in tight], factor), asked, proof.together)
    # Nothing shows that the parts which are not listed gain less.
    return Finding(Assurance.PROVED if status == Status.INFEASIBLE and not rows else Assurance.FEASIBLE)
