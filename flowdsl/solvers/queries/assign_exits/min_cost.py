"""Each exit gets a quota in proportion to its capacity, and the quotas are filled with the least total distance.

Where limits or missing ways keep the quotas from being filled, as few people as possible go beyond them.

Complexity: a shortest path tree and a static maximum flow for each exit, and a transport problem.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Algorithm 3.4.
"""

from __future__ import annotations

import math
from fractions import Fraction

from flowdsl.model import Context, Model, Number, Query, Solution
from flowdsl.model.certificates.duals import ExitEstimates
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.static.circulation import UNLIMITED, cheapest_circulation
from flowdsl.solvers.queries.assign_exits.problem import Assignment, ExitProblem


def solve(model: Model, query: Query, context: Context) -> Solution:
    problem = ExitProblem.of(model, query)
    capacity = problem.capacities(context)
    quota = _quotas(sum(problem.people.values()), capacity)
    ways = [(source, sink, far) for source, exits in problem.distance.items() for sink, far in exits.items()]
    ticks = math.lcm(*(far.denominator for _, _, far in ways))
    arcs = [(source, sink, UNLIMITED, int(far * ticks)) for source, sink, far in ways]
    # Dearer than any chain of exchanges between exits.
    penalty = (len(quota) + 1) * max((cost for *_, cost in arcs), default=0) + 1
    outside = len(model.terminals)
    for sink, room in problem.room.items():
        within = min(quota[sink], room)
        arcs += [(sink, outside, within, 0), (sink, outside, room - within, penalty)]
    arcs += [(outside, source, count, -2 * penalty) for source, count in problem.people.items()]
    flow, potential = cheapest_circulation(outside + 1, arcs)

    assignment: Assignment = {source: {} for source in problem.people}
    for (source, sink, _), count in zip(ways, flow, strict=False):
        assignment[source][sink] = count
    quotas = {sink: ratio(count, problem.scale) for sink, count in quota.items()}
    potentials = {k: ratio(potential[k] - potential[outside], ticks) for k in range(outside)}
    return problem.answer(assignment, ExitEstimates(capacity, quotas, potentials, ratio(penalty, ticks)))


def _quotas(everybody: int, capacity: dict[int, Number]) -> dict[int, int]:
    """Whole shares, by largest remainder."""
    if not (together := Fraction(sum(capacity.values()))):
        return dict.fromkeys(capacity, 0)
    share = {sink: everybody * Fraction(own) / together for sink, own in capacity.items()}
    quota = {sink: math.floor(own) for sink, own in share.items()}
    for sink in sorted(share, key=lambda sink: quota[sink] - share[sink])[: everybody - sum(quota.values())]:
        quota[sink] += 1
    return quota
