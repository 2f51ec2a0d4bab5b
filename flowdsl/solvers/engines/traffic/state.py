"""The arrays that the kernel works on. Amounts are whole numbers of grains, a fixed fraction of one unit of flow.

A link is an arc, a sink or a source. A sink leads from its node to the outside, which is the last node, and a source
leads from a home of its own to its node. After the links comes one yard for each node: people appear in it when they
set out or have paused, and its capacity is the node's.

What is on a link stands in lines, first in, first out. A link with limited room has one line, so its first holds up
all others. Any other link has a line for each link that leaves its head.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowdsl.model.numbers import Flags, Floats, Indices

NONE = -1
ENDLESS = 2**60
"""No limit on an amount, and a step that never comes."""
TO_NEAREST = -1
"""The errand of those who take any exit. Group g has the errand -1 - g, and who follows a plan has their next leg."""

(
    NOW,
    INSIDE,  # the amount that has set out, and is neither out nor stranded
    BUSY_UNTIL,  # the last step in which anything is known to happen
    STALE_UNTIL,  # the last step in which the ways must be found anew
    NEXT_CHANGE,
    NEXT_DEPARTURE,
    LEAVING,  # how many rows of departures have begun and not ended
    FRESH_PACKET,
    SPARE_PACKET,
    OUT_OF_PACKETS,
    PAUSED,  # the first of the packets that wait for their plan's time
    FIRST_TURN,
    LAST_TURN,
    HEAP_SIZE,
) = _COUNTERS = range(14)


class Links(NamedTuple):
    arc_count: int
    first_sink: int
    first_source: int
    first_yard: int
    tail: Indices
    head: Indices
    room: Indices
    """The most that is on it at once. A sink keeps what it takes."""
    discharge: Indices
    """The most that leaves it in one step."""
    weight: Floats
    """Its claim at a merge."""
    only_shelter: Indices
    """For each node from which just one sink can be reached: its link, if it can fill up. Else NONE."""
    out_start: Indices
    out_link: Indices
    in_start: Indices
    in_link: Indices
    """The links that leave and enter each node, without the yards."""
    first_line: Indices
    turn: Indices
    """Its position among the links that leave its tail."""
    line_start: Indices
    line_link: Indices
    """The lines that end at each node, and the link of each line."""


class Changes(NamedTuple):
    """By rising step: what holds for a link or a yard from then on. Each has a row for step 0."""

    step: Indices
    link: Indices
    capacity: Indices
    transit: Indices
    opens: Indices
    """The next step at which it has any capacity."""


class Demand(NamedTuple):
    """By rising first step: an amount leaves a home evenly over some steps, on one errand."""

    first_step: Indices
    steps: Indices
    home: Indices
    amount: Indices
    errand: Indices
    leg_link: Indices
    """The paths of a plan, one after the other, each from its source to its sink. NONE for an arc that is gone."""
    leg_offset: Indices
    group_sink: Indices
    """The link that each group heads for. Group 0 takes any."""


class Packets(NamedTuple):
    """A packet entered its link in one step, on one errand."""

    behind: Indices
    amount: Indices
    ready: Indices
    """The step at which it reaches the end of its link."""
    errand: Indices
    departed: Indices
    """When it set out, if it follows a plan."""


class Lines(NamedTuple):
    first: Indices
    last: Indices
    first_moving: Indices
    """The first packet that has not reached the end of the link."""
    wanted: Indices
    """The link that its first packet last asked for."""
    credit: Floats
    """What merges owe it, as they deal in whole grains."""
    competing: Indices


class Ways(NamedTuple):
    """The first three are by group."""

    time_left: Floats
    best: Indices
    is_taken: Flags
    is_settled: Flags
    heap_time: Floats
    heap_node: Indices


class Traffic(NamedTuple):
    counter: Indices
    # By link or yard:
    capacity: Indices
    transit: Indices
    opens: Indices
    may_enter: Indices
    may_leave: Indices
    held: Indices
    places: Indices
    """What a sink has left for those who could still turn to another."""
    standing: Indices
    last_ready: Indices
    last_left: Indices
    claims: Floats
    longest: Indices
    longest_at: Indices
    delay: Floats
    # By node:
    queue: Indices
    stranded: Indices
    next_turn: Indices
    has_turn: Flags
    # By position among the rows of departures that have begun:
    leaving: Indices


class State(NamedTuple):
    traffic: Traffic
    packets: Packets
    lines: Lines
    ways: Ways


def empty_state(links: Links, demand: Demand, packet_count: int) -> State:
    link_count, node_count, line_count = len(links.head), len(links.out_start) - 1, len(links.line_link)
    groups = len(demand.group_sink)

    def whole(count: int, arrays: int) -> list[Indices]:
        return [np.zeros(count, dtype=np.int64) for _ in range(arrays)]

    counter = np.zeros(len(_COUNTERS), dtype=np.int64)
    counter[[SPARE_PACKET, PAUSED, FIRST_TURN]] = NONE
    columns = dict.fromkeys(Traffic._fields, (link_count, np.int64)) | {
        "claims": (link_count, np.float64),
        "delay": (link_count, np.float64),
        "has_turn": (node_count, np.bool_),
        "leaving": (len(demand.amount), np.int64),
        **dict.fromkeys(("queue", "stranded", "next_turn"), (node_count, np.int64)),
    }
    traffic = Traffic._make(np.zeros(count, dtype=kind) for count, kind in columns.values())
    traffic.places[:] = links.room
    shelter = links.only_shelter[demand.home]
    np.subtract.at(traffic.places, shelter[shelter != NONE], demand.amount[shelter != NONE])
    first, last, first_moving, wanted, competing = (array + NONE for array in whole(line_count, 5))
    ways = Ways(
        np.zeros((groups, node_count)),
        np.zeros((groups, node_count), dtype=np.int64),
        np.zeros((groups, link_count), dtype=bool),
        np.zeros(node_count, dtype=bool),
        np.zeros(link_count + 1),
        np.zeros(link_count + 1, dtype=np.int64),
    )
    lines = Lines(first, last, first_moving, wanted, np.zeros(line_count), competing)
    return State(traffic._replace(counter=counter), Packets(*whole(packet_count, 5)), lines, ways)
