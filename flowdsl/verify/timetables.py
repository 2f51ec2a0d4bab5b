"""Checks the `arrival=` and `departure=` schedules of a flow whose value is known to be the maximum."""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Number, Prices
from flowdsl.transforms import intervals
from flowdsl.verify.claim import Claim
from flowdsl.verify.faults import require
from flowdsl.verify.prices import check_schedule_by_prices
from flowdsl.verify.schedules import check_earliest, check_latest


def check_schedules(claim: Claim) -> None:
    """Prices, where there are any, come in the order: arrival, departure."""
    asked = [(name, claim.query.arguments[name]) for name in ("arrival", "departure") if name in claim.query.arguments]
    prices = claim.certificates(Prices)
    for position, (name, end) in enumerate(asked):
        require(end in ("earliest", "latest"), f"there is no check for `{name}={end}`")
        of_sources, latest = name == "departure", end == "latest"
        if len(prices) == len(asked):
            check_schedule_by_prices(claim.movement, prices[position], of_sources=of_sources, latest=latest)
        elif of_sources != latest:
            _check_packed(claim, of_sources)
        elif latest:
            check_latest(claim)
        else:
            check_earliest(claim)


def _check_packed(claim: Claim, of_sources: bool) -> None:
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


def _most_a_step(claim: Claim, terminal: int) -> Number:
    nodes, terminals = claim.model.nodes, claim.model.terminals
    node = int(terminals.node[terminal])
    is_gated = not terminals.is_source[terminal] and node not in nodes.capacity_profiles
    return min(terminals.rate[terminal], nodes.capacity[node] if is_gated else INF)
