"""The least horizon for an amount with almost non-negative transit times, by reduced costs.

Solves `quickest_flow` where `temporally_repeated` would, but for transit times that are almost non-negative.
Shifting the clocks keeps the maximum flow value of every horizon, so the same Newton steps find the least one.

Complexity: two runs of Bellman and Ford, and a few minimum cost flows. Fastest wherever it applies.

Reference: Kappmeier, Generalizations of Flows over Time (2015), Theorem 5.13.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.solvers.quickest_flow.temporally_repeated import finite_amount, quickest
from flowdsl.solvers.static.reduced import reduced_network


def solve(model: Model, query: Query, context: Context) -> Solution:
    wanted = finite_amount(query)
    return quickest(reduced_network(model, wanted=wanted), wanted, context)
