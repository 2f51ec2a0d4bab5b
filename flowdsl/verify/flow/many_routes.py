"""The checks of routes on arcs in compiled loops, for answers with too many legs to hold a row for each."""

from __future__ import annotations

import sys

import numpy as np

from flowdsl import jit
from flowdsl.model import Integers, Paths
from flowdsl.model.numbers import INT64_ROOM, indices, magnitude
from flowdsl.verify.exact import clipped_steps
from flowdsl.verify.flow.feasibility import Movement
from flowdsl.verify.flow.rows import Rows
from flowdsl.verify.kernels import legs

MANY_LEGS = 100_000
"""Once numba is loaded; twenty times as many pay for loading it."""
CELLS_PER_LEG = 8
ROWS_PER_SLICE = 20_000


def hold_on_arcs(movement: Movement, paths: Paths, offset: Integers, duration: Integers, departures: Rows) -> bool:
    """True only if the routes are connected, keep time, and add up to the flow on the arcs. False proves nothing."""
    model, flow, end = movement.model, movement.entering, movement.expansion.line.end
    if len(paths.arc) < MANY_LEGS * (1 if "numba" in sys.modules else 20):
        return False
    latest = max(magnitude(offset), magnitude(duration), end)
    has_flow = np.bincount(flow.item, minlength=len(model.arcs)) > 0
    cells = int(has_flow.sum()) * (end + 1)
    if model.arcs.transit_profiles or len(model.commodities) > 1 or cells > CELLS_PER_LEG * len(paths.arc):
        return False
    if any(column.dtype != np.int64 for column in (offset, duration, *flow, *departures)):
        return False
    most_legs = magnitude(np.diff(paths.start))
    most_change = magnitude(departures.rate) * len(departures.rate) * most_legs + 2 * magnitude(flow.rate)
    if max(16 * (latest + 1), most_change) >= INT64_ROOM:
        return False

    first_cell = np.where(has_flow, (np.cumsum(has_flow) - 1) * (end + 1), -1)
    transit = clipped_steps(model.arcs.transit, -2 * latest - 1, 2 * latest + 1)
    network = legs.Network(model.arcs.tail, model.arcs.head, transit, model.nodes.through, first_cell)
    ends = (model.terminals.node[terminal] for terminal in (paths.source, paths.sink))
    columns = (*ends, duration, paths.start, paths.arc, offset)
    journeys = legs.Journeys(*(np.ascontiguousarray(indices(column)) for column in columns))
    change = np.zeros(cells, dtype=np.int64)
    np.subtract.at(change, first_cell[flow.item] + flow.t_from, flow.rate)
    np.add.at(change, first_cell[flow.item] + flow.t_to, flow.rate)
    return _follow(change, end, network, journeys, departures) and not change.any()


def _follow(change: Integers, end: int, network: legs.Network, journeys: legs.Journeys, departures: Rows) -> bool:
    kernel, count = jit.choose(legs, compiled=True), len(journeys.origin)
    for first in range(0, count, ROWS_PER_SLICE):
        if not kernel.are_journeys(network, journeys, first, min(count, first + ROWS_PER_SLICE)):
            return False
    columns = (departures.item, departures.t_from, departures.t_to, departures.rate)
    for first in range(0, len(departures.item), ROWS_PER_SLICE):
        rows = (np.ascontiguousarray(column[first : first + ROWS_PER_SLICE]) for column in columns)
        if not kernel.add_departures(change, end, network, journeys, *rows):
            return False
    return True
