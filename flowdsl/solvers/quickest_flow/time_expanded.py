"""The least horizon by which an amount arrives, on the time expansion.

Solves `quickest_flow` for any model of one commodity. One maximum flow grows with the horizon, so there is no search.
A cut over all time ends the run where no horizon is enough.

Complexity: a maximum flow on as many copies of the network as the answer has steps. Fastest with windows, profiles or
many limited terminals.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.solvers.expanded.stepping import Stepping
from flowdsl.solvers.reductions.plain import plain_network
from flowdsl.transforms import intervals


def solve(model: Model, query: Query, context: Context) -> Solution:
    amount = query.arguments["amount"]
    run = Stepping(plain_network(model), context, wanted=amount).run()
    flow = run.flow()
    if run.delivered < amount:
        return Solution(Status.INFEASIBLE, intervals.least_horizon(flow), run.delivered, flow, (run.cut(),))
    return Solution(Status.OPTIMAL, run.step, amount, flow, (run.cut(),) if run.step else ())
