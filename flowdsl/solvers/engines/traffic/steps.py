"""Kernel: the order of things within a step."""

from flowdsl.model.numbers import Indices
from flowdsl.solvers.engines.traffic.junctions import serve
from flowdsl.solvers.engines.traffic.lines import discard, give_turn, join, reach_the_ends
from flowdsl.solvers.engines.traffic.state import (
    BUSY_UNTIL,
    ENDLESS,
    FIRST_TURN,
    INSIDE,
    LEAVING,
    NEXT_CHANGE,
    NEXT_DEPARTURE,
    NONE,
    NOW,
    OUT_OF_PACKETS,
    PAUSED,
    STALE_UNTIL,
    Changes,
    Demand,
    Links,
    State,
)
from flowdsl.solvers.engines.traffic.ways import find_ways

ALLOCATES = False


def run(links: Links, changes: Changes, demand: Demand, state: State, reactive: bool, received: Indices) -> int:
    """Fills a row of `received` for each step, with what each sink holds after it. Gives how many steps it took.

    It takes fewer than there are rows once everybody is out or nothing can move any more.
    """
    traffic, counter = state.traffic, state.traffic.counter
    for row in range(len(received)):
        is_all_gone = counter[NEXT_DEPARTURE] == len(demand.amount) and counter[LEAVING] == 0
        if counter[OUT_OF_PACKETS] or (is_all_gone and (counter[INSIDE] == 0 or counter[NOW] > counter[BUSY_UNTIL])):
            return row
        _apply_changes(links, changes, state)
        reach_the_ends(links, state)
        _set_out(links, demand, state)
        _end_pauses(links, demand, state)
        if reactive or counter[NOW] <= counter[STALE_UNTIL]:
            for group in range(len(demand.group_sink)):
                find_ways(links, demand, state, group, reactive)
        _renew_capacities(links, state)
        _serve_nodes(links, demand, state)
        _measure_queues(links, state)
        for sink in range(links.first_sink, links.first_source):
            received[row, sink - links.first_sink] = traffic.held[sink]
        counter[NOW] += 1
    return len(received)


def _apply_changes(links: Links, changes: Changes, state: State) -> None:
    traffic, counter = state.traffic, state.traffic.counter
    while counter[NEXT_CHANGE] < len(changes.step) and changes.step[counter[NEXT_CHANGE]] == counter[NOW]:
        row = counter[NEXT_CHANGE]
        link, opens = changes.link[row], changes.opens[row]
        traffic.capacity[link] = changes.capacity[row]
        traffic.transit[link] = changes.transit[row]
        traffic.opens[link] = opens
        # The wait for a closed link shrinks with every step. That for a source changes nobody's choice.
        is_awaited = opens != ENDLESS and link < links.first_source
        counter[STALE_UNTIL] = max(counter[STALE_UNTIL], opens if is_awaited else counter[NOW])
        counter[NEXT_CHANGE] += 1


def _set_out(links: Links, demand: Demand, state: State) -> None:
    counter, leaving = state.traffic.counter, state.traffic.leaving
    now, kept = counter[NOW], 0
    while counter[NEXT_DEPARTURE] < len(demand.amount) and demand.first_step[counter[NEXT_DEPARTURE]] == now:
        leaving[counter[LEAVING]] = counter[NEXT_DEPARTURE]
        counter[LEAVING] += 1
        counter[NEXT_DEPARTURE] += 1
    for position in range(counter[LEAVING]):
        row = leaving[position]
        done, steps, errand = now - demand.first_step[row], demand.steps[row], demand.errand[row]
        each, rest = divmod(demand.amount[row], steps)
        amount = each + rest * (done + 1) // steps - rest * done // steps
        if amount > 0:
            counter[INSIDE] += amount
            join(links, demand, state, links.first_yard + demand.home[row], amount, errand, now if errand >= 0 else 0)
        if done + 1 < steps:
            leaving[kept] = row
            kept += 1
    counter[LEAVING] = kept


def _end_pauses(links: Links, demand: Demand, state: State) -> None:
    counter, packets = state.traffic.counter, state.packets
    packet, counter[PAUSED] = counter[PAUSED], NONE
    while packet != NONE:
        following = packets.behind[packet]
        if packets.ready[packet] > counter[NOW]:
            packets.behind[packet], counter[PAUSED] = counter[PAUSED], packet
        else:
            amount, errand, departed = packets.amount[packet], packets.errand[packet], packets.departed[packet]
            discard(state, packet)
            join(links, demand, state, links.first_yard + links.tail[demand.leg_link[errand]], amount, errand, departed)
        packet = following


def _renew_capacities(links: Links, state: State) -> None:
    traffic = state.traffic
    for link in range(len(links.head)):
        traffic.may_enter[link] = min(traffic.capacity[link], links.room[link] - traffic.held[link])
        traffic.may_leave[link] = links.discharge[link]


def _serve_nodes(links: Links, demand: Demand, state: State) -> None:
    """Homes have their turns first. A node gets another when more reaches it in no time."""
    traffic = state.traffic
    for link in range(links.first_source, links.first_yard):
        if traffic.queue[links.tail[link]] > 0:
            give_turn(traffic, links.tail[link])
    for node in range(len(traffic.queue)):
        if traffic.queue[node] > 0:
            give_turn(traffic, node)
    while traffic.counter[FIRST_TURN] != NONE:
        node = traffic.counter[FIRST_TURN]
        traffic.counter[FIRST_TURN] = traffic.next_turn[node]
        traffic.has_turn[node] = False
        serve(links, demand, state, node)


def _measure_queues(links: Links, state: State) -> None:
    traffic = state.traffic
    for link in range(links.first_yard):
        traffic.delay[link] += traffic.standing[link]
        if traffic.standing[link] > traffic.longest[link]:
            traffic.longest[link] = traffic.standing[link]
            traffic.longest_at[link] = traffic.counter[NOW]
