"""The true earliest arrival pattern of commodities, which takes a maximum flow of its own for each step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flowdsl.model import Context, Model, ModelError, Number, Query, Solution
from flowdsl.model.certificates.composite import Maxima, StepMaxima
from flowdsl.solvers.queries.earliest_arrival.curves import Curve, bends_of
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.transforms.pattern_maxima import question_for

_MOST_COLUMNS = 100_000
"""In all programs together, before pruning."""
_OVERHEAD = 1000
"""What any program costs, in columns."""


class PatternSearch:
    """Maximum flows for some of the steps of a model."""

    def __init__(self, model: Model, query: Query, context: Context, *, method: str | None = None) -> None:
        self._method = {"method": method} if method else {}
        self._model, self._query, self._context = model, query, context
        self.found: dict[int, Solution] = {}

    def at(self, step: int) -> Number:
        if step not in self.found:
            model, question = question_for(self._model, step, self._query.horizon)
            question = replace(question, arguments={**question.arguments, **self._method}, span=self._query.span)
            self.found[step] = self._context.solve(model, question, self._context)
        return self.found[step].value

    def maxima(self, steps: Sequence[int]) -> Maxima:
        """For these steps, less those that lie between two with the same maximum."""
        kept, spans = {steps[0], steps[-1]}, [(0, len(steps) - 1)]
        while spans:
            first, last = spans.pop()
            if self.at(steps[last]) != self.at(steps[first]) and last > first + 1:
                kept.add(steps[middle := (first + last) // 2])
                spans += [(first, middle), (middle, last)]
        return {step: self.found[step] for step in sorted(kept)}


def exact_pattern(model: Model, query: Query, context: Context, bound: Pattern, arrived: Curve) -> Pattern:
    """Tightens the bound from cuts at each step at which less has arrived than it allows.

    It stays as it is where the programs are too large, or their numbers too far apart for floating point.
    """
    end, is_short = bends_of(bound.curve, arrived)[-1], arrived.final < bound.curve.final
    if is_short and query.horizon is not None:
        end = query.horizon
    columns = len(model.commodities) * (len(model.arcs) + len(model.nodes)) * (end + 1)
    if columns > _MOST_COLUMNS:
        return bound
    loose = [step for step in range(end + 1) if arrived.at(step) < bound.curve.at(step)]
    if len(loose) * (columns + _OVERHEAD) > _MOST_COLUMNS:
        return bound
    search, totals = PatternSearch(model, query, context), {step: bound.curve.at(step) for step in range(end + 1)}
    try:
        totals |= {step: max(arrived.at(step), min(totals[step], search.at(step))) for step in loose}
    except ModelError:
        return bound
    # Without T, only the cuts bound the steps after the last program.
    is_exact = query.horizon is not None or totals[end] == bound.curve.final
    if not is_exact:
        totals[end + 1] = bound.curve.final
    return Pattern(Curve.through(totals.items()), (*bound.certificates, StepMaxima(search.found)), is_exact)
