"""Checks that each listed gain is the difference between two proven answers."""

from __future__ import annotations

from flowdsl.model import Assurance, Query, Status, Trait
from flowdsl.model.certificates.composite import Widenings
from flowdsl.transforms.widening import DEFAULT_FACTOR, DEFAULT_TOP, Part, capacities, finish, merit, outcome, widened
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding


def check_bottlenecks(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    proof = claim.certificate(Widenings, "the ranking comes without the answers that it compares")
    rows, asked = solution.tables["bottlenecks"], proof.asked
    fits = _is_comparable(asked) and asked.horizon == query.horizon and asked.arguments.keys() <= {"T"}
    require(fits, "it compares answers to another query")
    claim.verify(model, asked, proof.base)
    require(solution.horizon == finish(model, asked, proof.base), f"its horizon is not {solution.horizon}")
    status = Status.FEASIBLE if proof.untried else Status.OPTIMAL
    status = proof.base.status if proof.base.status in (Status.INFEASIBLE, Status.RELAXED) else status
    claim.require_status(status)

    factor, capacity = query.arguments.get("widen", DEFAULT_FACTOR), capacities(model)
    parts = [Part(row.kind, row.name) for row in rows]
    require(len(rows) == len(proof.listed) <= query.arguments.get("top", DEFAULT_TOP), "it has a wrong number of rows")
    require(len(rows) <= proof.tried <= len(capacity) - proof.untried, "it miscounts the parts that it tried")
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


def _is_comparable(asked: Query) -> bool:
    """With `T`, the gain is in the amount. Without, it is in the time until all have arrived."""
    if asked.horizon is not None:
        return asked.has(Trait.MOST_FLOW) and not asked.schedules
    return asked.has(Trait.EARLIEST_ARRIVALS) or (asked.has(Trait.OBLIGATIONS) and asked.has(Trait.LEAST_HORIZON))
