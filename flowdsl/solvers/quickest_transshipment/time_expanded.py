"""The least horizon that meets all supplies and demands, on the time expansion.

Solves `quickest_transshipment` for any model of one commodity. The maximum flows of `expanded/obligations.py` grow with
the horizon, so there is no search. A cut over all time ends the run where no horizon is enough. A `budget` adds a
bisection over minimum cost flows from that horizon on: see `expanded/budgets.py`.

Complexity: up to three maximum flows on as many copies of the network as the answer has steps. Fastest with many
terminals.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.3.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.solvers.expanded.obligations import meet_obligations
from flowdsl.transforms import intervals


def solve(model: Model, query: Query, context: Context) -> Solution:
    attempt = meet_obligations(model, None, context)
    status = Status.OPTIMAL if attempt.is_met else Status.INFEASIBLE
    quickest = Solution(status, intervals.least_horizon(attempt.flow), attempt.value, attempt.flow, attempt.cuts)
    if attempt.is_met and "budget" in query.arguments:
        from flowdsl.solvers.expanded.budgets import within_budget

        return within_budget(model, query, context, quickest)
    return quickest
