"""A maximum abstract flow over time, from one weighted static flow (Kappmeier 2015, Theorem 6.8).

A path of length L can be used T + 1 - L times, which is its weight. The switching axiom makes these weights
supermodular, so the prices of the elements at a vertex are whole (Hoffman 1974). The cut holds each element for as
many steps as its price, from the first step at which flow can reach it (Kappmeier, Matuschke and Peis 2014).
One linear program with a row for each element and a column for each path, whatever the horizon.
"""

from __future__ import annotations

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.model.certificates.cuts import Cover
from flowdsl.solvers.abstract.lanes import Lane, Trip, flow_of, from_sources, lanes_of, unbounded
from flowdsl.solvers.abstract.packing import Packing, Unbounded


def solve(model: Model, query: Query, context: Context) -> Solution:
    lanes = lanes_of(model)
    uses = {lane: query.horizon + 1 - sum(lane.transits) for lane in lanes}
    program = Packing(model.arcs.capacity.__getitem__)
    try:
        while sum(program.offer(lane, uses[lane], dict.fromkeys(lane.elements, 1)) for lane in lanes):
            context.progress("filling the paths", None)
    except Unbounded:
        raise unbounded() from None
    rates = {Trip(lane, _entries(lane, {})): rate for lane, rate in program.solution().items()}
    repeats = {trip: uses[trip.lane] for trip in rates}
    value = sum(rate * repeats[trip] for trip, rate in rates.items())
    cut = Cover(query.horizon, from_sources(model), {}, _cut(lanes, program.prices()))
    return Solution(Status.OPTIMAL, query.horizon, value, flow_of(rates, repeats), (cut,))


def _entries(lane: Lane, delays: dict[int, int]) -> tuple[int, ...]:
    entries = [0]
    for element, transit in zip(lane.elements, lane.transits, strict=True):
        entries.append(entries[-1] + delays.get(element, 0) + transit)
    return tuple(entries[:-1])


def _cut(lanes: list[Lane], prices: dict[int, int]) -> tuple[tuple[int, int, int, int], ...]:
    reached: dict[int, int] = {}
    for lane in lanes:
        for element, step in zip(lane.elements, _entries(lane, prices), strict=True):
            reached[element] = min(step, reached.get(element, step))
    return tuple((element, reached[element], reached[element] + price, 1) for element, price in sorted(prices.items()))
