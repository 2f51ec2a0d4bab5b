"""What the answer of a linear program must prove, within its tolerance. Its flow has passed the exact checks."""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Assurance, Flags, Number, Numbers, Shortfall, Status
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE, simplest
from flowdsl.model.numbers import Floats, to_float
from flowdsl.verify.certificates.linear_duals import DualBound, dual_bound
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.queries.claim import Finding, FlowClaim, at_horizon

_ROUNDING = 1e-12
"""More than the relative error of working out a bound. A strict inequality must hold by this much."""


def lengths_for(claim: FlowClaim, horizon: Number) -> LinearDual:
    for lengths in claim.certificates(LinearDual):
        if (INF if lengths.for_ever else lengths.last_step) == horizon:
            return lengths
    raise fault(f"it has no dual solution {at_horizon(horizon)}")


def check_obligations_nearly(claim: FlowClaim) -> None:
    terminals = claim.model.terminals
    if (k := first(terminals.required & (_moved(claim) < terminals.amount.floats() * (1 - TOLERANCE)))) is not None:
        moved = claim.movement.number(claim.movement.moved[k])
        raise fault(f"terminal `{terminals.name[k]}` moves {moved} of the {terminals.amount[k]} that it must")


def _moved(claim: FlowClaim) -> Floats:
    return Numbers.over(claim.movement.moved, claim.movement.unit).floats()


def _owed(claim: FlowClaim) -> float:
    """No more need move to meet the obligations, and what serves none can be left out at no loss."""
    terminals = claim.model.terminals
    return to_float(terminals.amount.take(terminals.required).sum())


def _most_arriving(claim: FlowClaim, horizon: Number) -> tuple[float, Finding]:
    lengths = lengths_for(claim, horizon)
    counts_arrivals = (lengths.arrival_worth == 1).all() and not (lengths.terminal_worth.any() or lengths.cost_weight)
    require(counts_arrivals, "its dual solution is not about what arrives")
    bound = dual_bound(claim.model, lengths, obligations=False)
    return bound.total / (1 - bound.excess) if bound.excess < 1 else INF, Finding(Assurance.TOLERANCE, bound.binding)


def _check_is_most(claim: FlowClaim, most: float) -> None:
    value = to_float(claim.solution.value)
    require(value >= most * (1 - TOLERANCE), f"its value is {value:.9g}, but its dual solution allows {most:.9g}")


def check_max_flow(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL)
    most, finding = _most_arriving(claim, claim.horizon)
    _check_is_most(claim, most)
    return finding


