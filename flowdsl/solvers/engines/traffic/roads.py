"""From a model to the links of the kernel, and what changes on them with time."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from flowdsl.model import INF, Model, Number, Numbers, Profile
from flowdsl.model.numbers import Floats, Indices, common_denominator, indices
from flowdsl.solvers.engines.traffic.state import ENDLESS, NONE, Changes, Links
from flowdsl.transforms.columns import at_best

FAR_FUTURE = 2**40
"""Later steps count as this one, which no run reaches."""
_NOISE = 1e-9


def coarsest_grain(model: Model) -> int:
    """Into how many grains a unit of flow must be cut, for all capacities and amounts to be whole."""
    arcs, nodes, terminals = model.arcs, model.nodes, model.terminals
    profiles = (*arcs.capacity_profiles.values(), *nodes.capacity_profiles.values())
    later = Numbers.of(value for profile in profiles for _, value in profile)
    columns = (arcs.capacity, nodes.capacity, terminals.amount, terminals.rate, later)
    return math.lcm(*(common_denominator(Numbers.of(set(column))) for column in columns))


def in_grains(amounts: Numbers, grains: int) -> Indices:
    whole = {value: ENDLESS if value == INF else min(int(value * grains), ENDLESS) for value in set(amounts)}
    return indices(whole[value] for value in amounts)


def in_steps(times: Numbers) -> Indices:
    return indices(np.clip(times.scaled(times.denominator, infinity=FAR_FUTURE) // times.denominator, 0, FAR_FUTURE))


class Roads:
    """A node with `through=false` gets a twin, at which its arcs end and its sinks begin. A link joins the two."""

    def __init__(self, model: Model, grains: int, jam: Floats) -> None:
        """`jam` is the amount that each arc holds when it is jammed, or infinite."""
        self.model, self.grains = model, grains
        arcs, nodes, terminals = model.arcs, model.nodes, model.terminals
        self.sinks, self.sources = np.flatnonzero(~terminals.is_source), np.flatnonzero(terminals.is_source)
        closed = np.flatnonzero(~nodes.through)
        self.node_of = np.concatenate([np.arange(len(nodes)), closed, terminals.node[self.sources], [0]])
        """The model's node for each of the kernel's."""
        entrance = np.arange(len(nodes))
        entrance[closed] = len(nodes) + np.arange(len(closed))
        self._homes = len(nodes) + len(closed) + np.arange(len(self.sources))
        every = np.arange(len(self.node_of))
        outside = np.full(len(self.sinks), every[-1])
        self._tail = np.concatenate([arcs.tail, closed, entrance[terminals.node[self.sinks]], self._homes, every])
        self._head = np.concatenate(
            [entrance[arcs.head], entrance[closed], outside, terminals.node[self.sources], every]
        )
        self._first_sink = len(arcs) + len(closed)
        self._first_source = self._first_sink + len(self.sinks)
        self._first_yard = self._first_source + len(self.sources)
        self.link_of = np.zeros(len(terminals), dtype=np.int64)
        """For each terminal."""
        self.link_of[np.concatenate([self.sinks, self.sources])] = np.arange(self._first_sink, self._first_yard)
        self.links = self._links(jam)
        self.changes = self._changes()

    def _by_link(self, arcs: Indices, terminals: Indices, others: int) -> Indices:
        column = np.full(len(self._tail), others, dtype=np.int64)
        column[: len(arcs)], column[self.link_of] = arcs, terminals
        return column

    def _links(self, jam: Floats) -> Links:
        arcs, terminals, tail, head = self.model.arcs, self.model.terminals, self._tail, self._head
        widest = in_grains(at_best(max, arcs.capacity, arcs.capacity_profiles), self.grains)
        places = np.where(terminals.is_source, ENDLESS, in_grains(terminals.amount, self.grains))
        room = self._by_link(self._room(widest, jam), places, ENDLESS)
        width = self._by_link(widest, in_grains(terminals.rate, self.grains), ENDLESS)
        has_limit = room < ENDLESS
        discharge = np.where(has_limit, width, ENDLESS)
        discharge[list(arcs.transit_profiles)] = ENDLESS  # a falling transit time brings more than entered in a step

        node_count, real = len(self.node_of), slice(self._first_yard)
        out_start, out_link = _grouped(tail[real], node_count)
        turn = np.zeros_like(tail)
        turn[out_link] = np.arange(len(out_link)) - out_start[tail[out_link]]
        by_head = np.argsort(head, kind="stable")
        line_counts = np.where(has_limit, 1, np.maximum(np.diff(out_start)[head], 1))[by_head]
        first_line, line_link = np.zeros_like(tail), np.repeat(by_head, line_counts)
        first_line[by_head] = np.cumsum(line_counts) - line_counts

        in_start, in_link = _grouped(head[real], node_count)
        return Links(
            arc_count=len(arcs),
            first_sink=self._first_sink,
            first_source=self._first_source,
            first_yard=self._first_yard,
            tail=tail,
            head=head,
            room=room,
            discharge=discharge,
            weight=self._weights(width),
            only_shelter=self._only_shelters(width, room),
            out_start=out_start,
            out_link=out_link,
            in_start=in_start,
            in_link=in_link,
            first_line=first_line,
            turn=turn,
            line_start=_grouped(head[line_link], node_count)[0],
            line_link=line_link,
        )

    def _weights(self, width: Indices) -> Floats:
        """A link without a capacity counts as the widest that leaves its head. The sources at a node count as one."""
        terminals, widest_onward = self.model.terminals, np.ones(len(self.node_of))
        np.maximum.at(widest_onward, self._tail, np.where(width < ENDLESS, width, 1))
        share = np.ones(len(width))
        node, supply = (
            terminals.node[self.sources],
            np.maximum(in_grains(terminals.amount, self.grains)[self.sources], 1),
        )
        share[self.link_of[self.sources]] = supply / np.bincount(node, supply)[node]
        return np.where(width < ENDLESS, np.maximum(width, 1), widest_onward[self._head] * share)

    def _only_shelters(self, width: Indices, room: Indices) -> Indices:
        """Searches backwards from all sinks. Two at a node are enough to know that there is a choice."""
        sinks, tail = self.link_of[self.sinks], self._tail.tolist()
        if (room[sinks] == ENDLESS).all():
            return np.full(len(self.node_of), NONE)
        reached: list[list[int]] = [[] for _ in self.node_of]
        entering: list[list[int]] = [[] for _ in self.node_of]
        for link in np.flatnonzero(width[: self._first_yard]).tolist():
            entering[self._head[link]].append(link)
        pending = [(link, link) for link in entering[-1]]
        while pending:
            link, sink = pending.pop()
            if len(known := reached[tail[link]]) < 2 and sink not in known:
                known.append(sink)
                pending += [(earlier, sink) for earlier in entering[tail[link]]]
        return indices(known[0] if len(known) == 1 and room[known[0]] < ENDLESS else NONE for known in reached)

    def _room(self, capacity: Indices, jam: Floats) -> Indices:
        """Never less than what flows freely. Arcs with no `jam` have that much, and share the storage of their head."""
        arcs, storage = self.model.arcs, self.model.nodes.storage.floats()
        steps = np.maximum(in_steps(at_best(max, arcs.transit, arcs.transit_profiles)), 1) + 1
        is_limited = (capacity > 0) & (capacity < ENDLESS // steps)
        flowing = np.where(is_limited, capacity, 0) * steps
        shares = is_limited & np.isinf(jam)
        sharing = np.bincount(arcs.head, np.where(shares, capacity, 0), len(storage))
        amount = jam.copy()
        amount[shares] = storage[arcs.head[shares]] * capacity[shares] / sharing[arcs.head[shares]]
        standing = indices(np.minimum(amount * self.grains + _NOISE, ENDLESS))
        room = np.where(shares, flowing + standing, np.maximum(flowing, standing))
        return np.where(is_limited, np.minimum(room, ENDLESS), ENDLESS)

    def _changes(self) -> Changes:
        arcs, nodes, terminals = self.model.arcs, self.model.nodes, self.model.terminals
        capacity = self._by_link(in_grains(arcs.capacity, self.grains), in_grains(terminals.rate, self.grains), ENDLESS)
        junctions = self.node_of[: len(self.node_of) - len(self.sources) - 1]
        yards = self._first_yard + np.arange(len(junctions))
        capacity[yards] = in_grains(nodes.capacity, self.grains)[junctions]
        transit = self._by_link(in_steps(arcs.transit), np.zeros_like(self.link_of), 0)
        release = self._by_link(in_steps(arcs.release), in_steps(terminals.release), 0)
        deadline = self._by_link(in_steps(arcs.deadline), in_steps(terminals.deadline), FAR_FUTURE)

        profiles = {int(yard): nodes.capacity_profiles.get(node) for yard, node in zip(yards, junctions, strict=True)}
        capacities = {
            link: self._whole(profile) for link, profile in (profiles | dict(arcs.capacity_profiles)).items() if profile
        }
        gate = self._first_yard + self._tail
        is_changing = (release > 0) | (deadline < FAR_FUTURE) | np.isin(gate, list(capacities))
        is_changing[[*capacities, *arcs.transit_profiles]] = True
        steady = np.flatnonzero(~is_changing)
        is_open = (capacity[steady] > 0) & (capacity[gate[steady]] > 0)
        rows = [np.column_stack([0 * steady, steady, capacity[steady] * is_open, transit[steady], ENDLESS * ~is_open])]
        for link in np.flatnonzero(is_changing).tolist():
            own, at_tail = (capacities.get(each) or [(0, int(capacity[each]))] for each in (link, int(gate[link])))
            times = arcs.transit_profiles.get(link) or [(0, int(transit[link]))]
            pieces = _pieces(own, at_tail, _clipped(times), int(release[link]), int(deadline[link]))
            rows.append(np.array([(step, link, *rest) for step, *rest in pieces], dtype=np.int64))
        table = np.concatenate(rows)
        return Changes(*np.ascontiguousarray(table[np.argsort(table[:, 0], kind="stable")].T))

    def _whole(self, profile: Profile) -> list[tuple[int, int]]:
        amounts = in_grains(Numbers.of(value for _, value in profile), self.grains).tolist()
        return [(int(min(step, FAR_FUTURE)), amount) for (step, _), amount in zip(profile, amounts, strict=True)]


_Steps = Sequence[tuple[int, int]]


def _clipped(profile: Sequence[tuple[Number, Number]]) -> _Steps:
    return [(int(min(step, FAR_FUTURE)), int(min(transit, FAR_FUTURE))) for step, transit in profile]


def _pieces(own: _Steps, at_tail: _Steps, times: _Steps, release: int, deadline: int) -> Iterator[tuple[int, ...]]:
    """Step, capacity, transit time and next open step, from the last change back. A closed node closes its links."""

    def at(profile: _Steps, step: int) -> int:
        return profile[bisect_right(profile, (step, ENDLESS)) - 1][1]

    too_late = (deadline - transit + 1 for _, transit in times if transit <= deadline < FAR_FUTURE)
    opens = ENDLESS
    for step in sorted({release, *too_late, *(step for step, _ in (*own, *at_tail, *times))}, reverse=True):
        transit = at(times, step)
        is_open = at(own, step) > 0 and at(at_tail, step) > 0 and release <= step <= deadline - transit
        opens = step if is_open else opens
        yield step, at(own, step) * is_open, transit, opens


def _grouped(node: Indices, node_count: int) -> tuple[Indices, Indices]:
    order = np.argsort(node, kind="stable")
    return np.searchsorted(node[order], np.arange(node_count + 1)), order
