"""A flow program with a column for each path, of which only those are built that turn out to be worth it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from flowdsl.model import INF, Context, Flags, Indices, Model, Number
from flowdsl.model.numbers import Floats, indices, to_float
from flowdsl.solvers.engines.expansion.explicit import NO_LINK
from flowdsl.solvers.engines.programs.column_generation import NO_ROW, Expansion, PathPacking, Rows
from flowdsl.solvers.engines.programs.highs import Outcome
from flowdsl.solvers.network.plain import whole
from flowdsl.solvers.reductions.flow_program.copies import STORAGE, longest_program
from flowdsl.solvers.reductions.flow_program.goals import Attempt, Goal
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.flow_program.static_bound import lower_bound
from flowdsl.solvers.reductions.node_splitting import split_nodes

_CLOSE = 1 - 1e-7
"""An optimum that comes this close to the goal is worked out exactly, and a bound must stay below it."""
_FEW_STEPS = 16


class PathProgram(FlowProgram):
    """It serves every horizon up to its own. `counted` picks the columns whose sum is to be greatest.

    No transit time may be negative.
    """

    def __init__(
        self, model: Model, horizon: int, context: Context, counted: Callable[[FlowProgram], Indices], amount: Number
    ) -> None:
        super().__init__(model, horizon, context, amount=amount)
        self.counted = counted(self)
        row, column, _ = self._matrix()
        limit = np.concatenate([upper for _, upper in self._rows])
        is_timed = np.isin(np.arange(self.row_count), self._capacity_rows)
        self.packing = PathPacking(
            self._expansion(limit != INF), Rows(row, column, limit, is_timed), self.unit, context
        )
        self._too_short: tuple[int, Floats] | None = None

    def best_by(self, horizon: int, wanted: Number = INF, *, roughly: bool = False) -> Outcome:
        """The optimum, which is exact if it is all that is `wanted`.

        `roughly`, an outcome that falls short has no flow, and its objective is only a bound.
        """
        packing, goal = self.packing, to_float(wanted) * _CLOSE
        packing.set_horizon(horizon)
        if roughly and self._too_short and self._too_short[0] < horizon:
            bound, prices = packing.bound(self._stretched(*self._too_short, horizon))
            if bound < goal:
                return Outcome(bound, np.zeros(0), prices)
        while True:
            before = packing.objective
            packing.solve_master()
            reached, exact = packing.objective, None
            if reached >= goal and (exact := packing.exact_flow()).take(self.counted).sum() == wanted:
                break
            if roughly and 0 <= reached - before < goal - reached:
                bound, prices = packing.bound(packing.prices)
                # A tighter bound would not tell much better how many steps are missing.
                if 4 * (bound - reached) < goal - reached:
                    self._too_short = horizon, prices
                    return Outcome(bound, np.zeros(0), prices)
            if not packing.add_paths():
                self._too_short = horizon, packing.prices
                break
        return Outcome(reached, packing.flow(), packing.prices, exact)

    def _add_conservation(self) -> None:
        """Every path is conserved."""

    def _expansion(self, is_bounded: Flags) -> Expansion:
        copies, end = self.copies, self.horizon + 1
        transit = np.append(indices(np.minimum(whole(self.network.links.transit), end)), 1)[copies.link]
        gain = np.bincount(self.counted, minlength=len(copies)).astype(np.float64)
        terminal, column = self.moved
        own = (copies.item[column] == terminal) & is_bounded[self._amount_rows[terminal]]
        amount_row = np.full(len(copies), NO_ROW)
        amount_row[column[own]] = self._amount_rows[terminal[own]]
        steps = copies.step, copies.step + transit
        return Expansion(copies.tail, copies.head, *steps, copies.link == NO_LINK, gain, copies.item, amount_row)

    def _stretched(self, horizon: int, prices: Floats, longer: int) -> Floats:
        """Prices for a longer horizon: those of the middle step, repeated. What binds there mostly goes on binding."""
        copies, bounds = self.copies, self._capacities
        column = np.zeros(len(bounds.limit), dtype=np.int64)
        column[bounds.row] = bounds.column
        step = copies.step[column]
        _, bound = np.unique(copies.item[column] * (STORAGE + 1) + copies.origin[column], return_inverse=True)
        table = np.zeros((bound.max(initial=0) + 1, self.horizon + 1))
        table[bound, step] = prices[self._capacity_rows]
        like = np.minimum(step, np.maximum(step - (longer - horizon), horizon // 2))
        stretched = prices.copy()
        stretched[self._capacity_rows] = np.where(step <= longer, table[bound, like], 0)
        return stretched


@dataclass(frozen=True, eq=False)
class PathGoal(Goal):
    """Its attempts share one program, with its paths and its basis, for as long as that has room for their horizons."""

    last: Number = INF
    """No attempt will have a later horizon."""
    _programs: list[PathProgram] = field(default_factory=list)

    def attempt(self, horizon: int, *, for_ever: bool = False, roughly: bool = False) -> Attempt:
        if for_ever:
            return super().attempt(horizon, for_ever=True)
        if not self._programs or self._programs[0].horizon < horizon:
            self._programs.clear()
            self._programs.append(self._program(horizon))
        (program,) = self._programs
        return self._attempt(program, horizon, program.best_by(horizon, self.wanted, roughly=roughly))

    def sooner(self, horizon: int) -> Attempt | None:
        """An attempt that is enough long before the horizon, if there is one. That spares a long program."""
        if horizon <= 2 * _FEW_STEPS or not self.attempt(0, for_ever=True).is_enough:
            return None
        first = early = lower_bound(self) + _FEW_STEPS
        while early <= min(horizon // 2, _FEW_STEPS * first):
            if (attempt := self.attempt(early := early + early // 4, roughly=True)).is_enough:
                return attempt
        return None

    def _program(self, horizon: int) -> PathProgram:
        fitting = longest_program(split_nodes(self.model), self.context) // (2 * len(self.model.commodities))
        roomy = max(horizon, int(min(horizon + horizon // 4 + 32, fitting, self.last)))
        return PathProgram(self.model, roomy, self.context, self._counted, INF if self.amount is None else self.amount)