def check_quickest_flow(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    amount, value = to_float(claim.query.arguments["amount"]), to_float(claim.solution.value)
    horizon = INF if claim.solution.status == Status.INFEASIBLE else claim.horizon - 1
    if horizon != INF:
        require(abs(value - amount) <= TOLERANCE * amount, f"its value is {value:.9g}, but the amount is {amount:.9g}")
    if horizon < 0:
        return Finding(Assurance.TOLERANCE)
    most, finding = _most_arriving(claim, horizon)
    require(most < amount * (1 - _ROUNDING), f"its dual solution lets {most:.9g} arrive {at_horizon(horizon)}")
    if horizon == INF:
        _check_is_most(claim, most)
    return finding


def prove_unmet(claim: FlowClaim, horizon: Number) -> tuple[LinearDual, DualBound]:
    """A dual ray: a flow that met the obligations would be worth more than any can be."""
    terminals, lengths = claim.model.terminals, lengths_for(claim, horizon)
    counted = lengths.terminal_worth == 1
    counts_obligations = (lengths.terminal_worth == (counted & terminals.required)).all()
    require(counts_obligations, "its dual ray counts terminals that have no obligation")
    require(not (lengths.arrival_worth.any() or lengths.cost_weight), "its dual ray is not about the obligations")
    bound = dual_bound(claim.model, lengths, obligations=False)
    wanted = to_float(terminals.amount.take(counted).sum())
    is_short = bound.for_value(wanted) < wanted * (1 - _ROUNDING)
    require(is_short, f"its dual ray does not show that the obligations cannot be met {at_horizon(horizon)}")
    return lengths, bound


def prove_least_shortfall(claim: FlowClaim, horizon: Number) -> Finding:
    """The flow must serve as much as the ray allows, so that what it leaves undone is the least shortfall."""
    terminals = claim.model.terminals
    lengths, bound = prove_unmet(claim, horizon)
    counted, moved = lengths.terminal_worth == 1, _moved(claim)
    amount = np.where(terminals.amount.infinite, 0, terminals.amount.floats())
    wanted, served = amount[counted].sum(), moved[counted].sum()
    most = bound.for_value(wanted)
    require(served >= most - TOLERANCE * wanted, f"it serves {served:.9g}, but its dual ray allows {most:.9g}")
    short = counted & (moved < amount * (1 - _ROUNDING * 10))
    # Where the lengths of amounts make up all that a commodity owes, nothing else holds it back.
    unpaid = np.bincount(terminals.commodity, (counted - lengths.amount) * amount) > TOLERANCE * wanted
    held = short | (counted & (lengths.amount < 1 - TOLERANCE) & unpaid[terminals.commodity])
    sides = (held & side for side in (terminals.is_source, ~terminals.is_source) if (short & side).any())
    return Finding(Assurance.TOLERANCE, bound.binding, tuple(_shortfall(claim, members) for members in sides))


def _shortfall(claim: FlowClaim, members: Flags) -> Shortfall:
    required = claim.model.terminals.amount.take(members).sum()
    moved = claim.movement.number(sum(claim.movement.moved[members].tolist()))
    return Shortfall(tuple(np.flatnonzero(members).tolist()), required, required - simplest(required - moved))


def check_transshipment(claim: FlowClaim) -> Finding:
    claim.require_status(Status.FEASIBLE, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_least_shortfall(claim, claim.horizon)
    check_obligations_nearly(claim)
    return Finding(Assurance.TOLERANCE)


def check_quickest_transshipment(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    budget = claim.query.arguments.get("budget", INF)
    is_too_dear = any(lengths.cost_weight for lengths in claim.certificates(LinearDual))
    if claim.solution.status == Status.INFEASIBLE:
        return _prove_too_dear(claim, INF, budget) if is_too_dear else prove_least_shortfall(claim, INF)
    check_obligations_nearly(claim)
    cost = to_float(claim.movement.cost())
    require(cost * (1 - TOLERANCE) <= budget, f"its cost is {cost:.9g}, above the budget of {budget}")
    if is_too_dear and claim.horizon:
        return _prove_too_dear(claim, claim.horizon - 1, budget)
    return Finding(Assurance.TOLERANCE, prove_unmet(claim, claim.horizon - 1)[1].binding if claim.horizon else None)


def _prove_too_dear(claim: FlowClaim, horizon: Number, budget: Number) -> Finding:
    least, finding = least_cost(claim, horizon)
    message = f"its dual solution allows a cost of {least:.9g} {at_horizon(horizon)}, which is within the budget"
    require(least * (1 - _ROUNDING) > budget, message)
    return finding._replace(cost_floor=simplest(least))


def least_cost(claim: FlowClaim, horizon: Number) -> tuple[float, Finding]:
    """What any flow that meets the obligations by the horizon must cost."""
    lengths = lengths_for(claim, horizon)
    counts_cost = lengths.cost_weight == 1 and not (lengths.arrival_worth.any() or lengths.terminal_worth.any())
    require(counts_cost, "its dual solution is not about the cost")
    bound = dual_bound(claim.model, lengths, obligations=True)
    return max(-bound.for_value(_owed(claim)), 0), Finding(Assurance.TOLERANCE, bound.binding)


def check_min_cost(claim: FlowClaim) -> Finding:
    claim.require_status(Status.OPTIMAL, Status.INFEASIBLE)
    if claim.solution.status == Status.INFEASIBLE:
        return prove_least_shortfall(claim, claim.horizon)
    check_obligations_nearly(claim)
    cost, (least, finding) = to_float(claim.movement.cost()), least_cost(claim, claim.horizon)
    require(cost * (1 - TOLERANCE) <= least, f"it costs {cost:.9g}, but its dual solution allows {least:.9g}")
    return finding
