"""Weighted sums of flows. Each part splits into a few routes in whole numbers, where their sum would need very many."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from flowdsl.model import Context, Flow, Model, Numbers, Paths, Rates, Routes
from flowdsl.model.numbers import indices, times
from flowdsl.solvers.engines.routes.decompose import with_routes
from flowdsl.solvers.network.routed_flow import Route, as_paths
from flowdsl.transforms import intervals


def weighted(weights: Sequence[Fraction], parts: Sequence[Rates]) -> Rates:
    unit = math.lcm(*(weight.denominator for weight in weights))
    scaled = (
        replace(part, rate=Numbers.over(times(part.rate.numerators, int(weight * unit)), unit * part.rate.denominator))
        for weight, part in zip(weights, parts, strict=True)
    )
    return intervals.add(*scaled)


def mixture(model: Model, weights: Sequence[Fraction], parts: Sequence[Flow], context: Context) -> Flow:
    """The weighted sum of conserved flows, with routes if every part has them."""
    flows = [with_routes(model, part, context) for part in parts]
    arcs, terminals = weighted(weights, [f.arcs for f in flows]), weighted(weights, [f.terminals for f in flows])
    routes = [flow.routes for flow in flows if flow.routes is not None]
    return Flow(arcs, terminals, _merged(weights, routes) if len(routes) == len(flows) else None)


def _merged(weights: Sequence[Fraction], parts: list[Routes]) -> Routes:
    """A path that several parts use is listed once."""
    number: dict[Route, int] = {}
    departures = []
    for part in parts:
        numbers = indices(number.setdefault(path, len(number)) for path in _rows(part.paths))
        departures.append(replace(part.departures, item=numbers[part.departures.item]))
    return Routes(as_paths(number), weighted(weights, departures))


def _rows(paths: Paths) -> list[Route]:
    arcs, offsets = paths.arc.tolist(), paths.offset.tolist()
    ends = zip(paths.source.tolist(), paths.sink.tolist(), paths.duration, pairwise(paths.start.tolist()), strict=True)
    return [Route(source, sink, steps, tuple(arcs[a:b]), tuple(offsets[a:b])) for source, sink, steps, (a, b) in ends]
