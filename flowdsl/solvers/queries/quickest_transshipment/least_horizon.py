"""The methods of `quickest_transshipment` that find the least horizon itself, and no approximation."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Flow, Model, Query, Solution, Status
from flowdsl.solvers.engines.expansion.obligations import meet_obligations
from flowdsl.solvers.engines.expansion.patience import Patience
from flowdsl.solvers.queries.min_cost import CheapestFlows, CheapestPrograms
from flowdsl.solvers.reductions.node_splitting import split_nodes


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all supplies and demands, on the time expansion.

    Solves `quickest_transshipment` for any model of one commodity. The maximum flows of
    `engines/expansion/obligations.py` grow with the horizon, so there is no search. A cut over all time ends the run
    where no horizon is enough. A `budget` adds a bisection over minimum cost flows from that horizon on.

    Complexity: up to three maximum flows on as many copies of the network as the answer has steps. Fastest with many
    terminals.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.3.
    """
    quickest = meet_obligations(split_nodes(model), model.terminals.required, None, context)
    return _within_budget(CheapestFlows, model, query, context, quickest)


def submodular(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all supplies and demands, by discrete Newton steps over violated sets.

    Solves `quickest_transshipment` where arcs do not change with time. Each violated set of terminals moves the horizon
    on to where it is violated no more. The flow is that of `transshipment` by `submodular`, so rates may be fractions.

    Complexity: a few submodular minimisations, whatever the horizon is. Fastest with few terminals and a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 8.2; Schlöter and Skutella, Fast and
    memory-efficient algorithms for evacuation problems (2017).
    """
    from flowdsl.solvers.queries.transshipment.strategies import SUBMODULAR
    from flowdsl.solvers.queries.transshipment.violated_sets import transshipment

    return transshipment(model, None, SUBMODULAR, context)


def hoppe_tardos(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all supplies and demands, with an integral flow.

    Solves `quickest_transshipment` where arcs do not change with time. Discrete Newton steps over violated sets find
    the horizon, and the flow is that of `transshipment` by `hoppe_tardos`.

    Complexity: O(k) searches of a few submodular minimisations each, whatever the horizon is. Slower than `submodular`,
    which may return fractions.

    Reference: Hoppe and Tardos, The quickest transshipment problem (2000); Hoppe, Efficient Dynamic Network Flow
    Algorithms (1995), 7.2 and 8.2.
    """
    from flowdsl.solvers.queries.transshipment.strategies import HOPPE_TARDOS
    from flowdsl.solvers.queries.transshipment.violated_sets import transshipment

    return transshipment(model, None, HOPPE_TARDOS, context)


def steady_state(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all supplies and demands, with one static flow between a short start and end.

    Solves `quickest_transshipment` where arcs do not change with time and sinks do not close. Discrete Newton steps
    over violated sets find the horizon. The sets and the flow are those of `transshipment` by `steady_state`.

    Complexity: a few minimum cost flows on as many copies of the network as its longest useful path has steps, whatever
    the horizon is. Fastest with many limited terminals and a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1 and 8.2.
    """
    from flowdsl.solvers.queries.transshipment.strategies import STEADY_STATE
    from flowdsl.solvers.queries.transshipment.violated_sets import transshipment

    return transshipment(model, None, STEADY_STATE, context)


def linear_program(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all obligations, by linear programs on the time expansion.

    Solves `quickest_transshipment` for any model in discrete time, with any number of commodities, in floating point.
    The search starts at a static lower bound. A program in which all later steps count as one ends it where no horizon
    is enough.

    Complexity: O(log T) linear programs with a variable for each commodity, arc and step. Fastest with several
    commodities.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    from flowdsl.solvers.queries.quickest_transshipment.program_search import quickest
    from flowdsl.solvers.reductions.flow_program.goals import Goal

    return _within_budget(CheapestPrograms, model, query, context, quickest(Goal(model, context)))


def column_generation(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon that meets all obligations, by linear programs over paths that are generated as needed.

    Solves `quickest_transshipment` in discrete time without negative transit times, with any number of commodities, in
    floating point. The search is that of `linear_program`, but each horizon starts from the paths and the basis of the
    one before. A horizon is given up as soon as its prices show it to be too short.

    Complexity: some dozens of rounds, each with shortest paths on `T` copies for each commodity and a warm start of the
    simplex method. Fastest with several commodities, on all but small models.

    Reference: Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).
    """
    from flowdsl.solvers.queries.quickest_transshipment.program_search import quickest
    from flowdsl.solvers.reductions.flow_program.paths import PathGoal

    return quickest(PathGoal(model, context))


def _within_budget(
    engine: type[CheapestFlows | CheapestPrograms], model: Model, query: Query, context: Context, quickest: Solution
) -> Solution:
    """`quickest` is the answer without a budget. No cost is negative, and the least never rises with the horizon.

    While the horizon doubles, the least cost falls and the floor under all horizons rises, until one passes the budget.
    """
    if quickest.status != Status.OPTIMAL or "budget" not in query.arguments:
        return quickest
    flows, budget = engine(model, query, context), query.arguments["budget"]
    static = CheapestFlows(model, query, context)
    horizon, proof = int(quickest.horizon), quickest.certificates
    too_short, patience = horizon - 1, Patience(split_nodes(model), context, max(static.longest, horizon))
    while (best := flows.by(horizon)).cost > budget:
        floor, prices = flows.floor(horizon)
        if floor > budget:
            return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (prices,), tolerance=quickest.tolerance)
        patience.check(horizon, -best.cost, -budget, lambda last: -static.floor_by(last))
        too_short, proof, horizon = horizon, (best.prices,), 2 * horizon + 1
    while horizon - too_short > 1:
        middle = (too_short + horizon) // 2
        if (tried := flows.by(middle)).cost > budget:
            too_short, proof = middle, (tried.prices,)
        else:
            horizon, best = middle, tried
    return replace(quickest, horizon=horizon, value=best.value, flow=best.flow, certificates=proof)
