"""An earliest arrival flow with almost non-negative transit times, by reduced costs.

Solves `earliest_arrival` where `successive_paths` would, but for transit times that are almost non-negative.
Shifting the clocks maps the flows of the two networks onto each other and keeps every time of arrival, so successive
shortest paths under the reduced costs are exact.

Complexity: two runs of Bellman and Ford, then as `successive_paths`. Fastest wherever it applies.

Reference: Kappmeier, Generalizations of Flows over Time (2015), Lemma 5.12.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution
from flowdsl.solvers.earliest_arrival.successive_paths import refuse_if_unbounded, solution_of
from flowdsl.solvers.static.reduced import reduced_network
from flowdsl.solvers.static.shortest_chains import earliest_chains


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = reduced_network(model)
    refuse_if_unbounded(model, query, static)
    return solution_of(model, query, static, earliest_chains(static, query.horizon, context))
