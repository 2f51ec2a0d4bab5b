"""An answer, from the solver's claim to the checked result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from enum import StrEnum

from flowdsl.model.diagnostics import Diagnostic
from flowdsl.model.flow import Flow, Waiting
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import Indices, Number, Numbers
from flowdsl.model.query import Argument, Query
from flowdsl.model.result_tables import Tables


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    APPROXIMATE = "approximate"
    RELAXED = "relaxed"
    INFEASIBLE = "infeasible"


class Certificate:
    """A witness that comes with an answer. The kinds are in `certificates/`."""


class Assurance(StrEnum):
    """How much of an answer's status the verifier established, from the strongest to the weakest."""

    PROVED = "proved"
    """Exact, with a certificate for all that the status claims. For `relaxed`, that is the bound."""
    TOLERANCE = "tolerance"
    """The same, within the stated tolerance."""
    FEASIBLE = "feasible"
    """The answer is possible. That none is better was not checked."""
    PLAUSIBLE = "plausible"
    """Only necessary conditions were checked, as for a simulation."""

    @classmethod
    def weakest(cls, *parts: Assurance) -> Assurance:
        """The assurance of a claim that rests on all these parts."""
        return max(parts, key=list(cls).index)


@frozen(eq=False)
class Solution:
    """What a solver claims."""

    status: Status
    horizon: Number
    value: Number
    flow: Flow
    certificates: tuple[Certificate, ...] = ()
    method: str = ""
    """Filled in by the table of methods."""
    factor: Number | None = None
    guarantee: str | None = None
    warnings: tuple[Diagnostic, ...] = ()
    tables: Tables = field(default_factory=dict)
    tolerance: float | None = None
    """Marks the answer of a floating-point solver: the share by which it may miss the optimum."""


@frozen(eq=False)
class CutLinks:
    """What the decisive cut crosses. Row i holds back `capacity[i]` in all, between `t_from[i]` and `t_to[i]`."""

    kind: tuple[str, ...]
    """`arc`, `node` (its capacity), `storage`, `source` or `sink`."""
    item: Indices
    """A position among the arcs, nodes or terminals."""
    t_from: Numbers
    t_to: Numbers
    capacity: Numbers


@frozen()
class Shortfall:
    """Why obligations cannot be met: these terminals must move `required`, and the cut lets `possible` pass."""

    terminals: tuple[int, ...]
    """All sources, or all sinks."""
    required: Number
    possible: Number


@frozen(eq=False)
class Proof:
    """What the verifier worked out while it checked a solution."""

    waiting: Waiting
    cost: Number
    assurance: Assurance
    cut: CutLinks | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    cost_floor: Number | None = None
    """Where a budget is too small, for a shorter horizon or for all: no flow there costs less than this.
    For the partial flow of `min_cost`: none that serves as much does."""


@frozen(eq=False)
class Answer:
    """A solution that has passed verification."""

    name: str
    query: Query
    solution: Solution
    proof: Proof
    seconds: float
    params: Mapping[str, Argument] = field(default_factory=dict)
