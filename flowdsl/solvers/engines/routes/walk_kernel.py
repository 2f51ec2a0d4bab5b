"""Splits a flow into routes by walking it from the sources, a group at a time.

A group is a rectangle: `rate` a step, for `length` steps. It takes what it can of a link's flow, and the rest of it
stays behind on a stack, to go on from there later. It waits only where no flow leaves at its time, and then goes to
the place's next shortage: a stretch in which more leaves than arrives. That always leaves enough for the others.

What is left on a link is a sorted list of pieces, with a cursor where it was last read. The shortages of place p are
the pieces of one more list, the one after all links and the shortages of the places before p.
Hints remember the piece that was last found in each stretch of a list's time, so that a search starts nearby.
"""

from typing import Any, NamedTuple, TypeAlias

from flowdsl.jit import by_reference, inline

Table: TypeAlias = Any
"""An array of int64 when compiled, and of Python ints when plain."""

ALLOCATES = False
NONE = -1

# The columns of the tables of a `Walk`.
TAIL, HEAD, TRANSIT, ARC, TERMINAL, CURSOR, FIRST_HINT, HINT_SHIFT = range(8)  # links
NODE, UNLIMITED, FIRST_LINK, LEFT_AT = range(4)  # places
START, END, RATE, PREVIOUS, NEXT, OWNER = range(6)  # pieces
ITEM = 3  # departures and cuts, after START, END and RATE
SOURCE_LINK, PLACE, DEPTH, OFFSET = range(3, 7)  # groups, after START, END and RATE, which are those of the departure
LINK, ARRIVES, LEAVES, AT_NODE, EARLIER_VISIT = range(5)  # trail (its first three) and visits
SOURCE, SINK, DURATION, FIRST_STEP, STEP_COUNT, HASH, SAME_BUCKET = range(7)  # paths

# The entries of `Walk.used`.
PIECES, GROUPS, PATHS, STEPS, DEPARTURES, CUTS, FREE_PIECE, WORK = range(8)

# Why `advance` returned.
DONE, PAUSED, TOO_DEEP, STUCK = range(4)

HASH_MASK = 2**40 - 1


@by_reference
class Walk(NamedTuple):
    links: Table
    """In order of their tails, and then those of the sources."""
    places: Table
    pieces: Table
    hints: Table
    groups: Table
    trail: Table
    """The links that the current group has taken. Its length is the limit on a walk's depth."""
    visits: Table
    """The trail without its needless loops."""
    latest_visit: Table
    paths: Table
    buckets: Table
    step_arc: Table
    step_offset: Table
    departures: Table
    cuts: Table
    """What was taken off the links with the loops."""
    used: Table


def chain_pieces(pieces: Table, link: Table, start: Table, end: Table, rate: Table) -> None:
    """Makes a list of each link's rows."""
    for row in range(len(link)):
        pieces[row, START], pieces[row, END], pieces[row, RATE] = start[row], end[row], rate[row]
        pieces[row, OWNER] = link[row]
        pieces[row, PREVIOUS] = row - 1 if row > 0 and link[row - 1] == link[row] else NONE
        pieces[row, NEXT] = row + 1 if row + 1 < len(link) and link[row + 1] == link[row] else NONE


def list_shortages(walk: Walk, touching: Table, touching_start: Table, reading: Table, first: int, last: int) -> int:
    """Lists the shortages of places from `first` on, while there is room, and returns the next place.

    `touching` has a row (first piece, end of the pieces, shift in time, sign) for each link at each place.
    """
    shortage_lists = len(walk.links) - (len(walk.places) - 1)
    for place in range(first, last):
        rows = touching[touching_start[place] : touching_start[place + 1]]
        events = 0
        for row in range(len(rows)):
            reading[row] = 2 * rows[row, 0]
            events += 2 * (rows[row, 1] - rows[row, 0])
        if walk.used[PIECES] + events > len(walk.pieces):
            return place
        link = shortage_lists + place
        walk.links[link, CURSOR] = _merge_events(walk.pieces, walk.used, link, rows, reading)
    return last


