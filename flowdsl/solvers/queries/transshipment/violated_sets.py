"""Decides transshipments, and finds their least horizon, without expanding time.

Supplies b can be met exactly if no set A of terminals is violated, that is, has `b(A) > o(A)` (Klinz). A method adds
only a `Strategy`: how it finds a violated set, and how it turns a feasible problem into a flow.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1 and 8.2; Schlöter and Skutella, Fast and
memory-efficient algorithms for evacuation problems (2017).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from flowdsl.model import Context, Cut, Flags, Flow, Indices, Model, Number, Rates, Solution, Status
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.routes.mixtures import mixture, weighted
from flowdsl.solvers.engines.submodular.lexicographic_flows import Outflows
from flowdsl.solvers.engines.submodular.minimum_norm_point import Minimum
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.solvers.network.rates import total_amount
from flowdsl.solvers.reductions.balanced import Balanced, Task, balance
from flowdsl.solvers.reductions.node_splitting import split_nodes


@dataclass(frozen=True, eq=False)
class Verdict:
    problem: Balanced
    outflows: Outflows
    minimum: Minimum
    """Of `o(A) - b(A)`."""
    rates: Rates | None = None
    """The flow, where it was found on the way."""

    @property
    def is_feasible(self) -> bool:
        return self.minimum.value == 0

    def cuts(self, *, for_ever: bool = False) -> tuple[Cut, ...]:
        """Why it is not feasible."""
        if self.problem.is_hopeless:
            return self.problem.hopeless_cuts(for_ever=for_ever)
        return self.problem.cuts(self.minimum.inside, self.outflows.joins(self.minimum.inside), for_ever=for_ever)


class Mix(NamedTuple):
    """A convex combination of flows."""

    weights: Sequence[Fraction]
    parts: Sequence[Rates]


class Strategy(NamedTuple):
    search: Callable[[Balanced, Outflows, bool, Context], Verdict]
    """Finds a violated set if there is one. The flag asks for the most violated."""
    route: Callable[[Verdict, Context], Rates | Mix]
    """From a feasible verdict to rates on the links of `verdict.problem.network` that meet its supplies."""


def decide(task: Task, horizon: int, strategy: Strategy, context: Context, *, most_violated: bool = False) -> Verdict:
    problem = balance(task, horizon)
    outflows = Outflows(problem.network, horizon, context)
    if problem.is_hopeless:
        return Verdict(problem, outflows, Minimum(-1, problem.network.is_source))
    return strategy.search(problem, outflows, most_violated, context)


def least_horizon(task: Task, strategy: Strategy, context: Context) -> tuple[Verdict, tuple[Cut, ...]]:
    """The verdict at the least feasible horizon with cuts for the step before, or else one with cuts over all time.

    Each discrete Newton step goes to the first horizon at which the set that was just found is violated no more.
    """
    far = task.far_horizon
    verdict = decide(task, 0, strategy, context)
    cuts: tuple[Cut, ...] = ()
    while not verdict.is_feasible:
        last = _last_violation(verdict, far, context)
        if last.problem.horizon == far:
            return last, last.cuts(for_ever=True)
        verdict, cuts = decide(task, last.problem.horizon + 1, strategy, context), last.cuts()
    return verdict, cuts


def _last_violation(verdict: Verdict, far: int, context: Context) -> Verdict:
    """The same set at a later horizon, at which it is still violated but not a step after; or else at `far`."""
    hubs = verdict.problem.network.node[verdict.minimum.inside]
    at = cache(lambda horizon: _weigh(verdict.problem.task, horizon, hubs, context))
    low, high, follows_tangent = verdict.problem.horizon, far, True
    if at(far).minimum.value < 0:
        return at(far)
    while high - low > 1:
        slack = at(high).minimum.value
        if at(high - 1).minimum.value < 0:
            return at(high - 1)
        slope = slack - at(high - 1).minimum.value
        # Windows may bend the slack the wrong way, so every other step is a bisection.
        guess = high - slack // slope if follows_tangent and slope > 0 else (low + high) // 2
        guess, follows_tangent = min(max(guess, low + 1), high - 1), not follows_tangent
        low, high = (guess, high) if at(guess).minimum.value < 0 else (low, guess)
    return at(low)


def _weigh(task: Task, horizon: int, hubs: Indices, context: Context) -> Verdict:
    """The slack of one set, given by its nodes, as if it were the minimum."""
    problem = balance(task, horizon)
    outflows, inside = Outflows(problem.network, horizon, context), np.isin(problem.network.node, hubs)
    slack = -1 if problem.is_hopeless else slack_of(problem, outflows, inside)
    return Verdict(problem, outflows, Minimum(slack, inside))


def slack_of(problem: Balanced, outflows: Outflows, inside: Flags) -> int:
    """`o(A) - b(A)`."""
    return outflows.value(inside) - sum(supply for supply, chosen in zip(problem.supply, inside, strict=True) if chosen)


def moving(plain: PlainNetwork, amount: Number) -> Task:
    """The task of moving an amount between any terminals."""
    return Task(plain, np.zeros(len(plain.amount), dtype=bool), amount)


def most_moved(
    plain: PlainNetwork, horizon: int, bound: Number, strategy: Strategy, context: Context
) -> tuple[Number, Verdict]:
    """The most that can arrive, up to `bound`. Below the bound, the verdict's cuts have just that capacity."""
    task = moving(plain, bound)
    verdict = decide(task, horizon, strategy, context, most_violated=True)
    if not verdict.problem.is_hopeless:
        return bound + ratio(verdict.minimum.value, task.scale), verdict
    amount, below = most_moved(plain, horizon, verdict.problem.most, strategy, context)
    return amount, verdict if below.is_feasible else below


