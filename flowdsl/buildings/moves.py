"""The moves that a floor plan allows, as a graph on its walkable cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowdsl.buildings.automaton import DIAGONAL, ROUND, STRAIGHT
from flowdsl.model import Flags, Indices, Model
from flowdsl.model.floor import NONE, FloorPlan
from flowdsl.model.numbers import Floats


@dataclass(frozen=True, eq=False)
class Moves:
    """Row i: one may step from cell `tail[i]` to cell `head[i]`, which takes the fastest person `ticks[i]`.

    The walkable cells are numbered in order. After them come the treads of the stairs.
    """

    cell_count: int
    tail: Indices
    head: Indices
    length: Indices
    ticks: Indices
    headway: Indices
    tick_seconds: float
    of_cell: Indices
    """The number of each cell of the plan."""
    unused_arcs: Flags
    """The open arcs of the model that no move stands for."""


class _Part(NamedTuple):
    tail: Indices
    head: Indices
    length: Indices
    metres: Floats
    """The level walk that takes as long."""
    headway: Floats
    """In steps."""


class _Passages:
    """A move from one node's cells to another's needs an open arc, so that `without` closes doors here too."""

    def __init__(self, model: Model, plan: FloorPlan) -> None:
        self._node, self._count, self._open = plan.node.ravel(), len(model.nodes), model.arcs.capacity.positive
        self._arcs = model.arcs.tail * self._count + model.arcs.head
        self._capacity = model.arcs.capacity.floats()
        self._used = np.zeros(len(model.arcs), dtype=bool)

    def allow(self, tail: Indices, head: Indices) -> Flags:
        first, second = self._node[tail], self._node[head]
        allowed: Flags = first == second
        crossing = np.flatnonzero(~allowed & (first != NONE) & (second != NONE))
        pairs = first[crossing] * self._count + second[crossing]
        allowed[crossing] = np.isin(pairs, self._arcs[self._open])
        self._used |= np.isin(self._arcs, pairs)
        return allowed

    def headways(self, tail: Indices, head: Indices) -> Floats:
        """The steps between two people on each of these lanes, where those between two nodes share its arc."""
        pairs = self._node[tail] * self._count + self._node[head]
        arcs, lane_of, lanes = np.unique(pairs, return_inverse=True, return_counts=True)
        capacity = dict(zip(self._arcs[self._open].tolist()[::-1], self._capacity[self._open][::-1], strict=True))
        return np.array(lanes / np.array([capacity.get(arc, np.inf) for arc in arcs.tolist()]))[lane_of]

    def unused(self) -> Flags:
        return self._open & ~self._used


def moves_of(model: Model, plan: FloorPlan) -> Moves:
    walkable, passages = plan.walkable.ravel(), _Passages(model, plan)
    of_cell = np.where(walkable, np.cumsum(walkable) - 1, NONE)
    parts, count = list(_level_moves(plan, passages, of_cell)), int(walkable.sum())
    stairs = plan.stairs
    up, down = passages.allow(stairs.lower, stairs.upper), passages.allow(stairs.upper, stairs.lower)
    gaps_up, gaps_down = passages.headways(stairs.lower, stairs.upper), passages.headways(stairs.upper, stairs.lower)
    for flight in range(len(stairs)):
        treads = max(round(stairs.length[flight] / plan.cell_size), 1)
        lane = np.array(
            [of_cell[stairs.lower[flight]], *range(count, count + treads - 1), of_cell[stairs.upper[flight]]]
        )
        count += treads - 1
        for is_open, cells, factor, gaps in (
            (up, lane, stairs.up, gaps_up),
            (down, lane[::-1], stairs.down, gaps_down),
        ):
            if is_open[flight]:
                metres = np.full(treads, stairs.length[flight] / treads / factor[flight])
                parts.append(
                    _Part(cells[:-1], cells[1:], np.full(treads, STRAIGHT), metres, np.full(treads, gaps[flight]))
                )
    tail, head, length, metres, gaps = map(np.concatenate, zip(*parts, strict=True))
    tick_metres = max(float(metres.min(initial=plan.cell_size)), plan.cell_size / 10) / ROUND
    ticks = np.maximum(rounded_up(metres / tick_metres), ROUND)
    tick_seconds = tick_metres / float(plan.people.speed.max())
    headway = rounded_up(gaps * float(model.step_seconds or 1) / tick_seconds)
    return Moves(count, tail, head, length, ticks, headway, tick_seconds, of_cell, passages.unused())


def rounded_up(values: NDArray[np.floating[Any]]) -> Indices:
    """But not for what floating point has added."""
    return np.ceil(values * (1 - 1e-12)).astype(np.int64)


def _level_moves(plan: FloorPlan, passages: _Passages, of_cell: Indices) -> Iterator[_Part]:
    """The Moore neighbourhood. A diagonal move needs both cells beside it, and so cuts no corner of a wall."""
    framed, factor = np.pad(plan.walkable, ((0, 0), (1, 1), (1, 1))), plan.speed_factor.ravel()
    _, height, width = plan.walkable.shape

    def is_floor(down: int, right: int) -> Flags:
        return framed[:, 1 + down : 1 + down + height, 1 + right : 1 + right + width]

    # All of the floor lets as many pass, for its width, as most of the plan's arcs do.
    sideways, downwards = (np.flatnonzero(plan.walkable & is_floor(*way)) for way in ((0, 1), (1, 0)))
    near, far = np.concatenate([sideways, downwards]), np.concatenate([sideways + 1, downwards + width])
    gaps = passages.headways(np.concatenate([near, far]), np.concatenate([far, near]))
    gap = float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0
    for down, right in product((-1, 0, 1), repeat=2):
        if not (down or right):
            continue
        tail = np.flatnonzero(plan.walkable & is_floor(down, right) & is_floor(down, 0) & is_floor(0, right))
        head = tail + down * width + right
        corners = [tail + offset for offset in (down * width, right) if offset]
        allowed = np.logical_or.reduce([passages.allow(tail, via) & passages.allow(via, head) for via in corners])
        tail, head, length = tail[allowed], head[allowed], DIAGONAL if down and right else STRAIGHT
        metres = plan.cell_size * length / STRAIGHT * (1 / factor[tail] + 1 / factor[head]) / 2
        yield _Part(of_cell[tail], of_cell[head], np.full(len(tail), length), metres, np.full(len(tail), gap))