def _merge_events(pieces: Table, used: Table, link: int, rows: Table, reading: Table) -> int:
    """Event 2i is the start of piece i, and event 2i + 1 its end. Returns the last shortage."""
    last, lack, now = NONE, 0, -1
    while True:
        upcoming = NONE
        for row in range(len(rows)):
            event = reading[row]
            while event < 2 * rows[row, 1]:
                time = pieces[event >> 1, event & 1] + rows[row, 2]
                if time > now:
                    upcoming = time if upcoming == NONE else min(upcoming, time)
                    break
                lack += rows[row, 3] * pieces[event >> 1, RATE] * (1 - 2 * (event & 1))
                event += 1
            reading[row] = event
        if upcoming == NONE:
            return last
        if lack > 0 and last != NONE and pieces[last, END] == now and pieces[last, RATE] == lack:
            pieces[last, END] = upcoming
        elif lack > 0:
            last = _insert(pieces, used, link, last, NONE, now, upcoming, lack)
        now = upcoming


def advance(walk: Walk, until_work: int, goes_back: bool) -> int:
    """Walks groups until all have arrived, the work is used up, or a table might overflow."""
    used = walk.used
    while used[GROUPS] > 0:
        if used[WORK] >= until_work or not _has_room(walk):
            return PAUSED
        outcome = _walk_group(walk, goes_back)
        if outcome != DONE:
            return outcome
    return DONE


@inline
def _has_room(walk: Walk) -> bool:
    used, depth = walk.used, len(walk.trail)
    return (
        used[PIECES] + 4 * depth <= len(walk.pieces)
        and used[GROUPS] + 4 * depth <= len(walk.groups)
        and used[STEPS] + depth <= len(walk.step_arc)
        and used[CUTS] + depth <= len(walk.cuts)
        and used[PATHS] < len(walk.paths)
        and used[DEPARTURES] < len(walk.departures)
    )


def _walk_group(walk: Walk, goes_back: bool) -> int:
    links, places, pieces, hints = walk.links, walk.places, walk.pieces, walk.hints
    groups, trail, used = walk.groups, walk.trail, walk.used
    used[GROUPS] -= 1
    top = used[GROUPS]
    start, end, rate, source = groups[top, START], groups[top, END], groups[top, RATE], groups[top, SOURCE_LINK]
    place, depth, offset = groups[top, PLACE], groups[top, DEPTH], groups[top, OFFSET]
    while place != NONE:
        if depth == len(trail):
            _push(groups, used, start, end, rate, source, place, depth, offset)
            return TOO_DEEP
        used[WORK] += 1
        now = start + offset
        link, length = _choose(walk, place, depth, now, end - start, rate)
        waits = link == NONE
        if waits:
            link = len(links) - (len(places) - 1) + place
            shortage = _seek(links, pieces, hints, link, now)
            if shortage == NONE or pieces[shortage, START] <= now:
                return STUCK
            now = pieces[shortage, START]
        piece = links[link, CURSOR]
        length, taken = min(length, pieces[piece, END] - now), min(rate, pieces[piece, RATE])
        if start + length < end:
            _push(groups, used, start + length, end, rate, source, place, depth, offset)
        if taken < rate:
            _push(groups, used, start, start + length, rate - taken, source, place, depth, offset)
        _take(links, pieces, hints, used, link, now, now + length, taken)
        end, rate, offset = start + length, taken, now - start
        if not waits:
            trail[depth, LINK], trail[depth, LEAVES] = link, offset
            trail[depth, ARRIVES] = offset = offset + links[link, TRANSIT]
            places[place, LEFT_AT] = depth
            place, depth = links[link, HEAD], depth + 1
    count = _cut_loops(walk, depth, start, end, rate, goes_back)
    _record(walk.departures, used, DEPARTURES, _path_of_visits(walk, source, count), start, end, rate)
    return DONE


