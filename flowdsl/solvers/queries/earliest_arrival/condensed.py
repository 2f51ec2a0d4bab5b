"""A flow within 1 + eps of the best in time and in amount, on geometrically condensed time.

Solves `earliest_arrival eps=` for any number of commodities, where flow may wait everywhere and nothing changes with
time. What any flow delivers in n steps, divided by `factor`, has arrived within (1 + eps) n steps, wherever those end
by `T`; and `factor` is at most 1 + eps times that of `approx=best`.

The layers of time double in width at a steady pace. With transit times rounded down they bound the pattern; with them
rounded up, the program of `approx=best` finds a real flow. The pace is halved until the factor is proved good enough,
which is sure to happen at O(n / eps^2) layers of each width.

Complexity: O(log T / eps) maximum flows and O(log T) linear programs, on O(n log T / eps^2) layers and mostly on far
fewer. Fastest with a huge horizon and a small network.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Theorem 4.40.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

from flowdsl.model import INF, Context, Flow, Model, Number, Query, Solution
from flowdsl.model.certificates.composite import CondensedPattern, Maxima
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.queries.earliest_arrival import best_share
from flowdsl.solvers.queries.earliest_arrival.best_share import NEARLY, Ceiling, Task
from flowdsl.solvers.queries.earliest_arrival.curves import arrivals_of
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.solvers.queries.earliest_arrival.pattern_search import PatternSearch
from flowdsl.solvers.reductions.flow_program.shares import ShareProgram
from flowdsl.transforms.condensed_time import GrowingLayers, delayed, require_condensable

_LARGEST_EPS = 1000
"""A larger one would only make the programs longer. What keeps to this one keeps to it too."""


def solve(model: Model, query: Query, context: Context) -> Solution:
    require_condensable(model, query, growing=True)
    ceiling = best_share.ceiling_of(model, 0, best_share.rough_ceiling(model, query, context), context)
    fineness, end = 1 << math.ceil(4 / query.arguments["eps"]).bit_length(), 0
    while True:
        attempt = _Attempt(model, query, context, ceiling, fineness, end)
        if solution := attempt.solution():
            return solution
        if max(attempt.layers.widths) == 1 and fineness > delayed(attempt.end, attempt.eps):
            raise badly_scaled("floating point is too coarse to prove this `eps`")
        fineness, end = 2 * fineness, attempt.end


class _Attempt:
    """With `fineness` layers of each width. The pattern is bounded up to `end`: `T`, or until it stops growing."""

    def __init__(self, model: Model, query: Query, context: Context, ceiling: Ceiling, fineness: int, end: int) -> None:
        self.model, self.query, self.context, self.ceiling, self.fineness = model, query, context, ceiling, fineness
        self.eps = min(query.arguments["eps"], _LARGEST_EPS)
        self.end = query.horizon if ceiling.amount == INF else end
        while True:
            self.layers = GrowingLayers.geometric(fineness, self.end)
            self.relaxed = self.layers.condense(model, up=False)
            search = PatternSearch(self.relaxed, query, context, method="linear_program")
            if self.end == query.horizon or search.at(self.layers.last) >= NEARLY * ceiling.amount:
                break
            self.end = best_share.longer(self.end, query)
        self.maxima = search.maxima(self._checkpoints())
        self.bound = self.layers.staircase({layer: maximum.value for layer, maximum in self.maxima.items()})
        self.curve = best_share.curve_through(self.bound)
        last = INF if query.horizon is None else query.horizon
        owed = ((delayed(step, self.eps), self.bound[step]) for step in self.curve.steps[1:])
        self.owed = {due: most for due, most in owed if most and due <= last}

    def solution(self) -> Solution | None:
        """None where the layers are too coarse."""
        horizon = self.end
        while horizon < max(self.owed, default=0):
            horizon = best_share.longer(horizon, self.query)
        share, _ = ShareProgram(*self._task(horizon), self.context).largest_share()
        least, floor = (1.0, None) if share * (1 + self.eps) >= 1 else self._least_factor()
        if share * (1 + self.eps) * least < NEARLY:
            return None
        flow, _, horizon = best_share.best_flow(self._task, horizon, self.ceiling.amount, self.query, self.context)
        flow = GrowingLayers.geometric(self.fineness, horizon).spread(flow)
        factor = self._factor(flow)
        return self._with_guarantee(flow, factor, floor) if NEARLY * factor <= (1 + self.eps) * least else None

    def _checkpoints(self) -> list[int]:
        """The layers at which the pattern is worked out. Each also bounds the steps back to the one before it.

        They are so close together that this delays no step by more than a factor of 1 + eps / 4.
        """
        starts, chosen = self.layers.starts, [0]
        while chosen[-1] < self.layers.last:
            reach = delayed(starts[chosen[-1] + 1], Fraction(self.eps) / 4)
            chosen.append(max(chosen[-1] + 1, bisect_right(starts, reach + 1) - 2))
        return chosen

    def _task(self, horizon: int) -> Task:
        layers = GrowingLayers.geometric(self.fineness, horizon)
        targets = {bisect_right(layers.starts, due + 1) - 2: most for due, most in self.owed.items()}
        return Task(layers.condense(self.model, up=True), layers.last, targets)

    def _least_factor(self) -> tuple[float, tuple[Maxima, LinearDual]]:
        """A lower bound on the factor of `approx=best`, with its proof.

        Rounding times up can only lower the pattern, and rounding them down can only help the flow that must reach it.
        """
        real = self.layers.condense(self.model, up=True)
        search = PatternSearch(real, self.query, self.context, method="linear_program")
        reached = search.maxima(self._checkpoints())
        targets = {layer: maximum.value for layer, maximum in reached.items()}
        share, lengths = ShareProgram(self.relaxed, self.layers.last, targets, self.context).largest_share()
        return 1 / share, (reached, lengths)

    def _factor(self, flow: Flow) -> Number:
        arrived = arrivals_of(self.model, flow)
        pairs = [(most, arrived.at(due)) for due, most in self.owed.items()]
        return max([1, *(Fraction(most) / Fraction(got) if got else INF for most, got in pairs)])

    def _with_guarantee(self, flow: Flow, factor: Number, floor: tuple[Maxima, LinearDual] | None) -> Solution:
        proof = CondensedPattern(self.layers.starts, self.maxima, self.ceiling.proof, floor)
        pattern = Pattern(self.curve, (proof,), is_exact=False)
        solution = best_share.with_factor_in_floats(self.model, self.query, self.context, flow, pattern)
        if solution.factor == 1:
            return solution
        guarantee = (
            f"what any flow delivers in n steps, divided by this factor, has arrived within {1 + self.eps} n steps"
            f"{'' if self.query.horizon is None else ' if those end by T'}; "
            f"the factor is at most {1 + self.eps} times that of `approx=best`"
        )
        return replace(solution, factor=best_share.tidy(factor), guarantee=guarantee)
