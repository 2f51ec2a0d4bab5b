"""A maximum flow over time, as a maximum flow in the time expansion.

Solves `max_flow` for any model of one commodity. The expansion is opened step by step and never built: see
`engines/expansion/evacuation/`. The run ends before `T` once all that can ever arrive has arrived. With
`arrival=earliest` or `departure=latest` alone it is the method of those queries; other schedules take a minimum cost
flow on the explicit expansion.

Complexity: a maximum flow on `T` copies of the network. Fastest with windows, profiles or many limited terminals.

Reference: Ford and Fulkerson, Constructing maximal dynamic flows from static flows (1958).
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.queries.earliest_arrival import time_expanded as earliest
from flowdsl.solvers.queries.latest_departure import lexicographic
from flowdsl.solvers.queries.latest_departure import reversed_time as latest
from flowdsl.solvers.reductions.node_splitting import split_nodes


def solve(model: Model, query: Query, context: Context) -> Solution:
    schedules = {name: query.arguments[name] for name in ("arrival", "departure") if name in query.arguments}
    if schedules == {"arrival": "earliest"} and Feature.LIMITED_SINKS not in features_of(model, query):
        return earliest.solve(model, query, context)
    if schedules == {"departure": "latest"}:
        return latest.time_expanded(model, query, context)
    if schedules:
        return lexicographic.scheduled(model, query, context, schedules)
    with refusing_unbounded(model, query):
        run = Stepping(split_nodes(model), context, horizon=query.horizon).run()
    return Solution(Status.OPTIMAL, query.horizon, run.delivered, run.flow(), (run.cut(),))
