"""The least horizon within a budget, by the search of `budgets.py` on linear programs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from flowdsl.model import Flow, Number, Solution, Status, refusal
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.numbers import to_float
from flowdsl.solvers.engines.programs.highs import Outcome
from flowdsl.solvers.queries.quickest_transshipment.program_search import PATIENCE, settling_time
from flowdsl.solvers.reductions.flow_program.goals import NEGLIGIBLE, Goal, solution_of, solved
from flowdsl.solvers.reductions.flow_program.program import FlowProgram


@dataclass(frozen=True, eq=False)
class _Cheapest:
    program: FlowProgram
    outcome: Outcome

    @staticmethod
    def by(goal: Goal, horizon: int, *, for_ever: bool = False) -> _Cheapest:
        program = FlowProgram(goal.model, horizon, goal.context, obligations=True, for_ever=for_ever)
        return _Cheapest(program, solved(program.minimise(program.columns, program.cost)))

    def exceeds(self, budget: Number) -> bool:
        return self.outcome.objective > to_float(budget) + NEGLIGIBLE * abs(self.outcome.objective)

    @property
    def lengths(self) -> LinearDual:
        return self.program.lengths(self.outcome, cost_weight=1)


def within_budget(goal: Goal, budget: Number, quickest: Solution) -> Solution:
    """`quickest` is the feasible answer without a budget. Costs are not negative."""
    horizon, proof, costs = int(quickest.horizon), quickest.certificates, []
    too_short = horizon - 1
    while (best := _Cheapest.by(goal, horizon)).exceeds(budget):
        if (floor := _Cheapest.by(goal, horizon, for_ever=True)).exceeds(budget):
            return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (floor.lengths,), tolerance=TOLERANCE)
        costs += [best.outcome.objective] if horizon > settling_time(best.program.network) else []
        if len(costs) > PATIENCE and costs[-1] >= costs[-PATIENCE] * (1 - NEGLIGIBLE):
            message = f"no horizon up to T={horizon} is cheap enough, and there is no proof that none is"
            raise refusal(message, "ask `min_cost` with a `T`")
        too_short, proof, horizon = horizon, (best.lengths,), 2 * horizon + 1
    while horizon - too_short > 1:
        middle = (too_short + horizon) // 2
        if (tried := _Cheapest.by(goal, middle)).exceeds(budget):
            too_short, proof = middle, (tried.lengths,)
        else:
            horizon, best = middle, tried
    solution = solution_of(best.program, best.outcome, Status.OPTIMAL)
    return replace(solution, certificates=proof)
