"""Kernel: packets join the back of a line and leave its front."""

from flowdsl.jit import inline
from flowdsl.solvers.engines.traffic.state import (
    BUSY_UNTIL,
    FIRST_TURN,
    FRESH_PACKET,
    LAST_TURN,
    NONE,
    NOW,
    OUT_OF_PACKETS,
    SPARE_PACKET,
    Demand,
    Links,
    State,
    Traffic,
)

ALLOCATES = False


@inline
def join(links: Links, demand: Demand, state: State, link: int, amount: int, errand: int, departed: int) -> None:
    """Puts an amount on a link or in a yard. Nobody overtakes, even where the transit time falls."""
    traffic, packets, lines = state.traffic, state.packets, state.lines
    now = traffic.counter[NOW]
    ready = max(now + traffic.transit[link], traffic.last_ready[link])
    line = _line_for(links, demand, state, link, errand)
    last = lines.last[line]
    if last != NONE and (packets.ready[last], packets.errand[last], packets.departed[last]) == (
        ready,
        errand,
        departed,
    ):
        packets.amount[last] += amount
    else:
        packet = new_packet(state, amount, ready, errand, departed)
        if packet == NONE:
            return
        if last == NONE:
            lines.first[line] = packet
        else:
            packets.behind[last] = packet
        lines.last[line] = packet
        if ready > now and lines.first_moving[line] == NONE:
            lines.first_moving[line] = packet
    traffic.held[link] += amount
    traffic.last_ready[link] = ready
    stay_busy(traffic, ready)
    if ready == now:
        traffic.standing[link] += amount
        traffic.queue[links.head[link]] += amount
        give_turn(traffic, links.head[link])


@inline
def _line_for(links: Links, demand: Demand, state: State, link: int, errand: int) -> int:
    node, line = links.head[link], links.first_line[link]
    if line + 1 == links.line_start[node + 1] or links.line_link[line + 1] != link:
        return line
    onward = demand.leg_link[errand] if errand >= 0 else state.ways.best[-1 - errand, node]
    return line + links.turn[onward] if onward != NONE and links.tail[onward] == node else line


@inline
def leave(links: Links, state: State, line: int, amount: int) -> None:
    """Takes an amount from the first packet of a line."""
    traffic, packets, lines = state.traffic, state.packets, state.lines
    link, packet, now = links.line_link[line], lines.first[line], traffic.counter[NOW]
    traffic.held[link] -= amount
    traffic.standing[link] -= amount
    traffic.queue[links.head[link]] -= amount
    traffic.last_left[link] = now
    stay_busy(traffic, now + 1)  # the room that this frees counts from the next step
    packets.amount[packet] -= amount
    if packets.amount[packet] == 0:
        lines.first[line] = packets.behind[packet]
        if lines.first[line] == NONE:
            lines.last[line] = NONE
        discard(state, packet)


def reach_the_ends(links: Links, state: State) -> None:
    """The packets whose transit time is over now stand at the end of their link."""
    traffic, packets, first_moving = state.traffic, state.packets, state.lines.first_moving
    now = traffic.counter[NOW]
    for line in range(len(first_moving)):
        packet = first_moving[line]
        while packet != NONE and packets.ready[packet] <= now:
            link = links.line_link[line]
            traffic.standing[link] += packets.amount[packet]
            traffic.queue[links.head[link]] += packets.amount[packet]
            packet = packets.behind[packet]
            first_moving[line] = packet


@inline
def new_packet(state: State, amount: int, ready: int, errand: int, departed: int) -> int:
    counter, packets = state.traffic.counter, state.packets
    packet = counter[SPARE_PACKET]
    if packet != NONE:
        counter[SPARE_PACKET] = packets.behind[packet]
    elif counter[FRESH_PACKET] < len(packets.amount):
        packet = counter[FRESH_PACKET]
        counter[FRESH_PACKET] += 1
    else:
        counter[OUT_OF_PACKETS] = 1
        return NONE
    packets.behind[packet] = NONE
    packets.amount[packet] = amount
    packets.ready[packet] = ready
    packets.errand[packet] = errand
    packets.departed[packet] = departed
    return packet


@inline
def discard(state: State, packet: int) -> None:
    state.packets.behind[packet] = state.traffic.counter[SPARE_PACKET]
    state.traffic.counter[SPARE_PACKET] = packet


@inline
def stay_busy(traffic: Traffic, until: int) -> None:
    traffic.counter[BUSY_UNTIL] = max(traffic.counter[BUSY_UNTIL], until)


@inline
def give_turn(traffic: Traffic, node: int) -> None:
    """Adds a node to those that are still to be served in this step."""
    if traffic.has_turn[node]:
        return
    traffic.has_turn[node] = True
    traffic.next_turn[node] = NONE
    if traffic.counter[FIRST_TURN] == NONE:
        traffic.counter[FIRST_TURN] = node
    else:
        traffic.next_turn[traffic.counter[LAST_TURN]] = node
    traffic.counter[LAST_TURN] = node
