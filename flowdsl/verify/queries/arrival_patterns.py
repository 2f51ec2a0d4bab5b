"""Checks a flow that is measured against the earliest arrival pattern: the table, the factor and the status."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flowdsl.model import INF, Assurance, Cut, Model, Number, Status
from flowdsl.model.certificates.composite import Maxima, StepMaxima
from flowdsl.model.certificates.cuts import PatternCuts, Stranding
from flowdsl.model.result_tables import PatternStep
from flowdsl.transforms.pattern_maxima import question_for
from flowdsl.transforms.piecewise import without_amounts
from flowdsl.verify.certificates import threshold_cuts
from flowdsl.verify.certificates.convexity import why_not_convex
from flowdsl.verify.certificates.cuts import check_form, cross
from flowdsl.verify.faults import fault, require
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.queries.arrival_factors import ArrivalBound, Knot, tightest
from flowdsl.verify.queries.claim import Finding, FlowClaim
from flowdsl.verify.queries.transshipment import prove_shortfall


def check_against_pattern(claim: FlowClaim) -> Finding:
    rows, solution = _check_pattern(claim), claim.solution
    is_maximal = all(row.arrived == row.possible for row in rows)
    factor = claim.stated_factor()
    require(is_maximal or bool(solution.guarantee), "it does not say what its factor bounds")
    if claim.query.arguments.get("approx") == "time":
        _check_lateness(rows, factor, claim.query.horizon)
    elif row := next((row for row in rows if row.arrived * factor < row.possible), None):
        raise fault(f"{row.possible} is possible by step {row.step}, more than {factor} times the {row.arrived} it has")
    if solution.status == Status.INFEASIBLE and claim.query.horizon is None:
        return prove_stranding(claim)
    claim.require_status(Status.OPTIMAL if is_maximal else Status.APPROXIMATE)
    claims_least_factor = claim.query.arguments.get("approx") == "best" and not is_maximal
    return Finding(Assurance.FEASIBLE if claims_least_factor else Assurance.PROVED)


def _check_pattern(claim: FlowClaim) -> Sequence[PatternStep]:
    """Returns the table, once `arrived` is the flow's and `possible` a proved bound, between and after its rows too."""
    rows: Sequence[PatternStep] = claim.solution.tables.get("arrival_patterns", ())
    steps = [row.step for row in rows]
    require(steps[:1] == [0] and steps == sorted(set(steps)), "the steps of its pattern do not rise from 0")
    require(claim.query.horizon is None or steps[-1] <= claim.horizon, "its pattern goes on after T")
    changes = (claim.movement.arrivals.point - 1).tolist()
    require({*changes} <= {-1, *steps}, "its pattern lacks a step at which arrivals change")
    most, bends = _proved_bound(claim)
    for row, arrived in zip(rows, claim.movement.arrived_by(steps), strict=True):
        require(row.arrived == arrived, f"its pattern says {row.arrived} by step {row.step}, but {arrived} arrives")
    stated, reached = _line(rows, "possible"), _line(rows, "arrived")
    flows = {step: maximum for proof in claim.certificates(StepMaxima) for step, maximum in proof.maxima.items()}
    maxima = proved_maxima(claim, claim.model, claim.query.horizon, flows)
    bends |= {step + more for step in maxima for more in (-1, 0, 1)}
    end = max(steps[-1], *bends) + 1 if claim.query.horizon is None else claim.horizon
    for step in sorted(step for step in {*steps, *bends, end} if 0 <= step <= end):
        # A maximum in floating point may miss what this flow has delivered by a rounding error.
        proved = min(most(step), max(maxima.get(step, INF), reached.at(step)))
        if stated.at(step) != proved:
            raise fault(f"its pattern allows {stated.at(step)} by step {step}, but the proof allows {proved}")
    return rows


def _line(rows: Sequence[PatternStep], column: str) -> ArrivalBound:
    totals = [getattr(row, column) for row in rows]
    return ArrivalBound((-1, *(row.step for row in rows)), (0, *totals), totals[-1])


def proved_maxima(claim: FlowClaim, model: Model, horizon: int | None, maxima: Maxima) -> dict[int, Number]:
    for step, maximum in maxima.items():
        claim.verify(*question_for(model, step, horizon), maximum)
    return {step: maximum.value for step, maximum in maxima.items()}


def _proved_bound(claim: FlowClaim) -> tuple[Callable[[int], Number], set[int]]:
    """The least of the bounds for all commodities as one and of the sum of their own, and where it may bend."""
    terminals, proofs = claim.model.terminals, claim.certificates(PatternCuts)
    bounds = {proof.commodity: _bound_of(claim, proof) for proof in proofs}
    moving = np.intersect1d(terminals.commodity[terminals.is_source], terminals.commodity[~terminals.is_source])

    def most(step: int) -> Number:
        each = {commodity: bound.at(step) for commodity, bound in bounds.items()}
        return min(each.get(None, INF), sum(each.get(commodity, INF) for commodity in moving.tolist()))

    return most, {0, *(step + more for bound in bounds.values() for step in bound.steps for more in (0, 1))}


