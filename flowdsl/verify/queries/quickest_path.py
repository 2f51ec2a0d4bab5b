"""Checks a quickest path. No cut bounds a single path, so the least horizon is worked out again, by another method."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from flowdsl.model import INF, Assurance, Model, Number, Status
from flowdsl.verify.faults import require
from flowdsl.verify.queries.claim import Claim, Finding


def check_quickest_path(claim: Claim) -> Finding:
    """Takes for granted that the flow is feasible, and is the sum of its routes."""
    model, solution, amount = claim.model, claim.solution, claim.query.arguments["amount"]
    stay_open = model.terminals.deadline.infinite[model.terminals.is_source].all()
    require(stay_open, "there is no check for `quickest_path` with a source's deadline")
    require(not model.arcs.has_negative_transit, "there is no check for `quickest_path` with negative transit times")
    least = min(_horizons(model, amount), default=INF) if amount else 0
    expected, value = (Status.INFEASIBLE, 0) if least == INF else (Status.OPTIMAL, amount)
    claim.require_status(expected)
    require(solution.value == value, f"its value is {solution.value}, not {value}")
    if value:
        routes = solution.flow.routes
        require(routes is not None and len(routes.paths) == 1, "it does not take exactly one route")
        require(solution.horizon == least, f"its horizon is {solution.horizon}, but the quickest path needs {least}")
    return Finding(Assurance.PROVED)


def _horizons(model: Model, amount: Number) -> Iterator[Number]:
    terminals = model.terminals
    large_enough = [k for k, most in enumerate(terminals.amount) if most >= amount]
    sinks = defaultdict(list)
    for k in large_enough:
        if not terminals.is_source[k]:
            sinks[int(terminals.node[k])].append(k)
    for node, time, width in _unbeaten_ways(model, [k for k in large_enough if terminals.is_source[k]]):
        for k in sinks.get(node, ()):
            if rate := min(width, terminals.rate[k]):
                lasts = Fraction(0) if rate == INF else Fraction(amount) / Fraction(rate)
                horizon = max(time, terminals.release[k]) + (lasts if model.continuous else max(-(-lasts // 1) - 1, 0))
                if horizon <= terminals.deadline[k]:
                    yield horizon


def _unbeaten_ways(model: Model, sources: list[int]) -> Iterator[tuple[int, Number, Number]]:
    """(node, time, width) in order of time, for each way to a node that is wider than all sooner ones."""
    arcs, terminals, passes = model.arcs, model.terminals, list(model.nodes.capacity)
    leaving = defaultdict(list)
    for (tail, head), capacity, transit in zip(
        np.column_stack([arcs.tail, arcs.head]).tolist(), arcs.capacity, arcs.transit, strict=True
    ):
        leaving[tail].append((head, min(capacity, passes[head]), transit, bool(model.nodes.through[head])))
    starts = ((k, int(terminals.node[k])) for k in sources)
    pending = sorted((terminals.release[k], -min(terminals.rate[k], passes[v]), v, True) for k, v in starts)
    widest: dict[tuple[int, bool], Number] = defaultdict(int)
    while pending:
        time, narrowness, node, may_leave = heapq.heappop(pending)
        if -narrowness > widest[node, may_leave]:
            widest[node, may_leave] = width = -narrowness
            yield node, time, width
            for head, capacity, transit, through in leaving[node] if may_leave else ():
                if min(width, capacity) > widest[head, through]:
                    heapq.heappush(pending, (time + transit, -min(width, capacity), head, through))
