"""The methods of `transshipment`."""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.solvers.engines.expansion.obligations import meet_obligations
from flowdsl.solvers.reductions.node_splitting import split_nodes


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    """A flow that meets all supplies and demands by `T`, on the time expansion.

    Solves `transshipment` for any model of one commodity, by growing maximum flows until the obligations are met or `T`
    is reached: see `engines/expansion/obligations.py`. The last cut is the proof where they are not.

    Complexity: up to three maximum flows on at most `T` copies of the network. Fastest with many terminals.

    Reference: Ciurea, Two problems concerning dynamic flows in node and arc capacitated networks (1997), section 3.
    """
    found = meet_obligations(split_nodes(model), model.terminals.required, query.horizon, context)
    if found.status == Status.INFEASIBLE:
        return found
    return Solution(Status.FEASIBLE, query.horizon, found.value, found.flow)


def submodular(model: Model, query: Query, context: Context) -> Solution:
    """A flow that meets all supplies and demands by `T`, as a convex combination of lexicographically maximum flows.

    Solves `transshipment`; changing arcs become gadgets. Minimising `o(A) - b(A)` over the sets of terminals finds a
    violated set, or else writes the supplies as a mix of at most k lexicographic flows. Rates may be fractions.

    Complexity: k minimum cost flows for each step of the minimisation, whatever `T` is. Fastest with few terminals and
    a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1; Schlöter and Skutella, Fast and
    memory-efficient algorithms for evacuation problems (2017).
    """
    from flowdsl.solvers.queries.transshipment.changing_arcs import transshipment_by
    from flowdsl.solvers.queries.transshipment.strategies import SUBMODULAR

    return transshipment_by(model, query.horizon, SUBMODULAR, context)


def hoppe_tardos(model: Model, query: Query, context: Context) -> Solution:
    """An integral flow that meets all supplies and demands by `T`, as one lexicographically maximum flow.

    Solves `transshipment`. Submodular minimisation decides it. New terminals then take over parts of the supplies,
    until a chain of tight sets orders all terminals: see `engines/submodular/hoppe_tardos.py`. Arcs that change with
    time become gadgets. Every rate is a multiple of the unit that the model's capacities and amounts have in common.

    Complexity: O(k) searches of a few submodular minimisations each, whatever `T` is. Slower than `submodular`, which
    may return fractions.

    Reference: Hoppe and Tardos, The quickest transshipment problem (2000); Hoppe, Efficient Dynamic Network Flow
    Algorithms (1995), 7.2 and 8.1.
    """
    from flowdsl.solvers.queries.transshipment.changing_arcs import transshipment_by
    from flowdsl.solvers.queries.transshipment.strategies import HOPPE_TARDOS

    return transshipment_by(model, query.horizon, HOPPE_TARDOS, context)


def steady_state(model: Model, query: Query, context: Context) -> Solution:
    """A flow that meets all supplies and demands by `T`, as one static flow between a short start and a short end.

    Solves `transshipment` where arcs do not change with time and sinks do not close: see
    `engines/submodular/steady_state.py`. Rates may be fractions, whose denominator is about `T`.

    Complexity: a few minimum cost flows on as many copies of the network as its longest useful path has steps, whatever
    `T` is. Fastest with many limited terminals and a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1.
    """
    from flowdsl.solvers.queries.transshipment.strategies import STEADY_STATE
    from flowdsl.solvers.queries.transshipment.violated_sets import transshipment

    return transshipment(model, query.horizon, STEADY_STATE, context)


def linear_program(model: Model, query: Query, context: Context) -> Solution:
    """A flow that meets all obligations, by a linear program on the time expansion.

    Solves `transshipment` for any model in discrete time, with any number of commodities, in floating point. It serves
    as much of the obligations as it can. Where that is not all, the dual solution is a ray that says why.

    Complexity: one linear program with a variable for each commodity, arc and step. Fastest with several commodities.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 2.2.
    """
    from flowdsl.solvers.reductions.flow_program.goals import Goal

    attempt = Goal(model, context).attempt(query.horizon)
    if attempt.is_enough:
        return attempt.solution(Status.FEASIBLE)
    return attempt.solution(Status.INFEASIBLE, attempt.lengths)


def column_generation(model: Model, query: Query, context: Context) -> Solution:
    """A flow that meets all obligations, by a linear program over paths that are generated as needed.

    Solves `transshipment` in discrete time without negative transit times, with any number of commodities, in floating
    point. Its answers are those of `linear_program`. Where far less time than `T` is enough, no more is expanded.

    Complexity: some dozens of rounds, each with shortest paths on `T` copies for each commodity and a warm start of the
    simplex method. Fastest with several commodities, on all but small models.

    Reference: Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).
    """
    from flowdsl.solvers.reductions.flow_program.paths import PathGoal

    goal = PathGoal(model, context, last=query.horizon)
    attempt = goal.sooner(query.horizon) or goal.attempt(query.horizon)
    if attempt.is_enough:
        return replace(attempt.solution(Status.FEASIBLE), horizon=query.horizon)
    return attempt.solution(Status.INFEASIBLE, attempt.lengths)
