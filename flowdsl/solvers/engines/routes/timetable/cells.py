"""The one way to change the flow in a timetable."""

from __future__ import annotations

from typing import Any

from flowdsl.jit import inline
from flowdsl.solvers.engines.routes.timetable.state import NONE, ROOM, Network, Timetable

ALLOCATES = False


@inline
def change_flow(network: Network, table: Timetable, link: int, step: int, amount: Any) -> None:
    table.flow[link, step] += amount
    table.unrouted[link, step] += amount
    if table.unrouted[link, step] < 0:
        table.overdrawn[link] |= 1 << (int(step) >> table.period_bits)
    if network.link[link, ROOM] != NONE:
        table.room[network.link[link, ROOM], step] -= amount
