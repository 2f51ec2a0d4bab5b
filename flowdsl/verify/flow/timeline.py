"""Intervals of many items on one line, so that one sort or search serves them all.

Step t of item i lies at `i * (end + 1) + t`, for t in `0..end`. The spare step keeps neighbours apart.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from flowdsl.model import Indices, Integers
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import INT64_ROOM, indices, integers, magnitude, with_room
from flowdsl.verify.exact import product, spread, summable

CROWDED = 8
"""With fewer points on the line than this for each row, a table of all points is faster than sorting the rows."""


class Stretches(NamedTuple):
    """Half-open intervals on the line."""

    start: Integers
    stop: Integers


@frozen()
class Line:
    end: int
    """The steps of an item are `0..end - 1`."""

    def origins(self, item: Indices) -> Integers:
        return with_room(item, (magnitude(item) + 2) * (self.end + 1)) * (self.end + 1)

    def stretches(self, item: Indices, t_from: Integers, t_to: Integers) -> Stretches:
        origins = self.origins(item)
        return Stretches(origins + t_from, origins + t_to)

    def locate(self, points: Integers) -> tuple[Indices, Integers]:
        """The item and the step of each point."""
        points = with_room(points, self.end + 1)
        item = points // (self.end + 1)
        return indices(item), points - item * (self.end + 1)

    def locate_one(self, point: int) -> tuple[int, int]:
        return divmod(int(point), self.end + 1)


class Overlaps(NamedTuple):
    """Piece i is what `row[i]` shares with the table's row `match[i]`."""

    row: Indices
    match: Indices
    start: Integers
    stop: Integers


def overlaps(rows: Stretches, table: Stretches) -> Overlaps:
    """Intersects rows with a sorted table of disjoint stretches. Neither has an empty stretch."""
    lowest = np.searchsorted(table.stop, rows.start, side="right")
    counts = np.searchsorted(table.start, rows.stop, side="left") - lowest
    if (counts == 1).all():
        row, match, start, stop = np.arange(len(counts)), lowest, rows.start, rows.stop
    else:
        row, match = spread(lowest, counts)
        start, stop = rows.start[row], rows.stop[row]
    return Overlaps(row, match, np.maximum(start, table.start[match]), np.minimum(stop, table.stop[match]))


def gaps(table: Stretches, length: int) -> Stretches:
    """The rest of the line `0..length`, beside a sorted table of disjoint stretches."""
    start, stop = np.concatenate([integers([0]), table.stop]), np.concatenate([table.start, integers([length])])
    return Stretches(start[start < stop], stop[start < stop])


def first_overlap(rows: Stretches) -> int | None:
    """The first point that two rows share, if any."""
    start, stop = rows
    if (start[1:] >= stop[:-1]).all():
        return None
    start, stop = np.sort(start), np.sort(stop)
    shared = start[1:][start[1:] < stop[:-1]]
    return int(shared[0]) if len(shared) else None


@frozen(eq=False)
class Staircase:
    """A rate that is `level[i]` from `point[i]` up to the next point, and 0 before the first and after the last."""

    point: Integers
    level: Integers

    @staticmethod
    def of(*parts: tuple[Stretches, Integers]) -> Staircase:
        """The sum of stretches at their rates, with a point only where it changes."""
        start, stop = (np.concatenate(column) for column in zip(*(stretches for stretches, _ in parts), strict=True))
        rate = summable(np.concatenate([rate for _, rate in parts]))
        is_crowded = object not in (start.dtype, stop.dtype) and magnitude(stop) < CROWDED * len(stop)
        point, level = (_levels_by_table if is_crowded else _levels_by_sorting)(start, stop, rate)
        return Staircase(point, integers(level))

    @cached_property
    def total(self) -> Integers:
        """All that lies before each point."""
        lengths = np.where(self.level[:-1] != 0, np.diff(self.point), 0)
        amounts = summable(product(self.level[:-1], lengths))
        return np.concatenate([np.zeros(len(self.point[:1]), dtype=amounts.dtype), np.cumsum(amounts)])

    def total_before(self, points: Integers) -> Integers:
        if not len(self.point):
            return np.zeros(len(points), dtype=np.int64)
        stair = np.maximum(np.searchsorted(self.point, points, side="right") - 1, 0)
        return self.total[stair] + product(self.level[stair], np.maximum(points - self.point[stair], 0))

    def stairs(self) -> tuple[Stretches, Integers]:
        """Where the rate is not zero, and what it is there."""
        used = np.flatnonzero(self.level)
        return Stretches(self.point[used], self.point[used + 1]), self.level[used]


def _levels_by_table(start: Indices, stop: Indices, rate: Integers) -> tuple[Integers, Integers]:
    change = np.zeros(magnitude(stop) + 1, dtype=rate.dtype)
    np.add.at(change, start, rate)
    np.subtract.at(change, stop, rate)
    point = np.flatnonzero(change != 0)
    return point, np.cumsum(change[point])


def _levels_by_sorting(start: Integers, stop: Integers, rate: Integers) -> tuple[Integers, Integers]:
    if not len(rate):
        return start, rate
    point, change = _sorted_together(np.concatenate([start, stop]), np.concatenate([rate, -rate]))
    last = np.flatnonzero(np.append(point[1:] != point[:-1], True))
    level = np.cumsum(change)[last]
    changed = np.flatnonzero(np.append(level[0] != 0, level[1:] != level[:-1]))
    return point[last[changed]], level[changed]


def _sorted_together(point: Integers, change: Integers) -> tuple[Integers, Integers]:
    """Rows mostly come in sorted runs, which the stable sort only has to merge."""
    largest = magnitude(change)
    bits = (2 * largest).bit_length()
    if object in (point.dtype, change.dtype) or (magnitude(point) + 1) << bits >= INT64_ROOM:
        order = np.argsort(point, kind="stable")
        return point[order], change[order]
    # Sorting both in one word is faster than sorting positions.
    packed = (point << bits) + change
    packed += largest
    packed.sort(kind="stable")
    return packed >> bits, (packed & ((1 << bits) - 1)) - largest
