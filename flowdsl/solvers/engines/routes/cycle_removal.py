"""Takes a cycle out of a flow at all times at once, where a walk would go round it again and again."""

from __future__ import annotations

from flowdsl.model import Flags
from flowdsl.solvers.engines.routes.links import LinkFlow, Rows, Units
from flowdsl.transforms.intervals import summed

Stretch = tuple[int, int, int]
"""Start, end and rate."""


def last_cycle(flow: LinkFlow, trail: list[int], unlimited: Flags) -> list[int]:
    """The links of the trail's last simple cycle, from a place that can hold its flow instead; none without one."""
    position: dict[int, int] = {}
    for step in reversed(range(len(trail))):
        place = int(flow.links.tail[trail[step]])
        if place in position:
            cycle = trail[step : position[place]]
            duration = sum(flow.links.transit[cycle].tolist())
            holds = unlimited[flow.node[flow.links.tail[cycle]]]
            first = int(holds.argmax())
            return cycle[first:] + cycle[:first] if duration == 0 or (duration > 0 and holds.any()) else []
        position[place] = step
    return []


def without_cycle(flow: LinkFlow, cycle: list[int]) -> tuple[Rows, Rows] | None:
    """The rows less all that goes round the cycle without a stop, and what was taken; None where nothing does."""
    common: list[Stretch] = []
    offsets = [0]
    for link in cycle:
        own = flow.rows.take(flow.rows.item == link).tuples()
        shifted = [(start - offsets[-1], end - offsets[-1], rate) for _, start, end, rate in own]
        common = shifted if link == cycle[0] else _least(common, shifted)
        offsets.append(offsets[-1] + int(flow.links.transit[link]))
    if not common:
        return None
    taken = Rows.of(
        [
            (link, start + offset, end + offset, rate)
            for link, offset in zip(cycle, offsets, strict=False)
            for start, end, rate in common
        ]
    )
    return Units(1, 1).rows(summed(*Rows.join(flow.rows, taken._replace(rate=-taken.rate)))), taken


def _least(one: list[Stretch], other: list[Stretch]) -> list[Stretch]:
    least = []
    i = j = 0
    while i < len(one) and j < len(other):
        start, end = max(one[i][0], other[j][0]), min(one[i][1], other[j][1])
        if start < end:
            least.append((start, end, min(one[i][2], other[j][2])))
        if one[i][1] == end:
            i += 1
        else:
            j += 1
    return least
