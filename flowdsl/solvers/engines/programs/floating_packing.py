"""`Packing` by HiGHS, for larger programs. Its numbers are rounded to nearby fractions, and then checked exactly."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import highspy
import numpy as np

from flowdsl.model import INF
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.programs.packing import GaveUp

_LARGEST_DENOMINATOR = 10**6
_LARGEST_BOUND = 10**12
_PRIMAL_SIMPLEX = 4


class FloatingPacking:
    def __init__(self, bound_of: Callable[[Any], Any]) -> None:
        self._bound_of = bound_of
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        self._rows: dict[Hashable, int] = {}
        self._bounds: dict[Hashable, Any] = {}
        self._columns: dict[Hashable, dict[Hashable, int]] = {}
        self._gains: dict[Hashable, Any] = {}
        self._prices: dict[Any, Any] = {}
        self._prices_hold = True

    def solution(self) -> dict[Any, Any]:
        """Gives up unless it is feasible, and worth exactly what the prices allow."""
        amounts = _rounded(self._columns, self._highs.getSolution().col_value)
        loads: Counter[Hashable] = Counter()
        for column, amount in amounts.items():
            loads.update({name: entry * amount for name, entry in self._columns[column].items()})
        fits = all(loads[name] <= bound for name, bound in self._bounds.items())
        value = sum(self._gains[column] * amount for column, amount in amounts.items())
        if not (fits and self._prices_hold and value == self._optimum()):
            raise GaveUp
        return amounts

    def prices(self) -> dict[Any, Any]:
        return self._prices

    def aim(self, gain_of: Callable[[Any], Any]) -> None:
        self._gains = {column: gain_of(column) for column in self._columns}
        losses = -np.array(list(self._gains.values()), dtype=float)
        self._highs.changeColsCost(len(losses), np.arange(len(losses), dtype=np.int32), losses)

    def hold(self, name: Hashable) -> None:
        for column, gain in self._gains.items():
            if gain:
                self._columns[column][name] = -gain
        self._new_row(name, -self._optimum(), {place: -gain for place, gain in enumerate(self._gains.values()) if gain})

    def offer(self, column: Hashable, gain: Any, entries: Mapping[Any, int]) -> bool:
        """For a column that pays. One that is there already shows that the prices were rounded wrongly."""
        if column in self._columns:
            self._prices_hold = False
            return False
        for name in entries:
            if name not in self._rows and (bound := self._bound_of(name)) != INF:
                self._new_row(name, bound, {})
        self._columns[column] = bounded = {name: entry for name, entry in entries.items() if name in self._rows}
        self._gains[column] = gain
        self._highs.addCol(-gain, 0, INF, *_sparse({self._rows[name]: entry for name, entry in bounded.items()}))
        return True

    def settle(self) -> None:
        if not self._columns:
            return
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise GaveUp
        self._prices = _rounded(self._rows, [-dual for dual in self._highs.getSolution().row_dual])
        self._prices_hold = True

    def _optimum(self) -> Any:
        return sum(price * self._bounds[name] for name, price in self._prices.items())

    def _new_row(self, name: Hashable, bound: Any, entries: Mapping[int, int]) -> None:
        if abs(bound) > _LARGEST_BOUND:
            raise GaveUp
        self._rows[name], self._bounds[name] = len(self._rows), bound
        self._highs.addRow(-INF, float(bound), *_sparse(entries))


def _sparse(entries: Mapping[int, int]) -> tuple[int, Any, Any]:
    return len(entries), np.array(list(entries), dtype=np.int32), np.array(list(entries.values()), dtype=float)


def _rounded(names: Mapping[Any, Any], values: list[float]) -> dict[Any, Any]:
    """Only those above zero."""
    return {name: near for name, value in zip(names, values, strict=True) if value > 0 and (near := _nearby(value))}


@lru_cache(maxsize=4096)
def _nearby(value: float) -> int | Fraction:
    return ratio(Fraction(value).limit_denominator(_LARGEST_DENOMINATOR))
