"""Checks that arrivals, or departures, are as early or as late as they can be at every step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowdsl.model import INF, Integers, NestedCuts, Number, Numbers, Prices
from flowdsl.model.numbers import common_denominator, integers, with_room
from flowdsl.transforms import intervals
from flowdsl.verify.certificates import nested_cuts
from flowdsl.verify.certificates.convexity import lone_amount, why_not_convex
from flowdsl.verify.certificates.cuts import Crossing
from flowdsl.verify.certificates.schedule_prices import check_schedule_by_prices
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.flow.timeline import Staircase, Stretches
from flowdsl.verify.queries.claim import FlowClaim


def check_schedules(claim: FlowClaim) -> None:
    """For `arrival=` and `departure=`, once the value is known to be the maximum. Prices come in that order."""
    asked = claim.query.schedules
    prices = claim.certificates(Prices)
    for position, (name, end) in enumerate(asked.items()):
        require(end in ("earliest", "latest"), f"there is no check for `{name}={end}`")
        of_sources, latest = name == "departure", end == "latest"
        if len(prices) == len(asked):
            check_schedule_by_prices(claim.movement, prices[position], of_sources=of_sources, latest=latest)
        elif of_sources != latest:
            _check_packed(claim, of_sources)
        elif latest:
            _check_latest(claim)
        else:
            check_earliest(claim)


def _check_packed(claim: FlowClaim, of_sources: bool) -> None:
    """The sources send all that they can from the first step on, or the sinks take all that they can up to the last."""
    model, value = claim.model, claim.solution.value
    if not value:
        return
    terminals, rows = model.terminals, claim.solution.flow.terminals
    side = np.flatnonzero(terminals.is_source == of_sources)
    rate = min(value, sum(_most_a_step(claim, k) for k in side.tolist()))
    moved = intervals.select(rows, np.isin(rows.item, side))
    # No step can hold more than `rate`, so a total of `steps * rate` fills every one of these steps.
    for steps in (value // rate, -(-value // rate)):
        if of_sources:
            found = intervals.amount_by(moved, min(terminals.release.take(side)) + steps - 1)
        else:
            found = value - intervals.amount_by(moved, min(claim.horizon, max(terminals.deadline.take(side))) - steps)
        what = "departs in the first" if of_sources else "arrives in the last"
        most = min(value, steps * rate)
        require(found == most, f"{found} {what} {steps} steps, and nothing rules out {most}")


def _most_a_step(claim: FlowClaim, terminal: int) -> Number:
    nodes, terminals = claim.model.nodes, claim.model.terminals
    node = int(terminals.node[terminal])
    is_gated = not terminals.is_source[terminal] and node not in nodes.capacity_profiles
    return min(terminals.rate[terminal], nodes.capacity[node] if is_gated else INF)


def check_earliest(claim: FlowClaim) -> Crossing:
    """Returns a cut that the value fills at the horizon."""
    model, horizon, value = claim.model, claim.horizon, claim.solution.value
    curve = claim.movement.arrivals
    cuts = _nested_cuts(claim, backward=False)
    if cuts is None:
        for step, arrived in _corners(claim, curve, backward=False):
            if step < horizon:
                claim.cut_of(arrived, step)
        return claim.cut_of(value, horizon)

    width = nested_cuts.width_of(cuts)
    nested_cuts.require_sound(model, cuts, horizon)
    totals = curve.total_before(np.arange(min(width, horizon + 1) + 1))
    bounds = _check_nested(claim, cuts, totals[1:], "arrives by step {}")
    if width > horizon and bounds[horizon] == value:
        return claim.cross(nested_cuts.single_cut(model, cuts, horizon), horizon)
    require(claim.movement.number(totals[-1]) == value, f"flow arrives after step {width - 1}, the last with a cut")
    return claim.cut_of(value, horizon)


def _check_latest(claim: FlowClaim) -> None:
    """Takes for granted that the value is the maximum."""
    sent, end = claim.movement.sent, claim.horizon + 1
    t_from, t_to = with_room(sent.t_from, end), with_room(sent.t_to, end)
    mirrored = Staircase.of((Stretches(end - t_to, end - t_from), sent.rate))
    if (cuts := _nested_cuts(claim, backward=True)) is not None:
        require(nested_cuts.width_of(cuts) == end, f"the nested cuts must cover exactly the steps 0..{claim.horizon}")
        _check_nested(claim, cuts, mirrored.total_before(np.arange(end, 0, -1)), "departs from step {} on")
    else:
        for step, departed in _corners(claim, mirrored, backward=True):
            if step < claim.horizon:
                claim.cut_of(departed, claim.horizon, departing_from=claim.horizon - step)


def _nested_cuts(claim: FlowClaim, *, backward: bool) -> NestedCuts | None:
    return next((cuts for cuts in claim.certificates(NestedCuts) if cuts.backward == backward), None)


def _check_nested(claim: FlowClaim, cuts: NestedCuts, totals: Integers, what: str) -> Numbers:
    """Returns the capacity of each cut. A step that has the whole value is left to the cut for that value."""
    reached = Numbers.over(totals, claim.movement.unit)
    bounds = nested_cuts.capacities(claim.model, cuts).take(np.arange(len(totals)))
    common = common_denominator(reached, bounds)
    is_loose = bounds.infinite | (reached.scaled(common) != bounds.scaled(common))
    if (step := first(is_loose & (totals != int(claim.solution.value * claim.movement.unit)))) is not None:
        raise fault(f"{reached[step]} {what.format(step)}, but that step's cut has a capacity of {bounds[step]}")
    return bounds


def _corners(claim: FlowClaim, curve: Staircase, *, backward: bool) -> Iterator[tuple[int, Number]]:
    """The steps at which the curve needs a cut, with its total up to and at each.

    In a static model, the most that can arrive by a step is a convex function of the step, until it reaches the amount
    of the only source or sink. A convex function that equals a straight piece of the curve at both ends is nowhere
    above it in between. So only the steps at which the curve bends need a cut.
    """
    feature = why_not_convex(claim.model, claim.horizon, backward)
    require(not feature, f"with {feature}, single cuts do not bound the steps between them")
    last = claim.horizon
    if claim.solution.value == lone_amount(claim.model):
        last = int(curve.point[-1]) - 2 if len(curve.point) else -1
    steps = sorted(step for step in {last, *(curve.point - 1).tolist()} if 0 <= step <= last)
    totals = curve.total_before(integers([step + 1 for step in steps]))
    return zip(steps, map(claim.movement.number, totals.tolist()), strict=True)
