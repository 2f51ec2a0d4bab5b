"""The cheapest flow that meets all supplies and demands by `T`, on the time expansion.

Solves `min_cost` for any model of one commodity. Maximum flows first decide whether the obligations can be met, and
give the cut where they cannot. Then the network simplex finds the flow and its prices. Where `T` is generous, shorter
horizons are tried first: one whose cost no horizon beats is the answer.

Complexity: one minimum cost flow on at most `T` copies of the network.

Reference: Ahuja, Magnanti and Orlin, Network Flows (1993), chapter 11.
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.solvers.expanded.cheapest import Cheapest, CheapestFlows
from flowdsl.solvers.expanded.obligations import meet_obligations
from flowdsl.transforms import intervals

_GENEROUS = 4


def solve(model: Model, query: Query, context: Context) -> Solution:
    flows, attempt = CheapestFlows(model, query, context), meet_obligations(model, query.horizon, context)
    if not attempt.is_met:
        return Solution(Status.INFEASIBLE, query.horizon, attempt.value, attempt.flow, attempt.cuts)
    may_gain = (model.arcs.cost.numerators < 0).any()
    sooner = None if may_gain else _without_hurry(flows, int(intervals.least_horizon(attempt.flow)), query.horizon)
    best = sooner or flows.by(query.horizon)
    return Solution(Status.OPTIMAL, query.horizon, best.value, best.flow, (best.prices,))


def _without_hurry(flows: CheapestFlows, horizon: int, last: int) -> Cheapest | None:
    while _GENEROUS * (horizon + 1) <= last:
        best = flows.by(horizon)
        floor, prices = flows.floor(horizon)
        if best.cost == floor:
            return replace(best, prices=prices)
        horizon = 2 * horizon + 1
    return None
