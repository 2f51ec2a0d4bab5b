"""Kernel: the ways that people take who follow no plan, by Dijkstra's search backwards from the outside.

Those who react to queues spread over a node's links until the last in its queue gains nothing by changing. That
person's time is the node's. A way leads only to nodes that were settled before, so the ways of a group have no cycle.
"""

import math

from flowdsl.jit import inline
from flowdsl.solvers.engines.traffic.state import ENDLESS, HEAP_SIZE, NONE, NOW, Demand, Links, State, Traffic

ALLOCATES = False
_TIE_BREAK = 2.0**-20
"""Added for each arc, so that of two equally quick ways the one with fewer arcs wins."""
_NOISE = 1e-8


def find_ways(links: Links, demand: Demand, state: State, group: int, reactive: bool) -> None:
    ways, counter = state.ways, state.traffic.counter
    outside, own_sink = len(ways.is_settled) - 1, demand.group_sink[group]
    for node in range(outside + 1):
        ways.time_left[group, node] = math.inf
        ways.best[group, node] = NONE
        ways.is_settled[node] = False
    for link in range(links.first_yard):
        is_other_sink = own_sink != NONE and link != own_sink and links.head[link] == outside
        ways.is_taken[group, link] = not (is_other_sink or is_gone(links, state.traffic, link))
    ways.time_left[group, outside] = 0.0
    _push(state, 0.0, outside)
    while counter[HEAP_SIZE] > 0:
        time, node = _pop(state)
        if ways.is_settled[node] or time != ways.time_left[group, node]:
            continue
        _drop_slower_links(links, state, group, node)
        ways.is_settled[node] = True
        for position in range(links.in_start[node], links.in_start[node + 1]):
            link = links.in_link[position]
            if ways.is_taken[group, link] and not ways.is_settled[links.tail[link]]:
                _relax(links, state, group, link, reactive)


@inline
def is_gone(links: Links, traffic: Traffic, link: int) -> bool:
    """Closed for good, a sink that is full, or a way to nothing but a shelter whose places are taken."""
    is_full = links.first_sink <= link < links.first_source and traffic.held[link] == links.room[link]
    shelter = committing_to(links, link)
    return traffic.opens[link] == ENDLESS or is_full or (shelter != NONE and traffic.places[shelter] <= 0)


@inline
def committing_to(links: Links, link: int) -> int:
    """The shelter that is all that is left to those who take this link, where they had a choice before. Or NONE."""
    shelter = links.only_shelter[links.head[link]]
    return NONE if shelter == links.only_shelter[links.tail[link]] else shelter


@inline
def time_by(links: Links, state: State, group: int, link: int) -> float:
    """To the outside. A link that is closed for now costs the wait until it opens."""
    traffic = state.traffic
    own = traffic.transit[link] + max(traffic.opens[link] - traffic.counter[NOW], 0)
    return own + (_TIE_BREAK if link < links.arc_count else 0.0) + state.ways.time_left[group, links.head[link]]


@inline
def _relax(links: Links, state: State, group: int, link: int, reactive: bool) -> None:
    ways, node = state.ways, links.tail[link]
    best, time = ways.best[group, node], time_by(links, state, group, link)
    if best == NONE or (time, link) < (time_by(links, state, group, best), best):
        ways.best[group, node] = link
    if reactive:
        time = max(_level(links, state, group, node), ways.time_left[group, links.head[link]])
    else:
        time = min(time, ways.time_left[group, node])
    if time != ways.time_left[group, node]:
        ways.time_left[group, node] = time
        _push(state, time, node)


@inline
def _level(links: Links, state: State, group: int, node: int) -> float:
    """The time by which the node's queue is out, if each link takes its capacity for as long as that is in time."""
    traffic, ways, best = state.traffic, state.ways, state.ways.best[group, node]
    quickest, width = time_by(links, state, group, best), traffic.capacity[best]
    waiting = _queue_at(links, traffic, node) - width
    if waiting <= 0 or width == 0:
        return quickest
    level = quickest + waiting / width
    while True:
        capacity, taken = 0.0, float(waiting)
        for position in range(links.out_start[node], links.out_start[node + 1]):
            link = links.out_link[position]
            if ways.is_taken[group, link] and ways.is_settled[links.head[link]]:
                time = time_by(links, state, group, link)
                if time <= level + _NOISE:
                    capacity += traffic.capacity[link]
                    taken += traffic.capacity[link] * (time - quickest)
        if quickest + taken / capacity >= level:
            return level
        level = quickest + taken / capacity


@inline
def _queue_at(links: Links, traffic: Traffic, node: int) -> int:
    """With those who are about to step out of their homes."""
    queue = traffic.queue[node]
    for position in range(links.in_start[node], links.in_start[node + 1]):
        link = links.in_link[position]
        if link >= links.first_source:
            queue += min(traffic.queue[links.tail[link]], traffic.capacity[link])
    return queue


@inline
def _drop_slower_links(links: Links, state: State, group: int, node: int) -> None:
    ways = state.ways
    level, best = ways.time_left[group, node], ways.best[group, node]
    for position in range(links.out_start[node], links.out_start[node + 1]):
        link = links.out_link[position]
        time = time_by(links, state, group, link)
        is_in_time = time <= level + _NOISE and level > time_by(links, state, group, best)
        if link != best and not (ways.is_settled[links.head[link]] and is_in_time):
            ways.is_taken[group, link] = False


@inline
def _push(state: State, time: float, node: int) -> None:
    times, nodes, counter = state.ways.heap_time, state.ways.heap_node, state.traffic.counter
    hole = counter[HEAP_SIZE]
    counter[HEAP_SIZE] += 1
    while hole > 0 and times[(hole - 1) // 2] > time:
        parent = (hole - 1) // 2
        times[hole], nodes[hole] = times[parent], nodes[parent]
        hole = parent
    times[hole], nodes[hole] = time, node


@inline
def _pop(state: State) -> tuple[float, int]:
    times, nodes, counter = state.ways.heap_time, state.ways.heap_node, state.traffic.counter
    first = times[0], nodes[0]
    counter[HEAP_SIZE] -= 1
    size, hole = counter[HEAP_SIZE], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and times[child + 1] < times[child]:
            child += 1
        if times[child] >= times[size]:
            break
        times[hole], nodes[hole] = times[child], nodes[child]
        hole = child
    times[hole], nodes[hole] = times[size], nodes[size]
    return first
