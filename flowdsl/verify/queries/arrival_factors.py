"""Checks an approximation: at every step, what has arrived, times the factor, reaches a bound from the cuts."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise

from flowdsl.model import INF, NestedCuts, Number
from flowdsl.model.frozen import frozen
from flowdsl.transforms.piecewise import without_amounts
from flowdsl.verify.certificates import nested_cuts
from flowdsl.verify.certificates.convexity import lone_amount, why_not_convex
from flowdsl.verify.certificates.cuts import cross
from flowdsl.verify.faults import fault, require
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.queries.claim import FlowClaim

Knot = tuple[int, Number]


@frozen()
class ArrivalBound:
    """No flow delivers more than `most[i]` by `steps[i]`, nor more than the straight line between two such steps."""

    steps: tuple[int, ...]
    most: tuple[Number, ...]
    ceiling: Number
    """The bound for all later steps, which may be INF."""

    def at(self, step: int) -> Number:
        i = bisect_left(self.steps, step)
        if i == len(self.steps):
            return self.ceiling
        if self.steps[i] == step:
            return self.most[i]
        return _between((self.steps[i - 1], self.most[i - 1]), (self.steps[i], self.most[i]), step)


def check_factor(claim: FlowClaim) -> None:
    """Without `T`, the factor must also hold for ever after the flow has ended."""
    factor = claim.stated_factor()
    require(bool(claim.solution.guarantee), "it does not say what its factor bounds")
    bound, curve = arrival_bound(claim), claim.movement.arrivals
    # Both sides are linear between these steps.
    bends = {0, claim.horizon, *bound.steps, bound.steps[-1] + 1, *(curve.point - 1).tolist()}
    steps = sorted(step for step in bends if 0 <= step <= claim.horizon)
    for step, arrived in zip(steps, claim.movement.arrived_by(steps), strict=True):
        _check_reaches(arrived, factor, bound.at(step), f"by step {step}")
    if claim.query.horizon is None:
        _check_reaches(claim.solution.value, factor, bound.ceiling, "in the end")


def _check_reaches(arrived: Number, factor: Number, most: Number, when: str) -> None:
    if arrived * factor < most:
        raise fault(f"{arrived} arrives {when} and the cuts allow {most}, which is more than {factor} times as much")


def arrival_bound(claim: FlowClaim) -> ArrivalBound:
    """From forward nested cuts and single cuts. A cut bounds its own step and all earlier ones.

    Single cuts in a static model bound more: there the maximum is convex, up to the amount of a lone terminal.
    """
    model, horizon = claim.model, claim.horizon
    cuts = [cut for cut in claim.cuts if cut.counted.all() and not cut.departing_from]
    ceiling = min([lone_amount(model), *(claim.cross(cut, INF).capacity for cut in cuts if cut.horizon == INF)])
    tables = [table for table in claim.certificates(NestedCuts) if not table.backward]
    is_convex = not tables and not why_not_convex(model, horizon, backward=False)
    # Without its amounts, the model is looser and its maximum convex throughout.
    expansion = IntervalExpansion(without_amounts(model), horizon + 1) if is_convex else claim.movement.expansion
    # With a negative transit time, flow may arrive by one step after a detour through later ones.
    first = horizon if model.arcs.has_negative_transit else 0
    knots: list[Knot] = []
    for table in tables:
        nested_cuts.require_sound(model, table, horizon)
        knots += enumerate(nested_cuts.capacities(model, table))
    for cut in cuts:
        if cut.horizon != INF:
            step = int(min(max(cut.horizon, first), horizon))
            knots.append((step, cross(expansion, cut, step).capacity))
    knots = list(tightest(knot for knot in knots if knot[1] != INF).items())
    steps, most = zip(*_under(ceiling, knots if is_convex else _as_stairs(knots)), strict=True)
    return ArrivalBound(steps, most, ceiling)


def tightest(knots: Iterable[Knot]) -> dict[int, Number]:
    """In order from step -1, by which nothing arrives. A bound for one step holds for all earlier ones too."""
    best = dict(sorted([(-1, 0), *knots], reverse=True))
    return dict(sorted(zip(best, accumulate(best.values(), min), strict=True)))


def _as_stairs(knots: list[Knot]) -> list[Knot]:
    return sorted({*knots, *((earlier + 1, most) for (earlier, _), (_, most) in pairwise(knots))})


def _under(ceiling: Number, knots: list[Knot]) -> Iterator[Knot]:
    """The line as far as it stays under the ceiling."""
    yield knots[0]
    for earlier, later in pairwise(knots):
        if later[1] > ceiling:
            share = Fraction(ceiling - earlier[1]) / Fraction(later[1] - earlier[1])
            if (step := earlier[0] + int(share * (later[0] - earlier[0]))) > earlier[0]:
                yield step, _between(earlier, later, step)
            return
        yield later


def _between(earlier: Knot, later: Knot, step: int) -> Number:
    return earlier[1] + (later[1] - earlier[1]) * Fraction(step - earlier[0], later[0] - earlier[0])
