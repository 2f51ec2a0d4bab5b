"""What each answer on an abstract network must prove, beyond a feasible flow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flowdsl.model import INF, Assurance, CutLinks, Number, Proof, Shortfall, Status
from flowdsl.model.certificates.cuts import Cover
from flowdsl.transforms import intervals
from flowdsl.transforms.priorities import listed_terminals
from flowdsl.verify.certificates.abstract_cuts import check_cover
from flowdsl.verify.columns import ABSTRACT, require_honoured
from flowdsl.verify.faults import require
from flowdsl.verify.flow.abstract_flows import check_flow
from flowdsl.verify.queries.claim import Claim, Finding


@dataclass(frozen=True, eq=False)
class PathClaim(Claim):
    """A claim whose flow is known to keep to the paths."""

    moved: list[Number]

    def bound(self, horizon: Number, worth: list[bool] | None = None) -> CutLinks:
        """The cut on what the chosen sources, or else all, deliver by the horizon."""
        wanted = tuple(worth or self.model.terminals.is_source.tolist())
        covers = [cover for cover in self.certificates(Cover) if cover.horizon >= horizon and cover.worth == wanted]
        require(covers, f"there is no cut for step {horizon}")
        return check_cover(self.model, min(covers, key=lambda cover: cover.horizon), horizon)


def verify_abstract(claim: Claim, check: Callable[[PathClaim], Finding]) -> Proof:
    model, query, solution = claim.model, claim.query, claim.solution
    terminals, horizon = model.terminals, solution.horizon
    require_honoured(model, ABSTRACT, "an abstract network")
    is_open = all(deadline >= horizon for deadline in terminals.deadline)
    require(is_open and not model.continuous, "there is no check for this kind of abstract network")
    moved, waiting = check_flow(model, solution.flow, horizon)
    expected = max([1, *solution.flow.terminals.t_to]) - 1 if query.horizon is None else query.horizon
    require(horizon == expected, f"its horizon is {horizon}, not {expected}")
    value = sum(amount for amount, is_source in zip(moved, terminals.is_source, strict=True) if not is_source)
    require(solution.value == value, f"its value is {solution.value}, but {value} arrives")
    return check(PathClaim(model, query, solution, claim.verify, moved)).proof(waiting, 0)


def check_max_flow(claim: PathClaim) -> Finding:
    claim.require_status(Status.OPTIMAL)
    require(not claim.query.schedules, "there is no check for a schedule on an abstract network")
    cut = claim.bound(claim.solution.horizon)
    most = cut.capacity.sum()
    require(most == claim.solution.value, f"its value is {claim.solution.value}, but its cut allows {most}")
    return Finding(Assurance.PROVED, cut)


def check_lex_max(claim: PathClaim) -> Finding:
    """Each terminal of the order has a cut that its flow fills, and the unlisted sources share a last one.

    The cut counts that terminal's flow, and none of a later one. Earlier ones are settled, and may have any weight.
    """
    claim.require_status(Status.OPTIMAL)
    is_source, listed = claim.model.terminals.is_source.tolist(), listed_terminals(claim.model, claim.query)
    others = [terminal for terminal, sends in enumerate(is_source) if sends and terminal not in listed]
    turns = [[terminal] for terminal in listed] + [others] * bool(others)
    covers = claim.certificates(Cover)
    require(len(covers) == len(turns), "it needs one cut for each turn of the order")
    cuts, unsettled = [], set(range(len(is_source)))
    for turn, cover in zip(turns, covers, strict=True):
        cuts.append(check_cover(claim.model, cover, claim.solution.horizon))
        name = claim.model.terminals.name[turn[0]]
        counts = all(cover.worth[end] == (end in turn) * (1 if is_source[end] else -1) for end in unsettled)
        require(counts, f"the cut for `{name}` counts other terminals")
        reached = sum(worth * amount for worth, amount in zip(cover.worth, claim.moved, strict=True))
        require(reached == cuts[-1].capacity.sum(), f"`{name}` could do better than it does")
        unsettled -= set(turn)
    last_source = len(turns) - 1 if others else max(sum(is_source[end] for end in listed) - 1, 0)
    return Finding(Assurance.PROVED, cuts[last_source])


def check_earliest_arrival(claim: PathClaim) -> Finding:
    solution, endless = claim.solution, claim.query.horizon is None
    require(claim.query.arguments.get("approx", "value") == "value", "on an abstract network, a factor is in amount")
    last = INF if endless else solution.horizon
    rows = solution.tables.get("arrival_patterns", ())
    require(rows and [row.step for row in rows] == list(range(len(rows))), "its pattern lacks a step")
    terminals = claim.model.terminals
    received = intervals.select(solution.flow.terminals, ~terminals.is_source[solution.flow.terminals.item])
    for step, possible, arrived in rows:
        most = claim.bound(step).capacity.sum()
        require(possible == most, f"its pattern says {possible} by step {step}, but the cut allows {most}")
        delivered = intervals.amount_by(received, step)
        require(arrived == delivered, f"its pattern is wrong about what arrives by step {step}")
        require(most < INF and (arrived or not most), f"no factor bounds this flow at step {step}")
    cut = claim.bound(last)
    require(rows[-1][1:] == (cut.capacity.sum(), solution.value), "its pattern ends too soon")
    factor = max((Fraction(row.possible) / Fraction(row.arrived) for row in rows if row.possible), default=1)
    require((solution.factor or 1) == factor, f"its factor is {solution.factor}, but the cuts give {factor}")
    require(factor == 1 or solution.guarantee, "it does not say what its factor bounds")
    if endless and solution.status == Status.INFEASIBLE:
        return _shortfall(claim)
    claim.require_status(Status.OPTIMAL if factor == 1 else Status.APPROXIMATE)
    supplies = np.flatnonzero(terminals.is_source & terminals.required).tolist()
    # Nothing shows that another flow could deliver a supply that an optimal one leaves behind.
    is_in_doubt = endless and factor == 1 and any(claim.moved[k] < terminals.amount[k] for k in supplies)
    return Finding(Assurance.FEASIBLE if is_in_doubt else Assurance.PROVED, cut)


def _shortfall(claim: PathClaim) -> Finding:
    """The supplies that the cut does not count in full are those that it holds back."""
    terminals = claim.model.terminals
    owing = terminals.is_source & terminals.required
    cut = claim.bound(INF, owing.tolist())
    missing = terminals.amount.take(owing).sum() - cut.capacity.sum()
    require(missing > 0, "its status is infeasible, but its cut lets all supply pass")
    served = {item for item, kind in zip(cut.item.tolist(), cut.kind, strict=True) if kind == "source"}
    short = tuple(end for end, owes in enumerate(owing) if owes and end not in served and terminals.amount[end])
    required = sum(terminals.amount[end] for end in short)
    return Finding(Assurance.PROVED, cut, (Shortfall(short, required, required - missing),))
