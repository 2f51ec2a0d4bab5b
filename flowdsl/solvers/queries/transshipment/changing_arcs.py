"""Maximum flows and transshipments where arcs open and close, as transshipments on the network of gadgets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Cut, Flow, Model, Number, Solution, Status
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.network.rates import total_amount
from flowdsl.solvers.queries.transshipment.violated_sets import Strategy, decide, most_moved, routed, transshipment
from flowdsl.solvers.reductions.balanced import Task
from flowdsl.solvers.reductions.mortal_arcs import without_mortal_links
from flowdsl.solvers.reductions.node_splitting import split_nodes


def maximum_flow(
    plain: PlainNetwork, horizon: int, bound: Number, strategy: Strategy, context: Context
) -> tuple[Number, Flow, tuple[Cut, ...]]:
    """The most that can arrive, up to `bound`, and its flow. Below the bound, one of the cuts has just that capacity.

    The gadgets can serve themselves, and an augmenting path never lessens what a terminal moves. So some maximum flow
    of the reduced network serves them in full, and they may count as mere limits until the value is known.
    """
    reduced = without_mortal_links(plain, horizon, bound)
    moved, limit = most_moved(reduced.network, horizon, bound + reduced.added, strategy, context)
    value = moved - reduced.added
    verdict = decide(Task(reduced.network, reduced.is_new, value), horizon, strategy, context)
    flow = routed(verdict, strategy, context)
    return value, reduced.flow_back(flow), tuple(map(reduced.cut_back, limit.cuts() if value < bound else ()))


def transshipment_by(model: Model, horizon: int, strategy: Strategy, context: Context) -> Solution:
    """The answer to `transshipment`, also with arc windows, profiles and negative transit times."""
    plain, required = split_nodes(model), model.terminals.required
    sides = plain.is_source, ~plain.is_source
    reduced = without_mortal_links(plain, horizon, plain.amount.take(required).sum() + 1)
    if reduced.changes_nothing:
        return transshipment(model, horizon, strategy, context)
    obliged = reduced.is_new
    obliged[: len(required)] = required
    verdict = decide(Task(reduced.network, obliged), horizon, strategy, context)
    if verdict.is_feasible:
        flow = reduced.flow_back(routed(verdict, strategy, context))
        return Solution(Status.FEASIBLE, horizon, total_amount(flow, plain.is_source), flow)
    for side in filter(lambda side: np.any(required & side), sides):
        counted, owed = required | ~side, plain.amount.take(required & side).sum()
        value, flow, cuts = maximum_flow(plain.only(counted), horizon, owed, strategy, context)
        if value < owed:
            return Solution(Status.INFEASIBLE, horizon, value, flow, tuple(replace(c, counted=counted) for c in cuts))
    raise AssertionError("a violated set holds back neither the supplies nor the demands")
