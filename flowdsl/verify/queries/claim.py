"""What a check is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from flowdsl.model import (
    INF,
    Assurance,
    Cut,
    CutLinks,
    Model,
    Number,
    Proof,
    Query,
    Shortfall,
    Solution,
    Status,
    Waiting,
)
from flowdsl.verify.certificates.cuts import Crossing, check_form, cross
from flowdsl.verify.faults import at_horizon, fault, require
from flowdsl.verify.flow.conservation import check_balance
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.feasibility import Movement, check_bounds
from flowdsl.verify.flow.routes import check_routes
from flowdsl.verify.flow.rows import last_step

Kind = TypeVar("Kind")


class Finding(NamedTuple):
    """What a check established."""

    assurance: Assurance
    """Of its own reasoning. The answers that it had verified by `Claim.verify` weaken this by themselves."""
    cut: CutLinks | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    cost: Number | None = None
    """Where the answer's cost is not that of its flow."""
    cost_floor: Number | None = None

    def proof(self, waiting: Waiting, cost: Number) -> Proof:
        cost = cost if self.cost is None else self.cost
        return Proof(waiting, cost, self.assurance, self.cut, self.shortfalls, self.cost_floor)


@dataclass(frozen=True, eq=False)
class Claim:
    """That this solution answers this query."""

    model: Model
    query: Query
    solution: Solution
    verify: Callable[[Model, Query, Solution], Proof]
    """Verifies another answer, on which this one rests."""

    def certificates(self, kind: type[Kind]) -> list[Kind]:
        return [certificate for certificate in self.solution.certificates if isinstance(certificate, kind)]

    def certificate(self, kind: type[Kind], if_missing: str) -> Kind:
        found = self.certificates(kind)
        require(found, if_missing)
        return found[0]

    def require_status(self, *allowed: Status) -> None:
        status = self.solution.status
        require(status in allowed, f"its status is {status}, not {' or '.join(allowed)}")

    def stated_factor(self) -> Number:
        factor = self.solution.factor
        if factor is None or not 1 <= factor < INF:
            raise fault(f"its factor is {factor}, not a number of at least 1")
        return factor


@dataclass(frozen=True, eq=False)
class FlowClaim(Claim):
    """A claim whose flow is known to be possible, and the search for the cuts that prove the rest."""

    movement: Movement

    @property
    def horizon(self) -> int:
        return self.movement.expansion.end - 1

    @property
    def is_floating(self) -> bool:
        """Then the dual of a linear program takes the place of cuts and prices."""
        return self.solution.tolerance is not None

    @cached_property
    def cuts(self) -> list[Cut]:
        cuts = self.certificates(Cut)
        for cut in cuts:
            check_form(self.model, cut)
        return cuts

    def cuts_for(self, horizon: Number, departing_from: int = 0) -> list[Cut]:
        """The cuts that count departures from that step on, starting with those that were meant for the horizon."""
        usable = (cut for cut in self.cuts if cut.departing_from == departing_from)
        return sorted(usable, key=lambda cut: cut.horizon != horizon)

    def cross(self, cut: Cut, horizon: Number) -> Crossing:
        return cross(self.movement.expansion, cut, horizon)

    def cut_of(self, capacity: Number, horizon: Number, departing_from: int = 0) -> Crossing:
        """A cut that lets exactly this much pass between all terminals."""
        return self._find(lambda found: found == capacity, f"of {capacity}", horizon, departing_from)

    def cut_below(self, amount: Number, horizon: Number) -> Crossing:
        """A cut that lets less than this pass between all terminals."""
        return self._find(lambda found: found < amount, f"below {amount}", horizon, 0)

    def _find(self, fits: Callable[[Number], bool], wanted: str, horizon: Number, departing_from: int) -> Crossing:
        capacities = []
        for cut in self.cuts_for(horizon, departing_from):
            if cut.counted.all():
                crossing = self.cross(cut, horizon)
                if fits(crossing.capacity):
                    return crossing
                capacities.append(crossing.capacity)
        departures = f" for departures from step {departing_from} on" if departing_from else ""
        least = f"the least has {min(capacities)}" if capacities else "none counts all terminals"
        raise fault(f"no cut has a capacity {wanted} {at_horizon(horizon)}{departures}; {least}")


FlowCheck = Callable[[FlowClaim], Finding]


def verify_steps(claim: Claim, check: FlowCheck, *, in_ticks: bool = False) -> Proof:
    """Checks a flow in whole steps, and then what its query claims for it."""
    model, query, solution = claim.model, claim.query, claim.solution
    horizon = solution.horizon
    require(0 <= horizon < INF and horizon == int(horizon), f"its horizon {horizon} is no step")
    require(query.horizon in (None, horizon), f"its horizon is {horizon}, but T is {query.horizon}")

    movement = check_bounds(IntervalExpansion(model, int(horizon) + 1), solution.flow)
    waiting = check_balance(movement, in_ticks=in_ticks)
    if solution.flow.routes is not None:
        check_routes(movement, solution.flow.routes)
    require(solution.value == movement.value(), f"its value is {solution.value}, but {movement.value()} arrives")
    if query.horizon is None:
        least = last_step(movement.entering, movement.arriving, movement.terminals)
        require(horizon == least, f"its horizon is {horizon}, but the flow ends at step {least}")

    return check(FlowClaim(model, query, solution, claim.verify, movement)).proof(waiting, movement.cost())
