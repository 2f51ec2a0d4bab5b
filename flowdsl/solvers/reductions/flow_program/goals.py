"""How near a flow can come to a goal by a horizon: to meeting the obligations, or to delivering an amount."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flowdsl.model import Context, Flags, Indices, Model, Number, Solution, Status
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.numbers import to_float
from flowdsl.solvers.engines.programs.highs import Outcome, badly_scaled
from flowdsl.solvers.reductions.flow_program.program import FlowProgram
from flowdsl.transforms import intervals

NEGLIGIBLE = 1e-10
"""The share of a goal that may be missing through rounding errors alone."""


@dataclass(frozen=True, eq=False)
class Attempt:
    program: FlowProgram
    outcome: Outcome
    lengths: LinearDual
    wanted: float

    @property
    def reached(self) -> float:
        return self.outcome.objective

    @property
    def is_enough(self) -> bool:
        return self.reached >= self.wanted * (1 - NEGLIGIBLE)

    def solution(self, status: Status, *certificates: LinearDual) -> Solution:
        only_owed = not self.lengths.arrival_worth.any()
        return solution_of(self.program, self.outcome, status, *certificates, only_owed=only_owed)


@dataclass(frozen=True, eq=False)
class Goal:
    model: Model
    context: Context
    amount: Number | None = None
    """What is to arrive. None stands for the obligations."""

    def attempt(self, horizon: int, *, for_ever: bool = False) -> Attempt:
        program = FlowProgram(self.model, horizon, self.context, for_ever=for_ever)
        columns, wanted = self.columns(program), self.wanted
        if self.amount is not None:
            program.add_entries(program.add_rows(1, upper=program.check_amount(self.amount)), columns)
        outcome = solved(program.maximise(columns))
        if self.amount is not None:
            return Attempt(program, outcome, program.lengths(outcome, arrival_worth=1), wanted)
        return Attempt(program, outcome, program.lengths(outcome, terminal_worth=owing(self.model)), wanted)

    @property
    def wanted(self) -> float:
        return to_float(
            self.model.terminals.amount.take(owing(self.model)).sum() if self.amount is None else self.amount
        )

    def columns(self, program: FlowProgram) -> Indices:
        terminal, column = program.moved
        return column[owing(self.model)[terminal]] if self.amount is None else program.arrivals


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
    flow, terminals = program.flow(outcome, only_owed=only_owed), program.model.terminals
    value = intervals.amounts(flow.terminals, len(terminals)).take(terminals.is_source).sum()
    return Solution(status, program.horizon, value, flow, certificates, tolerance=TOLERANCE)
