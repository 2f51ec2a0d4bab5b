"""The flow that reaches the largest share of given amounts by given steps (Kappmeier 2015, section 4.4)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from flowdsl.model import Context, Flow, Indices, Model, Number
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.numbers import indices, to_float
from flowdsl.solvers.engines.programs.highs import Outcome
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.reductions.flow_program.program import FlowProgram

_SLACKS = (0.0, 1e-9, 1e-7)


class ShareProgram(FlowProgram):
    """By each step of `targets`, one and the same share of its amount must have arrived. The share is at most 1."""

    def __init__(
        self, model: Model, horizon: int, targets: Mapping[int, Number], context: Context, *, for_ever: bool = False
    ) -> None:
        super().__init__(model, horizon, context, for_ever=for_ever)
        self._arrived = self._add_running_totals(horizon + for_ever + 1)
        self._steps = indices(step for step, amount in targets.items() if amount)
        amounts = np.array([to_float(amount) for amount in targets.values() if amount])
        # The share is a column in units of flow, like all others.
        self._whole = float(amounts.max()) if len(amounts) else self.unit
        self._share = self.add_columns(1, upper=self._whole)
        self._target_rows = self.add_rows(len(amounts), upper=0)
        self.add_entries(self._target_rows, self._share, amounts / self._whole)
        self.add_entries(self._target_rows, self._arrived[self._steps], -1)

    def largest_share(self) -> tuple[float, LinearDual]:
        """With the lengths that prove it: an arrival is worth the prices of all targets that it counts for."""
        outcome = self._best(self._share)
        price = np.zeros(self.horizon + 1)
        price[self._steps] = np.maximum(outcome.prices[self._target_rows], 0)
        return outcome.objective / self._whole, self.lengths(outcome, arrival_worth=np.cumsum(price[::-1])[::-1])

    def most_at(self, share: float) -> float:
        """The most that arrives in all, from here on among the flows that reach the share."""
        return self._best_keeping(self._share, share * self._whole, self._arrived[-1:]).objective

    def soonest(self, value: float) -> Flow:
        """Among the flows that deliver the value, one with the least sum of arrival steps."""
        return self.flow(self._best_keeping(self._arrived[-1:], value, self._arrived))

    def _add_running_totals(self, steps: int) -> Indices:
        totals, rows = self.add_columns(steps), self.add_rows(steps, 0, 0)
        self.add_entries(rows, totals)
        self.add_entries(rows[1:], totals[:-1], -1)
        self.add_entries(rows[self.copies.step[self.arrivals]], self.arrivals, -1)
        return totals

    def _best(self, columns: Indices) -> Outcome:
        if outcome := self.maximise(columns):
            return outcome
        raise badly_scaled("HiGHS finds no flow where the empty one would do")

    def _best_keeping(self, kept: Indices, least: float, columns: Indices) -> Outcome:
        """An earlier optimum may be a rounding error too high, so it gives way if it must."""
        row = self.add_rows(1)
        self.add_entries(row, kept)
        for slack in _SLACKS:
            self._rows[-1] = (np.array([least * (1 - slack)]), np.array([np.inf]))
            if outcome := self.maximise(columns):
                return outcome
        raise badly_scaled("HiGHS cannot find its own optimum again")
