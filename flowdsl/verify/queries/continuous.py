"""What an answer in continuous time must prove: all that a discrete one does in ticks, and what lies between ticks.

The times of the model and the query lie on a grid of cells. While a horizon moves within one cell, the most that can
arrive is concave in it, and so is the capacity of a cut whose times stay on the grid or move along. A concave function
that has three points on a line is straight between them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from flowdsl.model import (
    INF,
    Assurance,
    Cut,
    CutLinks,
    Model,
    NestedCuts,
    Number,
    Numbers,
    Proof,
    Query,
    Status,
    Trait,
)
from flowdsl.model.certificates.composite import CondensedHorizon, CondensedPattern
from flowdsl.model.certificates.cuts import GrowingCut
from flowdsl.model.certificates.duals import LinearDual, Prices, Tolls
from flowdsl.transforms.intervals import canonical, least_horizon, select
from flowdsl.transforms.time_scaling import grid_of, least_denominator, stretched_flow
from flowdsl.verify.certificates.convexity import why_not_convex
from flowdsl.verify.certificates.cuts import Crossing, check_form, cross
from flowdsl.verify.faults import require
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.ticks import (
    cut_in_ticks,
    last_tick,
    model_in_ticks,
    proof_in_time,
    query_in_ticks,
    stretched_links,
)
from flowdsl.verify.queries.claim import Claim, Finding, FlowCheck, FlowClaim, verify_steps
from flowdsl.verify.queries.quickest_path import check_quickest_path
from flowdsl.verify.queries.quickest_transshipment import check_is_enough

_IN_STEPS = (CondensedHorizon, CondensedPattern, LinearDual, Tolls)


def verify_continuous(claim: Claim, check: FlowCheck) -> Proof:
    model, query, solution = claim.model, claim.query, claim.solution
    require(not any(map(claim.certificates, _IN_STEPS)), "its certificate proves nothing in continuous time")
    horizon, flow = solution.horizon, solution.flow
    require(0 <= horizon < INF, f"its horizon {horizon} is no time")
    expected = least_horizon(flow, continuous=True) if query.horizon is None else query.horizon
    require(horizon == expected, f"its horizon is {horizon}, not {expected}")
    require(horizon > 0 or not (len(flow.arcs) or len(flow.terminals)), "flow moves in no time")

    ticks = _ticks(claim)
    last = max(last_tick(horizon, ticks), 0)
    certificates = tuple(cut_in_ticks(each, ticks) if isinstance(each, Cut) else each for each in solution.certificates)
    stretched = replace(solution, horizon=last, flow=stretched_flow(flow, ticks), certificates=certificates)
    model_ticks = model_in_ticks(model, ticks, no_time=query.horizon == 0)
    in_ticks = Claim(model_ticks, query_in_ticks(query, ticks), stretched, claim.verify)

    def check_ticks(check: FlowCheck) -> Proof:
        return proof_in_time(verify_steps(in_ticks, check, in_ticks=True), ticks)

    if query.has(Trait.LEAST_HORIZON) and query.has(Trait.SINGLE_PATH):
        # Ticks serve for the flow; the least horizon is worked out in the model's own times.
        return check_ticks(lambda _: check_quickest_path(claim))
    if query.has(Trait.LEAST_HORIZON) and solution.status == Status.OPTIMAL:
        proof = check_ticks(_is_enough)
        cut = _none_is_quicker(claim) if horizon else None
        return replace(proof, assurance=Assurance.PROVED, cut=cut)
    proof = check_ticks(check)
    has_factor = query.has(Trait.EARLIEST_ARRIVALS) and solution.status == Status.APPROXIMATE
    if has_factor and not _is_convex(model_ticks, last):
        return replace(proof, assurance=Assurance.weakest(proof.assurance, Assurance.FEASIBLE))
    return proof


def _is_convex(model: Model, horizon: Any) -> bool:
    """Only then does a factor that holds at every tick hold between ticks too."""
    is_unlimited = len(model.commodities) == 1 and bool(model.terminals.amount.infinite.all())
    return is_unlimited and not why_not_convex(model, horizon, backward=False)


def _ticks(claim: Claim) -> int:
    """The ticks in a unit of time that make all times whole.

    A curve that must be best at every moment needs twice as many, for a third point inside each straight piece.
    """
    flow, cuts = claim.solution.flow, claim.certificates(Cut)
    tables = [flow.arcs, flow.terminals, *([flow.routes.departures] if flow.routes else [])]
    columns = [column for rows in (*tables, *cuts) for column in (rows.t_from, rows.t_to)]  # type: ignore[attr-defined]
    columns += [flow.routes.paths.duration, flow.routes.paths.offset] if flow.routes else []
    columns.append(Numbers.of(time for cut in cuts for time in (cut.horizon, cut.departing_from)))
    cells = grid_of(claim.model, claim.query)
    bends = [2 * math.lcm(cells, _bends(claim, side)) for side in claim.query.schedules]
    tabled = {each.ticks for each in claim.solution.certificates if isinstance(each, NestedCuts | Prices)}
    ticks = math.lcm(cells, least_denominator(*columns), *bends, *tabled)
    require(tabled <= {ticks}, f"its tables must have {ticks} ticks in a unit of time")
    return ticks


def _bends(claim: Claim, side: str) -> int:
    """The common denominator of the moments at which the total rate of arrivals, or of departures, changes."""
    rows = claim.solution.flow.terminals
    sources = np.flatnonzero(claim.model.terminals.is_source)
    rows = select(rows, (np.isin(rows.item, sources) == (side == "departure")) & rows.rate.positive)
    zeros = np.zeros(len(rows), dtype=np.int64)
    total = canonical(replace(rows, item=zeros, commodity=zeros))
    return least_denominator(total.t_from, total.t_to)


def _is_enough(claim: FlowClaim) -> Finding:
    if (amount := claim.query.arguments.get("amount")) is None:
        check_is_enough(claim)
    else:
        require(claim.solution.value == amount, f"its value is {claim.solution.value}, but the amount is {amount}")
    return Finding(Assurance.FEASIBLE)


def _none_is_quicker(claim: Claim) -> CutLinks:
    """Returns the cut at the horizon, where it is tight."""
    model, query, horizon = claim.model, claim.query, Fraction(claim.solution.horizon)
    cut = claim.certificate(GrowingCut, "no cut shows that every shorter horizon is too short").cut
    cells = grid_of(model, query)
    check_form(model, cut)
    require(cut.departing_from == 0, "the growing cut does not count all departures")
    cell = math.ceil(horizon * cells) - 1
    require(cell < cut.horizon * cells < horizon * cells, f"the growing cut does not start just before {horizon}")
    start = Fraction(cut.horizon)
    ticks = 2 * math.lcm(cells, start.denominator, horizon.denominator)
    in_ticks, moving = model_in_ticks(model, ticks), cut_in_ticks(cut, ticks)
    first, middle, tight = (
        _grown(in_ticks, moving, ticks // cells, int(time * ticks)) for time in (start, (start + horizon) / 2, horizon)
    )
    require(
        tight.capacity in _amounts_to_pass(model, query, cut),
        f"the growing cut has a capacity of {tight.capacity} at {horizon}, which is not what must pass it",
    )
    require(first.capacity < tight.capacity, f"the growing cut is large enough at {start} already")
    require(2 * middle.capacity == first.capacity + tight.capacity, "the growing cut does not grow evenly")
    return stretched_links(tight.links(), Fraction(1, ticks))


def _grown(model: Model, cut: Cut, cell: int, end: int) -> Crossing:
    """The cut for the ticks before `end`. Its times that lie inside a cell keep their distance from the horizon."""
    start = int(cut.horizon) + 1

    def moved(column: Numbers) -> Numbers:
        fits = all(time % cell in (0, start % cell) for time in column)
        require(fits, "a time of the growing cut neither lies on the grid nor moves with the horizon")
        return Numbers.of(time + (end - start if time % cell else 0) for time in column)

    return cross(IntervalExpansion(model, end), replace(cut, t_from=moved(cut.t_from), t_to=moved(cut.t_to)), end - 1)


def _amounts_to_pass(model: Model, query: Query, cut: Cut) -> list[Number]:
    terminals = model.terminals
    if "amount" in query.arguments:
        return [query.arguments["amount"]] if cut.counted.all() else []
    return [
        terminals.amount.take(cut.counted & side).sum()
        for side in (terminals.is_source, ~terminals.is_source)
        if terminals.required[cut.counted & side].all() and cut.counted[~side].all()
    ]
