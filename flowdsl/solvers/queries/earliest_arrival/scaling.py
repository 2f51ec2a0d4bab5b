"""A flow that is within a factor of 1 + eps of the maximum at every step, by capacity scaling.

Solves `earliest_arrival eps=` on the models that `successive_paths` takes. It follows shortest paths too, but once
they carry enough, it doubles a grain and rounds all residual capacities down to it. Later paths then carry at least a
grain each. What is rounded away could only have served longer paths, and is at most eps times what the shorter ones
carry. The distances still give a cut for each bend of the arrival curve, and those cuts measure the factor.

Complexity: O(m / eps) paths for each of O(log U) grains, with U the greatest capacity, whatever the horizon. It is
the fastest method where there are very many path lengths.

References: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), section 5.2; Steiner, A Survey of Earliest Arrival
Flows and a Study of the Series-Parallel Case (2009), section 4.4.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flowdsl.model import INF, Context, Cut, Model, Number, Query, Solution, Status
from flowdsl.model.numbers import magnitude, ratio, total, with_room
from flowdsl.solvers.engines.static.chains import delivered
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.shortest_chains import EarliestChains, earliest_chains
from flowdsl.solvers.network.plain import whole
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.queries.earliest_arrival.successive_paths import solution_of
from flowdsl.solvers.reductions.node_splitting import bounded_network

GUARANTEE = "at every step, the most that could have arrived is at most this factor times what has arrived"


def solve(model: Model, query: Query, context: Context) -> Solution:
    static = bounded_network(model, query)
    eps = query.arguments["eps"]
    found = scaled_chains(static, query.horizon, eps, context)
    solution, factor = solution_of(model, query, static, found), _factor(static, found, eps)
    status = Status.APPROXIMATE if factor > 1 and solution.status == Status.OPTIMAL else solution.status
    return replace(solution, status=status, factor=factor, guarantee=GUARANTEE)


def scaled_chains(static: StaticNetwork, horizon: int | None, eps: Number, context: Context) -> EarliestChains:
    is_open = static.is_open
    # Starting from the common divisor makes the flow the same in any unit of amount or time.
    grain, carried = math.gcd(*static.capacity[~is_open].tolist()) or 1, 0

    def coarsen(graph: Residual, rate: int) -> None:
        nonlocal grain, carried
        carried += rate
        # Rounding takes at most one old grain from each direction of each link.
        if carried * eps >= 2 * len(static.tail) * grain:
            grain, carried = 2 * grain, 0
            graph.round_down(grain, spared=2 * np.flatnonzero(is_open))

    return earliest_chains(static, horizon, context, after_path=coarsen)


def _factor(static: StaticNetwork, found: EarliestChains, eps: Number) -> Number:
    """Between two cuts the arrivals are linear and the maximum is convex, up to the amount of a lone terminal."""
    if not found.chains:
        return 1
    most = INF if static.most == INF else static.units(static.most)
    worst, arrived, bound = Fraction(1), 0, 0
    for (earlier, earlier_bound), (arrived, bound) in pairwise([(0, 0), *_bends(static, found, most)]):
        if bound > most:
            share = Fraction(int(most) - earlier_bound, bound - earlier_bound)
            worst = max(worst, int(most) / (earlier + share * (arrived - earlier)))
            break
        if arrived:
            worst = max(worst, Fraction(bound, arrived))
    if arrived < bound < most and delivered(found.chains) == most:
        # No cut covers the inside of the last step, which counts in continuous time.
        worst = max(worst, min(Fraction(int(most), arrived), Fraction(1 + eps)))
    return ratio(worst.numerator, worst.denominator)


def _bends(static: StaticNetwork, found: EarliestChains, most: Number) -> Iterator[tuple[int, int]]:
    """For each cut until all has arrived: what has arrived by its step, and what it lets pass."""
    waiting = found.chains[::-1]
    rate = cost = 0
    for cut in found.cuts:
        while waiting and waiting[-1].length <= cut.horizon:
            chain = waiting.pop()
            rate, cost = rate + chain.rate, cost + chain.rate * chain.length
        arrived = (int(cut.horizon) + 1) * rate - cost
        if arrived >= most:
            return
        yield arrived, _capacity(static, cut)


def _capacity(static: StaticNetwork, cut: Cut) -> int:
    """With the capacities as they were before any rounding."""
    end = int(cut.horizon) + 1
    joins = with_room(np.zeros(static.node_count, dtype=np.int64), end + magnitude(static.cost))
    joins[cut.sink_side], joins[static.sink] = whole(cut.t_to), end
    steps = np.maximum(joins[static.head] - joins[static.tail] - static.cost, 0)
    return total(with_room(steps, end * magnitude(static.capacity)) * static.capacity)
