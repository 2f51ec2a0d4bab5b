"""Maximum flows over time in abstract networks."""

from __future__ import annotations

from itertools import accumulate

from flowdsl.model import INF, Context, Model, Query, Solution, Status
from flowdsl.model.certificates.cuts import Cover
from flowdsl.solvers.engines.abstract.expansion import Expand, by_terminal, on_the_expansion
from flowdsl.solvers.engines.abstract.paths import (
    SourceSinkPath,
    Trip,
    flow_of,
    from_sources,
    in_the_end,
    source_sink_paths,
    unbounded,
)
from flowdsl.solvers.engines.programs.packing import Packing, Unbounded


def temporally_repeated(model: Model, query: Query, context: Context) -> Solution:
    """A maximum abstract flow over time, from one weighted static flow (Kappmeier 2015, Theorem 6.8).

    A path of length L can be used T + 1 - L times, which is its weight. The switching axiom makes these weights
    supermodular, so the prices of the elements at a vertex are whole (Hoffman 1974). The cut holds each element for as
    many steps as its price, from the first step at which flow can reach it (Kappmeier, Matuschke and Peis 2014). One
    linear program with a row for each element and a column for each path, whatever the horizon.
    """
    paths = source_sink_paths(model)
    uses = {path: query.horizon + 1 - sum(path.transits) for path in paths}
    program = Packing(model.arcs.capacity.__getitem__)
    try:
        while sum(program.offer(path, uses[path], dict.fromkeys(path.elements, 1)) for path in paths):
            context.progress("filling the paths", None)
    except Unbounded:
        raise unbounded() from None
    rates = {Trip(path, _entries(path, {})): rate for path, rate in program.solution().items()}
    repeats = {trip: uses[trip.path] for trip in rates}
    value = sum(rate * repeats[trip] for trip, rate in rates.items())
    cut = Cover(query.horizon, from_sources(model), {}, _cut(paths, program.prices()))
    return Solution(Status.OPTIMAL, query.horizon, value, flow_of(model, rates, repeats), (cut,))


def _entries(path: SourceSinkPath, delays: dict[int, int]) -> tuple[int, ...]:
    stays = (delays.get(element, 0) + transit for element, transit in zip(path.elements, path.transits, strict=True))
    return tuple(accumulate(stays, initial=0))[:-1]


def _cut(paths: list[SourceSinkPath], prices: dict[int, int]) -> tuple[tuple[int, int, int, int], ...]:
    reached: dict[int, int] = {}
    for path in paths:
        for element, step in zip(path.elements, _entries(path, prices), strict=True):
            reached[element] = min(step, reached.get(element, step))
    return tuple((element, reached[element], reached[element] + price, 1) for element, price in sorted(prices.items()))


@on_the_expansion
def time_expanded(model: Model, query: Query, paths: list[SourceSinkPath], expand: Expand) -> Solution:
    """A maximum abstract flow over time within supplies and demands, on the expansion (Kappmeier 2015, 6.3.2).

    Where amounts bound the flow, the horizon doubles until all has arrived that ever can, so a long `T` costs nothing.
    """
    worth = from_sources(model)
    most, for_ever = in_the_end(model, paths, worth)
    expansion = expand()
    horizon = query.horizon if most == INF else 0
    while (value := expansion.maximise(by_terminal(worth), horizon)) < most and horizon < query.horizon:
        horizon = min(2 * horizon + 1, query.horizon)
    cut = for_ever if value == most else expansion.cover()
    return Solution(Status.OPTIMAL, query.horizon, value, flow_of(model, expansion.trips()), (cut,))
