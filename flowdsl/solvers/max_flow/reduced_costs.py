"""A maximum flow over time with almost non-negative transit times, by reduced costs.

Solves `max_flow` where `temporally_repeated` would, but for transit times that are almost non-negative.
Shifted clocks make all transit times non-negative, and the paths of one static flow are repeated. No flow waits, and
waiting would not help.

Complexity: two runs of Bellman and Ford, and one minimum cost flow, whatever `T` is. Fastest wherever it applies.

Reference: Kappmeier, Generalizations of Flows over Time (2015), Theorem 5.13.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.solvers.max_flow.temporally_repeated import repeating
from flowdsl.solvers.static.reduced import reduced_network
from flowdsl.solvers.static.repeated_flow import RepeatedFlows
from flowdsl.solvers.static.unbounded import unbounded_path, unlimited_path


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = reduced_network(model, query.horizon)
    if path := unlimited_path(static, query.horizon):
        raise unbounded_path(model, query, static.plain.links, path)
    return repeating(static, RepeatedFlows(static, context).best(query.horizon))
