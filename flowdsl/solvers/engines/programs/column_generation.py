"""A packing of paths in a time expansion, by column generation.

The master program has a column for each path that is known so far, and a row for each bound. Its prices are lengths.
Any path that gains more than it is long would improve it, so the shortest are added, until there is none. The columns
and the basis stay from one horizon to the next.

Most prices are 0, so many paths tie. A small length that grows with each bound's load breaks the ties, and spreads
the new paths over the free room. That saves most of the rounds.

Reference: Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from flowdsl.model import INF, Context, Flags, Indices, Integers, Numbers
from flowdsl.model.numbers import Floats, indices
from flowdsl.solvers.engines.expansion.explicit import each_step
from flowdsl.solvers.engines.programs.cheapest_paths import OUTSIDE, Sweep
from flowdsl.solvers.engines.programs.highs import new_highs, reaches_optimum
from flowdsl.solvers.engines.programs.ranges import badly_scaled
from flowdsl.solvers.engines.programs.refinement import exact_optimum

NO_ROW = -1
_NEGLIGIBLE = 1e-9
_TIES = 1e-3
_STEEPNESS = 8
"""The power of a bound's load in the length that breaks ties. Only a bound that is nearly full should repel."""
_PATHS_A_ROUND = 300
_IDLE_ROUNDS = 2
"""A column that has been out of the basis for so many rounds is dropped, as it slows every pivot."""
_PRIMAL_SIMPLEX = 4


class Expansion(NamedTuple):
    """Arc i is entered at step `entry[i]`, and left at `arrival[i]`. Only those from and to the outside gain."""

    tail: Indices
    head: Indices
    entry: Indices
    arrival: Indices
    waits: Flags
    gain: Floats
    terminal: Indices
    """Of an arc from or to the outside."""
    amount_row: Indices
    """A row that all arcs of that terminal count against, or NO_ROW."""


class Rows(NamedTuple):
    """Entry i counts `arc[i]` against `limit[row[i]]`. The entries are in order of their arcs."""

    row: Indices
    arc: Indices
    limit: Integers
    """Exact numbers, or INF."""
    is_timed: Flags
    """Whether it bounds a single step."""


class _Side(NamedTuple):
    """The arcs into the sinks with the search that reaches them, or those out of the sources."""

    sweep: Sweep
    arcs: Indices
    vertex: Indices


