"""Checks that a simulation accounts for everyone, and that nobody is faster than the floor plan allows."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from flowdsl.model import Indices, Model
from flowdsl.model.certificates.composite import STUCK, Simulated
from flowdsl.model.floor import FloorPlan
from flowdsl.model.numbers import Floats
from flowdsl.verify.exact import spread
from flowdsl.verify.faults import fault, first, require

_ROUNDING, _NOISE = 1e-8, 1e-13


def check_people(model: Model, record: Simulated) -> None:
    plan = model.floor
    if plan is None or model.step_seconds is None:
        raise fault("it simulates a model without a floor plan")
    people = plan.people
    require(record.arrival.shape[1:] == record.sink.shape == (len(people),), "it does not account for everyone")
    require(np.isin(record.sink, plan.exits.sink).all(), "someone heads for what is no exit")
    walks, least = _Walks(plan), np.zeros(len(people))
    for exit, sink in enumerate(plan.exits.sink.tolist()):
        if (heading := record.sink == sink).any():
            least[heading] = walks.to(np.flatnonzero(plan.exit == exit))[people.cell[heading]]
    least = (people.reaction + least / people.speed) / float(model.step_seconds)
    too_fast = (record.arrival != STUCK) & (record.arrival < least * (1 - _ROUNDING))
    if (person := first(too_fast.any(axis=0))) is not None:
        raise fault(f"person {person + 1} is out sooner than the {least[person]:.1f} steps that the way takes")


class _Walks:
    """The quickest walks through the empty building with every door open, as metres on level floor."""

    def __init__(self, plan: FloorPlan) -> None:
        stairs = plan.stairs
        parts = [
            (stairs.lower, stairs.upper, stairs.length / stairs.up),
            (stairs.upper, stairs.lower, stairs.length / stairs.down),
            *(_steps(plan, down, right) for down, right in product((-1, 0, 1), repeat=2) if down or right),
        ]
        tail, head, metres = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(head, kind="stable")
        self._tail, self._metres = tail[order], metres[order]
        self._start = np.searchsorted(head[order], np.arange(plan.walkable.size + 1))

    def to(self, cells: Indices) -> Floats:
        metres = np.full(len(self._start) - 1, np.inf)
        metres[cells] = 0
        while len(cells):
            owner, rows = spread(self._start[cells], self._start[cells + 1] - self._start[cells])
            tail, through = self._tail[rows], metres[cells][owner] + self._metres[rows]
            better = through < metres[tail] * (1 - _NOISE)
            np.minimum.at(metres, tail[better], through[better])
            cells = np.unique(tail[better])
        return metres


def _steps(plan: FloorPlan, down: int, right: int) -> tuple[Indices, Indices, Floats]:
    storey, row, column = np.nonzero(plan.walkable)
    floor = np.pad(plan.walkable, ((0, 0), (0, 1), (0, 1)))  # index -1 finds the frame too
    to_row, to_column = row + down, column + right
    is_open = floor[storey, to_row, to_column] & floor[storey, to_row, column] & floor[storey, row, to_column]
    tail = np.flatnonzero(plan.walkable)[is_open]
    head, factor = tail + down * plan.walkable.shape[2] + right, plan.speed_factor.ravel()
    return tail, head, plan.cell_size * math.hypot(down, right) * (1 / factor[tail] + 1 / factor[head]) / 2
