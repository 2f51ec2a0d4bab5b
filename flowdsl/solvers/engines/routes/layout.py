"""A flow as a timetable: what enters each link at each step, with a link for each node's capacity."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from flowdsl.model import INF, Flags, Flow, Indices, Model, Number, Numbers, Profile, Rates
from flowdsl.model.numbers import INT64_ROOM, indices, magnitude
from flowdsl.solvers.engines.routes.links import LinkFlow, Links, Rows, Units
from flowdsl.solvers.engines.routes.timetable.state import CAME_BY, CUT_LOOPS, NONE, PERIODS, Network, Timetable
from flowdsl.solvers.engines.runs import runs

INT32_ROOM = 2**30
_WAITS_AT_ONCE = 4096


class Fixed(NamedTuple):
    """Whether the rates of all sources, and of all sinks, must stay as they are."""

    departures: bool = False
    arrivals: bool = False


class Layout:
    """The `links` are those of the kernels. A gate is the link through which all must go that leaves a place."""

    def __init__(self, model: Model, flow: LinkFlow, units: Units, fixed: Fixed) -> None:
        self.model, self.units, self.fixed = model, units, fixed
        self.steps = steps_of(flow)
        links, rows, self.node, is_gate = _with_gates(model, flow)
        order = np.argsort(np.where(links.tail == NONE, len(self.node), links.tail), kind="stable")
        self.links = Links(*(column[order] for column in links))
        self._gated_node = np.where(is_gate[order], self.node[self.links.tail], NONE)
        self._rows = rows._replace(item=np.argsort(order)[rows.item])
        self.is_inner = np.arange(len(self.node)) < len(flow.node)
        # No cell ever holds more than all cells do now.
        self._ceiling = magnitude(rows.rate) * int((rows.end - rows.start).sum()) + 1
        self.dtype = np.int32 if self._ceiling < INT32_ROOM else np.int64 if self._ceiling < INT64_ROOM else object

    @property
    def may_call_for_waiting(self) -> bool:
        """False where a flow that is as good can do without, as is sure of one commodity on links that never change."""
        return bool(self.fixed.departures or self._is_bound(Fixed()).any())

    def tables(self, *, careful: bool) -> tuple[Network, Timetable]:
        """If `careful`, a wait never goes where there may be no room for it. Else that is to be checked afterwards."""
        links, places = self.links, np.arange(len(self.node) + 1)
        flow = self._table(self._rows, len(links.tail))
        room_row, room = self._room(flow)
        ends, moves = np.concatenate([links.head, links.tail]), np.arange(len(links.tail))
        order = np.argsort(ends, kind="stable")
        holds = self.model.nodes.storage.infinite[self.node] & self.is_inner
        local = np.flatnonzero((links.arc == NONE) & (links.terminal == NONE) & (self._gated_node == NONE))
        local_link = np.full(len(self.node), NONE)
        local_link[links.head[local]] = local
        network = Network(
            link=np.column_stack([links.tail, links.head, links.transit, room_row]).astype(np.int32),
            capacity=self._capacities(),
            out_of=np.searchsorted(links.tail[links.tail != NONE], places).astype(np.int32),
            moves_at=np.searchsorted(ends[order], places).astype(np.int32),
            move=np.concatenate([moves, ~moves])[order].astype(np.int32),
            holds=holds,
            may_wait=holds | (not careful),
            local_link=local_link.astype(np.int32),
            goes_back=bool((links.transit < 0).any()),
        )
        surplus = self._table(gains(links, self._rows), len(self.node))
        return network, Timetable(
            flow=flow,
            unrouted=flow.copy(),
            overdrawn=np.zeros(len(flow), dtype=np.int64),
            period_bits=(self.steps // PERIODS).bit_length(),
            room=room,
            surplus=surplus,
            has_waiting=surplus.any(axis=1).astype(bool),
            waits=np.zeros((_WAITS_AT_ONCE, CAME_BY + 1), dtype=np.int64),
            wait_amount=np.zeros(_WAITS_AT_ONCE, dtype=self.dtype),
            counter=np.zeros(CUT_LOOPS + 1, dtype=np.int64),
        )

    def fits_storage(self, table: Timetable) -> bool:
        places = np.flatnonzero(table.has_waiting)
        stock = np.cumsum(table.surplus[places], axis=1)
        if stock[~self.is_inner[places]].any():
            return False
        nodes, row = np.unique(self.node[places], return_inverse=True)
        at_nodes = np.zeros((len(nodes), self.steps), dtype=stock.dtype)
        np.add.at(at_nodes, row, stock)
        storage = self.model.nodes.storage.take(nodes)
        unit = self.units.rate * self.units.time
        return all(most <= room * unit for most, room in zip(at_nodes.max(axis=1).tolist(), storage, strict=True))

    def flow(self, table: Any) -> Flow:
        """What a table of the links says of the arcs and the terminals."""
        return Flow(self._rates(table, self.links.arc), self._rates(table, self.links.terminal))

    def _rates(self, table: Any, item: Indices) -> Rates:
        commodity, own = self.links.commodity, np.flatnonzero(item != NONE)
        own = own[np.lexsort((item[own], commodity[own]))]
        row, start, end, rate = runs(table, own, self.steps)
        return self.units.rates(Rows(item[own[row]], start, end, rate), commodity[own[row]])

    def _table(self, rows: Rows, count: int) -> Any:
        table = np.zeros(count * self.steps, dtype=self.dtype)
        first, rate = rows.item * self.steps, rows.rate.astype(self.dtype)
        np.add.at(table, first + indices(rows.start), rate)
        np.subtract.at(table, first + indices(rows.end), rate)
        return np.cumsum(table, out=table).reshape(count, self.steps)

    def _capacities(self) -> Any:
        """Rounded down to the flow's unit, so that whole numbers stay whole. A local link has none."""
        model, links = self.model, self.links
        capacity = np.full(len(links.tail), self._ceiling, dtype=self.dtype)
        for item, column in (
            (links.arc, model.arcs.capacity),
            (links.terminal, model.terminals.rate),
            (self._gated_node, model.nodes.capacity),
        ):
            own = np.flatnonzero(item != NONE)
            own = own[~column.infinite[item[own]]]
            whole = column.numerators[item[own]].astype(object) * self.units.rate // column.denominator
            capacity[own] = np.minimum(whole, self._ceiling)
        return capacity

    def _room(self, flow: Any) -> tuple[Indices, Any]:
        """Each link's row of the table of room, and that table. The links of an arc and a transit time share a row."""
        model, links = self.model, self.links
        keys = np.column_stack([links.arc, links.terminal, self._gated_node, links.transit])
        bound = np.flatnonzero(self._is_bound(self.fixed))
        kinds, row = np.unique(keys[bound].astype(np.int64), axis=0, return_inverse=True)
        room = np.zeros((len(kinds), self.steps), dtype=self.dtype)
        for own, (arc, terminal, gate, transit) in zip(room, kinds.tolist(), strict=True):
            if arc != NONE:
                self._open_arc(own, arc, transit)
            elif gate != NONE:
                self._open(own, model.nodes.capacity_profiles.get(gate, ((0, model.nodes.capacity[gate]),)))
            elif not self.fixed[0 if model.terminals.is_source[terminal] else 1]:
                self._open(own, ((0, model.terminals.rate[terminal]),))
                self._close_outside(own, model.terminals.release[terminal], model.terminals.deadline[terminal])
        np.subtract.at(room, row, flow[bound])
        room_row = np.full(len(links.tail), NONE)
        room_row[bound] = row
        return room_row, room

    def _is_bound(self, fixed: Fixed) -> Flags:
        """Marks the links on which what fits at one step may not fit at another."""
        arcs, terminals, links = self.model.arcs, self.model.terminals, self.links

        def marked(item: Indices, changes: Flags, *profiles: Any) -> Flags:
            changes = np.append(changes | (np.bincount(item[item != NONE], minlength=len(changes)) > 1), False)
            changes[[row for profile in profiles for row in profile]] = True
            return changes[item]

        windows = arcs.release.positive | ~arcs.deadline.infinite | (arcs.transit.numerators < 0)
        closes = ~terminals.deadline.infinite | fixed.departures
        opens = terminals.release.positive | fixed.arrivals
        return (
            marked(links.arc, windows, arcs.capacity_profiles, arcs.transit_profiles)
            | marked(links.terminal, np.where(terminals.is_source, closes, opens))
            | marked(self._gated_node, np.zeros(len(self.model.nodes), dtype=bool), self.model.nodes.capacity_profiles)
        )

    def _open_arc(self, room: Any, arc: int, transit: int) -> None:
        arcs = self.model.arcs
        self._open(room, arcs.capacity_profiles.get(arc, ((0, arcs.capacity[arc]),)))
        for since, until, value in _pieces(arcs.transit_profiles.get(arc, ())):
            if value * self.units.time != transit:
                room[self._tick(since, math.floor) : self._tick(until, math.ceil)] = 0
        duration = Numbers.over([transit], self.units.time)[0]
        self._close_outside(room, max(arcs.release[arc], -duration), arcs.deadline[arc] - duration)

    def _open(self, room: Any, capacities: Profile) -> None:
        room[:] = self._ceiling
        for since, until, capacity in _pieces(capacities):
            part = room[self._tick(since, math.floor) : self._tick(until, math.ceil)]
            part[:] = np.minimum(part, math.floor(min(capacity * self.units.rate, self._ceiling)))

    def _close_outside(self, room: Any, first: Number, last: Number) -> None:
        room[: self._tick(first, math.ceil)] = 0
        room[self._tick(last + (not self.model.continuous), math.floor) :] = 0

    def _tick(self, time: Number, rounded: Any) -> int:
        return int(rounded(max(0, min(time * self.units.time, self.steps))))