@inline
def _choose(walk: Walk, place: int, depth: int, now: int, length: int, rate: int) -> tuple[int, int]:
    """The best link with flow at `now`, and for how long: first one to a new place, then the fattest, then the longest.

    Without such a link, NONE and the time until there is one.
    """
    links, places, pieces, hints, trail = walk.links, walk.places, walk.pieces, walk.hints, walk.trail
    best, best_rank, gap = NONE, (0, 0, 0), length
    for link in range(places[place, FIRST_LINK], places[place + 1, FIRST_LINK]):
        piece = _seek(links, pieces, hints, link, now)
        if piece == NONE:
            continue
        if pieces[piece, START] > now:
            gap = min(gap, pieces[piece, START] - now)
            continue
        head, is_new = links[link, HEAD], 1
        if head != NONE:
            left_at = places[head, LEFT_AT]
            if head == place or (left_at < depth and links[trail[left_at, LINK], TAIL] == head):
                is_new = 0
        rank = (is_new, min(rate, pieces[piece, RATE]), min(length, pieces[piece, END] - now))
        if rank == (1, rate, length):
            return link, length
        if rank > best_rank:
            best, best_rank = link, rank
    return best, gap if best == NONE else best_rank[2]


@inline
def _seek(links: Table, pieces: Table, hints: Table, link: int, now: int) -> int:
    """Moves the link's cursor to the first piece that ends after `now`, and returns that piece or NONE."""
    piece = links[link, CURSOR]
    if piece == NONE:
        return NONE
    hint = _hint(links, link, now)
    if hints[hint] != NONE and pieces[hints[hint], OWNER] == link:
        piece = hints[hint]
    while pieces[piece, START] > now and pieces[piece, PREVIOUS] != NONE:
        piece = pieces[piece, PREVIOUS]
    while pieces[piece, END] <= now and pieces[piece, NEXT] != NONE:
        piece = pieces[piece, NEXT]
    links[link, CURSOR] = hints[hint] = piece
    return piece if pieces[piece, END] > now else NONE


@inline
def _hint(links: Table, link: int, now: int) -> int:
    """No walk is ever later than the flow's last arrival, and the hints reach that far."""
    return links[link, FIRST_HINT] + (max(now, 0) >> links[link, HINT_SHIFT])


@inline
def _take(links: Table, pieces: Table, hints: Table, used: Table, link: int, start: int, end: int, rate: int) -> None:
    """Takes a rectangle out of the piece at the link's cursor."""
    piece = links[link, CURSOR]
    before, after, full = pieces[piece, PREVIOUS], pieces[piece, NEXT], pieces[piece, RATE]
    if pieces[piece, START] < start:
        before = _insert(pieces, used, link, before, piece, pieces[piece, START], start, full)
    left = full - rate
    if left > 0 and before != NONE and pieces[before, END] == start and pieces[before, RATE] == left:
        pieces[before, END] = end
    elif left > 0:
        before = _insert(pieces, used, link, before, piece, start, end, left)
    pieces[piece, START] = end
    if end == pieces[piece, END]:
        if before != NONE:
            pieces[before, NEXT] = after
        if after != NONE:
            pieces[after, PREVIOUS] = before
        links[link, CURSOR] = before if after == NONE else after
        hints[_hint(links, link, start)] = links[link, CURSOR]
        pieces[piece, NEXT], pieces[piece, OWNER] = used[FREE_PIECE], NONE
        used[FREE_PIECE] = piece


@inline
def _insert(pieces: Table, used: Table, link: int, before: int, after: int, start: int, end: int, rate: int) -> int:
    piece = used[FREE_PIECE]
    if piece == NONE:
        piece = used[PIECES]
        used[PIECES] += 1
    else:
        used[FREE_PIECE] = pieces[piece, NEXT]
    pieces[piece, START], pieces[piece, END], pieces[piece, RATE] = start, end, rate
    pieces[piece, PREVIOUS], pieces[piece, NEXT], pieces[piece, OWNER] = before, after, link
    if before != NONE:
        pieces[before, NEXT] = piece
    if after != NONE:
        pieces[after, PREVIOUS] = piece
    return piece


@inline
def _push(
    groups: Table, used: Table, start: int, end: int, rate: int, source: int, place: int, depth: int, offset: int
) -> None:
    top = used[GROUPS]
    groups[top, START], groups[top, END], groups[top, RATE], groups[top, SOURCE_LINK] = start, end, rate, source
    groups[top, PLACE], groups[top, DEPTH], groups[top, OFFSET] = place, depth, offset
    used[GROUPS] += 1


@inline
def _record(rows: Table, used: Table, counter: int, item: int, start: int, end: int, rate: int) -> None:
    row = used[counter]
    rows[row, START], rows[row, END], rows[row, RATE], rows[row, ITEM] = start, end, rate, item
    used[counter] += 1


