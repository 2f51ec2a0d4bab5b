"""A maximum flow over time with a schedule, by successive shortest paths.

Solves `max_flow` with `arrival=` and `departure=` for static models. Shortest paths, each sent for as long as it
arrives in time, both arrive earliest and depart latest, unless an amount runs out. For the other two schedules the
flow waits at the nodes of its terminals, which then move it all at their full rate, first thing or last.

Complexity: as for `earliest_arrival` by `successive_paths`. It is the fastest way to a schedule wherever it applies.

References: Minieka, Maximal, lexicographic, and dynamic network flows (1973); Steiner, A Survey of Earliest Arrival
Flows and a Study of the Series-Parallel Case (2009), 4.3.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Flow, Model, Query, Solution, refusal
from flowdsl.solvers.network.rates import ending_at, rates_of, starting_at, total_rate
from flowdsl.solvers.queries.earliest_arrival import successive_paths as earliest
from flowdsl.solvers.queries.latest_departure import reversed_time as latest
from flowdsl.transforms import intervals


def solve(model: Model, query: Query, context: Context) -> Solution:
    arrival, departure = query.arguments.get("arrival"), query.arguments.get("departure")
    if arrival == "earliest" and departure == "latest":
        return _earliest_and_latest(model, query, context)
    method = latest.successive_paths if departure == "latest" else earliest.solve
    solution = method(model, query, context)
    if departure == "earliest":
        solution = replace(solution, flow=_packed(model, solution.flow, query.horizon, sources=True))
    if arrival == "latest":
        solution = replace(solution, flow=_packed(model, solution.flow, query.horizon, sources=False))
    return solution


def _earliest_and_latest(model: Model, query: Query, context: Context) -> Solution:
    early, late = earliest.solve(model, query, context), latest.successive_paths(model, query, context)
    if total_rate(early.flow, model.terminals.is_source) != total_rate(late.flow, model.terminals.is_source):
        raise refusal(
            f"`arrival=earliest` and `departure=latest` pull apart, as a terminal's amount of {early.value} runs out",
            "ask for one of the two, or lower `T` until not all of it arrives",
            query.span_of("departure"),
        )
    return replace(early, certificates=(*early.certificates, *late.certificates))


def _packed(model: Model, flow: Flow, horizon: int, *, sources: bool) -> Flow:
    """The same flow, in which the sources send as early as they can, or the sinks take as late as they can."""
    terminals = model.terminals
    moved = intervals.amounts(flow.terminals, len(terminals))
    rows = []
    for k in np.flatnonzero((terminals.is_source == sources) & moved.positive).tolist():
        if sources:
            rows += starting_at(terminals.release[k], k, moved[k], terminals.rate[k])
        else:
            most = min(terminals.rate[k], model.nodes.capacity[int(terminals.node[k])])
            rows += ending_at(min(horizon, terminals.deadline[k]), k, moved[k], most)
    others = intervals.select(flow.terminals, terminals.is_source[flow.terminals.item] != sources)
    return Flow(flow.arcs, intervals.add(others, rates_of(rows, terminals.commodity)))
