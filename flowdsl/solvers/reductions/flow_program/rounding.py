"""From a solution in floating point to a rational flow that is conserved and within all bounds, exactly.

The values are rounded to a common denominator: a small one where they are all simple fractions, else a very large one.
Bounds that are passed by a rounding error are enforced, and then only what adds up to whole paths is kept.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowdsl.model import Flags, Flow, Indices, Integers, Model, Numbers, Rates
from flowdsl.model.numbers import Floats, integers, times
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.reductions.flow_program.copies import OUTSIDE, STORAGE, Copies
from flowdsl.solvers.reductions.flow_program.groups import Group
from flowdsl.transforms import intervals

_FINEST = 2**52
_SIMPLE = 10**4
_NOISE = 1e-13


class Bounds(NamedTuple):
    """Entry i counts `column[i]` against `limit[row[i]]`."""

    row: Indices
    column: Indices
    limit: Numbers


def common_unit(numbers: Numbers) -> Fraction:
    """The largest number of which all finite ones are whole multiples."""
    return Fraction(math.gcd(*numbers.numerators.tolist()) or 1, numbers.denominator)


def rounded(values: Floats, total: float, bounds: list[Bounds]) -> Numbers:
    """Fractions next to the values that keep to the bounds. `total` is the most that they add up to anywhere."""
    values = np.where(values > _NOISE * values.max(initial=0), values, 0)
    if not values.any():
        return Numbers.full(len(values), 0)
    grid = _grid(values, 1 / common_unit(Numbers.join([bound.limit for bound in bounds])), max(total, values.max()))
    units = integers([round(value) for value in (values * float(grid)).tolist()])
    for bound in bounds:
        _enforce(bound, units, grid)
    return Numbers.over(times(units, grid.denominator), grid.numerator)


def path_flow(model: Model, copies: Copies, groups: list[Group], values: Numbers, wanted: Flags) -> Flow:
    """The flow on the paths that start or end in a `wanted` column."""
    if not values.positive.any():
        return Flow.empty()
    paths = (
        (_without_idling(model, copies, path), amount)
        for path, amount in _paths(copies, values.numerators)
        if wanted[path[0]] or wanted[path[-1]]
    )
    return _as_flow(model, copies, groups, paths, values.denominator)


def _grid(values: Floats, scale: Fraction, total: float) -> Fraction:
    """How many units make 1. It is a multiple of `scale`, which makes all bounds whole, if doubles resolve that."""
    finest = _FINEST / total
    scale = scale if scale <= finest else Fraction(2) ** math.floor(math.log2(finest))
    grid, noise = scale, 10 * _NOISE * float(values.max())
    left = np.unique(values)
    while grid * noise < 1e-3:
        left = left[np.abs(left * float(grid) - np.rint(left * float(grid))) > noise * grid]
        if not len(left):
            return grid
        finer = Fraction(float(left[0]) * grid).limit_denominator(_SIMPLE).denominator
        if finer == 1:
            break
        grid *= finer
    return scale * 2 ** (int(finest / scale).bit_length() - 1)


def _enforce(bounds: Bounds, units: Integers, grid: Fraction) -> None:
    """Lowers the columns of each row that is over its limit, the largest first."""
    load = np.zeros(len(bounds.limit), dtype=units.dtype)
    np.add.at(load, bounds.row, units[bounds.column])
    limit = bounds.limit.numerators.astype(object) * grid.numerator // (bounds.limit.denominator * grid.denominator)
    over = (load > limit) & ~bounds.limit.infinite
    members = defaultdict(list)
    for row, column in np.column_stack([bounds.row, bounds.column])[over[bounds.row]].tolist():
        members[row].append(column)
    for row, columns in members.items():
        excess = sum(units[columns].tolist()) - limit[row]
        for column in sorted(columns, key=lambda column: -units[column]):
            less = min(max(excess, 0), int(units[column]))
            units[column] -= less
            excess -= less


def _paths(copies: Copies, units: Integers) -> Iterator[tuple[list[int], int]]:
    """Paths from sources to sinks, as columns, with their amounts. Cycles and dead ends are dropped."""
    used = np.flatnonzero(units)
    left, head = (dict(zip(used.tolist(), column[used].tolist(), strict=True)) for column in (units, copies.head))
    leaving = defaultdict(list)
    for column, tail in zip(used.tolist(), copies.tail[used].tolist(), strict=True):
        leaving[tail].append(column)
    path: list[int] = []
    position = {OUTSIDE: 0}
    while True:
        onward = leaving[head[path[-1]] if path else OUTSIDE]
        while onward and not left[onward[-1]]:
            onward.pop()
        if not onward:
            if not path:
                return
            left[path[-1]] = 0
            del position[head[path.pop()]]
            continue
        column = onward[-1]
        if head[column] not in position:
            path.append(column)
            position[head[column]] = len(path)
            continue
        start = position[head[column]]
        closed = [*path[start:], column]
        amount = min(left[step] for step in closed)
        for step in closed:
            left[step] -= amount
        if head[column] == OUTSIDE:
            yield closed, amount
        while len(path) > start:
            del position[head[path.pop()]]


def _without_idling(model: Model, copies: Copies, path: list[int]) -> list[int]:
    """What waits at the node of its terminal leaves the source later, or enters the sink sooner, where it may."""
    for end, inner, shift, vertex in ((0, 1, 1, copies.head), (-1, -2, -1, copies.tail)):
        while copies.origin[path[inner]] == STORAGE and model.terminals.rate.infinite[copies.item[path[end]]]:
            other = path[end] + shift  # the copies of a link are in order of time
            same_link = 0 <= other < len(copies) and copies.link[other] == copies.link[path[end]]
            if not (same_link and vertex[other] == vertex[path[inner]]):
                break
            del path[inner]
            path[end] = other
    return path


def _as_flow(
    model: Model, copies: Copies, groups: list[Group], paths: Iterator[tuple[list[int], int]], grid: int
) -> Flow:
    """A path of merged commodities belongs to that of the end which they do not have in common."""
    terminals = model.terminals
    common = {(terminals.commodity[k], terminals.is_source[k]): k for group in groups for k in group.common.tolist()}
    stand_ins = set(common.values())
    carried: dict[tuple[int, int], int] = defaultdict(int)
    for path, amount in paths:
        source, sink = int(copies.item[path[0]]), int(copies.item[path[-1]])
        owner = int(terminals.commodity[sink if source in stand_ins else source])
        for step in path:
            carried[step, owner] += amount
    divisor = math.gcd(grid, *carried.values())
    column, commodity = np.array(list(carried), dtype=np.int64).reshape(-1, 2).T
    rate, item = integers([amount // divisor for amount in carried.values()]), copies.item[column]
    at_terminal = copies.origin[column] == Origin.TERMINAL
    for i in np.flatnonzero(at_terminal & np.isin(item, list(stand_ins))).tolist():
        item[i] = common[commodity[i], terminals.is_source[item[i]]]

    def rates(rows: Indices) -> Rates:
        step = copies.step[column[rows]]
        return intervals.summed(
            item[rows], step, step + 1, rate[rows], commodity=commodity[rows], rate_denominator=grid // divisor
        )

    return Flow(rates(np.flatnonzero(copies.origin[column] == Origin.ARC)), rates(np.flatnonzero(at_terminal)))
