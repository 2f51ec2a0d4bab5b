"""The cheapest way to an exit for a given window, by A*, and the estimates that guide it."""

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.negotiation.kernel.loads import link_cost
from flowdsl.solvers.engines.negotiation.kernel.state import (
    ENDLESS,
    HEAP_SIZE,
    HORIZON,
    SEARCHES,
    WORK,
    Roads,
    Scratch,
    State,
    Traffic,
)

ALLOCATES = False
NOT_FOUND = -1


def estimate_costs(state: State, rate: float) -> None:
    """Dijkstra's search from the exits, where a link costs what the rate pays through most of the horizon."""
    roads, traffic, scratch, counter = state.roads, state.traffic, state.scratch, state.counter
    start, steps = counter[HORIZON] // 8, counter[HORIZON] * 3 // 4 + 1
    for link in range(len(roads.tail)):
        scratch.price[link] = link_cost(roads, traffic, counter, link, start, steps, rate) / (rate * steps)
    begin_search(counter)
    for place in range(len(roads.is_exit)):
        scratch.estimate[place] = 0.0 if roads.is_exit[place] else ENDLESS
        if roads.is_exit[place]:
            _push(scratch.heap_key, scratch.heap_place, counter, 0.0, place)
    place = _settle_next(scratch, counter)
    while place != NOT_FOUND:
        for position in range(roads.first_in[place], roads.first_in[place + 1]):
            link = roads.link_in[position]
            cost = scratch.estimate[place] + scratch.price[link]
            if cost < scratch.estimate[roads.tail[link]]:
                scratch.estimate[roads.tail[link]] = cost
                _push(scratch.heap_key, scratch.heap_place, counter, cost, roads.tail[link])
        place = _settle_next(scratch, counter)


@inline
def begin_search(counter: Any) -> None:
    """After this, a caller may mark places as settled to keep the search out of them."""
    counter[SEARCHES] += 1
    counter[HEAP_SIZE] = 0


def cheapest_exit(
    state: State, origin: int, start: int, steps: int, rate: float, longest: int, ceiling: float, trust: float
) -> int:
    """The exit of the cheapest way from the origin that is no longer than `longest`, or NOT_FOUND.

    The estimates count with the weight `trust`, and a way whose estimated cost reaches the ceiling is given up. They
    may be too high, so the way is only a proposal. `came_by` holds its links.
    """
    roads, traffic, scratch, counter = state.roads, state.traffic, state.scratch, state.counter
    scratch.cost[origin], scratch.offset[origin], scratch.came_by[origin] = 0.0, 0, NOT_FOUND
    _push(scratch.heap_key, scratch.heap_place, counter, 0.0, origin)
    place = _settle_next(scratch, counter)
    while place != NOT_FOUND and not roads.is_exit[place]:
        # A way that is too long for the window is priced at the end of the horizon. Its window will be shortened.
        entry = max(min(start + scratch.offset[place], counter[HORIZON] + 1 - steps), 0)
        for link in range(roads.first_out[place], roads.first_out[place + 1]):
            head, offset = roads.head[link], scratch.offset[place] + roads.transit[link]
            if scratch.settled[head] == counter[SEARCHES] or offset + roads.quickest[head] > longest:
                continue
            ahead = trust * rate * steps * scratch.estimate[head]
            bound = min(ceiling - ahead, scratch.cost[head] if scratch.seen[head] == counter[SEARCHES] else ENDLESS)
            if scratch.cost[place] < bound and _is_allowed(roads, traffic, link):
                cost = scratch.cost[place] + link_cost(roads, traffic, counter, link, entry, steps, rate)
                if cost < bound:
                    scratch.cost[head], scratch.offset[head], scratch.came_by[head] = cost, offset, link
                    scratch.seen[head] = counter[SEARCHES]
                    _push(scratch.heap_key, scratch.heap_place, counter, cost + ahead, head)
        place = _settle_next(scratch, counter)
    return place


@inline
def _is_allowed(roads: Roads, traffic: Traffic, link: int) -> bool:
    """Convergent routes follow any route that they meet. The sinks of one node count as one way."""
    if not roads.is_convergent or traffic.passing[roads.tail[link]] == 0:
        return True
    way = traffic.way[roads.tail[link]]
    return link == way or (roads.is_exit[roads.head[link]] and roads.is_exit[roads.head[way]])


def take_way(state: State, source: int, kept: int, exit_place: int) -> bool:
    """Lets the way that was found follow the first `kept` links of a route. False if the tables cannot hold that."""
    roads, orders, came_by = state.roads, state.orders, state.scratch.came_by
    length, link = kept, came_by[exit_place]
    while link != NOT_FOUND:
        length, link = length + 1, came_by[roads.tail[link]]
    duration = state.scratch.offset[exit_place]
    for position in range(kept):
        duration += roads.transit[orders.route[source, position]]
    if length > orders.route.shape[1] or roads.release[source] + duration >= state.traffic.load.shape[1]:
        return False
    link = came_by[exit_place]
    for position in range(length - 1, kept - 1, -1):
        orders.route[source, position], link = link, came_by[roads.tail[link]]
    orders.length[source], orders.duration[source] = length, duration
    return True


@inline
def _settle_next(scratch: Scratch, counter: Any) -> int:
    while counter[HEAP_SIZE] > 0:
        place = _pop(scratch.heap_key, scratch.heap_place, counter)
        counter[WORK] += 100
        if scratch.settled[place] != counter[SEARCHES]:
            scratch.settled[place] = counter[SEARCHES]
            return place
    return NOT_FOUND


@inline
def _push(keys: Any, places: Any, counter: Any, key: float, place: int) -> None:
    hole = counter[HEAP_SIZE]
    counter[HEAP_SIZE] += 1
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], places[hole], hole = keys[parent], places[parent], parent
    keys[hole], places[hole] = key, place


@inline
def _pop(keys: Any, places: Any, counter: Any) -> int:
    counter[HEAP_SIZE] -= 1
    first, size, hole = places[0], counter[HEAP_SIZE], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1 + int(keys[2 * hole + 2] < keys[2 * hole + 1])
        if keys[child] >= keys[size]:
            break
        keys[hole], places[hole], hole = keys[child], places[child], child
    keys[hole], places[hole] = keys[size], places[size]
    return first
