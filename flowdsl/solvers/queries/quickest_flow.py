"""The least horizon by which an amount arrives."""

from __future__ import annotations

from flowdsl.model import INF, Context, Cut, Model, Number, Query, Solution, Status, refusal
from flowdsl.solvers.engines.static.chains import (
    Chain,
    decompose,
    first_to_arrive,
    flow_with_routes,
    horizon_for,
    steps_needed,
)
from flowdsl.solvers.engines.static.network import StaticNetwork, static_network
from flowdsl.solvers.engines.static.repeated_flow import RepeatedFlows
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals


def temporally_repeated(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon for an amount, by Newton steps over temporally repeated flows.

    Solves `quickest_flow` where arcs do not change with time and at most the only source or sink has an amount. The
    most that arrives by T is convex in T, and each static flow gives a line below that curve. From a horizon that is
    enough, the best static flow for one step less either falls short, and its cut is the proof, or its line gives a
    lower horizon.

    Complexity: a few minimum cost flows (at most logarithmically many in the numbers), each started from the last. It
    is the fastest method wherever it applies.

    Reference: Burkard, Dlaska and Klinz, The quickest flow problem (1993).
    """
    wanted = finite_amount(query)
    return quickest(static_network(split_nodes(model), wanted=wanted), wanted, context)


def finite_amount(query: Query) -> Number:
    wanted: Number = query.arguments["amount"]
    if wanted == INF:
        raise refusal("an `amount` of `inf` is unbounded", "give a finite `amount`", query.span_of("amount"))
    return wanted


def quickest(static: StaticNetwork, wanted: Number, context: Context) -> Solution:
    paths = _shortest_paths(static)
    value = min(wanted, static.most) if paths else 0
    amount, horizon = static.units(value), 0
    cuts: tuple[Cut, ...] = ()
    if amount:
        paths, horizon, cuts = _descend(static, paths, amount, context)
    flow = flow_with_routes(static, first_to_arrive(paths, amount))
    if value < wanted:
        return Solution(Status.INFEASIBLE, horizon, value, flow, (static.cut_for_ever(),))
    return Solution(Status.OPTIMAL, horizon, value, flow, cuts)


def _shortest_paths(static: StaticNetwork) -> list[Chain]:
    """Paths of least length that fit beside each other; none if no sink is in reach."""
    graph = static.residual()
    length = graph.distance_to(static.sink, static.source, graph.beyond_all_paths)
    paths = graph.fill_shortest_paths(static.source, static.sink, reversible=False)
    return [Chain(edges, length, rate) for edges, rate in paths]


def _descend(
    static: StaticNetwork, paths: list[Chain], amount: int, context: Context
) -> tuple[list[Chain], int, tuple[Cut, ...]]:
    """The paths and the horizon of a quickest flow, and the cut for one step less."""
    flows, enough, horizon = RepeatedFlows(static, context), None, horizon_for(paths, amount)
    cuts: tuple[Cut, ...] = ()
    while horizon > 0 and not cuts:
        best = flows.best(horizon - 1)
        if best.value < amount:
            cuts = (static.cut(best.potential, horizon - 1),)
        else:
            enough, horizon = best, steps_needed(best.rate, best.cost, amount)
    return decompose(static, enough.flow) if enough else paths, horizon, cuts


def reduced_costs(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon for an amount with almost non-negative transit times, by reduced costs.

    Solves `quickest_flow` where `temporally_repeated` would, but for transit times that are almost non-negative.
    Shifting the clocks keeps the maximum flow value of every horizon, so the same Newton steps find the least one.

    Complexity: two runs of Bellman and Ford, and a few minimum cost flows. Fastest wherever it applies.

    Reference: Kappmeier, Generalizations of Flows over Time (2015), Theorem 5.13.
    """
    from flowdsl.solvers.reductions.reduced_costs import reduced_network

    wanted = finite_amount(query)
    return quickest(reduced_network(model, wanted=wanted), wanted, context)


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon by which an amount arrives, on the time expansion.

    Solves `quickest_flow` for any model of one commodity. One maximum flow grows with the horizon, so there is no
    search. A cut over all time ends the run where no horizon is enough.

    Complexity: a maximum flow on as many copies of the network as the answer has steps. Fastest with windows, profiles
    or many limited terminals.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    from flowdsl.solvers.engines.expansion.stepping import Stepping

    amount = query.arguments["amount"]
    run = Stepping(split_nodes(model), context, wanted=amount).run()
    flow = run.flow()
    if run.delivered < amount:
        return Solution(Status.INFEASIBLE, intervals.least_horizon(flow), run.delivered, flow, (run.cut(),))
    return Solution(Status.OPTIMAL, run.step, amount, flow, (run.cut(),) if run.step else ())


def submodular(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon by which an amount arrives from limited terminals, by Newton steps over violated sets.

    Solves `quickest_flow` where arcs do not change with time, as a quickest transshipment in which spare terminals take
    up all but the amount. Rates may be fractions.

    Complexity: a few submodular minimisations, whatever the horizon is. Fastest with a few limited terminals and a long
    horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 8.2.
    """
    from flowdsl.solvers.queries.transshipment.strategies import SUBMODULAR
    from flowdsl.solvers.queries.transshipment.violated_sets import quickest_flow

    return quickest_flow(model, query.arguments["amount"], SUBMODULAR, context)


def steady_state(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon by which an amount arrives from limited terminals, with one static flow through the middle.

    Solves `quickest_flow` where arcs do not change with time and sinks do not close, as `quickest_transshipment` by
    `steady_state` does, with spare terminals that take up all but the amount. Rates may be fractions.

    Complexity: a few minimum cost flows on as many copies of the network as its longest useful path has steps, whatever
    the horizon is. Fastest with many limited terminals and a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1 and 8.2.
    """
    from flowdsl.solvers.queries.transshipment.strategies import STEADY_STATE
    from flowdsl.solvers.queries.transshipment.violated_sets import quickest_flow

    return quickest_flow(model, query.arguments["amount"], STEADY_STATE, context)


def linear_program(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon by which an amount arrives, by linear programs on the time expansion.

    Solves `quickest_flow` for any model in discrete time, with any number of commodities, in floating point. The search
    starts at a static lower bound. A program in which all later steps count as one ends it where no horizon is enough.

    Complexity: O(log T) linear programs with a variable for each commodity, arc and step. Fastest with several
    commodities.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    from flowdsl.solvers.queries.quickest_transshipment import program_search
    from flowdsl.solvers.reductions.flow_program.goals import Goal

    return program_search.quickest(Goal(model, context, query.arguments["amount"]))


def column_generation(model: Model, query: Query, context: Context) -> Solution:
    """The least horizon by which an amount arrives, by linear programs over paths that are generated as needed.

    Solves `quickest_flow` in discrete time without negative transit times, with any number of commodities, in floating
    point. The search is that of `linear_program`, but each horizon starts from the paths and the basis of the last.

    Complexity: some dozens of rounds, each with shortest paths on `T` copies for each commodity and a warm start of the
    simplex method. Fastest with several commodities, on all but small models.

    Reference: Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).
    """
    from flowdsl.solvers.queries.quickest_transshipment import program_search
    from flowdsl.solvers.reductions.flow_program.paths import PathGoal

    return program_search.quickest(PathGoal(model, context, query.arguments["amount"]))
