"""The cheapest single path that arrives in time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from flowdsl.model import Context, Flow, Model, Number, Query, Solution, Status
from flowdsl.model.certificates.duals import RoundedCosts
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.timed_paths import PathSearch, TimedPath, repeated_flow
from flowdsl.solvers.network.plain import link_costs
from flowdsl.solvers.reductions.node_splitting import split_nodes


def labels(model: Model, query: Query, context: Context) -> Solution:
    """The cheapest path that arrives by `T`, by labels on intervals of time.

    Solves `cheapest_path` exactly, with windows, profiles, waiting and negative transit times: see
    `engines/timed_paths.py`. The flow is one unit on that path, or as much of a unit as fits in one step.

    Complexity: at most `m T` labels, as the problem is NP-hard; on a road network, a few for each node, whatever `T`
    is.

    Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015), 5.3.1.
    """
    search = CheapestPaths(model, query.horizon, context)
    return search.answer(search.cheapest(search.cost))


_GUARANTEE = "the path costs at most that many times as much as the cheapest"


def scaling(model: Model, query: Query, context: Context) -> Solution:
    """A path that arrives by `T` and costs at most `1 + eps` times the least, by rounding the costs.

    Solves `cheapest_path` with `eps`. A bisection finds the dearest arc that some path cannot avoid, which brackets the
    least cost within a factor of n. Costs are rounded down to a unit so small that a path of n arcs loses little, and
    the least rounded cost is a lower bound. A path that must go round in circles has more arcs, and then the unit is
    halved.

    Complexity: O(m n^2 / eps) labels, where arcs do not change with time and no transit time is negative.

    Reference: Hassin, Approximation schemes for the restricted shortest path problem (1992); Lorenz and Raz (2001).
    """
    search, eps = CheapestPaths(model, query.horizon, context), Fraction(query.arguments["eps"])
    unit = max(_unavoidable_cost(search) * eps // ((1 + eps) * max(search.network.first_hub, 1)), 1)
    while path := search.cheapest([cost // unit for cost in search.cost]):
        paid, floor = sum(search.cost[link] for link in path.links), path.cost * unit
        if paid <= (1 + eps) * floor:
            return replace(
                search.answer(path),
                status=Status.APPROXIMATE,
                factor=ratio(paid, floor) if paid else 1,
                guarantee=_GUARANTEE,
                certificates=(RoundedCosts(ratio(unit, model.arcs.cost.denominator)),),
            )
        unit //= 2
    return search.answer(None)


def _unavoidable_cost(search: CheapestPaths) -> int:
    """The least cost such that arcs which are no dearer make a path in time."""
    costs, free = sorted({0, *search.cost}), [0] * len(search.cost)

    def suffices(most: int) -> bool:
        return search.cheapest(free, lambda link: search.cost[link] <= most) is not None

    return costs[bisect_left(costs, True, hi=len(costs) - 1, key=suffices)]


class CheapestPaths:
    """The search from all sources, and a path as an answer."""

    def __init__(self, model: Model, horizon: int, context: Context) -> None:
        self.network, self._terminals, self._horizon = split_nodes(model), model.terminals, horizon
        self.cost: list[int] = link_costs(model, self.network.links).tolist()
        self._search = PathSearch(self.network, horizon, context)

    def cheapest(self, cost: list[int], allowed: Callable[[int], bool] = lambda link: True) -> TimedPath | None:
        """From any source to any sink of its commodity."""
        commodity, found = self._terminals.commodity, []
        for own in np.unique(commodity):
            sources = np.flatnonzero(self._terminals.is_source & (commodity == own)).tolist()
            paths = (path for sink, path in self._search.cheapest(sources, cost, allowed) if commodity[sink] == own)
            found.append(next(paths, None))
        return min(filter(None, found), default=None)

    def answer(self, path: TimedPath | None) -> Solution:
        if path is None:
            return Solution(Status.INFEASIBLE, self._horizon, 0, Flow.empty())
        amount = min(1, *self._bounds(path))
        flow = repeated_flow(self.network, {path: amount}, 1, self._terminals.commodity.tolist())
        return Solution(Status.OPTIMAL, self._horizon, amount, flow)

    def _bounds(self, path: TimedPath) -> Iterator[Number]:
        network, links = self.network, self.network.links
        yield from (links.capacity[link] for link in path.links)
        yield from (network.amount[links.item[link]] for link in (path.links[0], path.links[-1]))
        for link, (entry, next_entry) in zip(path.links, pairwise(path.entries), strict=False):
            if entry + links.transit[link] < next_entry:
                yield network.storage[links.head[link]]
