"""Totals that grow with the step, and by how much one lags behind another."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from flowdsl.model import INF, Flow, Model, Number
from flowdsl.model.numbers import ratio
from flowdsl.solvers.network.rates import total_rate


@dataclass(frozen=True)
class Curve:
    """`totals[i]` by `steps[i]`, from 0 by step -1. It is straight between these steps, and flat after the last."""

    steps: tuple[int, ...]
    totals: tuple[Number, ...]

    @staticmethod
    def through(points: Iterable[tuple[int, Number]]) -> Curve:
        steps, totals = zip(*sorted({-1: 0, **dict(points)}.items()), strict=True)
        return Curve(steps, totals)

    @property
    def final(self) -> Number:
        return self.totals[-1]

    def at(self, step: int) -> Number:
        i = bisect_left(self.steps, step)
        if i == len(self.steps):
            return self.final
        if self.steps[i] == step:
            return self.totals[i]
        return ratio(Fraction(self.totals[i] - self._slope(i) * (self.steps[i] - step)))

    def reaching(self, total: Number) -> Number:
        """The first step by which the total is reached, or INF."""
        i = bisect_left(self.totals, total, lo=1)
        if i == len(self.steps):
            return INF
        return self.steps[i] - math.floor((self.totals[i] - total) / self._slope(i)) if total else 0

    def _slope(self, i: int) -> Fraction:
        return Fraction(self.totals[i] - self.totals[i - 1]) / (self.steps[i] - self.steps[i - 1])


def arrivals_of(model: Model, flow: Flow) -> Curve:
    points: list[tuple[int, Number]] = [(-1, 0)]
    for t_from, t_to, rate in total_rate(flow, ~model.terminals.is_source):
        before = points[-1][1]
        points += [(t_from - 1, before), (t_to - 1, before + rate * (t_to - t_from))]
    return Curve.through(points)


def bends_of(*curves: Curve) -> list[int]:
    return sorted({0, *(step for curve in curves for step in curve.steps if step >= 0)})


def factor_in_amount(possible: Curve, arrived: Curve) -> Number:
    """The largest ratio at any step."""
    pairs = [(possible.at(step), arrived.at(step)) for step in bends_of(possible, arrived)]
    return max([1, *(ratio(Fraction(most) / Fraction(got)) if got else INF for most, got in pairs if most)])


def factor_in_time(possible: Curve, arrived: Curve, horizon: int | None) -> Number:
    """The largest (u + 1) / (t + 1), where what is possible by t has arrived by u. A flow has until T + 1 at most."""
    too_late = INF if horizon is None else horizon + 1
    ends = [min(arrived.reaching(possible.at(step)), too_late) for step in range(possible.steps[-1] + 1)]
    return max([1, *(INF if end == INF else ratio(int(end) + 1, step + 1) for step, end in enumerate(ends))])