class PathPacking:
    """HiGHS sees all amounts in multiples of `unit`."""

    def __init__(self, expansion: Expansion, rows: Rows, unit: float, context: Context) -> None:
        self._expansion, self._rows, self._unit, self._context = expansion, rows, unit, context
        self._limit = rows.limit.astype(np.float64)
        self._first_entry = np.searchsorted(rows.arc, np.arange(len(expansion.tail) + 1))
        self._fingerprint = np.random.default_rng(0).random(len(rows.limit))
        self._highs = new_highs({"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX})
        count, nothing = len(rows.limit), np.zeros(0, dtype=np.int32)
        starts = np.zeros(count, dtype=np.int32)
        self._highs.addRows(count, np.full(count, -INF), self._limit / unit, 0, starts, nothing, np.zeros(0))
        self._paths: list[Indices] = []
        self._last_step = np.zeros(0, dtype=np.int64)
        self._idle = np.zeros(0, dtype=np.int64)
        self._sides: list[_Side] = []
        self._activity, self._horizon = "", 0
        self.objective = 0.0
        self.prices, self._load, self._amounts = np.zeros(count), np.zeros(count), np.zeros(0)

    def set_horizon(self, horizon: int) -> None:
        """Paths that arrive later are shut until the horizon reaches them again."""
        tail, head, entry, arrival, *_ = self._expansion
        arcs = np.flatnonzero(arrival <= horizon)
        into, out_of = arcs[head[arcs] == OUTSIDE], arcs[tail[arcs] == OUTSIDE]
        self._sides = [
            _Side(Sweep(tail, head, entry, arrival, arcs), into, tail[into]),
            _Side(Sweep(head, tail, -arrival, -entry, arcs), out_of, head[out_of]),
        ]
        count, upper = len(self._paths), np.where(self._last_step <= horizon, INF, 0)
        self._highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), upper)
        self._activity, self._horizon = f"generating paths for T={horizon}", horizon

    def solve_master(self) -> None:
        if not self._paths:
            return
        self._solve(self._highs)
        solution, before = self._highs.getSolution(), self.objective
        self.objective = -self._highs.getInfo().objective_function_value * self._unit
        self.prices = np.maximum(-np.array(solution.row_dual), 0)
        self._load, self._amounts = np.array(solution.row_value) * self._unit, np.array(solution.col_value) * self._unit
        basic = self._highs.getBasicVariables()[1]
        self._idle += 1
        self._idle[basic[basic >= 0]] = 0
        if self.objective > before * (1 + _NEGLIGIBLE):  # Else the same columns could come and go for ever.
            self._drop(self._idle >= _IDLE_ROUNDS)

    def add_paths(self) -> bool:
        """Returns whether any path would improve the master."""
        length = self._lengths(self.prices)
        fullness = np.clip(self._load / np.maximum(self._limit, 1e-300), 0, 1)
        crowding = np.where(self._rows.is_timed, fullness**_STEEPNESS, 0)
        ties = _TIES * (np.where(self._expansion.waits, 0.025, 0.05) + self._by_arc(crowding))
        return self._add_shortest(length + ties, length) or self._add_shortest(length, length)

    def bound(self, prices: Floats) -> tuple[float, Floats]:
        """What no packing exceeds, with the prices that say so: these, and more on the amounts of one side."""
        length, best = self._lengths(prices), (INF, prices)
        for sweep, arcs, vertex in self._sides:
            lacking = -(length[arcs] + sweep.distances(length)[vertex])
            row = self._expansion.amount_row[arcs[lacking > _NEGLIGIBLE]]
            if (row != NO_ROW).all():
                raised = prices.copy()
                np.maximum.at(raised, row, prices[row] + lacking[lacking > _NEGLIGIBLE])
                total = float(raised[raised > 0] @ self._limit[raised > 0])
                best = min(best, (total, raised), key=lambda each: each[0])
        return best

    def flow(self) -> Floats:
        """On each arc."""
        path, arc = _pairs(self._paths)
        return np.bincount(arc, self._amounts[path], minlength=len(self._expansion.tail)).astype(np.float64)

    def exact_flow(self) -> Numbers:
        """The same in fractions. Refining changes the bounds of a program, so it gets a copy of the master."""
        values = np.zeros(len(self._expansion.tail), dtype=object)
        if not self._paths:
            return Numbers.over(values)
        twin = new_highs({"presolve": "off"})
        twin.passModel(self._highs.getLp())
        twin.setBasis(self._highs.getBasis())
        late = np.flatnonzero(self._last_step > self._horizon)
        twin.deleteCols(len(late), late.astype(np.int32))
        self._solve(twin)
        path, arc = _pairs(
            [path for path, step in zip(self._paths, self._last_step, strict=True) if step <= self._horizon]
        )
        column, row, count = self._entries(path, arc)
        lower = np.full(len(self._limit), -INF, dtype=object)
        amounts = exact_optimum(twin, (row, column, count), lower, self._rows.limit, lambda: self._solve(twin))
        assert amounts is not None
        used = amounts.positive[path]
        np.add.at(values, arc[used], amounts.numerators.astype(object)[path[used]])
        return Numbers.over(values, amounts.denominator)

    def _solve(self, highs: Any) -> bool:
        if not reaches_optimum(highs, self._context, self._activity, is_instant=len(self._paths) <= 500):
            raise badly_scaled("HiGHS finds no flow where the empty one would do")
        return True

    def _lengths(self, prices: Floats) -> Floats:
        return self._by_arc(prices) - self._expansion.gain

    def _by_arc(self, by_row: Floats) -> Floats:
        return np.bincount(self._rows.arc, by_row[self._rows.row], len(self._expansion.tail)).astype(np.float64)

    def _add_shortest(self, steering: Floats, length: Floats) -> bool:
        """Of the paths that are shortest by `steering`, adds those that are negative by `length`."""
        self._context.progress(self._activity, None)
        paths = [path for side in self._sides for path in self._shortest(side, steering)]
        path, arc = _pairs(paths)
        column, row, count = self._entries(path, arc)
        # Paths that differ only in where they wait freely make the same column.
        _, new = np.unique(np.bincount(column, self._fingerprint[row] * count, len(paths)), return_index=True)
        new = new[np.bincount(path, length[arc], len(paths))[new] < -_NEGLIGIBLE]
        if not len(new):
            return False
        paths = [paths[position] for position in new.tolist()]
        path, arc = _pairs(paths)
        column, row, count = self._entries(path, arc)
        cost, bounds = -np.bincount(path, self._expansion.gain[arc]), (np.zeros(len(new)), np.full(len(new), INF))
        starts = np.searchsorted(column, np.arange(len(new))).astype(np.int32)
        self._highs.addCols(len(new), cost, *bounds, len(row), starts, row.astype(np.int32), count.astype(np.float64))
        last_step = np.maximum.reduceat(self._expansion.arrival[arc], np.searchsorted(path, np.arange(len(new))))
        self._paths += paths
        self._last_step, self._idle = np.append(self._last_step, last_step), np.append(self._idle, np.zeros_like(new))
        return True

    def _shortest(self, side: _Side, length: Floats) -> list[Indices]:
        """Each terminal's best path, then each one's second best, and so on.

        One that waits at its terminal mostly repeats the path of another step, and is left out.
        """
        distance = side.sweep.distances(length)
        via, total = side.sweep.tree(length, distance), length[side.arcs] + distance[side.vertex]
        terminal = self._expansion.terminal[side.arcs]
        order = np.lexsort((total, terminal))
        order = order[total[order] < -_NEGLIGIBLE]
        is_best = np.diff(terminal[order], prepend=-1) != 0
        order = order[is_best | ~self._expansion.waits[via[side.vertex[order]]]]
        rank = np.arange(len(order)) - np.searchsorted(terminal[order], terminal[order])
        return side.sweep.paths(via, side.arcs[order[np.lexsort((total[order], rank))[:_PATHS_A_ROUND]]])

    def _entries(self, path: Indices, arc: Indices) -> tuple[Indices, Indices, Indices]:
        """The column, row and value of each entry of some paths, by column."""
        pair, entry = each_step(self._first_entry[arc], self._first_entry[arc + 1] - 1)
        height = max(len(self._limit), 1)
        spots, count = np.unique(path[pair] * height + self._rows.row[entry], return_counts=True)
        return spots // height, spots % height, count

    def _drop(self, columns: Flags) -> None:
        self._highs.deleteCols(int(columns.sum()), np.flatnonzero(columns).astype(np.int32))
        self._paths = [path for path, is_dropped in zip(self._paths, columns.tolist(), strict=True) if not is_dropped]
        self._last_step, self._idle = self._last_step[~columns], self._idle[~columns]
        self._amounts = self._amounts[~columns]


def _pairs(paths: list[Indices]) -> tuple[Indices, Indices]:
    """(i, arc) for each arc of each path."""
    return np.repeat(np.arange(len(paths)), [len(path) for path in paths]), np.concatenate([indices([]), *paths])
