"""A path that arrives by `T` and costs at most `1 + eps` times the least, by rounding the costs.

Solves `cheapest_path` with `eps`. A bisection finds the dearest arc that some path cannot avoid, which brackets the
least cost within a factor of n. Costs are rounded down to a unit so small that a path of n arcs loses little, and the
least rounded cost is a lower bound. A path that must go round in circles has more arcs, and then the unit is halved.

Complexity: O(m n^2 / eps) labels, where arcs do not change with time and no transit time is negative.

Reference: Hassin, Approximation schemes for the restricted shortest path problem (1992); Lorenz and Raz (2001).
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.model.certificates.duals import RoundedCosts
from flowdsl.model.numbers import ratio
from flowdsl.solvers.cheapest_path.journeys import Journeys

_GUARANTEE = "the path costs at most that many times as much as the cheapest"


def solve(model: Model, query: Query, context: Context) -> Solution:
    journeys, eps = Journeys(model, query.horizon, context), Fraction(query.arguments["eps"])
    unit = max(_unavoidable_cost(journeys) * eps // ((1 + eps) * max(journeys.network.first_hub, 1)), 1)
    while path := journeys.cheapest([cost // unit for cost in journeys.cost]):
        paid, floor = sum(journeys.cost[link] for link in path.links), path.cost * unit
        if paid <= (1 + eps) * floor:
            return replace(
                journeys.answer(path),
                status=Status.APPROXIMATE,
                factor=ratio(paid, floor) if paid else 1,
                guarantee=_GUARANTEE,
                certificates=(RoundedCosts(ratio(unit, model.arcs.cost.denominator)),),
            )
        unit //= 2
    return journeys.answer(None)


def _unavoidable_cost(journeys: Journeys) -> int:
    """The least cost such that arcs which are no dearer make a path in time."""
    costs, free = sorted({0, *journeys.cost}), [0] * len(journeys.cost)

    def suffices(most: int) -> bool:
        return journeys.cheapest(free, lambda link: journeys.cost[link] <= most) is not None

    return costs[bisect_left(costs, True, hi=len(costs) - 1, key=suffices)]