def _cut_loops(walk: Walk, depth: int, start: int, end: int, rate: int, goes_back: bool) -> int:
    """Copies the trail to `visits` and returns their count. Leaves out each loop that needs no limited storage."""
    links, places, trail, visits, latest = walk.links, walk.places, walk.trail, walk.visits, walk.latest_visit
    cuts, used = walk.cuts, walk.used
    count, arrives = 0, 0
    for step in range(depth):
        link, leaves = trail[step, LINK], trail[step, LEAVES]
        if links[link, ARC] == NONE and links[link, TERMINAL] == NONE:
            continue  # from one place of a node to its other
        node, unlimited = places[links[link, TAIL], NODE], places[links[link, TAIL], UNLIMITED]
        visit = latest[node]
        while visit != NONE:
            used[WORK] += 1
            if leaves >= visits[visit, ARRIVES] and (unlimited or arrives <= visits[visit, LEAVES]):
                while count > visit:
                    count -= 1
                    shift = visits[count, LEAVES]
                    _record(cuts, used, CUTS, visits[count, LINK], start + shift, end + shift, rate)
                    latest[visits[count, AT_NODE]] = visits[count, EARLIER_VISIT]
                arrives = visits[visit, ARRIVES]
            visit = visits[visit, EARLIER_VISIT] if goes_back else NONE
        visits[count, LINK], visits[count, ARRIVES], visits[count, LEAVES] = link, arrives, leaves
        visits[count, AT_NODE], visits[count, EARLIER_VISIT] = node, latest[node]
        latest[node] = count
        count, arrives = count + 1, trail[step, ARRIVES]
    for visit in range(count):
        latest[visits[visit, AT_NODE]] = NONE
    return count


def _path_of_visits(walk: Walk, source_link: int, count: int) -> int:
    """Writes the visits down as a path, and keeps that unless it is known already."""
    links, visits, paths, used = walk.links, walk.visits, walk.paths, walk.used
    arcs, offsets = walk.step_arc, walk.step_offset
    first, steps = used[STEPS], count - 1
    source, sink, duration = links[source_link, TERMINAL], links[visits[steps, LINK], TERMINAL], visits[steps, LEAVES]
    code = _mix(_mix(_mix(0, source), sink), duration)
    for step in range(steps):
        arc, offset = links[visits[step, LINK], ARC], visits[step, LEAVES]
        arcs[first + step], offsets[first + step] = arc, offset
        code = _mix(_mix(code, arc), offset)
    bucket = code % len(walk.buckets)
    path = walk.buckets[bucket]
    while path != NONE:
        known = (paths[path, HASH], paths[path, SOURCE], paths[path, SINK], paths[path, DURATION])
        alike = known == (code, source, sink, duration) and paths[path, STEP_COUNT] == steps
        if alike and _same_steps(arcs, offsets, paths[path, FIRST_STEP], first, steps):
            return path
        path = paths[path, SAME_BUCKET]
    path = used[PATHS]
    paths[path, SOURCE], paths[path, SINK], paths[path, DURATION] = source, sink, duration
    paths[path, FIRST_STEP], paths[path, STEP_COUNT] = first, steps
    paths[path, HASH], paths[path, SAME_BUCKET] = code, walk.buckets[bucket]
    walk.buckets[bucket] = path
    used[PATHS] += 1
    used[STEPS] += steps
    return path


@inline
def _mix(code: int, value: int) -> int:
    return (code * 1_000_003 + (value & HASH_MASK) + 1) & HASH_MASK


@inline
def _same_steps(arcs: Table, offsets: Table, one: int, other: int, count: int) -> bool:
    step = 0
    while step < count and arcs[one + step] == arcs[other + step] and offsets[one + step] == offsets[other + step]:
        step += 1
    return step == count


def cut_leftovers(walk: Walk, link_count: int) -> None:
    """Adds what no group has taken, the closed cycles, to the cuts. `cuts` must have room for all live pieces."""
    for link in range(link_count):
        piece = _seek(walk.links, walk.pieces, walk.hints, link, -1)
        while piece != NONE:
            row = walk.pieces[piece]
            _record(walk.cuts, walk.used, CUTS, link, row[START], row[END], row[RATE])
            piece = row[NEXT]
