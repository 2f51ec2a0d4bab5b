"""The arrays that the kernel works on."""

from __future__ import annotations

from typing import Any, NamedTuple

from flowdsl.jit import by_reference

FOREVER = 2**30
"""Later than any step."""

# Columns of `State.visit`. A visit covers the steps EARLIEST..LATEST of a place; without waiting, only those in its
# mask, whose bit 0 is EARLIEST. It was reached from its PARENT over LINK (complemented where flow is taken back). With
# waiting, the path LEAVES at that step. NEXT chains the visits of one bucket, and TOLL is its path's cost so far.
PLACE, EARLIEST, LATEST, PARENT, LINK, LEAVES, NEXT, TOLL = range(8)
VISIT_COLUMNS = 8

# Columns of `State.stair`, after PLACE: from step SINCE on, it is HOPS links from a source. LOWER is its next stair.
SINCE, HOPS, LOWER = 1, 2, 3
STAIR_COLUMNS = 4

# Entries of `State.counter`.
VISITS, LOWEST_BUCKET, HIGHEST_BUCKET, WORK, STRAYED, SURVEY_COST, SURVEYED_AT = range(7)
LAST_PATH, PATH_ROWS, FLOW_ROWS, WAITING_ROWS = range(7, 11)
COUNTERS = 11

BUCKETS = 2**14


@by_reference
class Graph(NamedTuple):
    """Links are sorted by head: those into place p are `into[p]:into[p + 1]`."""

    tail: Any
    head: Any
    transit: Any
    capacity: Any
    into: Any
    out_of: Any
    out_link: Any
    """The links out of place p are `out_link[out_of[p]:out_of[p + 1]]`."""
    waits: Any
    """Whether flow may stay without limit. True for hubs."""
    first_hub: int
    sinks: Any
    link_toll: int
    """What two links of a path add to its estimate: 0 where estimates are good, 1 to keep the search from roaming."""


@by_reference
class State(NamedTuple):
    """Bit sets are `bits[step // 64, link or place]`, so that neighbours share their cache lines."""

    flow: Any
    flow_row: Any
    """Each link's row of `flow`. Rows are handed out as they are needed; until then it is row 0, which stays empty."""
    has_room: Any
    has_flow: Any
    waiting: Any
    waiting_row: Any
    is_waiting: Any
    stock: Any
    """What each source hub has left to give; 0 elsewhere."""
    demand: Any
    """What each sink can still take, in the order of `Graph.sinks`, and last what is still wanted in all."""
    dead: Any
    """Up to this step, all copies of a place are dead."""
    seen: Any
    """Likewise, dead or seen by the running search."""
    unseen: Any
    """For places without waiting: a bit for each copy that is neither dead nor seen."""
    died: Any
    """The step at which each copy was found dead."""
    visit: Any
    mask: Any
    bucket: Any
    path: Any
    """This step's paths: a row (number of rows, sink), then from the source on a row (link, step of leaving) a link."""
    stair: Any
    top_stair: Any
    bottom_stair: Any
    reached: Any
    surveyed: Any
    penalty: Any
    """How often a place has misled a search since the last survey."""
    copy_penalty: Any
    """The same for each copy of a place without waiting, of which surveys know little. It is never reset."""
    counter: Any
