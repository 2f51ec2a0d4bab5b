"""Proves every piece of a `formula`. docs/theory/certificates.md gives the arguments."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flowdsl.model import INF, Assurance, Cut, Flow, Model, Number, Query, Status
from flowdsl.model.certificates.composite import FormulaInParam, FormulaInTime
from flowdsl.model.result_tables import FormulaPiece
from flowdsl.transforms import intervals
from flowdsl.transforms.parametric import growth, model_at, param_range
from flowdsl.transforms.piecewise import Pieces, height, tables_of, value_at, without_amounts, without_time
from flowdsl.transforms.time_scaling import grid_of
from flowdsl.verify.certificates.convexity import lone_amount, why_not_convex
from flowdsl.verify.certificates.cuts import check_form, cross
from flowdsl.verify.columns import STATIC, require_honoured
from flowdsl.verify.faults import require
from flowdsl.verify.flow.conservation import check_balance
from flowdsl.verify.flow.expansion import IntervalExpansion
from flowdsl.verify.flow.feasibility import check_bounds
from flowdsl.verify.flow.ticks import model_in_ticks
from flowdsl.verify.queries.claim import Claim, Finding


def check_formula(claim: Claim) -> Finding:
    model, query, solution = claim.model, claim.query, claim.solution
    claim.require_status(Status.OPTIMAL)
    pieces: Pieces = solution.tables.get("formula_pieces", ())
    if query.dependence is None:
        _check_form(pieces, "T", 0, INF)
        _check_in_time(claim, pieces)
        x = solution.horizon
        require(query.horizon is not None or x == pieces[-1].x_from, "its horizon is not where the last piece starts")
    else:
        _check_form(pieces, query.arguments["in"], *param_range(query.dependence, model))
        _check_in_param(model, query, pieces, claim.certificate(FormulaInParam, "the formula has no proof"))
        x = query.dependence.value
    require(solution.value == value_at(pieces, x), f"its value is {solution.value}, which is not the formula's")
    require(solution.tables == tables_of(pieces), "its text is not that of its pieces")
    return Finding(Assurance.PROVED)


def _check_form(pieces: Pieces, variable: str, low: Number, high: Number) -> None:
    require(pieces and all(piece.variable == variable for piece in pieces), f"it has no formula in `{variable}`")
    joined = all(first.x_to == second.x_from for first, second in pairwise(pieces))
    ordered = all(piece.x_from < piece.x_to for piece in pieces)
    covered = joined and ordered and (pieces[0].x_from, pieces[-1].x_to) == (low, high)
    require(covered, f"the pieces do not cover the range from {low} to {high}")


def _wrong(piece: FormulaPiece) -> str:
    return f"the piece from {piece.x_from} to {piece.x_to} is not proved"


def _check_in_time(claim: Claim, pieces: Pieces) -> None:
    model = claim.model
    _check_static(model)
    most = lone_amount(model)
    maximum, corners = _uncapped_maximum(claim)
    for piece in pieces:
        require(model.continuous or piece.x_from % 1 == 0, f"{_wrong(piece)}: it starts at no step")
        if (piece.slope, piece.intercept) == (0, most):
            require(maximum(piece.x_from) >= most, f"{_wrong(piece)}: the amount has not arrived by its start")
            continue
        if piece.x_to == INF:
            end = max(piece.x_from, *corners) + 1
            require(most == INF or not piece.slope, f"{_wrong(piece)}: it passes the amount")
        else:
            end = piece.x_to if model.continuous else piece.x_to - 1
        for x in {piece.x_from, end, *(corner for corner in corners if piece.x_from < corner < end)}:
            require(height(piece, x) == maximum(x) <= most, f"{_wrong(piece)}: it is wrong at {x}")


def _check_static(model: Model) -> None:
    """Then the maximum without amounts is convex in the horizon, and an amount only cuts it off."""
    require_honoured(model, STATIC | {"terminal.release"}, "a formula in `T`")
    is_static = not (model.arcs.has_negative_transit or why_not_convex(model, 0, backward=False))
    require(is_static, "the model is not static")


def _uncapped_maximum(claim: Claim) -> tuple[Callable[[Number], Number], set[Number]]:
    """The maximum flow value for each horizon if no terminal had an amount, and where that may bend."""
    model, proof = claim.model, claim.certificate(FormulaInTime, "the formula has no proof")
    free, ticks, earliest = without_amounts(model), 1, proof.earliest
    if model.continuous:
        ticks = grid_of(model, Query("formula"))
        free = model_in_ticks(free, ticks)
    require(earliest.factor is None, "its earliest arrival flow is approximate")
    claim.verify(free, Query("earliest_arrival", {"T": earliest.horizon}), earliest)
    claim.verify(without_time(free), Query("max_flow", {"T": 0}), proof.steady)
    arrivals = intervals.select(earliest.flow.terminals, ~model.terminals.is_source[earliest.flow.terminals.item])
    end, offset = earliest.horizon + 1, 0 if model.continuous else 1

    def maximum(horizon: Number) -> Number:
        steps = (horizon + offset) * ticks
        return intervals.amount_by(arrivals, steps, continuous=True) + max(steps - end, 0) * proof.steady.value

    last_gain = earliest.value - intervals.amount_by(arrivals, end - 1, continuous=True)
    require(last_gain == proof.steady.value, "the last slope is not that of a maximum static flow")
    return maximum, {Fraction(steps) / ticks - offset for steps in {end, *arrivals.t_from, *arrivals.t_to}}


def _check_in_param(model: Model, query: Query, pieces: Pieces, proof: FormulaInParam) -> None:
    require(len(proof.cuts) == len(pieces) == len(proof.flows) - 1, "a piece lacks its cut or its flows")
    dependence: Any = query.dependence
    horizon = query.horizon
    if model.continuous:
        ticks, no_time = grid_of(model, query), horizon == 0
        dependence = replace(dependence, raised=model_in_ticks(dependence.raised, ticks, no_time=no_time))
        model, horizon = model_in_ticks(model, ticks, no_time=no_time), max(int(horizon * ticks) - 1, 0)
    ends = [pieces[0].x_from, *(piece.x_to for piece in pieces)]
    directions = [(x == INF) - (x == -INF) for x in ends]
    require(0 in directions, "the formula has no finite end")
    for position, (x, direction, flow) in enumerate(zip(ends, directions, proof.flows, strict=True)):
        value = _value_of(
            growth(dependence, model, direction) if direction else model_at(dependence, model, x), horizon, flow
        )
        for piece in pieces[max(position - 1, 0) : position + 1]:
            claimed = direction * piece.slope if direction else height(piece, x)
            require(value == claimed, f"{_wrong(piece)}: its flow for {x} has the value {value}, not {claimed}")
    for piece, cut in zip(pieces, proof.cuts, strict=True):
        x = _inside(piece)
        capacity = _capacity_of(model_at(dependence, model, x), horizon, cut)
        require(capacity == height(piece, x), f"{_wrong(piece)}: its cut has the capacity {capacity} at {x}")


def _inside(piece: FormulaPiece) -> Number:
    if piece.x_to == INF:
        return piece.x_from + 1
    return piece.x_to - 1 if piece.x_from == -INF else Fraction(piece.x_from + piece.x_to) / 2


def _value_of(model: Model, horizon: int, flow: Flow) -> Number:
    movement = check_bounds(IntervalExpansion(model, horizon + 1), flow)
    check_balance(movement)
    return movement.value()


def _capacity_of(model: Model, horizon: int, cut: Cut) -> Number:
    check_form(model, cut)
    require(cut.counted.all() and not cut.departing_from, "a piece's cut does not count all that departs")
    return cross(IntervalExpansion(model, horizon + 1), cut, horizon).capacity
