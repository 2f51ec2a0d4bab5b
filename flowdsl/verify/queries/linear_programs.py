"""What the dual of a linear program proves in the place of a cut or of prices.

The flow has passed the exact checks. A value or a cost may miss the optimum by the tolerance.
Whether a horizon is enough is proved exactly.
"""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Assurance, Flags, Number, Numbers, Shortfall
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE, simplest
from flowdsl.model.numbers import to_float
from flowdsl.verify.certificates.linear_duals import DualBound, dual_bound
from flowdsl.verify.faults import at_horizon, fault, require, require_closely
from flowdsl.verify.queries.claim import Finding, FlowClaim

_ROUNDING = 1e-11
"""The share of its amount that a terminal may lose when a flow is rounded."""


def _lengths_for(claim: FlowClaim, horizon: Number) -> LinearDual:
    for lengths in claim.certificates(LinearDual):
        if (INF if lengths.for_ever else lengths.last_step) == horizon:
            return lengths
    raise fault(f"it has no dual solution {at_horizon(horizon)}")


def _most_arriving(claim: FlowClaim, horizon: Number) -> tuple[Number, Finding]:
    lengths = _lengths_for(claim, horizon)
    counts_arrivals = (lengths.arrival_worth == 1).all() and not (lengths.terminal_worth.any() or lengths.cost_weight)
    require(counts_arrivals, "its dual solution is not about what arrives")
    bound = dual_bound(claim.model, lengths, obligations=False)
    return bound.most_arriving, Finding(Assurance.TOLERANCE, bound.binding)


def _check_is_most(claim: FlowClaim, most: Number) -> None:
    value, most = to_float(claim.solution.value), to_float(most)
    require_closely(value >= most * (1 - TOLERANCE), f"its value is {value:.9g}, but its dual allows {most:.9g}")


def prove_most(claim: FlowClaim) -> Finding:
    """A bound that no horizon beats holds for this one too."""
    is_for_ever = any(lengths.for_ever for lengths in claim.certificates(LinearDual))
    most, finding = _most_arriving(claim, INF if is_for_ever else claim.horizon)
    _check_is_most(claim, most)
    return finding


def prove_less_arrives(claim: FlowClaim, amount: Number, horizon: Number) -> Finding:
    most, finding = _most_arriving(claim, horizon)
    require_closely(most < amount, f"its dual solution lets the amount arrive {at_horizon(horizon)}")
    if horizon == INF:
        _check_is_most(claim, most)
    return finding


def prove_unmet(claim: FlowClaim, horizon: Number) -> tuple[LinearDual, DualBound]:
    """A dual ray: a flow that met the obligations would be worth more than any can be."""
    terminals, lengths = claim.model.terminals, _lengths_for(claim, horizon)
    counted = lengths.terminal_worth == 1
    counts_obligations = (lengths.terminal_worth == (counted & terminals.required)).all()
    require(counts_obligations, "its dual ray counts terminals that have no obligation")
    require(not (lengths.arrival_worth.any() or lengths.cost_weight), "its dual ray is not about the obligations")
    bound = dual_bound(claim.model, lengths, obligations=False)
    wanted = terminals.amount.take(counted).sum()
    message = f"its dual ray does not show that the obligations cannot be met {at_horizon(horizon)}"
    require_closely(bound.for_value(wanted) < wanted, message)
    return lengths, bound


def prove_least_shortfall(claim: FlowClaim, horizon: Number) -> Finding:
    """The flow must serve as much as the ray allows, so that what it leaves undone is the least shortfall."""
    terminals = claim.model.terminals
    lengths, bound = prove_unmet(claim, horizon)
    counted, moved = lengths.terminal_worth == 1, Numbers.over(claim.movement.moved, claim.movement.unit)
    owed = terminals.amount.where(~counted, 0)
    amount, missing = owed.floats(), np.array([float(max(due - got, 0)) for due, got in zip(owed, moved, strict=True)])
    wanted, least = float(owed.sum()), to_float(owed.sum() - bound.for_value(owed.sum()))
    message = f"it misses {missing.sum():.9g}, but its dual ray shows only that {least:.9g} cannot be served"
    require_closely(missing.sum() <= least + TOLERANCE * wanted, message)
    short = missing > np.minimum(_ROUNDING * amount, TOLERANCE * missing.sum())
    # Where the lengths of amounts make up all that a commodity owes, nothing else holds it back.
    unpaid = np.bincount(terminals.commodity, (counted - lengths.amount) * amount) > TOLERANCE * wanted
    held = short | (counted & (lengths.amount < 1 - TOLERANCE) & unpaid[terminals.commodity])
    sides = (held & side for side in (terminals.is_source, ~terminals.is_source) if (short & side).any())
    return Finding(Assurance.TOLERANCE, bound.binding, tuple(_shortfall(claim, members) for members in sides))


def _shortfall(claim: FlowClaim, members: Flags) -> Shortfall:
    required = claim.model.terminals.amount.take(members).sum()
    moved = claim.movement.number(sum(claim.movement.moved[members].tolist()))
    return Shortfall(tuple(np.flatnonzero(members).tolist()), required, required - simplest(required - moved))


def prove_too_dear(claim: FlowClaim, horizon: Number, budget: Number) -> Finding:
    least, finding = _least_cost(claim, horizon)
    message = f"its dual allows a cost of {to_float(least):.9g} {at_horizon(horizon)}, which is within the budget"
    require_closely(least > budget, message)
    return finding._replace(cost_floor=simplest(least))


def _least_cost(claim: FlowClaim, horizon: Number) -> tuple[Number, Finding]:
    """What any flow that meets the obligations by the horizon must cost."""
    lengths = _lengths_for(claim, horizon)
    counts_cost = lengths.cost_weight == 1 and not (lengths.arrival_worth.any() or lengths.terminal_worth.any())
    require(counts_cost, "its dual solution is not about the cost")
    bound = dual_bound(claim.model, lengths, obligations=True)
    # No more need move to meet the obligations, and what serves none can be left out at no loss.
    owed = claim.model.terminals.amount.take(claim.model.terminals.required).sum()
    return max(-bound.for_value(owed), 0), Finding(Assurance.TOLERANCE, bound.binding)


def prove_cheapest(claim: FlowClaim) -> Finding:
    cost, (least, finding) = to_float(claim.movement.cost()), _least_cost(claim, claim.horizon)
    message = f"it costs {cost:.9g}, but its dual solution allows {to_float(least):.9g}"
    require_closely(cost * (1 - TOLERANCE) <= least, message)
    return finding