def routed(verdict: Verdict, strategy: Strategy, context: Context, model: Model | None = None) -> Flow:
    """Given the model whose plain network this is, a mix comes with the routes of its parts."""
    problem = verdict.problem
    rates = strategy.route(verdict, context) if problem.supply else Rates.empty()
    if isinstance(rates, Rates):
        return problem.flow(rates)
    added = weighted(*rates)
    if model is None or len(problem.outside_windows(problem.on_links(added))):
        return problem.flow(added)
    parts = [flow_on(problem.task.plain.links, problem.on_links(part)) for part in rates.parts]
    return mixture(model, rates.weights, parts, context)


def transshipment(model: Model, horizon: int | None, strategy: Strategy, context: Context) -> Solution:
    """The answer to `transshipment`, or without a horizon to `quickest_transshipment`."""
    task = Task(split_nodes(model), model.terminals.required)
    if horizon is None:
        verdict, cuts = least_horizon(task, strategy, context)
    else:
        verdict, cuts = decide(task, horizon, strategy, context), ()
    if not verdict.is_feasible:
        return _best_attempt(model, task, horizon, strategy, context)
    flow = routed(verdict, strategy, context, model)
    value = total_amount(flow, task.plain.is_source)
    return Solution(Status.OPTIMAL if horizon is None else Status.FEASIBLE, verdict.problem.horizon, value, flow, cuts)


def quickest_flow(model: Model, amount: Number, strategy: Strategy, context: Context) -> Solution:
    plain = split_nodes(model)
    verdict, cuts = least_horizon(moving(plain, amount), strategy, context)
    if not verdict.is_feasible and (best := as_much_as_possible(model, plain, None, amount, strategy, context)):
        return best
    return Solution(Status.OPTIMAL, verdict.problem.horizon, amount, routed(verdict, strategy, context, model), cuts)


def as_much_as_possible(
    model: Model, plain: PlainNetwork, horizon: int | None, bound: Number, strategy: Strategy, context: Context
) -> Solution | None:
    """Where less than `bound` can arrive: the most that can, without a horizon as early as possible, and its cut."""
    last = moving(plain, bound).far_horizon if horizon is None else horizon
    value, verdict = most_moved(plain, last, bound, strategy, context)
    if value == bound:
        return None
    task = moving(plain, value)
    best = least_horizon(task, strategy, context)[0] if horizon is None else decide(task, horizon, strategy, context)
    cuts = verdict.cuts(for_ever=horizon is None)
    return Solution(Status.INFEASIBLE, best.problem.horizon, value, routed(best, strategy, context, model), cuts)


def _best_attempt(model: Model, task: Task, horizon: int | None, strategy: Strategy, context: Context) -> Solution:
    """The supplies cannot be met even alone, or else the demands cannot (Mendelsohn and Dulmage)."""
    for side in (task.plain.is_source, ~task.plain.is_source):
        counted = task.required | ~side
        plain = task.plain.only(counted)
        if attempt := as_much_as_possible(model, plain, horizon, task.owed(side), strategy, context):
            cuts = tuple(replace(cut, counted=counted) for cut in attempt.certificates if isinstance(cut, Cut))
            return replace(attempt, certificates=cuts)
    raise AssertionError("a violated set holds back neither the supplies nor the demands")
