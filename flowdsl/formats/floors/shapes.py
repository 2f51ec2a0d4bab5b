"""Which cells a shape covers. Coordinates count cells: the centre of row r and column c is (c + 0.5, r + 0.5)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowdsl.model import Indices
from flowdsl.model.numbers import Floats

_NUDGE = 1e-6
"""Puts a centre that lies on a border on one definite side of it."""


def _around(points: Floats, shape: tuple[int, ...], margin: float) -> tuple[Indices, Floats, Floats]:
    """The cells near the points, with the x and y of their centres."""
    low = np.maximum(np.floor(points.min(axis=0) - margin), 0).astype(int)
    high = np.minimum(np.ceil(points.max(axis=0) + margin), shape[::-1]).astype(int)
    rows, columns = np.mgrid[low[1] : high[1], low[0] : high[0]].reshape(2, -1)
    return rows * shape[1] + columns, columns + 0.5 + _NUDGE, rows + 0.5 + _NUDGE


def inside(rings: Sequence[Floats], shape: tuple[int, ...]) -> Indices:
    """The cells whose centres lie in a polygon, and in none of its holes."""
    cells, x, y = _around(np.concatenate(rings), shape, 0)
    odd = np.zeros(len(cells), dtype=bool)
    for ring in rings:
        for (x1, y1), (x2, y2) in pairwise([*ring.tolist(), ring[0].tolist()]):
            if y1 != y2:
                odd ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return cells[odd]


def along(line: Floats, shape: tuple[int, ...]) -> Indices:
    """The cells that a line runs through."""
    points = np.concatenate([np.linspace(a, b, 2 + int(4 * np.abs(b - a).max())) for a, b in pairwise(line)])
    columns, rows = np.floor(points + _NUDGE).astype(np.int64).T
    return np.unique(rows * shape[1] + columns)


class Opening(NamedTuple):
    """A rectangle that is walked through along its depth."""

    centre: Floats
    across: Floats
    width: float
    depth: float

    @staticmethod
    def both_ways(points: Floats) -> tuple[Opening, Opening]:
        """The rectangle around the points, along their longest edge: crossed the short way, and the long way."""
        edge = max(np.diff(points, axis=0), key=lambda edge: edge[0] ** 2 + edge[1] ** 2)
        u = edge / math.sqrt(edge[0] ** 2 + edge[1] ** 2)
        v = np.array([-u[1], u[0]])
        a, b = (points * u).sum(axis=1), (points * v).sum(axis=1)
        centre = u * (a.min() + a.max()) / 2 + v * (b.min() + b.max()) / 2
        long, short = float(np.ptp(a)), float(np.ptp(b))
        return Opening(centre, u, long, short), Opening(centre, v, short, long)

    def ends(self, shape: tuple[int, ...]) -> Indices:
        """The cell before it and the cell behind it."""
        reach = np.array([-self.across[1], self.across[0]]) * (self.depth / 2 + 1)
        columns, rows = np.floor([self.centre - reach, self.centre + reach]).astype(np.int64).T
        cells: Indices = rows * shape[1] + columns
        return cells

    def cells(self, shape: tuple[int, ...]) -> Indices:
        """The nearest whole number of cells wide, but never too narrow to pass, and one cell deeper on either side."""
        dx, dy = self.across.tolist()
        width = max(math.floor(self.width + 0.5 + _NUDGE), abs(dx) + abs(dy))
        depth = self.depth / 2 + abs(dx) + abs(dy)
        cells, x, y = _around(self.centre[None], shape, width + depth)
        x, y = x - self.centre[0], y - self.centre[1]
        return cells[(np.abs(x * dx + y * dy) < width / 2) & (np.abs(y * dx - x * dy) < depth)]
