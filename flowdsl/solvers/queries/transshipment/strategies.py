"""The ways to find a violated set of terminals, or else a flow: one for each method that does not expand all time."""

from __future__ import annotations

import numpy as np

from flowdsl.model import Context, Rates
from flowdsl.solvers.engines.submodular.hoppe_tardos import integral_flow
from flowdsl.solvers.engines.submodular.lexicographic_flows import Outflows
from flowdsl.solvers.engines.submodular.minimum_norm_point import Minimum, Order, minimise
from flowdsl.solvers.engines.submodular.steady_state import SteadyState
from flowdsl.solvers.queries.transshipment.violated_sets import Mix, Strategy, Verdict, slack_of
from flowdsl.solvers.reductions.balanced import Balanced


def _minimised(problem: Balanced, outflows: Outflows, most_violated: bool, context: Context) -> Verdict:
    def slack(order: Order) -> list[int]:
        return [sent - owed for sent, owed in zip(outflows.vertex(order), problem.supply, strict=True)]

    return Verdict(problem, outflows, minimise(len(problem.supply), slack, context, any_negative=not most_violated))


def _mixed_flow(verdict: Verdict, context: Context) -> Mix:
    """The lexicographically maximum flows of the minimum norm point."""
    weights, orders = zip(*verdict.minimum.combination, strict=True)
    parts: list[Rates] = []
    for order in orders:
        context.progress("finding lexicographic flows", len(parts) / len(orders))
        parts.append(verdict.outflows.flow(order))
    return Mix(weights, parts)


def _integral_flow(verdict: Verdict, context: Context) -> Rates:
    return integral_flow(verdict.problem.network, verdict.problem.supply, verdict.problem.horizon, context)


def _by_steady_state(problem: Balanced, outflows: Outflows, most_violated: bool, context: Context) -> Verdict:
    steady = SteadyState(problem.network, problem.task.plain.first_hub, problem.supply, problem.horizon, context)
    for estimate, rates in steady.attempts():
        if estimate.missing and (rates is not None or not most_violated):
            return Verdict(problem, outflows, Minimum(slack_of(problem, outflows, estimate.inside), estimate.inside))
    return Verdict(problem, outflows, Minimum(0, np.zeros(len(problem.supply), dtype=bool)), rates)


def _found_flow(verdict: Verdict, context: Context) -> Rates:
    assert verdict.rates is not None
    return verdict.rates


SUBMODULAR = Strategy(_minimised, _mixed_flow)
HOPPE_TARDOS = Strategy(_minimised, _integral_flow)
STEADY_STATE = Strategy(_by_steady_state, _found_flow)
