"""What is known of each copy's distance from the sources: by surveys, and by what has misled the search."""

from __future__ import annotations

from flowdsl.jit import inline
from flowdsl.solvers.engines.expansion.evacuation.bits import first_set, run_start
from flowdsl.solvers.engines.expansion.evacuation.state import (
    FOREVER,
    HOPS,
    LATEST,
    LOWER,
    PLACE,
    SINCE,
    STRAYED,
    SURVEY_COST,
    SURVEYED_AT,
    WORK,
    Graph,
    State,
)

ALLOCATES = False

UNSURVEYED = 2000
_STRAYING_FOR_GOOD_SURVEY, _STRAYING_FOR_POOR_SURVEY = 3, 12
"""How far searches may stray before the next survey, in quarters of its cost. It is poor where little may wait."""
_MOST_STEPS_AHEAD = 128
_MISLED_COPY = 2
_MOST_MISLED = 2000


@inline
def estimate(graph: Graph, state: State, place: int, step: int) -> int:
    stair, hops = state.top_stair[place], UNSURVEYED
    if stair >= 0:
        while state.stair[stair, SINCE] > step and state.stair[stair, LOWER] >= 0:
            stair = state.stair[stair, LOWER]
        hops = state.stair[stair, HOPS]
    if graph.waits[place]:
        return int(hops + state.penalty[place])
    return int(hops + state.penalty[place] // 2 + state.copy_penalty[place, step])


@inline
def penalise(graph: Graph, state: State, current: int, times: int) -> None:
    """Every visit that is expanded is penalised, and those on the path that is found are pardoned."""
    place, step = state.visit[current, PLACE], state.visit[current, LATEST]
    state.penalty[place] += times
    if not graph.waits[place]:
        state.copy_penalty[place, step] = min(state.copy_penalty[place, step] + times * _MISLED_COPY, _MOST_MISLED)


@inline
def bury(graph: Graph, state: State, place: int, latest: int, step: int) -> None:
    """Marks all copies of a place up to `latest` as dead since `step`."""
    if place >= graph.first_hub:
        latest = FOREVER
    else:
        for copy in range(state.dead[place] + 1, latest + 1):
            state.died[place, copy] = min(state.died[place, copy], step)
    state.dead[place] = state.seen[place] = max(state.dead[place], latest)


def survey(graph: Graph, state: State, step: int, horizon: int) -> bool:
    """Finds each copy's distance from the sources, as if flow could wait anywhere, and buries what is out of reach.

    A place's distance falls with time, in a few stairs. Looking past the horizon spares the next steps their failed
    searches. Returns False if the table of stairs is too small.
    """
    places, count = len(state.dead), 0
    horizon = min(horizon + _steps_ahead(graph, state, step), state.flow.shape[1] - 1)
    for place in range(places):
        state.reached[place] = state.surveyed[place] = horizon + 1
        state.top_stair[place], state.penalty[place] = -1, 0
    for hub in range(graph.first_hub, places):
        if state.stock[hub] > 0:
            count = _add_stair(graph, state, count, hub, 0, 0)
    current = 0
    while current < count:
        place = state.stair[current, PLACE]
        degree = graph.into[place + 1] - graph.into[place] + graph.out_of[place + 1] - graph.out_of[place]
        if count + degree >= len(state.stair):
            return False
        count = _spread(graph, state, current, count)
        current += 1
    for place in range(places):
        if state.reached[place] > 0:
            bury(graph, state, place, state.reached[place] - 1, step)
    state.counter[WORK] += count
    quarters = _STRAYING_FOR_POOR_SURVEY if graph.link_toll else _STRAYING_FOR_GOOD_SURVEY
    state.counter[SURVEY_COST], state.counter[STRAYED] = quarters * (count + places // 8) // 4, 0
    state.counter[SURVEYED_AT] = step
    return True


@inline
def _steps_ahead(graph: Graph, state: State, step: int) -> int:
    """Enough to last until the next survey, to judge by the one before."""
    if graph.link_toll or step == 0:
        return _MOST_STEPS_AHEAD
    return min(8 * max(step - int(state.counter[SURVEYED_AT]), 0) + 2, _MOST_STEPS_AHEAD)


@inline
def _spread(graph: Graph, state: State, current: int, count: int) -> int:
    place, earliest = state.stair[current, PLACE], state.stair[current, SINCE]
    latest, hops = state.surveyed[place] - 1, state.stair[current, HOPS] + 1
    state.surveyed[place] = earliest
    for position in range(graph.out_of[place], graph.out_of[place + 1]):
        link = graph.out_link[position]
        head, transit = graph.head[link], graph.transit[link]
        first, last = max(earliest, state.dead[head] + 1 - transit), min(latest, state.reached[head] - 1 - transit)
        slot = first_set(state.has_room, link, first, last)
        if slot >= 0:
            count = _add_stair(graph, state, count, head, slot + transit, hops)
    for link in range(graph.into[place], graph.into[place + 1]):
        if state.flow_row[link] == 0:
            continue
        tail, transit = graph.tail[link], graph.transit[link]
        first, last = max(earliest - transit, state.dead[tail] + 1), min(latest - transit, state.reached[tail] - 1)
        slot = first_set(state.has_flow, link, first, last)
        if slot >= 0:
            count = _add_stair(graph, state, count, tail, slot, hops)
    return count


@inline
def _add_stair(graph: Graph, state: State, count: int, place: int, step: int, hops: int) -> int:
    stair, bottom = state.stair, state.bottom_stair[place]
    since = 0 if place >= graph.first_hub else run_start(state.is_waiting, place, step)
    state.reached[place] = since
    if state.top_stair[place] < 0:
        state.top_stair[place] = count
    elif stair[bottom, HOPS] == hops:
        stair[bottom, SINCE] = since
        return count
    else:
        stair[bottom, LOWER] = count
    stair[count, PLACE], stair[count, SINCE], stair[count, HOPS], stair[count, LOWER] = place, since, hops, -1
    state.bottom_stair[place] = count
    return count + 1
