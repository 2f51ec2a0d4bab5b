"""Exits that people choose for themselves: the nearest, and then the best given what the others do."""

from __future__ import annotations

import math
from fractions import Fraction

from flowdsl.model import Context, Diagnostic, Model, Query, Solution
from flowdsl.model.certificates.duals import ExitEstimates
from flowdsl.solvers.queries.assign_exits.problem import ExitProblem


def shortest_path(model: Model, query: Query, context: Context) -> Solution:
    """Everybody takes the nearest exit; of equally near ones, the first that was declared.

    Complexity: a shortest path tree for each exit. It ignores capacities, and so shows what happens without a plan.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
    Algorithm 3.3.
    """
    problem = ExitProblem.of(model, query)
    problem.refuse_limits("shortest_path")
    return problem.answer(problem.nearest())


MOST_ROUNDS = 2000


def best_response(model: Model, query: Query, context: Context) -> Solution:
    """From the nearest exits on, people change exits until nobody gains by it: a Nash equilibrium.

    An exit costs a person the distance to it, plus all who take it over its capacity. People move in turn, as moving
    all at once can swing for ever. Each move lowers the game's potential, so it ends; `MOST_ROUNDS` bounds how long
    that takes.

    Complexity: a shortest path tree and a static maximum flow for each exit, and sources times exits for each round.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
    Algorithm 3.6.
    """
    problem = ExitProblem.of(model, query)
    problem.refuse_limits("best_response")
    capacity = problem.capacities(context)
    delays = {sink: 1 / Fraction(own * problem.scale) for sink, own in capacity.items() if own}
    times = [*delays.values(), *(far for ways in problem.distance.values() for far in ways.values())]
    ticks = math.lcm(*(time.denominator for time in times))
    delay = {sink: int(time * ticks) for sink, time in delays.items()}
    walks = {
        source: {sink: int(far * ticks) for sink, far in ways.items()} for source, ways in problem.distance.items()
    }

    assignment = problem.nearest()
    queue = {sink: sum(taken.get(sink, 0) for taken in assignment.values()) for sink in delay}
    for done in range(MOST_ROUNDS):
        context.progress(f"round {done + 1} of best responses", None)
        if not sum(_respond(taken, walks[source], queue, delay) for source, taken in assignment.items()):
            return problem.answer(assignment, ExitEstimates(capacity))
    message = f"best responses did not converge in {MOST_ROUNDS:,} rounds, so some people may gain by changing exits"
    warning = Diagnostic(message, "`method=earliest_arrival` needs no rounds", query.span)
    return problem.answer(assignment, warnings=(warning,))


def _respond(taken: dict[int, int], walk: dict[int, int], queue: dict[int, int], delay: dict[int, int]) -> int:
    """Moves one source's people to its best exit for as long as the next of them gains, and counts them."""
    moved = 0
    for old in list(taken):
        joining, new = min((far + (queue[sink] + 1) * delay[sink], sink) for sink, far in walk.items())
        saving = walk[old] + queue[old] * delay[old] - joining
        if saving > 0:
            count = min(taken[old], -(-saving // (delay[old] + delay[new])))
            taken[old] -= count
            taken[new] = taken.get(new, 0) + count
            queue[old] -= count
            queue[new] += count
            moved += count
            if not taken[old]:
                del taken[old]
    return moved
