"""Condensed time: runs of steps become layers, and each layer is one step of a smaller model.

Rounded up, every flow of the smaller model is a flow of the real one. Rounded down, every real flow is one of the
smaller model, which therefore bounds it. Both need unlimited storage, and neither takes arc windows, deadlines,
profiles or negative transit times (Fleischer and Skutella, Quickest Flows over Time, 2007, sections 4 and 5).
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from flowdsl.model.attributes import Attribute, Measure
from flowdsl.model.diagnostics import refusal
from flowdsl.model.flow import Flow, Rates
from flowdsl.model.frozen import frozen
from flowdsl.model.network import Model, Profile
from flowdsl.model.numbers import INF, Number, Numbers, indices, ratio
from flowdsl.model.query import Query
from flowdsl.transforms import intervals
from flowdsl.transforms.columns import mapped, numeric_attributes, unhonoured, with_columns
from flowdsl.transforms.time_scaling import multiplied, product, stretched_flow

HONOURS = frozenset(
    {"arc.capacity", "arc.transit", "arc.cost", "node.capacity", "node.through"}
    | {"terminal.amount", "terminal.release", "terminal.rate"}
    | {"arc.congestion"}  # The bow network takes its place before anything is condensed.
)
"""On growing layers, a rate or a duration must also take a profile."""


@frozen()
class EvenLayers:
    """Layers of one width, without end."""

    width: int

    def condense(self, model: Model, *, up: bool) -> Model:
        def rounded(steps: Any) -> int:
            return int(-(-steps // self.width) if up else steps // self.width)

        def condensed(attribute: Attribute, column: Numbers) -> Numbers:
            if attribute.measure in (Measure.DURATION, Measure.RELEASE):
                return _each(rounded, column)
            return multiplied(column, self.width) if attribute.measure == Measure.RATE else column

        return mapped(model, condensed)

    def spread(self, flow: Flow) -> Flow:
        """What moves in a layer, evenly over its steps."""
        return stretched_flow(Flow(flow.arcs, flow.terminals), self.width)


@frozen()
class GrowingLayers:
    """Layer q holds the steps from `starts[q]` up to `starts[q + 1]`, and is no narrower than the one before."""

    starts: tuple[int, ...]

    @staticmethod
    def geometric(fineness: int, horizon: int) -> GrowingLayers:
        """The width doubles after every `fineness` layers. The last layer also takes the steps that are left over."""
        starts, width = [0], 1
        while starts[-1] + width <= horizon + 1:
            starts.append(starts[-1] + width)
            if starts[-1] >= 2 * fineness * width:
                width *= 2
        return GrowingLayers((*starts[:-1], horizon + 1))

    @property
    def last(self) -> int:
        return len(self.starts) - 2

    @property
    def widths(self) -> list[int]:
        return [end - start for start, end in pairwise(self.starts)]

    def condense(self, model: Model, *, up: bool) -> Model:
        """For the horizon `last`. No terminal may have a rate, as a rate cannot change with time."""

        def layer(step: Any) -> int:
            return bisect_left(self.starts, step) if up else bisect_right(self.starts, step) - 1

        def transits(steps: Number) -> Profile:
            return _profile(layer(start + steps) - q for q, start in enumerate(self.starts[:-1]))

        widths = _profile(self.widths)

        def capacities(capacity: Number) -> Profile:
            return tuple((q, product(capacity, int(width))) for q, width in widths)

        changes: dict[str, dict[str, Any]] = {part.owner: {} for part in model.parts}
        for part, attribute in numeric_attributes(model, Measure.RELEASE, Measure.DURATION, Measure.RATE):
            own, column = changes[part.owner], part.column(attribute)
            if attribute.measure == Measure.RELEASE:
                own[attribute.column] = _each(layer, column)
            elif attribute.takes_profile:
                profile_of = capacities if attribute.measure == Measure.RATE else transits
                own[attribute.column], own[attribute.profile_column] = _changing(profile_of, column)
        return with_columns(model, changes)

    def spread(self, flow: Flow) -> Flow:
        """What moves in a layer, evenly over its steps."""
        return Flow(self._spread(flow.arcs), self._spread(flow.terminals))

    def staircase(self, bounds: Mapping[int, Number]) -> dict[int, Number]:
        """Bounds for some layers in rising order, as bounds for the first and the last step that each one covers."""
        ends = pairwise([0, *(self.starts[layer + 1] for layer in bounds)])
        return {
            step: most for (first, end), most in zip(ends, bounds.values(), strict=True) for step in (first, end - 1)
        }

    def _spread(self, rates: Rates) -> Rates:
        spans = zip(rates.t_from, rates.t_to, strict=True)
        pieces = [(row, q) for row, (first, end) in enumerate(spans) for q in range(int(first), int(end))]
        row, layer = (indices(piece[side] for piece in pieces) for side in (0, 1))
        starts, widths, amounts = Numbers.of(self.starts), self.widths, rates.rate.tolist()
        rate = Numbers.of(ratio(Fraction(amounts[i]), widths[q]) for i, q in pieces)
        spread = Rates(rates.item[row], rates.commodity[row], starts.take(layer), starts.take(layer + 1), rate)
        return intervals.canonical(spread)


def delayed(step: int, eps: Number) -> int:
    """The last step that is late by a factor of at most 1 + eps, measured on `t + 1`."""
    return int((1 + eps) * (step + 1)) - 1


def why_not_condensable(model: Model, *, growing: bool = False) -> str:
    """Names the first thing that condensed time cannot take, if any."""
    arcs, nodes, terminals = model.arcs, model.nodes, model.terminals
    profiled = np.isin(np.arange(len(arcs)), [*arcs.capacity_profiles, *arcs.transit_profiles])
    late_sinks = ~terminals.is_source & terminals.release.positive
    obstacles = (
        ("limited storage", "node", nodes.name, ~nodes.storage.infinite),
        ("profiles", "node", nodes.name, np.isin(np.arange(len(nodes)), list(nodes.capacity_profiles))),
        ("profiles", "arc", arcs.name, profiled),
        ("negative transit times", "arc", arcs.name, arcs.transit.numerators < 0),
        ("arc windows", "arc", arcs.name, arcs.release.positive | ~arcs.deadline.infinite),
        ("a deadline or a sink's release", "terminal", terminals.name, late_sinks | ~terminals.deadline.infinite),
        ("a `rate`", "terminal", terminals.name, ~terminals.rate.infinite & growing),
    )
    found = (f"{what} ({kind} `{names[rows.argmax()]}`)" for what, kind, names, rows in obstacles if rows.any())
    return next(found, "") or next(iter(unhonoured(model, HONOURS).values()), "")


def require_condensable(model: Model, query: Query, *, growing: bool = False) -> None:
    if obstacle := why_not_condensable(model, growing=growing):
        hint = "leave out `method` and `eps`, to solve it step by step"
        raise refusal(f"method `condensed` cannot take {obstacle}", hint, query.span_of("eps"))


def _each(change: Callable[[Number], int], column: Numbers) -> Numbers:
    return Numbers.of(INF if value == INF else change(value) for value in column)


def _profile(values: Iterable[Number]) -> Profile:
    return tuple(next(run) for _, run in groupby(enumerate(values), key=lambda entry: entry[1]))


def _changing(profile_of: Callable[[Number], Profile], column: Numbers) -> tuple[Numbers, dict[int, Profile]]:
    """The first values, and the profiles of the rows that change."""
    known = {value: ((0, INF),) if value == INF else profile_of(value) for value in set(column)}
    profiles = [known[value] for value in column]
    changing = {row: profile for row, profile in enumerate(profiles) if len(profile) > 1}
    return Numbers.of(profile[0][1] for profile in profiles), changing
