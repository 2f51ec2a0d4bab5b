"""How near a flow can come to a goal by a horizon: to meeting the obligations, or to delivering an amount."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import INF, Context, Flags, Indices, Model, Number, Numbers, Solution, Status
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.numbers import to_float
from flowdsl.solvers.engines.expansion import limits
from flowdsl.solvers.engines.programs.highs import Outcome
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.network.rates import total_amount
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.solvers.reductions.node_splitting import split_nodes

_CLOSE = 0.999
"""An optimum that comes this close to the goal is worked out exactly, to tell whether it is enough."""


@dataclass(frozen=True, eq=False)
class Attempt:
    program: FlowProgram
    outcome: Outcome
    lengths: LinearDual
    reached: Number
    is_enough: bool

    @property
    def horizon(self) -> int:
        return self.lengths.last_step

    def solution(self, status: Status, *certificates: LinearDual) -> Solution:
        only_owed = not self.lengths.arrival_worth.any()
        solution = solution_of(self.program, self.outcome, status, *certificates, only_owed=only_owed)
        return replace(solution, horizon=self.horizon)


@dataclass(frozen=True, eq=False)
class Goal:
    model: Model
    context: Context
    amount: Number | None = None
    """What is to arrive. None stands for the obligations."""

    def attempt(self, horizon: int, *, for_ever: bool = False, roughly: bool = False) -> Attempt:
        """`roughly`, one that is not enough need have no flow, and what it has `reached` may be only a bound."""
        amount = INF if self.amount is None else self.amount
        program = FlowProgram(self.model, horizon, self.context, amount=amount, for_ever=for_ever)
        outcome = program.maximise(self._counted(program), exact_from=_CLOSE * to_float(self.wanted))
        return self._attempt(program, horizon, solved(outcome))

    def _counted(self, program: FlowProgram) -> Indices:
        terminal, column = program.moved
        return column[owing(self.model)[terminal]] if self.amount is None else program.arrivals

    def _attempt(self, program: FlowProgram, horizon: int, outcome: Outcome) -> Attempt:
        reached = outcome.objective if outcome.exact is None else outcome.exact.take(self._counted(program)).sum()
        worth = (0, owing(self.model)) if self.amount is None else (1, 0)
        lengths = program.lengths(outcome, arrival_worth=worth[0], terminal_worth=worth[1], horizon=horizon)
        return Attempt(program, outcome, lengths, reached, reached == self.wanted)

    @property
    def wanted(self) -> Number:
        return self.model.terminals.amount.take(owing(self.model)).sum() if self.amount is None else self.amount

    def most_by(self, horizon: int) -> Number:
        """A quick bound on what an attempt reaches, as if each commodity had the network to itself."""
        terminals, network = self.model.terminals, split_nodes(self.model)
        parts = [terminals.commodity == commodity for commodity in np.unique(terminals.commodity)]
        if self.amount is None:
            owed, sides = owing(self.model), (terminals.is_source, ~terminals.is_source)
            parts = [own & (owed | ~side) for own in parts for side in sides if (own & owed & side).any()]
        return Numbers.of(limits.most_by(network.only(part), horizon, self.context) for part in parts).sum()


def owing(model: Model) -> Flags:
    """The terminals with an obligation, less the demands that are met whenever their commodity's supplies are."""
    terminals = model.terminals
    counted = terminals.required.copy()
    for commodity in np.unique(terminals.commodity):
        own = terminals.commodity == commodity
        supplies, sinks = own & terminals.is_source & terminals.required, own & ~terminals.is_source
        if terminals.amount.take(sinks).sum() <= terminals.amount.take(supplies).sum():
            counted[sinks] = False
    return counted


def solved(outcome: Outcome | None) -> Outcome:
    """The outcome of a program that is known to have a solution."""
    if outcome is None:
        raise badly_scaled("rounding errors keep HiGHS from solving the program")
    return outcome


def solution_of(
    program: FlowProgram, outcome: Outcome, status: Status, *certificates: LinearDual, only_owed: bool = False
) -> Solution:
    flow = program.flow(outcome, only_owed=only_owed)
    value = total_amount(flow, program.model.terminals.is_source)
    return Solution(status, program.horizon, value, flow, certificates, tolerance=TOLERANCE)
