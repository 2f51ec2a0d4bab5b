"""The status and the factor of an answer that seeks the most that arrives, and then the least horizon for that."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from flowdsl.model import Model, Number, Query, Status
from flowdsl.model.numbers import ratio

IN_TIME = "its horizon, over a lower bound on the horizon"
IN_AMOUNT = "an upper bound on what arrives, over its value"


class Verdict(NamedTuple):
    status: Status
    factor: Number | None
    """None where it would be a ratio to 0."""
    guarantee: str | None


def verdict(model: Model, query: Query, value: Number, horizon: Number, most: Number, soonest: Number) -> Verdict:
    """No answer brings more than `most`. Without `T`, none brings that much before `soonest`."""
    is_in_time = query.horizon is None and value == most
    greater, less = (horizon, soonest) if is_in_time else (most, value)
    factor = 1 if greater == less else ratio(Fraction(greater) / Fraction(less)) if less else None
    status, terminals = Status.OPTIMAL if factor == 1 else Status.APPROXIMATE, model.terminals
    if query.horizon is None and most < terminals.amount.take(terminals.is_source & terminals.required).sum():
        status = Status.INFEASIBLE
    return Verdict(status, factor, None if factor is None else IN_TIME if is_in_time else IN_AMOUNT)
