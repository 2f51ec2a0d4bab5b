"""Minimises a submodular function with whole values, by the point of least norm in its base polytope.

The point is kept as a convex combination of a few vertices, the corral. Floats find the corral, and the same steps then
go on in exact arithmetic until the answer is proved.

Reference: Wolfe, Finding the nearest point in a polytope (1976); Fujishige, Submodular Functions and Optimization.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from flowdsl.model import Context, Flags

Order = tuple[int, ...]
Greedy = Callable[[Order], Sequence[int]]
"""For an order of all elements: by element, what it adds to the function's value on those before it."""

_NOISE = 1e-14
"""A float coordinate this small, beside the corral's largest, says nothing."""


@dataclass(frozen=True, eq=False)
class Minimum:
    value: int
    inside: Flags
    """A set with that value."""
    combination: tuple[tuple[Fraction, Order], ...] = ()
    """Where no value is negative: the point of least norm, as weights of the vertices of some orders."""


def minimise(size: int, greedy: Greedy, context: Context, *, any_negative: bool = False) -> Minimum:
    """The function is 0 on the empty set. With `any_negative`, a set well below 0 may stand in for the least."""
    if not size:
        return Minimum(0, np.zeros(0, dtype=bool))
    search = _Search(size, greedy, context)
    search.in_floats(any_negative)
    if any_negative and search.least < 0:
        return Minimum(search.least, search.inside)
    return search.exactly()


def least_set(size: int, greedy: Greedy, context: Context) -> Minimum:
    """`minimise` without the combination, which spares the exact steps where the floats have come close enough."""
    search = _Search(size, greedy, context)
    search.in_floats(any_negative=False)
    return Minimum(search.least, search.inside) if search.is_proved() else search.exactly()


class _Search:
    def __init__(self, size: int, greedy: Greedy, context: Context) -> None:
        self._greedy, self._context = greedy, context
        self.least, self.inside = 0, np.zeros(size, dtype=bool)
        self._orders: list[Order] = []
        self._points = np.zeros((0, size), dtype=object)
        self._weights: Any = np.zeros(0)
        self._add(*self._vertex(np.zeros(size)))
        self._weights += 1

    def in_floats(self, any_negative: bool) -> None:
        least_norm: Fraction | float = math.inf
        while True:
            unit = max(np.abs(self._points).max(), 1)
            points = (self._points / unit).astype(float)
            kept = self._settle(points, _nearest_in_floats)
            point = self._weights @ points[kept]
            norm = Fraction(float(np.linalg.norm(point)))
            if norm < _NOISE or norm * unit >= least_norm:
                return
            least_norm = norm * unit
            order, vertex = self._vertex(point)
            # No set lies below the sum of the point's negative entries.
            reached = max(self.least, -unit * len(point)) / unit / min(point[point < 0].sum(), -_NOISE)
            if reached > (0.5 if any_negative else 1 - 1e-9) or (self._points == vertex).all(axis=1).any():
                return
            self._add(order, vertex)

    def is_proved(self) -> bool:
        """Any weights give an exact lower bound, and within 1 of a whole value that is enough."""
        weights = np.array([int(weight * 2**64) for weight in self._weights], dtype=object)
        point = weights @ self._points
        return bool((self.least - 1) * weights.sum() < point[point < 0].sum())

    def exactly(self) -> Minimum:
        weights = np.array([Fraction(weight) for weight in self._weights], dtype=object)
        self._weights = weights / weights.sum()
        while True:
            self._settle(self._points, self._nearest_exactly)
            unit = math.lcm(*(weight.denominator for weight in self._weights))
            point = np.array([int(weight * unit) for weight in self._weights], dtype=object) @ self._points
            order, vertex = self._vertex(point)
            if self.least < 0 and (self.least - 1) * unit < point[point < 0].sum():
                return Minimum(self.least, self.inside)
            if point @ point <= unit * (point @ vertex):
                return Minimum(self.least, self.inside, tuple(zip(self._weights, self._orders, strict=True)))
            self._add(order, vertex)

    def _vertex(self, point: Any) -> tuple[Order, Any]:
        """The vertex that lies furthest against the point. Its prefixes are the candidates for the least set."""
        self._context.progress("weighing sets of terminals", None)
        ranked = np.argsort(point, kind="stable")
        order = tuple(ranked.tolist())
        vertex = np.array(self._greedy(order), dtype=object)
        values = np.cumsum(vertex[ranked])
        best = int(values.argmin())
        if values[best] < self.least:
            self.least, self.inside = values[best], np.isin(np.arange(len(order)), ranked[: best + 1])
        return order, vertex

    def _add(self, order: Order, vertex: Any) -> None:
        self._orders.append(order)
        self._points = np.vstack([self._points, vertex])
        self._weights = np.append(self._weights, 0)

    def _settle(self, points: Any, nearest: Callable[[Any, Any], Any]) -> Any:
        """Moves towards the nearest point of the affine hull, dropping vertices on the way. Returns those kept."""
        kept, weights = np.arange(len(points)), self._weights
        while True:
            target = nearest(points[kept], weights)
            falling = np.flatnonzero(target < 0)
            if not len(falling):
                break
            shares = weights[falling] / (weights[falling] - target[falling])
            weights = weights + shares.min() * (target - weights)
            stays = np.arange(len(kept)) != falling[shares.argmin()]
            kept, weights = kept[stays], np.maximum(weights[stays], 0)
        kept, self._weights = kept[target > 0], target[target > 0]
        self._points, self._orders = self._points[kept], [self._orders[row] for row in kept]
        return kept

    def _nearest_exactly(self, points: Any, weights: Any) -> Any:
        """Solves `(P P' + 1) w = 1` by fraction-free elimination. A point that depends on earlier ones gets 0."""
        count = len(points)
        table = np.hstack([points @ points.T + 1, np.ones((count, 1), dtype=object)])
        pivots, divisor = [], 1
        for row in range(count):
            self._context.progress("making the weights exact", row / count)
            if pivot := table[row, row]:
                for below in range(row + 1, count):  # The table is symmetric, so its upper half is enough.
                    rest = table[below, below:] * pivot - table[row, below] * table[row, below:]
                    table[below, below:] = rest // divisor
                pivots.append(row)
                divisor = pivot
        solution = np.zeros(count, dtype=object)
        for row in reversed(pivots):
            known = table[row, row:count] @ solution[row:]
            solution[row] = (table[row, count] * divisor - known) // table[row, row]
        whole = solution.sum()
        return np.array([Fraction(share, whole) for share in solution], dtype=object)


def _nearest_in_floats(points: Any, weights: Any) -> Any:
    """The weights of the point of least norm in the affine hull."""
    base = int(weights.argmax())
    others = np.delete(points, base, axis=0) - points[base]
    lengths = np.maximum(np.linalg.norm(others, axis=1), _NOISE)
    shares = np.linalg.lstsq(others.T / lengths, -points[base], rcond=None)[0] / lengths
    return np.insert(shares, base, 1 - shares.sum())
