"""Checks that arrivals are earliest, or departures latest, at every step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flowdsl.model import INF, Flags, Integers, Model, NestedCuts, Number, Numbers, Prices
from flowdsl.model.numbers import common_denominator, integers, with_room
from flowdsl.transforms.almost_non_negative import transit_potential
from flowdsl.verify import nested
from flowdsl.verify.claim import Claim
from flowdsl.verify.cuts import Crossing
from flowdsl.verify.exact import clipped_steps
from flowdsl.verify.faults import fault, first, require
from flowdsl.verify.prices import check_latest_by_prices
from flowdsl.verify.timeline import Staircase, Stretches


def check_earliest(claim: Claim) -> Crossing:
    """Returns a cut that the value fills at the horizon."""
    model, horizon, value = claim.model, claim.horizon, claim.solution.value
    received = claim.movement.received
    curve = Staircase.of((Stretches(received.t_from, received.t_to), received.rate))
    cuts = _nested_cuts(claim, backward=False)
    if cuts is None:
        for step, arrived in _corners(claim, curve, backward=False):
            if step < horizon:
                claim.cut_of(arrived, step)
        return claim.cut_of(value, horizon)

    width = nested.width_of(cuts)
    require(
        width > horizon or not model.arcs.has_negative_transit,
        f"with a negative transit time, the nested cuts must cover the steps 0..{horizon}",
    )
    totals = curve.total_before(np.arange(min(width, horizon + 1) + 1))
    bounds = _check_nested(claim, cuts, totals[1:], "arrives by step {}")
    if width > horizon and bounds[horizon] == value:
        return claim.cross(nested.single_cut(model, cuts, horizon), horizon)
    require(claim.movement.number(totals[-1]) == value, f"flow arrives after step {width - 1}, the last with a cut")
    return claim.cut_of(value, horizon)


def check_latest(claim: Claim) -> None:
    """Takes for granted that the value is the maximum."""
    sent, end = claim.movement.sent, claim.horizon + 1
    t_from, t_to = with_room(sent.t_from, end), with_room(sent.t_to, end)
    mirrored = Staircase.of((Stretches(end - t_to, end - t_from), sent.rate))
    if (cuts := _nested_cuts(claim, backward=True)) is not None:
        require(nested.width_of(cuts) == end, f"the nested cuts must cover exactly the steps 0..{claim.horizon}")
        _check_nested(claim, cuts, mirrored.total_before(np.arange(end, 0, -1)), "departs from step {} on")
    elif prices := claim.certificates(Prices):
        check_latest_by_prices(claim.movement, prices[0])
    else:
        for step, departed in _corners(claim, mirrored, backward=True):
            if step < claim.horizon:
                claim.cut_of(departed, claim.horizon, departing_from=claim.horizon - step)


def _nested_cuts(claim: Claim, *, backward: bool) -> NestedCuts | None:
    return next((cuts for cuts in claim.certificates(NestedCuts) if cuts.backward == backward), None)


def _check_nested(claim: Claim, cuts: NestedCuts, totals: Integers, what: str) -> Numbers:
    """Returns the capacity of each cut. A step that has the whole value is left to the cut for that value."""
    reached = Numbers.over(totals, claim.movement.unit)
    bounds = nested.capacities(claim.model, cuts).take(np.arange(len(totals)))
    common = common_denominator(reached, bounds)
    is_loose = bounds.infinite | (reached.scaled(common) != bounds.scaled(common))
    if (step := first(is_loose & (totals != int(claim.solution.value * claim.movement.unit)))) is not None:
        raise fault(f"{reached[step]} {what.format(step)}, but that step's cut has a capacity of {bounds[step]}")
    return bounds


def _corners(claim: Claim, curve: Staircase, *, backward: bool) -> Iterator[tuple[int, Number]]:
    """The steps at which the curve needs a cut, with its total up to and at each.

    In a static model the maximum is a convex function of the step, capped by the amount of a lone terminal. Below the
    cap it cannot rise above a straight piece of the curve that it touches at both ends.
    """
    feature = why_not_convex(claim.model, claim.horizon, backward)
    require(not feature, f"with {feature}, single cuts do not bound the steps between them")
    last = claim.horizon
    if claim.solution.value == lone_amount(claim.model):
        last = int(curve.point[-1]) - 2 if len(curve.point) else -1
    steps = sorted(step for step in {last, *(curve.point - 1).tolist()} if 0 <= step <= last)
    totals = curve.total_before(integers([step + 1 for step in steps]))
    return zip(steps, map(claim.movement.number, totals.tolist()), strict=True)


def _is_alone(model: Model) -> Flags:
    """Marks the only source and the only sink."""
    is_source = model.terminals.is_source
    return np.where(is_source, is_source.sum() == 1, (~is_source).sum() == 1)


def lone_amount(model: Model) -> Number:
    return min(model.terminals.amount.take(_is_alone(model)), default=INF)


def why_not_convex(model: Model, horizon: int, backward: bool) -> str | None:
    arcs, terminals = model.arcs, model.terminals
    profiles = (arcs.capacity_profiles, arcs.transit_profiles, model.nodes.capacity_profiles)
    opens_late, closes_early = terminals.release.positive, _before(terminals.deadline, horizon)
    # A source's release acts as a transit time at the start of each path; backward, a sink's deadline does at its end.
    windows = opens_late | (closes_early & terminals.is_source)
    if not backward:
        windows = closes_early | (opens_late & ~terminals.is_source)
    features = {
        "an arc's window": (arcs.release.positive | _before(arcs.deadline, horizon)).any(),
        "a profile": any(
            time <= horizon and value != profile[0][1]
            for table in profiles
            for profile in table.values()
            for time, value in profile
        ),
        # Almost non-negative transit times become non-negative under a shift of the clocks that keeps all arrivals.
        "a negative transit time": model.arcs.has_negative_transit
        and (backward or bool(transit_potential(model).flaw)),
        "a terminal's window": windows.any(),
        "a limited terminal beside another": (~terminals.amount.infinite & ~_is_alone(model)).any(),
    }
    return next((feature for feature, present in features.items() if present), None)


def _before(deadline: Numbers, horizon: int) -> Flags:
    return clipped_steps(deadline, -1, horizon) < horizon
