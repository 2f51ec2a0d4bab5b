"""An earliest arrival flow, by successive shortest paths.

Solves `earliest_arrival` where arcs do not change with time and at most the only source or sink has an amount. Each
shortest path in the static residual network is sent from step 0 for as long as it arrives in time. Where it uses an
arc backwards, it cancels flow that an earlier path sends then. The distances before each longer path give a minimum
cut for the step at which the arrival curve bends. No flow waits.

Complexity: one shortest path search and one static maximum flow for each path length up to `T`; contrived networks
have exponentially many. It is the fastest method where `T` is large beside the number of path lengths.

References: Wilkinson, An algorithm for universal maximal dynamic flows in a network (1971); Minieka, Maximal,
lexicographic, and dynamic network flows (1973); Hoppe, Efficient Dynamic Network Flow Algorithms (1995), section 5.1.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.static.chains import delivered, link_rates
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.shortest_chains import EarliestChains, earliest_chains
from flowdsl.solvers.engines.static.unbounded import bounded
from flowdsl.solvers.network.plain import flow_on
from flowdsl.solvers.reductions.node_splitting import bounded_network


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = bounded_network(model, query)
    return solution_of(model, query, static, earliest_chains(static, query.horizon, context))


def solution_of(model: Model, query: Query, static: StaticNetwork, found: EarliestChains) -> Solution:
    flow = flow_on(static.plain.links, link_rates(static, found.chains))
    value = ratio(delivered(found.chains), static.scale)
    if query.horizon is not None:
        return Solution(Status.OPTIMAL, found.horizon, value, flow, tuple(found.cuts))
    terminals = model.terminals
    stranded = value < terminals.amount.take(terminals.is_source & terminals.required).sum()
    status = Status.INFEASIBLE if stranded else Status.OPTIMAL
    return Solution(status, found.horizon, value, flow, (*found.cuts, static.cut_for_ever()))


def reduced_costs(model: Model, query: Query, context: Context) -> Solution:
    """An earliest arrival flow with almost non-negative transit times, by reduced costs.

    Solves `earliest_arrival` where `successive_paths` would, but for transit times that are almost non-negative.
    Shifting the clocks maps the flows of the two networks onto each other and keeps every time of arrival, so
    successive shortest paths under the reduced costs are exact.

    Complexity: two runs of Bellman and Ford, then as `successive_paths`. Fastest wherever it applies.

    Reference: Kappmeier, Generalizations of Flows over Time (2015), Lemma 5.12.
    """
    from flowdsl.solvers.reductions.reduced_costs import reduced_network

    static = bounded(model, query, reduced_network(model))
    return solution_of(model, query, static, earliest_chains(static, query.horizon, context))


def series_parallel(model: Model, query: Query, context: Context) -> Solution:
    """An earliest arrival flow in a series-parallel network, by the greedy algorithm on its decomposition tree.

    Solves `earliest_arrival` for static models whose network is series-parallel. Parts side by side merge their paths
    by length, and parts in a row pair theirs off, shortest first. No path is ever undone, so the flow is temporally
    repeated.

    Complexity: at most m paths, found in O(m^2), and a shortest path search for each path length to find the cuts.

    Reference: Ruzika, Sperber and Steiner, Earliest arrival flows on series-parallel graphs (2011).
    """
    from flowdsl.solvers.engines.static.series_parallel import greedy_chains

    static = bounded_network(model, query)
    return solution_of(model, query, static, greedy_chains(static, query.horizon, context))
