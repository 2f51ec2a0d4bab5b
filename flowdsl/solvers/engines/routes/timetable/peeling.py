"""Peels routes without waits off a flow, and cuts out the loops that it meets."""

from __future__ import annotations

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.routes.timetable.cells import change_flow
from flowdsl.solvers.engines.routes.timetable.state import (
    CUT_LOOPS,
    DEPARTURES,
    DURATION,
    END,
    FIRST_LEG,
    HASH,
    HEAD,
    LEG_COUNT,
    LEGS,
    LINK,
    LOANS,
    NONE,
    PATH,
    PATHS,
    SAME_BUCKET,
    START,
    STEP,
    TAIL,
    TRANSIT,
    WORK,
    Listing,
    Network,
    Timetable,
)

ALLOCATES = False

_HASH_MASK = 2**40 - 1


def peel(network: Network, table: Timetable, listing: Listing, source: int, until_work: int) -> int:
    """Walks all unrouted flow, from the link `source` on. Returns the link at which work or room ran out."""
    while source < len(network.link):
        for step in range(table.flow.shape[1]):
            while table.unrouted[source, step] > 0:
                if table.counter[WORK] > until_work or not _has_room(table, listing):
                    return source
                _walk(network, table, listing, source, step)
        source += 1
    return source


def release(network: Network, table: Timetable, listing: Listing) -> None:
    """Takes back the departures for which some link has no flow left. Their rate becomes 0."""
    path, legs, periods = NONE, listing.legs[:0], 0
    for row in range(listing.used[DEPARTURES]):
        if listing.rate[row] == 0:
            continue
        if listing.departures[row, PATH] != path:
            path = listing.departures[row, PATH]
            first = listing.paths[path, FIRST_LEG]
            legs = listing.legs[first : first + listing.paths[path, LEG_COUNT]]
            periods = _overdrawn_periods(table, legs)
        start, end = listing.departures[row, START], listing.departures[row, END]
        is_near = network.goes_back or periods & _periods(table, start, end + listing.paths[path, DURATION])
        if is_near and _overdraws(network, table, legs, start, end):
            for link in legs:
                for step in range(start, end):
                    table.unrouted[link, step] += listing.rate[row]
                start, end = start + network.link[link, TRANSIT], end + network.link[link, TRANSIT]
            listing.rate[row] = 0


def write_legs(network: Network, listing: Listing, paths: Any, arc_of: Any, out: Any) -> None:
    """Fills the columns `out`: where each of these paths starts, and its legs' arcs and offsets."""
    start, arc, offset = out
    count = 0
    for row in range(len(paths)):
        first, elapsed = listing.paths[paths[row], FIRST_LEG], 0
        for leg in range(first, first + listing.paths[paths[row], LEG_COUNT]):
            link = listing.legs[leg]
            if arc_of[link] != NONE:
                arc[count], offset[count] = arc_of[link], elapsed
                count += 1
            elapsed += network.link[link, TRANSIT]
        start[row + 1] = count


@inline
def _overdrawn_periods(table: Timetable, legs: Any) -> int:
    periods = 0
    for leg in range(len(legs)):
        periods |= table.overdrawn[legs[leg]]
    return periods


@inline
def _periods(table: Timetable, start: int, end: int) -> int:
    """The bits of the periods that the steps `start..end - 1` lie in."""
    return (2 << (int(end - 1) >> table.period_bits)) - (1 << (int(start) >> table.period_bits))


@inline
def _overdraws(network: Network, table: Timetable, legs: Any, start: int, end: int) -> bool:
    for link in legs:
        if table.overdrawn[link] != 0 and table.overdrawn[link] & _periods(table, start, end):
            for step in range(start, end):
                if table.unrouted[link, step] < 0:
                    return True
        start, end = start + network.link[link, TRANSIT], end + network.link[link, TRANSIT]
    return False


@inline
def _has_room(table: Timetable, listing: Listing) -> bool:
    used, depth = listing.used, len(listing.trail)
    return bool(
        used[PATHS] < len(listing.paths)
        and used[LEGS] + depth <= len(listing.legs)
        and used[LOANS] + depth <= len(listing.loans)
        and used[DEPARTURES] + table.flow.shape[1] <= len(listing.departures)
    )


@inline
def _walk(network: Network, table: Timetable, listing: Listing, link: int, step: int) -> None:
    """Follows flow from a source. A walk that meets a wait, or leaves one for a loop, makes no route yet."""
    trail, depth, amount, waits = listing.trail, 0, table.unrouted[link, step], False
    while link != NONE:
        table.counter[WORK] += 1
        trail[depth, LINK], trail[depth, STEP] = link, step
        amount = min(amount, table.unrouted[link, step])
        place, step, depth = network.link[link, HEAD], step + network.link[link, TRANSIT], depth + 1
        if place == NONE:
            break
        loop_start = _loop_start(network, listing, place, depth)
        if loop_start != NONE:
            origin, since = network.link[trail[loop_start, LINK], TAIL], trail[loop_start, STEP]
            if step < since or (step > since and not network.may_wait[origin]):
                waits = True
                break
            for position in range(loop_start, depth):
                _change(network, table, trail[position, LINK], trail[position, STEP], -amount)
            table.has_waiting[origin] |= step > since
            table.counter[CUT_LOOPS] += step > since
            depth, waits = loop_start, waits or step > since
            if origin != place:
                link = network.local_link[place]
                _change(network, table, link, step, amount)
                continue
        listing.left_at[place] = depth
        link = _next_link(network, table, listing, place, depth, step, amount)
        while link == NONE and step + 1 < table.flow.shape[1]:
            step, waits = step + 1, True
            link = _next_link(network, table, listing, place, depth, step, amount)
        waits = waits or link == NONE
    if waits:
        _borrow(table, listing, depth, amount)
    else:
        _list_departures(table, listing, depth, amount)


