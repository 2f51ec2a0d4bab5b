"""The true pattern of commodities, by a linear program for each step at which a flow stays under the cuts' bound."""

from __future__ import annotations

from flowdsl.model import Context, Model, ModelError, Query, Solution
from flowdsl.model.certificates.composite import StepMaxima
from flowdsl.solvers.queries.earliest_arrival.curves import Curve, bends_of
from flowdsl.solvers.queries.earliest_arrival.pattern import Pattern
from flowdsl.transforms.pattern_maxima import question_for

_MOST_COLUMNS = 100_000
"""In all programs together, before pruning."""
_OVERHEAD = 1000
"""What any program costs, in columns."""


def exact_pattern(model: Model, query: Query, context: Context, bound: Pattern, arrived: Curve) -> Pattern:
    """The bound itself where the programs are too large, or their numbers too far apart for floating point."""
    end, is_short = bends_of(bound.curve, arrived)[-1], arrived.final < bound.curve.final
    if is_short and query.horizon is not None:
        end = query.horizon
    columns = len(model.commodities) * (len(model.arcs) + len(model.nodes)) * (end + 1)
    if columns > _MOST_COLUMNS:
        return bound
    loose = [step for step in range(end + 1) if arrived.at(step) < bound.curve.at(step)]
    if len(loose) * (columns + _OVERHEAD) > _MOST_COLUMNS:
        return bound
    maxima: dict[int, Solution] = {}
    try:
        for step in loose:
            maxima[step] = context.solve(*question_for(model, step, query.horizon), context)
    except ModelError:
        return bound
    totals = {step: bound.curve.at(step) for step in range(end + 1)}
    for step, maximum in maxima.items():
        totals[step] = max(arrived.at(step), min(totals[step], maximum.value))
    # Without T, only the cuts bound the steps after the last program.
    is_exact = query.horizon is not None or totals[end] == bound.curve.final
    if not is_exact:
        totals[end + 1] = bound.curve.final
    return Pattern(Curve.through(totals.items()), (*bound.certificates, StepMaxima(maxima)), is_exact)