def steps_of(flow: LinkFlow) -> int:
    """The width of a timetable. Its last step is empty."""
    return magnitude(flow.rows.end) + 1


def gains(links: Links, rows: Rows) -> Rows:
    """Signed rows of what reaches and leaves each place."""
    transit = links.transit[rows.item]
    arriving = Rows(links.head[rows.item], rows.start + transit, rows.end + transit, rows.rate)
    both = Rows.join(arriving, rows._replace(item=links.tail[rows.item], rate=-rows.rate))
    return both.take(both.item != NONE)


def _pieces(profile: Profile) -> list[tuple[Number, Number, Number]]:
    ends = [*(time for time, _ in profile[1:]), INF]
    return [(since, until, value) for (since, value), until in zip(profile, ends, strict=False)]


def _with_gates(model: Model, flow: LinkFlow) -> tuple[Links, Rows, Indices, Flags]:
    """The links and rows with the gates, the node of each place, and which links are gates."""
    has_capacity = ~model.nodes.capacity.infinite
    has_capacity[list(model.nodes.capacity_profiles)] = True
    links, gated = flow.links, np.flatnonzero(has_capacity[flow.node])
    gate_of = np.full(len(flow.node) + 1, NONE)
    gate_of[gated] = np.arange(len(gated))
    gate = np.where((links.arc != NONE) | (links.terminal != NONE), gate_of[links.tail], NONE)
    passing = flow.rows.take(gate[flow.rows.item] != NONE)
    rows = Rows.join(flow.rows, passing._replace(item=len(gate) + gate[passing.item]))
    behind = links._replace(tail=np.where(gate == NONE, links.tail, len(flow.node) + gate))
    zero, none = np.zeros_like(gated), np.full_like(gated, NONE)
    gates = Links(gated, len(flow.node) + np.arange(len(gated)), zero, none, none, zero)
    links = Links(*(np.concatenate(columns) for columns in zip(behind, gates, strict=True)))
    return links, rows, np.append(flow.node, flow.node[gated]), np.arange(len(links.tail)) >= len(gate)
