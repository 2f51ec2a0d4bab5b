"""A flow in which nobody waits on the way and no route has a loop, as far as windows and other commodities allow."""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np

from flowdsl import jit
from flowdsl.model import Context, Flow, Model, Numbers, Paths, Routes
from flowdsl.model.numbers import common_denominator, indices, integers, magnitude, with_room
from flowdsl.solvers.engines.routes.decompose import with_routes
from flowdsl.solvers.engines.routes.layout import Fixed, Layout, gains, steps_of
from flowdsl.solvers.engines.routes.links import LinkFlow, Rows, Units, link_flow
from flowdsl.solvers.engines.routes.storage import looping_paths
from flowdsl.solvers.engines.routes.timetable import peeling, shifting, state
from flowdsl.solvers.engines.routes.timetable.state import NONE, Listing
from flowdsl.solvers.engines.routes.walk import ACTIVITY, with_rows
from flowdsl.transforms import intervals

CROWDED = 64
"""With fewer cells than this for each row of a flow, a timetable is the faster way to its routes."""
SPARE_CELLS, CELLS_PER_ROW, BYTES_PER_CELL = 4_000_000, 5_000, 32
SPARE_WORK, WORK_PER_CELL = 200_000, 200
MOST_WORK_PAST_64_BITS = 300_000
COMPILE_FROM_CELLS = 15_000
SPARE_PATIENCE = 3_000
POOR_PASSES = 40
FIRST_REACH = 100


def with_straight_routes(model: Model, flow: Flow, fixed: Fixed, context: Context) -> Flow:
    """The feasible `flow` with its routes. Flow may leave later and arrive sooner, unless that is `fixed`.

    Each terminal moves the same amount, and no arc carries more in all. Whole numbers stay whole.
    """
    if not len(flow.terminals) or (flow.routes is not None and are_straight(model, flow.routes.paths)):
        return with_routes(model, flow, context)
    on_links, units = _on_links(model, flow)
    if not _is_affordable(on_links, context):
        return with_routes(model, flow, context)
    if _cells(on_links) > CROWDED * len(on_links.rows.item) and not _has_waiting(on_links):
        routed = with_routes(model, flow, context)
        if routed.routes is not None and are_straight(model, routed.routes.paths):
            return routed
    layout = Layout(model, on_links, units, fixed)
    straightener = _Straightener(layout, context, careful=False)
    if straightener.run():
        return straightener.routed_flow()
    if not layout.fits_storage(straightener.table):
        if not straightener.network.holds.any():
            return with_routes(model, flow, context)
        straightener = _Straightener(layout, context, careful=True)
        straightener.run()
    routed = with_routes(model, layout.flow(straightener.table.flow), context)
    return routed if routed.routes is not None else with_routes(model, flow, context)


def without_waiting(model: Model, flow: Flow, fixed: Fixed, context: Context) -> Flow | None:
    """For a flow that is feasible but for storage: one in which nothing waits, if that is found."""
    if not len(flow.terminals):
        return flow
    on_links, units = _on_links(model, flow)
    if not _has_waiting(on_links):
        return flow
    if not _is_affordable(on_links, context):
        return None
    straightener = _Straightener(Layout(model, on_links, units, fixed), context, careful=False)
    straightener.shift_waits()
    return None if straightener.table.has_waiting.any() else straightener.layout.flow(straightener.table.flow)


def _on_links(model: Model, flow: Flow) -> tuple[LinkFlow, Units]:
    tidy = Flow(intervals.canonical(flow.arcs), intervals.canonical(flow.terminals))
    units = replace(Units.of(model, tidy), rate=common_denominator(tidy.arcs.rate, tidy.terminals.rate))
    return link_flow(model, tidy, units), units


def _cells(flow: LinkFlow) -> int:
    return len(flow.links.tail) * steps_of(flow)


