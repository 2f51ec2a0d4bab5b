"""Certificates that hold the answers to other queries, each with its own proof."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import TypeAlias

from flowdsl.model.certificates.cuts import Cut
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.flow import Flow
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Indices, Number, Numbers
from flowdsl.model.query import Query
from flowdsl.model.solution import Certificate, Solution

Maxima: TypeAlias = Mapping[int, Solution]
"""For some steps in rising order, the answer to `question_for`. Each also bounds the steps before it."""


@frozen(eq=False)
class StepMaxima(Certificate):
    """For some steps, a maximum flow with its own proof. They tighten the bound of `PatternCuts` there."""

    maxima: dict[int, Solution]


@frozen(eq=False)
class FormulaInTime(Certificate):
    """Both are for the model without its amounts, and in continuous time count in the ticks of its grid."""

    earliest: Solution
    """An earliest arrival flow, for a horizon past the last corner."""
    steady: Solution
    """A maximum flow in one step, where nothing takes time."""


@frozen(eq=False)
class FormulaInParam(Certificate):
    """In continuous time, these count in the ticks of the grid."""

    flows: tuple[Flow, ...]
    """One for each end of a piece. For an infinite end, a flow within what the bounds gain in that direction."""
    cuts: tuple[Cut, ...]
    """One for each piece."""


@frozen(eq=False)
class CondensedHorizon(Certificate):
    """The exact answer for the model in layers of `width` steps, with its times rounded down."""

    width: int
    relaxed: Solution


@frozen(eq=False)
class Relaxation(Certificate):
    """An answer on the bow network, in which nodes and arcs follow those of the model.

    Each congested arc in turn adds, for each of its levels, a gate node without storage, then a bow from the gate to
    the head with the level's threshold and time and the arc's deadline, then (but for the first level) a link to the
    gate before, with that one's threshold. The arc itself leads to its last gate, in no time and without a deadline.
    """

    solution: Solution


@frozen(eq=False)
class LeastFactor(Certificate):
    """The pattern as maximum flows, and lengths under which no flow reaches a larger share of it."""

    maxima: Maxima
    ceiling: LinearDual | None
    """Where the maxima end before T: no horizon delivers more than the last."""
    lengths: LinearDual


@frozen(eq=False)
class CondensedPattern(Certificate):
    """A bound on the pattern: maximum flows in the layers that begin at `starts`, with times rounded down."""

    starts: tuple[int, ...]
    maxima: Maxima
    ceiling: LinearDual | None
    floor: tuple[Maxima, LinearDual] | None
    """Bounds the least factor from below: maxima with times rounded up, and lengths with times rounded down."""


@frozen(eq=False)
class ExitFlow(Certificate):
    """The answer, with its routes, to a query of this kind on `without_demands(model)`."""

    kind: str
    solution: Solution


@frozen(eq=False)
class Widenings(Certificate):
    """Answers to the query `asked`: for the model as it is, and with each listed part widened."""

    asked: Query
    base: Solution
    listed: tuple[Solution, ...] = ()
    together: Solution | None = None
    """With all parts of the table `tight_cuts` widened."""
    tried: int = 0
    untried: int = 0


@frozen(eq=False)
class FreeFlows(Certificate):
    """What bounds a plan: flows that may split and wait."""

    most: Solution
    """The answer to `max_flow`, or without `T` to `quickest_flow` for everybody."""
    quickest: Solution
    """The answer to `quickest_flow` for the value of that."""

    @property
    def merit(self) -> tuple[Number, Number]:
        """Greater where more arrives, and then where that arrives sooner."""
        return self.most.value, -self.quickest.horizon


@frozen(eq=False)
class Branches(Certificate):
    """A tree that divides all choices of changes among its leaves."""

    tree: tuple[int | FreeFlows, ...]
    """An item is followed by the branch that takes it, and then by the one that does not. A leaf bounds its branch."""
    needed: Mapping[int, tuple[Cut, ...]] = field(default_factory=dict)
    """For each reversal, cuts of the network without it."""


STUCK = -1


@frozen(eq=False)
class Simulated(Certificate):
    sink: Indices
    """For each person of the floor plan, the terminal that they head for."""
    arrival: Indices
    """By run and person: the step of arrival, or STUCK."""
    earliest: Solution
    """The earliest arrival flow that the runs are compared with."""


@frozen(eq=False)
class QueueRun:
    """Row i: `amount[i]` enters the terminal `sink[i]` in `step[i]`."""

    sink: Indices
    step: Indices
    amount: Numbers


@frozen(eq=False)
class Queued(Certificate):
    runs: tuple[QueueRun, ...]
    unplanned: QueueRun | None
    """None where the runs are unplanned themselves."""
    earliest: Solution
    """The answer to `earliest_arrival` for `simulated_crowd`."""
