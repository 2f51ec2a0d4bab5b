"""Runs the kernel that walks a flow into routes: its tables, their growth, and the limits on its work."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowdsl import jit
from flowdsl.model import Context, Diagnostic, Flags, Indices, Integers, InternalError, Numbers, Paths
from flowdsl.model.numbers import INT64_ROOM, indices, integers, magnitude
from flowdsl.solvers.engines.routes import walk_kernel as kernel
from flowdsl.solvers.engines.routes.cycle_removal import last_cycle, without_cycle
from flowdsl.solvers.engines.routes.links import LinkFlow, Links, Rows
from flowdsl.solvers.engines.routes.walk_kernel import NONE, Table, Walk

COMPILE_FROM_ROWS = 10_000
SPARE_ROUTES, ROUTES_PER_ROW = 20_000, 16
SPARE_WORK, WORK_PER_ROW = 200_000, 2_000
WORK_PER_ROW_PAST_64_BITS = 50
SPARE_DEPTH, MOST_DEPTH = 64, 50_000
MOST_CYCLES = 200
STEPS_PER_ROW = 40
"""Room that is never written to costs nothing, and growing costs a copy."""
INT32_ROOM = 2**30
BYTES_PER_STEP = 48
ACTIVITY = "finding routes"


class WholeRoutes(NamedTuple):
    """`Routes` in whole units. The rows of `departures` may overlap."""

    paths: Paths
    departures: Rows


def walk_routes(flow: LinkFlow, unlimited: Flags, context: Context) -> tuple[WholeRoutes, Rows] | None:
    """The routes, and what they leave unused on each link; None where they would be too many or too long."""
    removed: list[Rows] = []
    for _ in range(MOST_CYCLES):
        walker = _Walker(flow, unlimited, context)
        while (outcome := walker.run()) == kernel.TOO_DEEP:
            if thinner := without_cycle(flow, last_cycle(flow, walker.trail(), unlimited)):
                break
            if not walker.deepen():
                return None
        if outcome == kernel.PAUSED:
            return None
        if outcome == kernel.DONE:
            return walker.routes(), Rows.join(walker.cuts(), *removed)
        assert thinner
        flow = replace(flow, rows=thinner[0])
        removed.append(thinner[1])
    return None


class _Walker:
    def __init__(self, flow: LinkFlow, unlimited: Flags, context: Context) -> None:
        links, rows = flow.links, flow.rows
        self.context, self.row_count = context, len(rows.item)
        largest = max(2 * magnitude(rows.end) + magnitude(links.transit), magnitude(rows.rate) * len(links.tail))
        worth_compiling = COMPILE_FROM_ROWS // 20 if "numba" in sys.modules else COMPILE_FROM_ROWS
        self.compiled = self.row_count >= worth_compiling and largest < INT64_ROOM
        self.work_per_row = WORK_PER_ROW if largest < INT64_ROOM else WORK_PER_ROW_PAST_64_BITS
        self.kernel = jit.choose(kernel, compiled=self.compiled)
        self.dtype = np.int64 if self.compiled else object
        # The walk waits for memory most of its time, so the tables that it jumps about in are as small as can be.
        self.narrow = np.int32 if self.compiled and max(largest, 64 * self.row_count) < INT32_ROOM else self.dtype
        self.goes_back = bool((links.transit < 0).any())
        self.link_order = np.argsort(np.where(links.tail == NONE, len(flow.node), links.tail), kind="stable")
        self.inner_links = int((links.tail != NONE).sum())
        self.first_row = np.searchsorted(rows.item, np.arange(len(links.tail) + 1))
        self.walk = self._tables(flow, unlimited)
        self.group_count = int(self.walk.used[kernel.GROUPS])
        self._list_shortages(links, len(flow.node))

    def run(self) -> int:
        """The kernel's outcome, which is PAUSED only past a limit."""
        used = self.walk.used
        while not self._past_limit():
            self._make_room()
            until = int(used[kernel.WORK]) + (2_000_000 if self.compiled else 10_000)
            outcome = self.kernel.advance(self.walk, until, self.goes_back)
            if outcome == kernel.STUCK:
                raise InternalError(Diagnostic("the flow cannot be split into routes, as it is not conserved"))
            if outcome != kernel.PAUSED:
                return outcome
            self.context.progress(ACTIVITY, max(0.0, 1 - int(used[kernel.GROUPS]) / self.group_count))
        return kernel.PAUSED

    def trail(self) -> list[int]:
        return list(self.link_order[indices(self.walk.trail[:, kernel.LINK])].tolist())

    def deepen(self) -> bool:
        """Allows longer walks, unless they are at their limit."""
        depth = len(self.walk.trail)
        if depth > MOST_DEPTH + 2 * len(self.walk.places):
            return False
        self._grow("trail", depth, 2 * depth)
        self._grow("visits", depth, 2 * depth)
        return True

    def routes(self) -> WholeRoutes:
        walk = self.walk
        table, steps = walk.paths[: walk.used[kernel.PATHS]], int(walk.used[kernel.STEPS])
        paths = Paths(
            indices(table[:, kernel.SOURCE]),
            indices(table[:, kernel.SINK]),
            Numbers.over(table[:, kernel.DURATION]),
            indices(np.append(table[:, kernel.FIRST_STEP], steps)),
            indices(walk.step_arc[:steps]),
            Numbers.over(walk.step_offset[:steps]),
        )
        return WholeRoutes(paths, _rows(walk.departures[: walk.used[kernel.DEPARTURES]]))

    def cuts(self) -> Rows:
        used = self.walk.used
        self._grow("cuts", used[kernel.CUTS], used[kernel.CUTS] + used[kernel.PIECES])
        self.kernel.cut_leftovers(self.walk, self.inner_links)
        rows = _rows(self.walk.cuts[: used[kernel.CUTS]])
        return rows._replace(item=self.link_order[rows.item])

    def _past_limit(self) -> bool:
        used = self.walk.used
        return bool(
            used[kernel.DEPARTURES] > SPARE_ROUTES + ROUTES_PER_ROW * self.row_count
            or used[kernel.PIECES] > INT32_ROOM
            or used[kernel.WORK] > SPARE_WORK + self.work_per_row * self.row_count
            or (used[kernel.STEPS] + used[kernel.CUTS]) * BYTES_PER_STEP > self.context.memory_limit
        )

    def _empty(self, *shape: int) -> Table:
        return np.empty(shape, dtype=self.dtype)

    def _columns(self, *columns: Integers) -> Table:
        return np.column_stack([column.astype(self.dtype) for column in columns])

    def _grow(self, name: str, filled: int, needed: int) -> None:
        self.walk = self.walk._replace(**{name: with_rows(getattr(self.walk, name), filled, needed)})

    def _make_room(self) -> None:
        for name, counter in (
            ("pieces", kernel.PIECES),
            ("groups", kernel.GROUPS),
            ("paths", kernel.PATHS),
            ("step_arc", kernel.STEPS),
            ("step_offset", kernel.STEPS),
            ("departures", kernel.DEPARTURES),
            ("cuts", kernel.CUTS),
        ):
            filled = self.walk.used[counter]
            self._grow(name, filled, filled + 4 * len(self.walk.trail))

    def _tables(self, flow: LinkFlow, unlimited: Flags) -> Walk:
        count, depth = self.row_count, 2 * len(flow.node) + SPARE_DEPTH
        groups = self._source_groups(flow)
        used = np.zeros(kernel.WORK + 1, dtype=self.dtype)
        used[kernel.PIECES], used[kernel.GROUPS], used[kernel.FREE_PIECE] = count, len(groups), NONE
        first_hint, shift = self._hint_ranges(flow)
        return Walk(
            links=self._link_table(flow, first_hint[:-1], shift).astype(self.narrow),
            places=self._place_table(flow, unlimited),
            pieces=self._piece_table(flow.rows),
            hints=np.full(first_hint[-1], NONE, dtype=self.narrow),
            groups=groups,
            trail=self._empty(depth, kernel.LEAVES + 1),
            visits=self._empty(depth, kernel.EARLIER_VISIT + 1),
            latest_visit=np.full(len(unlimited), NONE, dtype=self.dtype),
            paths=self._empty(count, kernel.SAME_BUCKET + 1),
            buckets=np.full((count + SPARE_ROUTES // 8) | 1, NONE, dtype=self.dtype),
            step_arc=self._empty(STEPS_PER_ROW * count),
            step_offset=self._empty(STEPS_PER_ROW * count),
            departures=self._empty(count, kernel.ITEM + 1),
            cuts=self._empty(count, kernel.ITEM + 1),
            used=used,
        )

    def _link_table(self, flow: LinkFlow, first_hint: Indices, shift: Indices) -> Table:
        links = flow.links
        cursor = np.where(np.diff(self.first_row) > 0, self.first_row[:-1], NONE)
        table = self._columns(links.tail, links.head, links.transit, links.arc, links.terminal, cursor)
        shortages = np.full((len(flow.node), table.shape[1]), NONE, dtype=self.dtype)
        return np.hstack([np.concatenate([table[self.link_order], shortages]), self._columns(first_hint, shift)])

    def _hint_ranges(self, flow: LinkFlow) -> tuple[Indices, Indices]:
        """Each list's first hint, and the bits of time that its hints ignore: it has a few hints for each row."""
        rows, inner = np.diff(self.first_row), flow.links.tail != NONE
        leaving = np.bincount(flow.links.tail[inner], rows[inner], minlength=len(flow.node))
        time_bits = (magnitude(flow.rows.end) + max(0, int(flow.links.transit.max(initial=0)))).bit_length()
        hint_bits = np.minimum(np.frexp(2 * np.concatenate([rows[self.link_order], leaving]))[1], time_bits)
        return np.append(0, np.cumsum(1 << indices(hint_bits))), indices(time_bits - hint_bits)

    def _place_table(self, flow: LinkFlow, unlimited: Flags) -> Table:
        """With one more row, at which the last place's links end."""
        node = np.append(flow.node, 0)
        tails = flow.links.tail[self.link_order[: self.inner_links]]
        return self._columns(node, unlimited[node], np.searchsorted(tails, np.arange(len(node))), np.zeros_like(node))

    def _piece_table(self, rows: Rows) -> Table:
        pieces = np.empty((2 * self.row_count, kernel.OWNER + 1), dtype=self.narrow)
        rows = rows._replace(item=np.argsort(self.link_order)[rows.item])
        self.kernel.chain_pieces(pieces, *(column.astype(self.dtype, copy=False) for column in rows))
        return pieces

    def _source_groups(self, flow: LinkFlow) -> Table:
        """A stack, with each source's earliest departure on top."""
        rows = flow.rows.take(np.flatnonzero((flow.links.tail == NONE)[flow.rows.item])[::-1])
        link, zero = np.argsort(self.link_order)[rows.item], np.zeros_like(rows.item)
        return self._columns(rows.start, rows.end, rows.rate, link, flow.links.head[rows.item], zero, zero)

    def _list_shortages(self, links: Links, place_count: int) -> None:
        place = np.concatenate([links.tail, links.head])
        order = np.argsort(place, kind="stable")
        shift = np.concatenate([np.zeros_like(links.transit), links.transit])
        sign = np.repeat([1, -1], len(links.tail))
        touching = self._columns(np.tile(self.first_row[:-1], 2), np.tile(self.first_row[1:], 2), shift, sign)[order]
        start = np.searchsorted(place[order], np.arange(place_count + 1))
        reading, done = self._empty(len(place)), 0
        while done < place_count:
            until = min(place_count, done + (2_000 if self.compiled else 100))
            done = self.kernel.list_shortages(self.walk, touching, start, reading, done, until)
            if done < until:
                self._grow("pieces", self.walk.used[kernel.PIECES], len(self.walk.pieces) + 1)
            self.context.progress(ACTIVITY, 0.0)


def with_rows(table: Table, filled: int, needed: int) -> Table:
    """The table, or a longer one with the same `filled` rows."""
    if len(table) >= needed:
        return table
    longer = np.empty((max(needed, 2 * len(table)), *table.shape[1:]), dtype=table.dtype)
    longer[:filled] = table[:filled]
    return longer


def _rows(table: Table) -> Rows:
    return Rows(
        indices(table[:, kernel.ITEM]), *(integers(table[:, c]) for c in (kernel.START, kernel.END, kernel.RATE))
    )