def _is_affordable(flow: LinkFlow, context: Context) -> bool:
    most = min(SPARE_CELLS + CELLS_PER_ROW * len(flow.rows.item), context.memory_limit // BYTES_PER_CELL)
    return _cells(flow) <= most


def _has_waiting(flow: LinkFlow) -> bool:
    rows = gains(flow.links, flow.rows)
    arriving, leaving = (rows.take(side) for side in (rows.rate > 0, rows.rate < 0))
    one, other = intervals.summed(*arriving), intervals.summed(*leaving._replace(rate=-leaving.rate))
    return (one.t_from, one.t_to, one.rate) != (other.t_from, other.t_to, other.rate)


def are_straight(model: Model, paths: Paths) -> bool:
    ticks = common_denominator(model.arcs.transit, paths.duration)
    transit = model.arcs.transit.scaled(ticks)[paths.arc]
    elapsed = np.append(0, np.cumsum(with_room(transit, magnitude(transit) * len(transit))))
    if model.arcs.transit_profiles or (np.diff(elapsed[paths.start]) != paths.duration.scaled(ticks)).any():
        return False
    return not len(looping_paths(model, paths, np.ones(len(model.nodes), dtype=bool)))


class _Straightener:
    def __init__(self, layout: Layout, context: Context, *, careful: bool) -> None:
        self.layout, self.context = layout, context
        self.network, self.table = layout.tables(careful=careful)
        self.cells = int(np.count_nonzero(self.table.flow))
        is_long = self.cells >= (COMPILE_FROM_CELLS // 5 if "numba" in sys.modules else COMPILE_FROM_CELLS)
        compiled = is_long and layout.dtype is not object
        self.shifting, self.peeling = jit.choose(shifting, compiled=compiled), jit.choose(peeling, compiled=compiled)
        self.slice = 2_000_000 if compiled else 10_000
        self.most_work = MOST_WORK_PAST_64_BITS if layout.dtype is object else SPARE_WORK + WORK_PER_CELL * self.cells
        self.patience = SPARE_PATIENCE + self.cells if layout.may_call_for_waiting else self.most_work
        self.listing = self._empty_listing()

    def run(self) -> bool:
        """Whether all flow has been given a route without a wait."""
        counter = self.table.counter
        while counter[state.WORK] < self.most_work:
            self.shift_waits()
            if self.table.overdrawn.any():
                self.peeling.release(self.network, self.table, self.listing)
                self.table.overdrawn[:] = 0
            counter[state.CUT_LOOPS] = 0
            is_complete = self._peel()
            if is_complete or not counter[state.CUT_LOOPS]:
                return is_complete
        return False

    def routed_flow(self) -> Flow:
        links, listing, units = self.layout.links, self.listing, self.layout.units
        rows = np.flatnonzero(listing.rate[: listing.used[state.DEPARTURES]])
        path, start, end = indices(listing.departures[rows]).T
        listed, path = np.unique(path, return_inverse=True)
        first, count = listing.paths[listed, state.FIRST_LEG], listing.paths[listed, state.LEG_COUNT]
        source, sink = listing.legs[first], listing.legs[first + count - 1]
        legs = int(count.sum())
        starts, arc, entered = (np.zeros(size, dtype=np.int64) for size in (len(listed) + 1, legs, legs))
        self.peeling.write_legs(self.network, listing, listed, links.arc, (starts, arc, entered))
        duration = Numbers.over(listing.paths[listed, state.DURATION], units.time)
        offset = Numbers.over(entered[: starts[-1]], units.time)
        paths = Paths(links.terminal[source], links.terminal[sink], duration, starts, arc[: starts[-1]], offset)
        departures = units.rates(Rows(path, start, end, integers(listing.rate[rows])), links.commodity[source][path])
        # What no route has taken goes round in no time.
        routed = np.subtract(self.table.flow, self.table.unrouted, out=self.table.flow)
        return replace(self.layout.flow(routed), routes=Routes(paths, departures))

    def shift_waits(self) -> None:
        """Passes over the waits until none is left, or too much work has gone into passes that leave most of them."""
        counter, reach, poor_passes = self.table.counter, FIRST_REACH, 0
        while poor_passes < POOR_PASSES and len(places := np.flatnonzero(self.table.has_waiting)):
            counter[state.ENDED_WAITS] = counter[state.PARKED_WAITS] = 0
            started, roams = int(counter[state.WORK]), poor_passes % 2 == 1
            while len(places) and counter[state.WORK] < self.most_work:
                done = self.shifting.shift_waits(self.network, self.table, places, self._next_pause(), reach, roams)
                places = places[done:]
            if counter[state.ENDED_WAITS] <= counter[state.PARKED_WAITS] // 4:
                poor_passes += 1
                reach = min(2 * reach, FIRST_REACH + 4 * len(self.layout.node))
                self.patience -= int(counter[state.WORK]) - started
                if self.patience < 0:
                    return

    def _peel(self) -> bool:
        """Whether every walk made a route."""
        source, last = int(self.network.out_of[-1]), len(self.network.link)
        while source < last and self.table.counter[state.WORK] < self.most_work:
            self._make_room()
            source = self.peeling.peel(self.network, self.table, self.listing, source, self._next_pause())
        loans, self.listing.used[state.LOANS] = int(self.listing.used[state.LOANS]), 0
        np.add.at(self.table.unrouted, tuple(self.listing.loans[:loans].T), self.listing.loan_amount[:loans])
        return source == last and not loans

    def _next_pause(self) -> int:
        self.context.progress(ACTIVITY, None)
        return int(self.table.counter[state.WORK]) + self.slice

    def _empty_listing(self) -> Listing:
        """Room that is never written to costs nothing, and growing costs a copy."""
        rows, places = self.cells // 4 + 1, len(self.layout.node)
        return Listing(
            paths=np.empty((rows, state.SAME_BUCKET + 1), dtype=np.int64),
            legs=np.empty(4 * self.cells, dtype=np.int32),
            buckets=np.full(rows | 1, NONE, dtype=np.int32),
            departures=np.empty((rows, state.END + 1), dtype=np.int32),
            rate=np.empty(rows, dtype=self.layout.dtype),
            loans=np.empty((rows, state.STEP + 1), dtype=np.int32),
            loan_amount=np.empty(rows, dtype=self.layout.dtype),
            trail=np.zeros((places + 2, state.STEP + 1), dtype=np.int32),
            left_at=np.zeros(places, dtype=np.int32),
            used=np.zeros(state.LOANS + 1, dtype=np.int64),
        )

    def _make_room(self) -> None:
        spare = 2 * (len(self.listing.trail) + self.layout.steps)
        for names, counter in (
            (["paths"], state.PATHS),
            (["legs"], state.LEGS),
            (["departures", "rate"], state.DEPARTURES),
            (["loans", "loan_amount"], state.LOANS),
        ):
            filled = int(self.listing.used[counter])
            self.listing = self.listing._replace(
                **{name: with_rows(getattr(self.listing, name), filled, filled + spare) for name in names}
            )
