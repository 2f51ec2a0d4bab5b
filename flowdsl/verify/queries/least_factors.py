"""Checks the least factor in amount, exact or from condensed time: the pattern, the factor, and that none is smaller.

If a unit is worth y(t) more by arriving by step t, a flow with the factor f is worth at least the sum of
y(t) pattern(t) / f. Lengths bound the worth of every flow, and so bound f from below.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flowdsl.model import INF, Assurance, Model, Number, Status
from flowdsl.model.certificates.composite import CondensedPattern, LeastFactor, Maxima
from flowdsl.model.certificates.duals import LinearDual
from flowdsl.model.floating import TOLERANCE
from flowdsl.model.numbers import to_float
from flowdsl.transforms.condensed_time import GrowingLayers, delayed, why_not_condensable
from flowdsl.verify.certificates.linear_duals import DualBound, dual_bound
from flowdsl.verify.faults import fault, require, require_closely
from flowdsl.verify.queries.arrival_patterns import prove_stranding, proved_maxima
from flowdsl.verify.queries.claim import Finding, FlowClaim

Totals = Mapping[int, Number]


def check_least_factor(claim: FlowClaim) -> Finding:
    proof, model, horizon = claim.certificates(LeastFactor)[0], claim.model, claim.query.horizon
    pattern = _proved_pattern(claim, model, horizon, proof.maxima)
    factor = _check_against(claim, pattern, proof.ceiling, 0)
    if factor > 1:
        require(not model.arcs.has_negative_transit or proof.lengths.last_step == horizon, "its lengths do not reach T")
        least = _least_factor(model, proof.lengths, pattern, max(pattern.values()), INF if horizon is None else horizon)
        require_closely(_at_most(factor, least), f"its factor is {factor}, but the lengths allow {least:g}")
    return _check_status(claim, pattern)


def check_condensed_pattern(claim: FlowClaim) -> Finding:
    """Its bounds are maximum flows in the model with its times rounded down."""
    obstacle = why_not_condensable(claim.model, growing=True)
    require(not obstacle, f"condensed time proves nothing with {obstacle}")
    proof, eps = claim.certificates(CondensedPattern)[0], claim.query.arguments.get("eps", 0)
    layers = GrowingLayers(proof.starts)
    grows = proof.starts[0] == 0 and all(narrow <= wide for narrow, wide in pairwise([1, *layers.widths]))
    require(
        grows and max(proof.maxima, default=0) == layers.last, "its layers do not grow from step 0 to the last bound"
    )
    relaxed = layers.condense(claim.model, up=False)
    by_layer = _proved_pattern(claim, relaxed, None, proof.maxima)
    bound = {proof.starts[layer + 1] - 1: most for layer, most in by_layer.items()}
    factor, least = _check_against(claim, bound, proof.ceiling, eps), 1.0
    if proof.floor is not None:
        reached = _proved_pattern(claim, layers.condense(claim.model, up=True), None, proof.floor[0])
        least = max(least, _least_factor(relaxed, proof.floor[1], reached, by_layer[layers.last], layers.last))
    require_closely(
        _at_most(factor, (1 + eps) * Fraction(least)), f"its factor is {factor}, but the least may be {least:g}"
    )
    return _check_status(claim, bound)


def _proved_pattern(claim: FlowClaim, model: Model, horizon: int | None, maxima: Maxima) -> Totals:
    require(len(maxima) > 0 and list(maxima) == sorted(maxima), "the steps of its pattern do not rise")
    return proved_maxima(claim, model, horizon, maxima)


def _check_against(claim: FlowClaim, bound: Totals, ceiling: LinearDual | None, eps: Number) -> Number:
    """Returns the factor, once the flow reaches it. Each total of `bound` holds from the step after the one before."""
    factor, horizon, end = claim.stated_factor(), claim.query.horizon, max(bound)
    require(horizon is None or end <= horizon, "its pattern goes on after T")
    if end != horizon:
        require_closely(_at_most(_most_ever(claim.model, ceiling), bound[end]), f"more may arrive after step {end}")
    require(claim.solution.tolerance == TOLERANCE, f"its tolerance is not {TOLERANCE}")
    _check_table(claim, bound)
    if missed := _misses(claim, bound, factor, eps):
        raise fault(f"it misses its factor of {factor} for what is possible by step {missed[0]}")
    return factor


def _misses(claim: FlowClaim, bound: Totals, factor: Number, eps: Number) -> list[int]:
    """The steps whose bound the flow does not reach in time. Nothing is owed after T."""
    firsts = [0, *(step + 1 for step in bound)][:-1]
    dues, last = [delayed(step, eps) for step in firsts], claim.query.horizon
    rows = zip(firsts, dues, bound.values(), claim.movement.arrived_by(dues), strict=True)
    return [step for step, due, most, got in rows if (last is None or due <= last) and not _at_most(most, got * factor)]


def _check_table(claim: FlowClaim, bound: Totals) -> None:
    rows, ends = claim.solution.tables.get("arrival_patterns", ()), list(bound)
    require(len(rows) > 0, "it has no pattern")
    for row, arrived in zip(rows, claim.movement.arrived_by([row.step for row in rows]), strict=True):
        most = bound[ends[min(bisect_left(ends, row.step), len(ends) - 1)]]
        holds = row.arrived == arrived and _at_most(most, row.possible) and _at_most(row.possible, most)
        require(holds, f"its pattern is not the proved one at step {row.step}")


def _check_status(claim: FlowClaim, bound: Totals) -> Finding:
    if claim.solution.status == Status.INFEASIBLE and claim.query.horizon is None:
        return prove_stranding(claim)
    claim.require_status(Status.OPTIMAL, Status.APPROXIMATE)
    if claim.solution.status == Status.OPTIMAL:
        require(not _misses(claim, bound, 1, 0), "its status is optimal, but it is not maximal at every step")
    else:
        require(bool(claim.solution.guarantee), "it does not say what its factor bounds")
    return Finding(Assurance.TOLERANCE)


def _most_ever(model: Model, lengths: LinearDual | None) -> Number:
    if lengths is None or not lengths.for_ever:
        return INF
    require(bool((lengths.arrival_worth == 1).all()), "its ceiling does not count each arrival once")
    return _worth_of_arrivals(model, lengths).most_arriving


def _least_factor(model: Model, lengths: LinearDual, reached: Totals, most: Number, horizon: Number) -> float:
    """Some flow delivers `reached[t]` by step t, and none more than `most` by the horizon."""
    price = -np.diff(lengths.arrival_worth, append=0)
    require(bool((price >= 0).all()) and lengths.last_step <= horizon, "its lengths reward a later arrival")
    owed = sum(price[step] * to_float(total) for step, total in reached.items() if step <= lengths.last_step)
    worth = _worth_of_arrivals(model, lengths).for_value(most)
    return float(owed) / float(worth) if worth > 0 else 1.0


def _worth_of_arrivals(model: Model, lengths: LinearDual) -> DualBound:
    require(not (lengths.cost_weight or lengths.terminal_worth.any()), "its lengths are not about what arrives")
    return dual_bound(model, lengths, obligations=False)


def _at_most(small: Number, large: Number) -> bool:
    return to_float(small) <= to_float(large) * (1 + TOLERANCE)
