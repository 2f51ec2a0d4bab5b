"""Everybody takes the exit at which their route in an earliest arrival flow ends.

Parts of people are rounded so that each source keeps its total and no exit passes its limit. Where limited exits make
that flow strand people whom another flow could place, the routes of a quickest transshipment serve, with a warning.

Complexity: that of `earliest_arrival`. The only method that sees shared bottlenecks, windows and profiles.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Algorithm 3.5.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction

from flowdsl.model import Context, Diagnostic, Model, Query, Routes, Solution, Status, refusal
from flowdsl.model.certificates.composite import ExitFlow
from flowdsl.solvers.engines.static.circulation import cheapest_circulation
from flowdsl.solvers.queries.assign_exits.problem import Assignment, ExitProblem
from flowdsl.solvers.routing import add_routes
from flowdsl.transforms import intervals
from flowdsl.transforms.exits import without_demands

_GRAIN = 1000


def solve(model: Model, query: Query, context: Context) -> Solution:
    problem, relaxed = ExitProblem.of(model, query), without_demands(model)
    asked = Query("earliest_arrival", span=query.span)
    solution = context.solve(relaxed, asked, context)
    warnings: tuple[Diagnostic, ...] = ()
    if solution.status != Status.INFEASIBLE and solution.value * problem.scale < sum(problem.people.values()):
        asked = Query("quickest_transshipment", span=query.span)
        solution = context.solve(relaxed, asked, context)
        message = "the earliest arrivals would fill exits that others need, so this follows a quickest transshipment"
        warnings = (Diagnostic(message, "raise the limits of the exits to avoid that", query.span),)
    solution = add_routes(relaxed, asked, solution, context)
    if solution.flow.routes is None:
        message = "the earliest arrival flow has too many different routes to assign exits by"
        raise refusal(message, "use longer steps, or `method=min_cost`", query.span)
    assignment = _in_whole_people(problem, solution.flow.routes)
    return problem.answer(assignment, ExitFlow(asked.kind, solution), warnings=warnings)


def _in_whole_people(problem: ExitProblem, routes: Routes) -> Assignment:
    """Rounds all down, and hands out the rest by a transport problem. Having no exit is one more exit."""
    nowhere = len(problem.model.terminals)
    outside, paths = nowhere + 1, routes.paths
    shares: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    shares.update({(source, nowhere): Fraction(count) for source, count in problem.people.items()})
    carried = intervals.amounts(routes.departures, len(paths))
    for source, sink, amount in zip(paths.source.tolist(), paths.sink.tolist(), carried, strict=True):
        shares[source, sink] += Fraction(amount * problem.scale)
        shares[source, nowhere] -= Fraction(amount * problem.scale)

    parts = {pair: share % 1 for pair, share in shares.items() if share % 1}
    rests: dict[int, Fraction] = defaultdict(Fraction)
    for (source, sink), part in parts.items():
        rests[source] += part
        rests[sink] += part
    weight = _GRAIN * (len(parts) + 1)
    arcs = [(source, sink, 1, -int(part * _GRAIN)) for (source, sink), part in parts.items()]
    for end, rest in rests.items():
        if end in problem.people:
            arcs.append((outside, end, int(rest), -2 * weight))
        else:  # Who cannot get out in full does not count as out.
            arcs.append((end, outside, math.ceil(rest), -weight if end == nowhere else 0))
    extra = dict(zip(parts, cheapest_circulation(outside + 1, arcs)[0], strict=False))

    assignment: Assignment = {source: {} for source in problem.people}
    for (source, sink), share in shares.items():
        if sink != nowhere:
            assignment[source][sink] = math.floor(share) + extra.get((source, sink), 0)
    return assignment
