"""The best-first search, backwards from a sink to a source with stock."""

from __future__ import annotations

from typing import Any

from flowdsl.jit import highest_bit, inline, lowest_bit
from flowdsl.solvers.engines.expansion.evacuation.bits import BIT, between, flip_window, last_set, run_end, window
from flowdsl.solvers.engines.expansion.evacuation.state import (
    BUCKETS,
    EARLIEST,
    FOREVER,
    HIGHEST_BUCKET,
    LATEST,
    LEAVES,
    LINK,
    LOWEST_BUCKET,
    NEXT,
    PARENT,
    PLACE,
    STRAYED,
    TOLL,
    VISITS,
    WORK,
    Graph,
    State,
)
from flowdsl.solvers.engines.expansion.evacuation.survey import UNSURVEYED, bury, estimate, penalise

ALLOCATES = False

NO_PATH, TOO_MANY_VISITS = -1, -2


def search(graph: Graph, state: State, sink_hub: int, step: int, horizon: int) -> int:
    """The visit of a source with stock, NO_PATH or TOO_MANY_VISITS."""
    visit, counter = state.visit, state.counter
    visit[0, PLACE], visit[0, EARLIEST], visit[0, LATEST], visit[0, PARENT] = sink_hub, 0, step, -1
    counter[VISITS], counter[LOWEST_BUCKET], counter[HIGHEST_BUCKET] = 1, BUCKETS, 0
    current, expanded, expected = 0, 0, 0
    while current >= 0 and state.stock[visit[current, PLACE]] == 0:
        place = visit[current, PLACE]
        degree = graph.into[place + 1] - graph.into[place] + graph.out_of[place + 1] - graph.out_of[place]
        if counter[VISITS] + degree >= len(visit):
            current = TOO_MANY_VISITS
            break
        if graph.waits[place]:
            _expand_interval(graph, state, current, horizon)
        else:
            _expand_mask(graph, state, current, horizon)
        if expanded == 0:
            expected = min(counter[LOWEST_BUCKET], UNSURVEYED)
        expanded += 1
        penalise(graph, state, current, 1)
        current = _take_nearest(state)
    for bucket in range(counter[LOWEST_BUCKET], counter[HIGHEST_BUCKET] + 1):
        state.bucket[bucket] = -1
    counter[WORK] += expanded
    if current >= 0:
        penalise(graph, state, current, 1)
        counter[STRAYED] += expanded if expected == UNSURVEYED else max(expanded - expected - 1, 0)
    else:
        counter[STRAYED] += expanded
    return current


def forget_visits(graph: Graph, state: State) -> None:
    for index in range(1, state.counter[VISITS]):
        place = state.visit[index, PLACE]
        if graph.waits[place]:
            state.seen[place] = state.dead[place]
        else:
            flip_window(state.unseen, place, state.visit[index, EARLIEST], state.mask[index])


def bury_visits(graph: Graph, state: State, step: int) -> None:
    for index in range(1, state.counter[VISITS]):
        place = state.visit[index, PLACE]
        if graph.waits[place]:
            bury(graph, state, place, state.seen[place], step)
            continue
        mask = state.mask[index]
        while mask != 0:
            state.died[place, state.visit[index, EARLIEST] + lowest_bit(mask)] = step
            mask &= ~BIT[lowest_bit(mask)]


@inline
def _take_nearest(state: State) -> int:
    counter = state.counter
    while counter[LOWEST_BUCKET] <= counter[HIGHEST_BUCKET]:
        nearest = state.bucket[counter[LOWEST_BUCKET]]
        if nearest >= 0:
            state.bucket[counter[LOWEST_BUCKET]] = state.visit[nearest, NEXT]
            return int(nearest)
        counter[LOWEST_BUCKET] += 1
    return NO_PATH


@inline
def _expand_interval(graph: Graph, state: State, current: int, horizon: int) -> None:
    place, latest = state.visit[current, PLACE], state.visit[current, LATEST]
    for position in range(graph.out_of[place], graph.out_of[place + 1]):
        if state.flow_row[graph.out_link[position]]:
            _offer_latest(graph, state, current, ~graph.out_link[position], latest, horizon)
    for link in range(graph.into[place], graph.into[place + 1]):
        _offer_latest(graph, state, current, link, latest, horizon)


