"""Kernel: what passes one node in one step."""

import math

from flowdsl.jit import inline
from flowdsl.solvers.engines.traffic.lines import join, leave, new_packet, stay_busy
from flowdsl.solvers.engines.traffic.state import (
    ENDLESS,
    INSIDE,
    NONE,
    NOW,
    PAUSED,
    STALE_UNTIL,
    TO_NEAREST,
    Demand,
    Links,
    State,
)
from flowdsl.solvers.engines.traffic.ways import committing_to, is_gone, time_by

ALLOCATES = False
_NOISE = 1e-9


def serve(links: Links, demand: Demand, state: State, node: int) -> None:
    """In each round, the lines that can move advance in proportion to their weights, until some capacity is used up."""
    lines = state.lines
    while True:
        count = _find_competing(links, demand, state, node)
        if count == 0:
            return
        pace = _pace(links, state, node, count)
        for position in range(count):
            line = lines.competing[position]
            credit = lines.credit[line] + pace * links.weight[links.line_link[line]]
            allowed = ENDLESS if count == 1 else math.ceil(credit - _NOISE)
            moved = _advance(links, demand, state, line, allowed)
            most_owed = count if _is_standing(state, line) else 0
            lines.credit[line] = min(credit - moved, most_owed) if count > 1 else 0.0
        if count == 1:
            return


@inline
def _find_competing(links: Links, demand: Demand, state: State, node: int) -> int:
    count = 0
    for line in range(links.line_start[node], links.line_start[node + 1]):
        if _is_standing(state, line):
            onward = _next_link(links, demand, state, line)
            if onward != NONE and _may_pass(links, state, line, onward) > 0:
                state.lines.competing[count] = line
                count += 1
    return count


@inline
def _pace(links: Links, state: State, node: int, count: int) -> float:
    """The amount for each unit of weight at which the node, or one of the links that are asked for, is used up."""
    traffic, lines = state.traffic, state.lines
    total = 0.0
    for position in range(count):
        line = lines.competing[position]
        traffic.claims[lines.wanted[line]] += links.weight[links.line_link[line]]
        total += links.weight[links.line_link[line]]
    pace = traffic.may_enter[links.first_yard + node] / total
    for position in range(count):
        onward = lines.wanted[lines.competing[position]]
        if traffic.claims[onward] > 0:
            pace = min(pace, traffic.may_enter[onward] / traffic.claims[onward])
            traffic.claims[onward] = 0.0
    return pace


@inline
def _advance(links: Links, demand: Demand, state: State, line: int, allowed: int) -> int:
    """Moves up to that much from the front of a line, and stops at the first who cannot go on."""
    traffic, packets = state.traffic, state.packets
    link, moved = links.line_link[line], 0
    while moved < allowed:
        onward = _next_link(links, demand, state, line)
        if onward == NONE:
            break
        packet = state.lines.first[line]
        amount = min(allowed - moved, packets.amount[packet], _may_pass(links, state, line, onward))
        if amount <= 0:
            break
        errand, departed = packets.errand[packet], packets.departed[packet]
        leave(links, state, line, amount)
        traffic.may_leave[link] -= amount
        traffic.may_enter[links.first_yard + links.head[link]] -= amount
        traffic.may_enter[onward] -= amount
        _take_places(links, state, onward, amount)
        if links.first_sink <= onward < links.first_source:
            _arrive(links, state, onward, amount)
        else:
            join(links, demand, state, onward, amount, errand + 1 if errand >= 0 else errand, departed)
        moved += amount
    return moved


@inline
def _arrive(links: Links, state: State, sink: int, amount: int) -> None:
    traffic = state.traffic
    traffic.held[sink] += amount
    traffic.counter[INSIDE] -= amount
    if traffic.held[sink] == links.room[sink]:
        _spread_the_word(state)


@inline
def _take_places(links: Links, state: State, link: int, amount: int) -> None:
    shelter = committing_to(links, link)
    if shelter != NONE:
        state.traffic.places[shelter] -= amount
        if state.traffic.places[shelter] == 0:
            _spread_the_word(state)


@inline
def _spread_the_word(state: State) -> None:
    counter = state.traffic.counter
    counter[STALE_UNTIL] = max(counter[STALE_UNTIL], counter[NOW] + 1)


@inline
def _may_pass(links: Links, state: State, line: int, onward: int) -> int:
    traffic, link, shelter = state.traffic, links.line_link[line], committing_to(links, onward)
    most = min(traffic.may_leave[link], traffic.may_enter[links.first_yard + links.head[link]])
    return min(most, traffic.may_enter[onward], ENDLESS if shelter == NONE else traffic.places[shelter])


@inline
def _is_standing(state: State, line: int) -> bool:
    return state.lines.first[line] != state.lines.first_moving[line]


@inline
def _next_link(links: Links, demand: Demand, state: State, line: int) -> int:
    """The link that the first in a line asks for, or NONE if nobody stands there.

    Whose plan or exit has become impossible turns to the nearest exit. Who is early, or has no way left, steps aside.
    """
    traffic, packets = state.traffic, state.packets
    node, now = links.head[links.line_link[line]], traffic.counter[NOW]
    while _is_standing(state, line):
        packet = state.lines.first[line]
        errand = packets.errand[packet]
        onward = demand.leg_link[errand] if errand >= 0 else _free_choice(links, state, -1 - errand, node)
        if onward == NONE and errand == TO_NEAREST:
            _strand(links, state, line)
        elif onward == NONE or (errand >= 0 and (links.tail[onward] != node or is_gone(links, traffic, onward))):
            packets.errand[packet] = TO_NEAREST
            packets.departed[packet] = 0
        elif errand >= 0 and packets.departed[packet] + demand.leg_offset[errand] > now:
            _pause(links, demand, state, line)
        else:
            if traffic.opens[onward] > now:
                stay_busy(traffic, now + 1)
            state.lines.wanted[line] = onward
            return onward
    return NONE


@inline
def _free_choice(links: Links, state: State, group: int, node: int) -> int:
    """The quickest of the group's ways from here that can still be entered in this step, or else the quickest."""
    traffic, ways = state.traffic, state.ways
    choice = ways.best[group, node]
    if choice == NONE or traffic.may_enter[choice] > 0:
        return choice
    least = math.inf
    for position in range(links.out_start[node], links.out_start[node + 1]):
        link = links.out_link[position]
        if ways.is_taken[group, link] and traffic.may_enter[link] > 0 and time_by(links, state, group, link) < least:
            choice, least = link, time_by(links, state, group, link)
    return choice


def _strand(links: Links, state: State, line: int) -> None:
    amount = state.packets.amount[state.lines.first[line]]
    state.traffic.stranded[links.head[links.line_link[line]]] += amount
    state.traffic.counter[INSIDE] -= amount
    leave(links, state, line, amount)


def _pause(links: Links, demand: Demand, state: State, line: int) -> None:
    counter, packets, packet = state.traffic.counter, state.packets, state.lines.first[line]
    amount, errand, departed = packets.amount[packet], packets.errand[packet], packets.departed[packet]
    due = departed + demand.leg_offset[errand]
    leave(links, state, line, amount)
    paused = new_packet(state, amount, due, errand, departed)  # `leave` has just freed one
    packets.behind[paused] = counter[PAUSED]
    counter[PAUSED] = paused
    stay_busy(state.traffic, due)
