"""Checks that a weighted cut over time meets every way along every path, with any waits."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from flowdsl.model import INF, CutLinks, Model, Number, Numbers
from flowdsl.model.certificates.cuts import Cover
from flowdsl.model.numbers import indices
from flowdsl.transforms.abstract_paths import open_paths
from flowdsl.verify.faults import fault, require

Stairs = Mapping[int, Sequence[tuple[Any, Any]]]
"""For each element, the steps at which its weight changes, with the weight from then on."""


def check_cover(model: Model, cover: Cover, horizon: Number) -> CutLinks:
    """Gives its links, whose capacities add up to the bound that it proves for the horizon."""
    require(len(cover.worth) == len(model.terminals), "a cut is for other terminals")
    require(all(weight > 0 for weight in cover.terminals.values()), "a cut has a weight that is not positive")
    stairs: dict[int, list[tuple[Any, Any]]] = defaultdict(lambda: [(0, 0)])
    for element, start, end, weight in cover.elements:
        require(stairs[element][-1][0] <= start < end and weight > 0, "the rows of a cut overlap or are empty")
        require(start % 1 == end % 1 == 0, "a cut changes between two steps")
        stairs[element] += [(start, weight), (end, 0)]
    for path, sources, sinks in open_paths(model):
        pairs = product(sources, sinks)
        needed = max(sum(cover.worth[end] - cover.terminals.get(end, 0) for end in pair) for pair in pairs)
        if needed > 0 and _lightest(model, path, stairs, horizon) < needed:
            raise fault(f"flow can get past the cut along {', '.join(model.arcs.name[e] for e in path)}")
    return _links(model, cover, horizon)


def _lightest(model: Model, path: Sequence[int], stairs: Stairs, horizon: Number) -> Number:
    """The least weight that flow meets. It need enter an element only on getting there, or when its weight changes."""
    reached: dict[Any, Any] = {0: 0}
    for element in path:
        steps, weights = zip(*stairs[element], strict=True)
        transit, least, passed = model.arcs.transit[element], INF, {}
        for step in sorted({*reached, *steps}):
            least = min(least, reached.get(step, INF))
            if least != INF and step + transit <= horizon:
                passed[step + transit] = least + weights[bisect_right(steps, step) - 1]
        reached = passed
    return min(reached.values(), default=INF)


def _links(model: Model, cover: Cover, horizon: Number) -> CutLinks:
    terminals = model.terminals
    rows: list[tuple[Any, ...]] = [
        ("arc", element, start, end, weight * (end - start) * model.arcs.capacity[element])
        for element, start, end, weight in cover.elements
    ]
    rows += [
        ("source" if terminals.is_source[k] else "sink", k, 0, horizon + 1, weight * terminals.amount[k])
        for k, weight in sorted(cover.terminals.items())
    ]
    t_from, t_to, capacity = (Numbers.of(row[column] for row in rows) for column in (2, 3, 4))
    return CutLinks(tuple(row[0] for row in rows), indices(row[1] for row in rows), t_from, t_to, capacity)
