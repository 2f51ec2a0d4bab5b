"""An exact revised simplex method for `max c x` with `A x <= b`, whose rows and columns are made when needed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from flowdsl.model import INF
from flowdsl.solvers.engines.programs.equations import Sparse, add_multiple, divided


class Unbounded(Exception):
    pass


class GaveUp(Exception):
    """This way of solving the program has failed, and another may do."""


class Packing:
    """Rows have names, and start with their slack in the basis. The inverse of the basis is kept sparse."""

    def __init__(self, bound_of: Callable[[Any], Any], most_pivots: float = INF) -> None:
        self._bound_of, self._pivots_left = bound_of, most_pivots
        self._rows: dict[Hashable, int] = {}
        self._names: list[Hashable] = []
        self._basis: list[Any] = []
        self._values: list[Any] = []
        self._inverse: list[Sparse] = []
        self._users: defaultdict[int, set[int]] = defaultdict(set)
        self._duals: Sparse = {}

    def solution(self) -> dict[Any, Any]:
        pairs = zip(self._basis, self._values, strict=True)
        return {column: value for column, value in pairs if value and column is not None}

    def prices(self) -> dict[Any, Any]:
        """The dual solution, by the names of the rows."""
        return {self._names[row]: price for row, price in self._duals.items()}

    def aim(self, gain_of: Callable[[Any], Any]) -> None:
        """Sets the objective, and keeps the basis."""
        self._duals = {}
        for column, row in zip(self._basis, self._inverse, strict=True):
            if column is not None and (gain := gain_of(column)):
                add_multiple(self._duals, row, gain)

    def hold(self, name: Hashable) -> None:
        """At an optimum, adds the row `-c x <= -optimum`, so that later objectives cannot undo this one."""
        self._new_row(name, 0, self._duals)

    def offer(self, column: Hashable, gain: Any, entries: Mapping[Any, int]) -> bool:
        """Takes the column into the basis if that pays, and says so."""
        profit = gain - sum(self._duals.get(self._rows.get(name, -1), 0) * entry for name, entry in entries.items())
        if profit <= 0:
            return False
        for name in entries:
            if name not in self._rows and (bound := self._bound_of(name)) != INF:
                self._new_row(name, bound, {})
        self._pivot(column, {self._rows[name]: entry for name, entry in entries.items() if name in self._rows}, profit)
        self.settle()
        return True

    def settle(self) -> None:
        """Pivots until no price is negative."""
        while (row := min(self._duals, key=self._duals.__getitem__, default=None)) is not None:
            if self._duals[row] > 0:
                return
            self._pivot(None, {row: 1}, -self._duals[row])

    def _new_row(self, name: Hashable, value: Any, inverse: Sparse) -> None:
        row = self._rows[name] = len(self._names)
        self._names.append(name)
        self._basis.append(None)
        self._values.append(value)
        self._inverse.append({**inverse, row: 1})
        for other in self._inverse[row]:
            self._users[other].add(row)

    def _pivot(self, column: Hashable, entries: Sparse, profit: Any) -> None:
        self._pivots_left -= 1
        if self._pivots_left < 0:
            raise GaveUp
        direction: Sparse = {}
        for row, entry in entries.items():
            add_multiple(direction, {place: self._inverse[place][row] for place in self._users[row]}, entry)
        leaving = self._leaving(direction)
        pivot = direction.pop(leaving)
        if pivot != 1:
            self._inverse[leaving] = {row: divided(entry, pivot) for row, entry in self._inverse[leaving].items()}
            self._values[leaving] = divided(self._values[leaving], pivot)
        scaled = self._inverse[leaving]
        for place, factor in direction.items():
            self._values[place] -= factor * self._values[leaving]
            changed = self._inverse[place]
            add_multiple(changed, scaled, -factor)
            for row in scaled:
                if row in changed:
                    self._users[row].add(place)
                else:
                    self._users[row].discard(place)
        add_multiple(self._duals, scaled, profit)
        self._basis[leaving] = column

    def _leaving(self, direction: Sparse) -> int:
        """The ratio test. Ties are broken lexicographically, which rules out cycling."""
        room = {place: divided(self._values[place], entry) for place, entry in direction.items() if entry > 0}
        if not room:
            raise Unbounded
        least = min(room.values())
        tied = [place for place in room if room[place] == least]
        for row in sorted({row for place in tied for row in self._inverse[place]}):
            if len(tied) == 1:
                break
            shares = [divided(self._inverse[place].get(row, 0), direction[place]) for place in tied]
            least = min(shares)
            tied = [place for place, share in zip(tied, shares, strict=True) if share == least]
        return tied[0]
