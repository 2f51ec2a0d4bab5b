"""The time expansion for a horizon that ends inside a cell, with two layers for each cell whatever its denominator.

Each cell is split at the horizon's phase into an early and a late half. No arc leads from one kind of half to the
other, and none changes within a half, so averaging a flow over each half keeps it feasible and keeps its amounts.
A step of the network here is a whole cell: it has an early and a late copy of each place, joined only by waiting.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from flowdsl.model import INF, Cut, Flow, Indices, Number, Numbers, Rates, Solution, Status
from flowdsl.model.numbers import indices, times
from flowdsl.solvers.continuous.grid import Grid
from flowdsl.solvers.engines.expansion.explicit import each_step
from flowdsl.solvers.engines.expansion.obligations import meet_obligations
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.engines.routes import with_routes
from flowdsl.solvers.engines.routes.mixtures import mixture
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, flow_on, whole
from flowdsl.solvers.reductions.ticks import in_ticks
from flowdsl.transforms import intervals
from flowdsl.transforms.time_scaling import multiplied, stretched_flow


def obligations_by(grid: Grid, horizon: Number) -> Solution:
    """A flow that meets all supplies and demands, or else the best one with the cut that holds it back."""

    def solve(network: PlainNetwork, last_cell: int) -> Solution:
        found = meet_obligations(network, grid.model.terminals.required, last_cell, grid.context)
        return found if found.status == Status.INFEASIBLE else replace(found, status=Status.FEASIBLE, certificates=())

    return _SplitCells(grid, horizon).answer(solve)


def most_by(grid: Grid, horizon: Number, wanted: Number = INF) -> Solution:
    """A flow of what is wanted, or else a maximum flow with its cut."""

    def solve(network: PlainNetwork, last_cell: int) -> Solution:
        run = Stepping(network, grid.context, horizon=last_cell, wanted=wanted).run()
        cuts = (run.cut(),) if run.delivered < wanted else ()
        return Solution(Status.OPTIMAL, last_cell, run.delivered, run.flow(), cuts)

    return _SplitCells(grid, horizon).answer(solve)


@dataclass(frozen=True, eq=False)
class _SplitCells:
    """Its places: the early copies, the late copies, a gate between each terminal's two links and its hub, the hubs."""

    grid: Grid
    horizon: Number

    @property
    def last_cell(self) -> int:
        return math.floor(self.horizon * self.grid.cells)

    @property
    def phase(self) -> Fraction:
        return Fraction(self.horizon * self.grid.cells) % 1

    def answer(self, solve: Callable[[PlainNetwork, int], Solution]) -> Solution:
        """Prefers a flow that waits for whole cells only.

        What waits from one kind of half into the other changes its rate, and may take a route for each tick.
        """
        apart = solve(self._network(changes_halves=False), self.last_cell)
        best = solve(self._network(changes_halves=True), self.last_cell) if apart.certificates else apart
        if best.status != Status.INFEASIBLE and (apart.status, apart.value) == (best.status, best.value):
            flow = self._with_routes(apart.flow)
        else:
            early, late = (self._spread(self._half(best.flow, late), late) for late in (False, True))
            flow = Flow(intervals.add(early.arcs, late.arcs), intervals.add(early.terminals, late.terminals))
        cuts = tuple(self._cut(cut) for cut in best.certificates if isinstance(cut, Cut))
        return replace(best, horizon=self.horizon, flow=flow, certificates=cuts)

    def _network(self, *, changes_halves: bool) -> PlainNetwork:
        """Arc `2 i` is link i of the grid in early halves, and arc `2 i + 1` in late ones."""
        plain = self.grid.network
        places, count = plain.first_hub, len(plain.amount)
        waits, gates = np.flatnonzero(plain.storage.positive & changes_halves), 2 * places + np.arange(count)
        room, hubs = plain.storage.take(waits), gates + count
        ends = np.where(plain.is_source, hubs, gates), np.where(plain.is_source, gates, hubs)
        links = [
            self._copies(late=False),
            self._copies(late=True),
            _joining(waits, places + waits, room, Origin.NODE, last=self.last_cell - 1),
            _joining(places + waits, waits, room, Origin.NODE, transit=1),
            _joining(*ends, Numbers.full(count, INF), Origin.TERMINAL),
        ]
        joined = Links.join(links)
        is_usable = joined.last.infinite | (whole(joined.first) <= whole(joined.last))
        free = plain.storage.where(~plain.storage.infinite, 0)
        storage = Numbers.join([free, free, Numbers.full(count, INF)])
        return replace(plain, links=joined.take(is_usable), storage=storage)

    def _copies(self, *, late: bool) -> Links:
        """The horizon ends with the early half of the last cell."""
        links, places = self.grid.network.links, self.grid.network.first_hub
        tail, head = (end + places * (late | (end >= places)) for end in (links.tail, links.head))
        last = links.last
        if late:
            fitting = self.last_cell - 1 - np.maximum(whole(links.transit), 0)
            last = Numbers.over(np.minimum(whole(last, infinity=self.last_cell), fitting))
        capacity = multiplied(links.capacity, 1 - self.phase if late else self.phase)
        origin, item = np.full(len(links), Origin.ARC), 2 * np.arange(len(links)) + late
        return Links(tail, head, capacity, links.transit, links.first, last, origin, item)

    def _with_routes(self, flow: Flow) -> Flow:
        """Where nothing changes halves, each kind has a conserved flow of its own, which splits in whole cells."""
        grid = self.grid
        in_cells = in_ticks(grid.model, grid.query, grid.cells)[0]
        parts = [with_routes(in_cells, self._half(flow, late), grid.context) for late in (False, True)]
        spread = [self._spread(part, late) for part, late in zip(parts, (False, True), strict=True)]
        return mixture(grid.model, [Fraction(1)] * 2, spread, grid.context)

    def _half(self, flow: Flow, late: bool) -> Flow:
        """What moves in one half of each cell, on the model's own arcs and terminals."""
        rows = intervals.select(flow.arcs, flow.arcs.item % 2 == late)
        return flow_on(self.grid.network.links, replace(rows, item=rows.item // 2))

    def _spread(self, flow: Flow, late: bool) -> Flow:
        """From amounts for each cell to rates in continuous time."""
        cells, share = self.grid.cells, 1 - self.phase if late else self.phase

        def spread(rows: Rates) -> Rates:
            row, cell = each_step(indices(whole(rows.t_from)), indices(whole(rows.t_to)) - 1)
            half, rate = 2 * cell + late, multiplied(rows.rate.take(row), cells / share)
            return Rates(rows.item[row], rows.commodity[row], self._start(half), self._start(half + 1), rate)

        routes = stretched_flow(flow, Fraction(1, cells)).routes
        if flow.routes and routes:
            routes = replace(routes, departures=spread(flow.routes.departures))
        return Flow(spread(flow.arcs), spread(flow.terminals), routes)

    def _cut(self, cut: Cut) -> Cut:
        places, cells = self.grid.network.first_hub, self.last_cell + 1
        own = np.flatnonzero(cut.sink_side < 2 * places)
        t_from, t_to = (indices(np.clip(whole(t.take(own), infinity=cells), 0, cells)) for t in (cut.t_from, cut.t_to))
        row, cell = each_step(t_from, t_to - 1)
        late, place = np.divmod(cut.sink_side[own][row], places)
        sink_side = np.zeros((places, 2 * cells), dtype=bool)
        sink_side[place, 2 * cell + late] = True
        place, half = np.nonzero(np.diff(sink_side[:, :-1], axis=1, prepend=False, append=False))
        return Cut(self.horizon, cut.counted, cut.place, place[::2], self._start(half[::2]), self._start(half[1::2]))

    def _start(self, half: Indices) -> Numbers:
        """Half `2 k` is the early one of cell k."""
        phase = self.phase
        ticks = times(half // 2, phase.denominator) + times(half % 2, phase.numerator)
        return Numbers.over(ticks, phase.denominator * self.grid.cells)


def _joining(
    tail: Indices, head: Indices, capacity: Numbers, origin: Origin, *, transit: int = 0, last: Number = INF
) -> Links:
    count = len(tail)
    transits, firsts, lasts = (Numbers.full(count, value) for value in (transit, 0, last))
    return Links(tail, head, capacity, transits, firsts, lasts, np.full(count, origin), np.arange(count))
