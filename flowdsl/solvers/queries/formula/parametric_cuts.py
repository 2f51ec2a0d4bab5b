"""The maximum flow value at a fixed `T`, as a formula in a param that sets capacities.

Solves `formula in=` for any model that `max_flow` takes. The capacity of each cut is a line in the param, and the
value is the least of these lines. The lines found so far bound it from above; a maximum flow at one of their corners
either reaches that corner or gives a lower line. Where the range has no end, the last slope is the maximum flow in
the network of the capacities' slopes.

Complexity: about two maximum flows over time for each piece.

Reference: Eisner and Severance, Mathematical techniques for efficient record segmentation in large shared databases
(1976).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowdsl.model import INF, Context, Cut, Flow, Model, Number, Query, Solution, Status
from flowdsl.model.certificates.composite import FormulaInParam
from flowdsl.model.numbers import ratio
from flowdsl.model.result_tables import FormulaPiece
from flowdsl.solvers.features import STATIC, features_of
from flowdsl.solvers.queries.formula.cut_lines import CutLines, Line
from flowdsl.solvers.reductions.ticks import in_ticks
from flowdsl.transforms.parametric import growth, model_at, param_range
from flowdsl.transforms.piecewise import tables_of, value_at
from flowdsl.transforms.time_scaling import grid_of


def solve(model: Model, query: Query, context: Context) -> Solution:
    assert query.dependence is not None
    low, high = param_range(query.dependence, model)
    search = _Search(model, query, context, low, high)
    search.probe(low)
    search.probe(high)
    while True:
        envelope = _lower_envelope(search.cuts, low, high)
        corners = [start for start, _ in envelope if start not in search.flows]
        if not corners:
            break
        search.probe(corners[0])
    starts = [start for start, _ in envelope]
    pieces = [
        FormulaPiece(query.arguments["in"], start, end, ratio(line.slope), ratio(line.intercept))
        for (start, line), end in zip(envelope, [*starts[1:], high], strict=True)
    ]
    flows = tuple(search.flows[x] for x in (*starts, high))
    proof = FormulaInParam(flows, tuple(search.cuts[line] for _, line in envelope))
    value = value_at(pieces, query.dependence.value)
    return Solution(Status.OPTIMAL, query.horizon, value, Flow.empty(), (proof,), tables=tables_of(pieces))


class _Search:
    """The maximum flows that are known, by the param's value, and their cuts, by their lines."""

    def __init__(self, model: Model, query: Query, context: Context, low: Number, high: Number) -> None:
        assert query.dependence is not None
        self._model, self._dependence, self._context = model, query.dependence, context
        self._query = Query("max_flow", {"T": query.horizon}, query.span)
        if model.continuous:
            ticks = grid_of(model, self._query)
            self._dependence = replace(self._dependence, raised=in_ticks(self._dependence.raised, query, ticks)[0])
            self._model, self._query = in_ticks(model, self._query, ticks)
        points = (low if low > -INF else high - 1), (high if high < INF else low + 1)
        self._lines = CutLines(
            {Fraction(x): model_at(self._dependence, self._model, x) for x in points}, self._query.horizon
        )
        self.flows: dict[Number, Flow] = {}
        self.cuts: dict[Line, Cut] = {}

    def probe(self, x: Number) -> None:
        self._context.progress(f"finding maximum flow {len(self.flows) + 1}", None)
        direction = {INF: 1, -INF: -1}.get(x, 0)  # type: ignore[arg-type]
        model = (
            growth(self._dependence, self._model, direction)
            if direction
            else model_at(self._dependence, self._model, x)
        )
        solution = self._maximum(model)
        cut = next(cut for cut in solution.certificates if isinstance(cut, Cut))
        self.flows[x] = solution.flow
        self.cuts[self._lines.of(cut, lambda line: direction * line.slope if direction else line.at(x))] = cut

    def _maximum(self, model: Model) -> Solution:
        """By one of the two methods whose cuts are on the places of the plain network."""
        is_static = features_of(model, self._query).keys() <= STATIC
        arguments = {**self._query.arguments, "method": "temporally_repeated" if is_static else "time_expanded"}
        solution: Solution = self._context.solve(model, replace(self._query, arguments=arguments), self._context)
        return solution


def _lower_envelope(lines: Iterable[Line], low: Number, high: Number) -> list[tuple[Number, Line]]:
    """The lines that are least somewhere in the range, each with where that starts."""
    envelope: list[tuple[Any, Line]] = []
    for line in sorted(lines, key=lambda line: (-line.slope, line.intercept)):
        if envelope and envelope[-1][1].slope == line.slope:
            continue
        while envelope and _meeting(envelope[-1][1], line) <= envelope[-1][0]:
            envelope.pop()
        start = _meeting(envelope[-1][1], line) if envelope else low
        if start < high:
            envelope.append((start, line))
    return envelope


def _meeting(first: Line, second: Line) -> Number:
    return ratio(second.intercept - first.intercept, first.slope - second.slope)
