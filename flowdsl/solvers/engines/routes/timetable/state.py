"""The arrays that the kernels work on."""

from __future__ import annotations

from typing import Any, NamedTuple

from flowdsl.jit import by_reference

NONE = -1
PERIODS = 62

# Columns of `Network.link`. A source's link has no TAIL, and a sink's no HEAD. ROOM is its row of `Timetable.room`.
TAIL, HEAD, TRANSIT, ROOM = range(4)

# Columns of `Timetable.waits`: flow that waits at PLACE from step SINCE on, handed there by the move CAME_BY.
PLACE, SINCE, CAME_BY = range(3)

# Entries of `Timetable.counter`.
WORK, ENDED_WAITS, PARKED_WAITS, DICE, CUT_LOOPS = range(5)

# Columns of `Listing.paths`, of `Listing.departures`, and of `Listing.trail` and `Listing.loans`.
FIRST_LEG, LEG_COUNT, DURATION, HASH, SAME_BUCKET = range(5)
PATH, START, END = range(3)
LINK, STEP = range(2)

# Entries of `Listing.used`.
PATHS, LEGS, DEPARTURES, LOANS = range(4)


@by_reference
class Network(NamedTuple):
    link: Any
    capacity: Any
    """Of the links that have no row of `Timetable.room`."""
    out_of: Any
    """Links are sorted by tail: those out of place p are `out_of[p]:out_of[p + 1]`. Those of the sources come last."""
    moves_at: Any
    move: Any
    """The moves of place p are `move[moves_at[p]:moves_at[p + 1]]`: links into it, and complemented those out of it."""
    holds: Any
    """Whether any amount may wait at a place."""
    may_wait: Any
    """Whether a wait may be put there for the time being."""
    local_link: Any
    """The link into a place from the other place of its node, where `through=false` keeps two apart; else NONE."""
    goes_back: bool
    """Whether some transit time is negative."""


@by_reference
class Timetable(NamedTuple):
    flow: Any
    unrouted: Any
    """The flow less the routes that are listed."""
    overdrawn: Any
    """For each link, a bit for each period in which `unrouted` may have fallen below zero."""
    period_bits: int
    """Step t lies in the period `t >> period_bits`, which is less than PERIODS."""
    room: Any
    """What more may enter at each step. Only for links whose capacity changes, or is shared with other links."""
    surplus: Any
    """What reaches each place at each step, less what leaves it."""
    has_waiting: Any
    waits: Any
    wait_amount: Any
    counter: Any


@by_reference
class Listing(NamedTuple):
    """The routes found so far. Nobody waits on them, so a path is just its links."""

    paths: Any
    legs: Any
    buckets: Any
    departures: Any
    rate: Any
    loans: Any
    loan_amount: Any
    """What walks that made no route have taken from `unrouted`, to be given back."""
    trail: Any
    left_at: Any
    """The position in `trail` at which each place was last left."""
    used: Any
