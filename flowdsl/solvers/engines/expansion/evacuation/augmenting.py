"""Sends flow along the paths that searches find, and again one step later, so that steady flows need no search."""

from __future__ import annotations

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.expansion.evacuation.bits import BIT, between, clear_bit, set_bit
from flowdsl.solvers.engines.expansion.evacuation.state import (
    FLOW_ROWS,
    LAST_PATH,
    LEAVES,
    LINK,
    PARENT,
    PATH_ROWS,
    PLACE,
    WAITING_ROWS,
    Graph,
    State,
)
from flowdsl.solvers.engines.expansion.evacuation.survey import penalise

ALLOCATES = False


def augment(graph: Graph, state: State, source_visit: int, sink: int) -> None:
    """Writes down the path that a search has found, and fills it."""
    visit, path = state.visit, state.path
    start = state.counter[PATH_ROWS] if state.counter[PATH_ROWS] + len(visit) <= len(path) else 0
    current, row, step = source_visit, start + 1, 0
    while current > 0:
        if graph.waits[visit[current, PLACE]]:
            step = visit[current, LEAVES]
        path[row, 0], path[row, 1] = visit[current, LINK], step
        penalise(graph, state, current, -1)
        current, row, step = visit[current, PARENT], row + 1, _crossing(graph, visit[current, LINK], step)[2]
    path[start, 0], path[start, 1] = row - start, sink
    state.counter[PATH_ROWS] = row
    _fill_path(graph, state, start, _room(graph, state, start))


def repeat_paths(graph: Graph, state: State) -> None:
    """Moves each path of the last step one step on, fills it, and keeps it if it had room."""
    path, start, kept = state.path, 0, 0
    while start < state.counter[PATH_ROWS] and state.demand[len(graph.sinks)] > 0:
        rows = path[start, 0]
        path[kept, 0], path[kept, 1] = rows, path[start, 1]
        for row in range(1, rows):
            path[kept + row, 0], path[kept + row, 1] = path[start + row, 0], path[start + row, 1] + 1
        amount = _room(graph, state, kept)
        if amount > 0:
            _fill_path(graph, state, kept, amount)
            kept += rows
        start += rows
    state.counter[PATH_ROWS] = kept


@inline
def _crossing(graph: Graph, link: int, leaves: int) -> tuple[int, int, int]:
    """The place that a path leaves over a link, the step at which the link is entered, and when the path arrives."""
    if link >= 0:
        return graph.tail[link], leaves, leaves + graph.transit[link]
    return graph.head[~link], leaves - graph.transit[~link], leaves - graph.transit[~link]


def _room(graph: Graph, state: State, start: int) -> Any:
    path, arrived = state.path, 0
    amount = min(
        state.stock[graph.tail[path[start + 1, 0]]], min(state.demand[path[start, 1]], state.demand[len(graph.sinks)])
    )
    for row in range(start + 1, start + path[start, 0]):
        link, leaves = path[row, 0], path[row, 1]
        place, slot, arrives = _crossing(graph, link, leaves)
        if place < graph.first_hub and leaves < arrived:
            amount = _least(state.waiting[state.waiting_row[place], leaves:arrived], amount)
        if link < 0:
            amount = min(amount, state.flow[state.flow_row[~link], slot])
        elif state.has_room[slot >> 6, link] & BIT[slot & 63]:
            amount = min(amount, graph.capacity[link] - state.flow[state.flow_row[link], slot])
        else:
            amount = 0
        if amount == 0:
            break
        arrived = arrives
    return amount


def _fill_path(graph: Graph, state: State, start: int, amount: Any) -> None:
    path, arrived = state.path, 0
    state.stock[graph.tail[path[start + 1, 0]]] -= amount
    state.demand[path[start, 1]] -= amount
    state.demand[len(graph.sinks)] -= amount
    state.counter[LAST_PATH] = start
    for row in range(start + 1, start + path[start, 0]):
        link, leaves = path[row, 0], path[row, 1]
        place, slot, arrives = _crossing(graph, link, leaves)
        if place < graph.first_hub and arrived != leaves:
            _change_waiting(state, place, arrived, leaves, amount)
        if link >= 0:
            _send(graph, state, link, slot, amount)
        else:
            _take_back(state, ~link, slot, amount)
        arrived = arrives


@inline
def _least(values: Any, least: Any) -> Any:
    for index in range(len(values)):
        least = min(least, values[index])
    return least


@inline
def _row(state: State, rows: Any, owner: int, handed_out: int) -> int:
    if rows[owner] == 0:
        state.counter[handed_out] += 1
        rows[owner] = state.counter[handed_out]
    return int(rows[owner])


@inline
def _send(graph: Graph, state: State, link: int, slot: int, amount: Any) -> None:
    row = _row(state, state.flow_row, link, FLOW_ROWS)
    state.flow[row, slot] += amount
    set_bit(state.has_flow, link, slot)
    if state.flow[row, slot] == graph.capacity[link]:
        clear_bit(state.has_room, link, slot)


@inline
def _take_back(state: State, link: int, slot: int, amount: Any) -> None:
    row = state.flow_row[link]
    state.flow[row, slot] -= amount
    set_bit(state.has_room, link, slot)
    if state.flow[row, slot] == 0:
        clear_bit(state.has_flow, link, slot)


def _change_waiting(state: State, place: int, arrived: int, leaves: int, amount: Any) -> None:
    """More flow waits from `arrived` to `leaves`, or less where the path goes back in time."""
    start, end = min(arrived, leaves), max(arrived, leaves)
    waiting = state.waiting[_row(state, state.waiting_row, place, WAITING_ROWS), start:end]
    change, emptied = amount if arrived < leaves else -amount, 0
    for index in range(len(waiting)):
        waiting[index] += change
        emptied += waiting[index] == 0
    if arrived < leaves:
        for index in range(start >> 6, ((end - 1) >> 6) + 1):
            state.is_waiting[index, place] |= between(index << 6, start, end - 1)
    elif emptied:
        for index in range(len(waiting)):
            if waiting[index] == 0:
                clear_bit(state.is_waiting, place, start + index)