def _bound_of(claim: FlowClaim, proof: PatternCuts) -> ArrivalBound:
    model = _only(claim.model, proof.commodity)
    end: Number = INF if claim.query.horizon is None else claim.horizon
    goes_back = model.arcs.has_negative_transit
    require(end < INF or not goes_back, "with a negative transit time, a pattern needs T")
    expansion = IntervalExpansion(model, int(max([0, *(cut.horizon for cut in proof.cuts if cut.horizon < INF)])) + 2)
    knots: list[Knot] = []
    ceiling: Number = INF
    for cut in proof.cuts:
        check_form(model, cut)
        require(cut.counted.all() and not cut.departing_from, "a cut of its pattern does not count all flow")
        if cut.horizon >= end:
            ceiling = min(ceiling, cross(expansion, cut, end).capacity)
        if cut.horizon < INF:
            step = int(cut.horizon)
            closed, question = question_for(model, step, claim.query.horizon)
            within = IntervalExpansion(closed, question.horizon + 1) if goes_back else expansion
            knots.append((step, cross(within, cut, question.horizon).capacity))
    if proof.thresholds is not None:
        knots += zip(proof.thresholds.steps, threshold_cuts.capacities(model, proof.thresholds), strict=True)
    best = tightest((step, min(most, ceiling)) for step, most in knots)
    require(INF not in best.values(), "a cut of its pattern has no finite capacity")
    steady = {cut.horizon: cut for cut in proof.cuts} if proof.steady and _is_timeless(model, end) else {}
    for first, last in pairwise(list(best)):
        if last > first + 1 and not (first in steady and _rises_evenly(expansion, steady[first], last, best)):
            best[first + 1] = best[last]
    steps, most = zip(*sorted(best.items()), strict=True)
    return ArrivalBound(steps, most, ceiling)


def _is_timeless(model: Model, end: Number) -> bool:
    terminals = model.terminals
    closings = [time for column in (model.arcs.deadline, terminals.deadline) for time in column if time < INF]
    if end == INF and (closings or model.arcs.capacity_profiles or model.nodes.capacity_profiles):
        return False
    is_instant = not (model.arcs.transit.positive.any() or model.arcs.transit_profiles)
    obstacle = why_not_convex(without_amounts(model), 0 if end == INF else int(end), backward=False)
    return is_instant and not (obstacle or terminals.release.positive.any())


def _rises_evenly(expansion: IntervalExpansion, cut: Cut, last: int, best: dict[int, Number]) -> bool:
    """Whether the straight line from this cut's step to `last` bounds the steps in between.

    With no transit times, the capacity of a cut whose sides never change is concave in the horizon. So it grows by no
    more in any step than in its first.
    """
    first = int(cut.horizon)
    here, following = (cross(expansion, cut, step).capacity for step in (first, first + 1))
    never_changes = not cut.t_from.positive.any() and bool(cut.t_to.infinite.all())
    return never_changes and here == best[first] and here + (following - here) * (last - first) <= best[last]


def _only(model: Model, commodity: int | None) -> Model:
    """The model as one commodity: all of them together, or one that has the network to itself."""
    terminals = model.terminals
    amount = terminals.amount if commodity is None else terminals.amount.where(terminals.commodity != commodity, 0)
    terminals = replace(terminals, amount=amount, commodity=np.zeros_like(terminals.commodity))
    return replace(model, terminals=terminals, commodities=("",))


def _check_lateness(rows: Sequence[PatternStep], factor: Number, horizon: int | None) -> None:
    """Nothing is promised for the time after T. Between rows that are apart, the later row's total is asked for."""
    line = _line(rows, "arrived")
    for before, row in zip(line.steps, rows, strict=False):
        due = math.floor(Fraction(factor) * (before + 2)) - 1
        is_owed = (horizon is None or due <= horizon) and row.possible != row.arrived
        if is_owed and line.at(due) < row.possible:
            raise fault(f"{row.possible} is possible by step {row.step}, but only {line.at(due)} arrives by step {due}")


def prove_stranding(claim: FlowClaim) -> Finding:
    stranding = claim.certificate(Stranding, "no cut shows that some supply can never arrive")
    model = _only(claim.model, stranding.commodity)
    movement = replace(claim.movement, expansion=IntervalExpansion(model, claim.horizon + 1))
    solution = replace(claim.solution, certificates=(stranding.cut,))
    return prove_shortfall(replace(claim, model=model, solution=solution, movement=movement), INF, of_sinks_too=False)
