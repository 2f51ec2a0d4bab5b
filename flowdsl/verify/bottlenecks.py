"""Checks that each listed gain is the difference between two proven answers."""

from __future__ import annotations

from flowdsl.model import Assurance, Model, Proof, Query, Solution, Status, Waiting
from flowdsl.model.certificates.composite import Widenings
from flowdsl.transforms.widening import DEFAULT_FACTOR, DEFAULT_TOP, Part, capacities, finish, merit, outcome, widened
from flowdsl.verify.exits import Verify
from flowdsl.verify.faults import require


def verify_bottlenecks(verify: Verify, model: Model, query: Query, solution: Solution) -> Proof:
    found = [certificate for certificate in solution.certificates if isinstance(certificate, Widenings)]
    require(found, "the ranking comes without the answers that it compares")
    proof, rows = found[0], solution.tables["bottlenecks"]
    kinds = ("quickest_transshipment", "earliest_arrival") if query.horizon is None else ("max_flow",)
    require(proof.asked.kind in kinds and proof.asked.horizon == query.horizon, "it compares answers to another query")
    verify(model, proof.asked, proof.base)
    require(solution.horizon == finish(model, proof.asked, proof.base), f"its horizon is not {solution.horizon}")
    status = Status.FEASIBLE if proof.untried else Status.OPTIMAL
    status = proof.base.status if proof.base.status in (Status.INFEASIBLE, Status.RELAXED) else status
    require(solution.status == status, f"its status is {solution.status}, not {status}")

    factor, capacity = query.arguments.get("widen", DEFAULT_FACTOR), capacities(model)
    parts = [Part(row.kind, row.name) for row in rows]
    require(len(rows) == len(proof.listed) <= query.arguments.get("top", DEFAULT_TOP), "it has a wrong number of rows")
    require(len(capacity.keys() & parts) == len(rows), "it lists a part twice, or one that cannot be widened")
    for rank, (row, part, wider) in enumerate(zip(rows, parts, proof.listed, strict=True), 1):
        verify(widened(model, [part], factor), proof.asked, wider)
        measured = outcome(model, proof, part, capacity[part], factor, wider)._replace(rank=rank)
        require(row == measured and merit(row) > (0, 0), f"the row of `{row.name}` is not what widening it gains")
    require(list(rows) == sorted(rows, key=merit, reverse=True), "its rows are out of order")
    require(solution.value == (rows[0].gain if rows else 0), f"its value {solution.value} is not the greatest gain")
    if (tight := solution.tables["tight_cuts"]) or proof.together:
        require(proof.together, "its tight cuts were not widened together")
        assert proof.together is not None
        verify(widened(model, [Part(link.kind, link.name) for link in tight], factor), proof.asked, proof.together)
    return Proof(Waiting.empty(), 0, Assurance.PLAUSIBLE)
