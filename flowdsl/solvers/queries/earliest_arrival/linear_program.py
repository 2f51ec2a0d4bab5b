"""The flow with the least factor in amount, which is 1 exactly if an earliest arrival flow exists.

Solves `earliest_arrival approx=best`, for any number of commodities. Maximum flows give the pattern, up to the step by
which all can have arrived; later steps ask for no more than that one. A linear program finds the largest share of the
pattern that one flow reaches at every step. Among those flows it takes one that delivers the most, however long that
takes, and then one that is earliest on average.

Complexity: up to T maximum flows, and a few linear programs on T copies of the network. For small models.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Lemma 4.34.
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Context, Model, Number, Query, Solution, refusal
from flowdsl.model.certificates.composite import LeastFactor
from flowdsl.solvers.engines.expansion.patience import Patience
from flowdsl.solvers.queries.earliest_arrival import best_share
from flowdsl.solvers.queries.earliest_arrival.best_share import NEARLY, Ceiling, Task
from flowdsl.solvers.queries.earliest_arrival.curves import arrivals_of
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.solvers.queries.earliest_arrival.pattern_search import PatternSearch
from flowdsl.solvers.reductions.flow_program.copies import longest_program
from flowdsl.solvers.reductions.flow_program.goals import Goal
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_GUARANTEE = "by every step, no flow delivers more than this factor times what has arrived; no flow has a smaller one"


def solve(model: Model, query: Query, context: Context) -> Solution:
    search = PatternSearch(model, query, context)
    end, ceiling = _end_of_pattern(model, query, context, search)
    maxima = search.maxima(range(end + 1))
    targets = {step: maximum.value for step, maximum in maxima.items()}
    flow, lengths, _ = best_share.best_flow(
        lambda last: Task(model, last, targets), end, ceiling.amount, query, context
    )
    if query.horizon is None and NEARLY * ceiling.amount <= arrivals_of(model, flow).final < ceiling.amount:
        _require_last_arrival(model, int(intervals.least_horizon(flow)), ceiling.amount, context)
    pattern = Pattern(best_share.curve_through(targets), (LeastFactor(maxima, ceiling.proof, lengths),))
    solution = best_share.with_factor_in_floats(model, query, context, flow, pattern)
    factor = best_share.tidy(solution.factor)
    return replace(solution, factor=factor, guarantee=_GUARANTEE if factor > 1 else None)


def _require_last_arrival(model: Model, horizon: int, most: Number, context: Context) -> None:
    """What the flow lacks must be a rounding error, and no small remainder that needs a further step."""
    if not Goal(model, context, most).attempt(horizon).is_enough:
        message = f"floating point is too coarse to settle the horizon: a tiny remainder arrives after step {horizon}"
        raise refusal(message, "give a `T`, or ask `quickest_transshipment`")


def _end_of_pattern(model: Model, query: Query, context: Context, search: PatternSearch) -> tuple[int, Ceiling]:
    """`T`, or a step by which as much can arrive as ever. Too large a program is refused at once."""
    rough = INF if model.arcs.has_negative_transit else best_share.rough_ceiling(model, query, context)
    end = query.horizon if rough == INF else 0
    network, goal = split_nodes(model), Goal(model, context, INF)
    patience = Patience(network, context, longest_program(network, context))
    while end != query.horizon:
        ceiling = best_share.ceiling_of(model, end, rough, context)
        if search.at(end) >= NEARLY * ceiling.amount:
            return end, ceiling
        if query.horizon is None or query.horizon > patience.longest:
            patience.check(end, search.at(end), NEARLY * ceiling.amount, goal.most_by)
        end = best_share.longer(end, query)
    FlowProgram(model, end, context)
    return end, Ceiling(INF)