def _expand_mask(graph: Graph, state: State, current: int, horizon: int) -> None:
    visit = state.visit
    place, base, parent, mask = (
        visit[current, PLACE],
        visit[current, EARLIEST],
        visit[current, PARENT],
        state.mask[current],
    )
    if graph.waits[visit[parent, PLACE]]:
        # Without waiting, these copies do not stand for the earlier ones, which are offered only now.
        link = visit[current, LINK]
        _offer_latest(graph, state, parent, link, base - 1 + _steps(graph, link), horizon)
    for position in range(graph.out_of[place], graph.out_of[place + 1]):
        link = graph.out_link[position]
        usable = mask & window(state.has_flow, link, base)
        if usable != 0:
            _offer_mask(graph, state, current, ~link, base + graph.transit[link], usable, horizon)
    for link in range(graph.into[place], graph.into[place + 1]):
        usable = mask & window(state.has_room, link, base - graph.transit[link])
        if usable != 0:
            _offer_mask(graph, state, current, link, base - graph.transit[link], usable, horizon)


@inline
def _steps(graph: Graph, link: int) -> int:
    """How long a path takes over a link, which is negative where it takes flow back."""
    return int(graph.transit[link] if link >= 0 else -graph.transit[~link])


@inline
def _offer_latest(graph: Graph, state: State, parent: int, link: int, latest: int, horizon: int) -> None:
    """Visits the last copy that can reach the parent, a place with waiting, over the link by step `latest`."""
    steps, forward = _steps(graph, link), link >= 0
    place, owner = (graph.tail[link], link) if forward else (graph.head[~link], ~link)
    bits, to_slot = (state.has_room, 0) if forward else (state.has_flow, steps)
    first = max(state.visit[parent, EARLIEST] - steps, state.seen[place] + 1)
    slot = last_set(bits, owner, first + to_slot, min(latest - steps, horizon) + to_slot)
    if slot >= 0 and graph.waits[place]:
        _visit_interval(graph, state, place, slot - to_slot, parent, link, horizon)
        return
    while slot >= 0:
        base = slot - to_slot - 63
        usable = window(bits, owner, slot - 63) & window(state.unseen, place, base) & between(base, first, horizon)
        if usable != 0:
            _visit_mask(graph, state, place, base, usable, parent, link)
            return
        slot = last_set(bits, owner, first + to_slot, slot - 64)


@inline
def _offer_mask(graph: Graph, state: State, parent: int, link: int, base: int, usable: Any, horizon: int) -> None:
    """Visits those of the `usable` copies at the link's far end that are new."""
    place = graph.tail[link] if link >= 0 else graph.head[~link]
    usable &= between(base, state.seen[place] + 1, horizon)
    if not graph.waits[place]:
        usable &= window(state.unseen, place, base)
        if usable != 0:
            _visit_mask(graph, state, place, base, usable, parent, link)
    elif usable != 0:
        _visit_interval(graph, state, place, base + highest_bit(usable), parent, link, horizon)


@inline
def _visit_interval(graph: Graph, state: State, place: int, step: int, parent: int, link: int, horizon: int) -> None:
    if place >= graph.first_hub:
        earliest, latest = 0, horizon
        state.seen[place] = FOREVER
    else:
        # Whoever waits on from here could be spared that, so the later copies reach this one too.
        earliest, latest = state.seen[place] + 1, run_end(state.is_waiting, place, step)
        state.seen[place] = latest
    state.visit[state.counter[VISITS], LEAVES] = step
    _enqueue(graph, state, place, earliest, latest, parent, link)


@inline
def _visit_mask(graph: Graph, state: State, place: int, base: int, mask: Any, parent: int, link: int) -> None:
    flip_window(state.unseen, place, base, mask)
    state.mask[state.counter[VISITS]] = mask
    _enqueue(graph, state, place, base, base + highest_bit(mask), parent, link)


@inline
def _enqueue(graph: Graph, state: State, place: int, earliest: int, latest: int, parent: int, link: int) -> None:
    visit, counter = state.visit, state.counter
    new, toll = counter[VISITS], visit[parent, TOLL] + graph.link_toll
    bucket = min(estimate(graph, state, place, latest) + (toll >> 1), BUCKETS - 1)
    visit[new, PLACE], visit[new, EARLIEST], visit[new, LATEST] = place, earliest, latest
    visit[new, PARENT], visit[new, LINK], visit[new, TOLL] = parent, link, toll
    visit[new, NEXT], state.bucket[bucket] = state.bucket[bucket], new
    counter[VISITS] = new + 1
    counter[LOWEST_BUCKET] = min(counter[LOWEST_BUCKET], bucket)
    counter[HIGHEST_BUCKET] = max(counter[HIGHEST_BUCKET], bucket)
