"""A maximum flow over time, by repeating the paths of one static flow.

Solves `max_flow` where arcs do not change with time and at most the only source or sink has an amount. One minimum
cost circulation, with transit times as costs, gives paths; each is used for as long as it arrives by `T`. The
circulation's potentials say when each node crosses to the source side of a minimum cut over time. No flow waits.

Complexity: one minimum cost flow on the static network, whatever `T` is. It is the fastest method wherever it applies.

Reference: Ford and Fulkerson, Constructing maximal dynamic flows from static flows (1958).
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.static.chains import decompose, delivered, first_to_arrive, flow_with_routes, repeat_paths
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.repeated_flow import RepeatedFlow, RepeatedFlows
from flowdsl.solvers.engines.static.unbounded import bounded
from flowdsl.solvers.reductions.node_splitting import bounded_network


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = bounded_network(model, query)
    return repeating(static, RepeatedFlows(static, context).best(query.horizon))


def repeating(static: StaticNetwork, best: RepeatedFlow) -> Solution:
    horizon = best.horizon
    value = ratio(best.value, static.scale)
    if value < static.most:
        flow = repeat_paths(static, best.flow, horizon)
        return Solution(Status.OPTIMAL, horizon, value, flow, (static.cut(best.potential, horizon),))
    flow = flow_with_routes(static, first_to_arrive(decompose(static, best.flow), static.units(static.most)))
    return Solution(Status.OPTIMAL, horizon, static.most, flow, (static.cut_at_amount(horizon),))


def reduced_costs(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time with almost non-negative transit times, by reduced costs.

    Solves `max_flow` where `temporally_repeated` would, but for transit times that are almost non-negative. Shifted
    clocks make all transit times non-negative, and the paths of one static flow are repeated. No flow waits, and
    waiting would not help.

    Complexity: two runs of Bellman and Ford, and one minimum cost flow, whatever `T` is. Fastest wherever it applies.

    Reference: Kappmeier, Generalizations of Flows over Time (2015), Theorem 5.13.
    """
    from flowdsl.solvers.reductions.reduced_costs import reduced_network

    static = bounded(model, query, reduced_network(model, query.horizon))
    return repeating(static, RepeatedFlows(static, context).best(query.horizon))


def series_parallel(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time in a series-parallel network, by repeating the greedy paths.

    Solves `max_flow` for static models whose network is series-parallel. The paths are those of `earliest_arrival` by
    the same method, and each is used for as long as it arrives by `T`.

    Complexity: O(m^2) for the paths, and a shortest path search for each path length to find the cut.

    Reference: Steiner, A Survey of Earliest Arrival Flows and a Study of the Series-Parallel Case (2009), chapter 5.
    """
    from flowdsl.solvers.engines.static.series_parallel import greedy_chains

    static = bounded_network(model, query)
    found = greedy_chains(static, query.horizon, context)
    value = ratio(delivered(found.chains), static.scale)
    return Solution(Status.OPTIMAL, query.horizon, value, flow_with_routes(static, found.chains), (found.cuts[-1],))
