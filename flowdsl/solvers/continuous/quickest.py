"""The least horizon in continuous time, as an exact rational, by Newton steps.

On any grid, the discrete method gives a cut that is too small one tick before its horizon. The times of that cut
either lie on the grid of cells or move with the horizon, so its capacity grows linearly within the cell. No horizon
is enough before it reaches the amount. The next grid has that moment as a tick; if it is enough, the cut proves it.
A method that expands time would pay for each tick of that grid, so it tries the moment on `halves.py` instead.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product as pairs

from flowdsl.model import (
    INF,
    Cut,
    Diagnostic,
    Flow,
    InternalError,
    ModelError,
    Number,
    Numbers,
    Solution,
    Status,
    refusal,
)
from flowdsl.model.certificates.cuts import GrowingCut
from flowdsl.model.numbers import indices, ratio
from flowdsl.solvers.continuous.grid import Grid
from flowdsl.solvers.continuous.halves import most_by, obligations_by
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.reductions.balanced import Task
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.solvers.reductions.ticks import from_ticks, in_ticks

_Span = tuple[int, int]


def least_horizon(grid: Grid) -> Solution:
    ticks, reached, proof = 2 * grid.cells, None, None
    while True:
        solution = (reached is None and _without_flow(grid, ticks)) or grid.solve(ticks)
        if solution.status != Status.OPTIMAL or solution.horizon == 0:
            return solution
        if grid.expands_ticks:
            return _within_last_cell(grid, solution, ticks)
        if solution.horizon != reached:
            short = (Fraction(solution.horizon) - Fraction(1, ticks)) * grid.cells
            if short.denominator == 1:
                if grid.is_instant(ticks, short):
                    raise _no_least_horizon(grid, ratio(short, grid.cells))
                ticks = grid.finer(ticks)
                continue
            reached, proof = _newton_step(grid, solution, short)
        has_flow = len(solution.flow.terminals) > 0
        if proof and solution.horizon == reached and has_flow:
            return replace(solution, certificates=(proof,))
        ticks = math.lcm(grid.cells, Fraction(reached or 0).denominator)


def _without_flow(grid: Grid, ticks: int) -> Solution | None:
    """The least horizon on a grid and its cuts, for the methods that take far longer to build the flow.

    None for other methods, and where there is no horizon to refine.
    """
    if grid.solver.__name__ not in ("submodular", "hoppe_tardos"):
        return None
    from flowdsl.solvers.queries.transshipment import strategies, violated_sets

    plain, amount = split_nodes(in_ticks(grid.model, grid.query, ticks)[0]), grid.query.arguments.get("amount")
    if amount == INF:
        return None
    task = Task(plain, grid.model.terminals.required) if amount is None else violated_sets.moving(plain, amount)
    verdict, cuts = violated_sets.least_horizon(task, strategies.SUBMODULAR, grid.context)
    if not (verdict.is_feasible and cuts):
        return None
    last = verdict.problem.horizon
    found = from_ticks(Solution(Status.OPTIMAL, last, 0, Flow.empty(), cuts), grid.query, ticks)
    return replace(found, horizon=ratio(last + 1, ticks))


def _within_last_cell(grid: Grid, coarse: Solution, ticks: int) -> Solution:
    """From the least horizon on a grid of so many ticks."""
    solution, short = coarse, Fraction(coarse.horizon) - Fraction(1, ticks)
    start = short
    while (short * grid.cells).denominator == 1:
        if grid.is_instant(ticks, start * grid.cells):
            raise _no_least_horizon(grid, ratio(start))
        ticks = grid.finer(ticks)
        if (solution := _tried(grid, start + Fraction(1, ticks))).certificates:
            short = Fraction(solution.horizon)
    while True:
        short, proof = _newton_step(grid, solution, short * grid.cells)
        if short == coarse.horizon:
            return replace(coarse, certificates=(proof,))
        if not (solution := _tried(grid, ratio(short))).certificates:
            return replace(solution, status=Status.OPTIMAL, certificates=(proof,))


def _tried(grid: Grid, horizon: Number) -> Solution:
    """It has a cut only if the horizon is too short."""
    amount = grid.query.arguments.get("amount")
    return obligations_by(grid, horizon) if amount is None else most_by(grid, horizon, amount)


def _no_least_horizon(grid: Grid, time: Number) -> ModelError:
    return refusal(
        f"there is no least horizon: {time} is too short, but any longer one is enough, as flow has an infinite rate",
        "give the arcs a finite `capacity`, or the terminals a `rate`; or use `time discrete`",
        grid.query.span,
    )


def _newton_step(grid: Grid, solution: Solution, short: Fraction) -> tuple[Fraction, GrowingCut]:
    """The horizon at which a cut that is too small for `short` cells becomes large enough."""
    phase = short % 1
    for cut in (each for each in solution.certificates if isinstance(each, Cut)):
        for wanted in _amounts_bounded(grid, cut):
            for halves in _in_halves(cut, grid.cells, short):
                capacity, slope = halves.capacity(grid, phase)
                if capacity < wanted and slope > 0:
                    reached = (short + Fraction(wanted - capacity) / Fraction(slope)) / grid.cells
                    return reached, GrowingCut(halves.as_cut(grid.cells, phase))
    raise InternalError(Diagnostic("no cut shows that a shorter horizon is not enough", "please report this fault"))


def _amounts_bounded(grid: Grid, cut: Cut) -> Iterator[Number]:
    """What must get through the cut."""
    terminals = grid.model.terminals
    if "amount" in grid.query.arguments:
        yield grid.query.arguments["amount"]
        return
    for side in (terminals.is_source, ~terminals.is_source):
        obliged = cut.counted & side
        if obliged.any() and terminals.required[obliged].all() and cut.counted[~side].all():
            yield terminals.amount.take(obliged).sum()


@dataclass(frozen=True, eq=False)
class _Halves:
    """A cut in half cells: half 2k is cell k up to the phase of the horizon, and half 2k + 1 is the rest of it."""

    cut: Cut
    sink_side: dict[int, list[_Span]]
    end: int

    def as_cut(self, cells: int, phase: Fraction) -> Cut:
        def time(half: int) -> Number:
            return ratio(half // 2 + half % 2 * phase, cells)

        rows = [(place, *span) for place, spans in self.sink_side.items() for span in spans]
        t_from, t_to = (Numbers.of(time(row[column]) for row in rows) for column in (1, 2))
        places = indices(row[0] for row in rows)
        return replace(self.cut, horizon=time(self.end), sink_side=places, t_from=t_from, t_to=t_to)

    def capacity(self, grid: Grid, phase: Fraction) -> tuple[Number, Number]:
        """The capacity at this phase, and how it grows with the phase."""
        network, links = grid.network, grid.network.links
        total: Number = sum(
            network.storage[place]
            for place, spans in self.sink_side.items()
            for start, _ in spans
            if start > 0 and place < network.first_hub
        )
        growth: Number = 0
        columns = links.tail.tolist(), links.head.tolist(), links.transit, links.first, links.last
        for link, (tail, head, transit, first, last) in enumerate(zip(*columns, strict=True)):
            shift = 2 * int(transit)
            window = 2 * int(first), int(min(2 * last + 2, self.end, self.end - shift))
            early, late = self._crossing(tail, head, shift, window, network.first_hub)
            is_terminal = links.origin[link] == Origin.TERMINAL
            if not (early or late) or (is_terminal and not self.cut.counted[links.item[link]]):
                continue
            rate, most = links.capacity[link], network.amount[links.item[link]] if is_terminal else INF
            passes = INF if rate == INF else rate * (early * phase + late * (1 - phase))
            total += min(passes, most)
            growth += rate * (early - late) if passes < most else 0
        return total, growth

    def _crossing(self, tail: int, head: int, shift: int, window: _Span, first_hub: int) -> tuple[int, int]:
        """In how many early and late halves a link leads from the source side to the sink side."""
        heads = [(0, self.end)] if head >= first_hub else self.sink_side.get(head, [])
        tails = [] if tail >= first_hub else self.sink_side.get(tail, [])
        early = late = 0
        for start, stop in heads:
            start, stop = max(start - shift, window[0]), min(stop - shift, window[1])
            for sign, (low, high) in [(1, (start, stop)), *((-1, span) for span in tails)]:
                low, high = max(low, start), min(high, stop)
                if low < high:
                    early += sign * ((high + 1) // 2 - (low + 1) // 2)
                    late += sign * (high // 2 - low // 2)
        return early, late


def _in_halves(cut: Cut, cells: int, horizon: Fraction) -> Iterator[_Halves]:
    """The cuts that keep, through each half, the sides that `cut` has at one moment of it. On average they are no
    larger than `cut`, and for a minimum cut the first will do."""
    starts, stops = (
        [Fraction(min(max(time * cells, 0), horizon)) for time in column] for column in (cut.t_from, cut.t_to)
    )
    phase = horizon % 1
    phases = sorted({Fraction(0), phase, *(time % 1 for time in (*starts, *stops))})
    rows = sorted(zip(cut.sink_side.tolist(), starts, stops, strict=True))
    for early, late in pairs(phases[: phases.index(phase)], phases[phases.index(phase) :]):
        sink_side: dict[int, list[_Span]] = defaultdict(list)
        for place, *times in rows:
            start, stop = (2 * math.floor(time) + (time % 1 > early) + (time % 1 > late) for time in times)
            if start < stop:
                spans = sink_side[place]
                spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, stop))
        yield _Halves(cut, sink_side, 2 * math.floor(horizon) + 1)