@inline
def _loop_start(network: Network, listing: Listing, place: int, depth: int) -> int:
    """Where the trail has left this place before, or its node if that is where it started; else NONE."""
    left_at = listing.left_at[place]
    if left_at < depth and network.link[listing.trail[left_at, LINK], TAIL] == place:
        return int(left_at)
    local = network.local_link[place]
    if local != NONE and depth > 1 and listing.trail[1, LINK] != local:
        return 1 if network.link[local, TAIL] == network.link[listing.trail[1, LINK], TAIL] else NONE
    return NONE


@inline
def _next_link(
    network: Network, table: Timetable, listing: Listing, place: int, depth: int, step: int, amount: Any
) -> int:
    """The link that takes most of the amount, and of all only one that closes a loop if there is no other."""
    best, most, looping = NONE, 0, NONE
    for link in range(network.out_of[place], network.out_of[place + 1]):
        if table.unrouted[link, step] > most:
            head = network.link[link, HEAD]
            if head == place or (head != NONE and _loop_start(network, listing, head, depth) != NONE):
                looping = link
            elif table.unrouted[link, step] >= amount:
                return link
            else:
                best, most = link, table.unrouted[link, step]
    return looping if best == NONE else best


def _change(network: Network, table: Timetable, link: int, step: int, amount: Any) -> None:
    """Changes the flow on one link of a loop, and what that means for the places at its ends."""
    change_flow(network, table, link, step, amount)
    table.surplus[network.link[link, TAIL], step] -= amount
    table.surplus[network.link[link, HEAD], step + network.link[link, TRANSIT]] += amount


@inline
def _borrow(table: Timetable, listing: Listing, depth: int, amount: Any) -> None:
    for position in range(depth):
        link, step, row = listing.trail[position, LINK], listing.trail[position, STEP], listing.used[LOANS]
        table.unrouted[link, step] -= amount
        listing.loans[row, LINK], listing.loans[row, STEP], listing.loan_amount[row] = link, step, amount
        listing.used[LOANS] += 1


@inline
def _list_departures(table: Timetable, listing: Listing, depth: int, amount: Any) -> None:
    """Sends the amount along the trail, and then all that it can at each later step, until that is nothing."""
    trail, departures, used = listing.trail, listing.departures, listing.used
    path, start, delay, before = _path_of_trail(listing, depth), trail[0, STEP], 0, 0
    while amount > 0:
        if amount != before:
            row = used[DEPARTURES]
            departures[row, PATH], departures[row, START], listing.rate[row] = path, start + delay, amount
            used[DEPARTURES] += 1
        departures[used[DEPARTURES] - 1, END] = start + delay + 1
        before, amount = amount, table.unrouted[trail[0, LINK], start + delay + 1]
        for position in range(depth):
            link, step = trail[position, LINK], trail[position, STEP] + delay
            table.unrouted[link, step] -= before
            amount = min(amount, table.unrouted[link, step + 1])
        table.counter[WORK] += depth >> 3
        delay += 1


@inline
def _path_of_trail(listing: Listing, depth: int) -> int:
    """Writes the trail down as a path, and keeps that unless it is known already."""
    paths, legs, first, code = listing.paths, listing.legs, listing.used[LEGS], 0
    for position in range(depth):
        legs[first + position] = listing.trail[position, LINK]
        code = (code * 1_000_003 + int(legs[first + position]) + 1) & _HASH_MASK
    bucket = code % len(listing.buckets)
    path = listing.buckets[bucket]
    while path != NONE:
        if paths[path, HASH] == code and _same_legs(legs, paths[path, FIRST_LEG], first, depth):
            return int(path)
        path = paths[path, SAME_BUCKET]
    path = listing.used[PATHS]
    paths[path, FIRST_LEG], paths[path, LEG_COUNT], paths[path, HASH] = first, depth, code
    paths[path, DURATION] = listing.trail[depth - 1, STEP] - listing.trail[0, STEP]
    paths[path, SAME_BUCKET], listing.buckets[bucket] = listing.buckets[bucket], path
    listing.used[PATHS] += 1
    listing.used[LEGS] += depth
    return int(path)


@inline
def _same_legs(legs: Any, one: int, other: int, count: int) -> bool:
    """Only a path's last link is a sink's, so paths that agree this far are equally long."""
    position = 0
    while position < count and legs[one + position] == legs[other + position]:
        position += 1
    return position == count
