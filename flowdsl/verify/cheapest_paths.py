"""Checks a cheapest path. No short certificate bounds one, so the least cost is worked out again."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from flowdsl.model import INF, Model, Number, Numbers, Port, Status
from flowdsl.model.certificates.duals import RoundedCosts
from flowdsl.verify.claim import Claim, Finding
from flowdsl.verify.cuts import stand_in_for_ever
from flowdsl.verify.expansion import ARC, NODE, STORAGE, Expansion
from flowdsl.verify.faults import fault, require

Steps = tuple[int, int]
"""From the first up to, but not at, the second."""


def check_cheapest_path(claim: Claim) -> Finding:
    model, solution, eps = claim.model, claim.solution, claim.query.arguments.get("eps")
    costs, routes = model.arcs.cost, solution.flow.routes
    require((costs.numerators >= 0).all(), "there is no check for `cheapest_path` with negative costs")
    if solution.status == Status.INFEASIBLE:
        require(_least(claim, [0] * len(costs)) == INF, "its status is infeasible, but a path arrives in time")
        return Finding()
    if routes is None or len(routes.paths) != 1 or not 0 < solution.value <= 1:
        raise fault("it does not send up to one unit along exactly one route")
    paid = costs.take(routes.paths.arc).sum()
    if eps is None or solution.status == Status.OPTIMAL:
        claim.require_status(Status.OPTIMAL)
        least = _least(claim, costs.tolist())
        require(paid == least, f"its path costs {paid}, but the cheapest {least}")
        return Finding(cost=paid)
    claim.require_status(Status.APPROXIMATE)
    units = [rounded.unit for rounded in claim.certificates(RoundedCosts) if 0 < rounded.unit < INF]
    if not units or solution.factor is None or not 1 <= solution.factor <= 1 + eps:
        raise fault(f"its factor {solution.factor} is not within 1 + {eps}, or no rounding of the costs proves it")
    floor = units[0] * _least(claim, [cost // units[0] for cost in costs])
    require(paid <= solution.factor * floor, f"its path costs {paid}, more than {solution.factor} times {floor}")
    return Finding(cost=paid)


def _least(claim: Claim, costs: Sequence[Number]) -> Number:
    terminals = claim.model.terminals
    walks = Walks(claim.model, claim.horizon, costs, [0] * len(claim.model.nodes))
    groups = (np.flatnonzero(terminals.is_source & (terminals.commodity == own)) for own in set(terminals.commodity))
    return min((next(walks.from_sources(group.tolist()), (0, INF))[1] for group in groups), default=INF)


class Walks:
    """The ways through the expansion, where each arc and each node's capacity has a weight that is not negative.

    For a horizon of INF, time is ignored, which can only make ways lighter.
    """

    def __init__(self, model: Model, horizon: Number, arcs: Sequence[Number], nodes: Sequence[Number]) -> None:
        self._commodity, self._timeless = model.terminals.commodity, horizon == INF
        self._end = stand_in_for_ever(model, Numbers.of([]))[0] if self._timeless else int(horizon) + 1
        expansion = Expansion(model, self._end)
        ports = np.where(model.nodes.through[:, None], [Port.ARRIVED, Port.DELIVERING] * 2, list(Port))
        place = ports + len(Port) * np.arange(len(model.nodes))[:, None]
        links = expansion.links(place, place.size)
        links = links.take(links.periods.capacity.positive)
        self._waits = set(links.tail[links.kind == STORAGE].tolist())
        self._leaving, self._sinks, self._starts = defaultdict(list), defaultdict(list), {}
        periods, weights = links.periods, {ARC: arcs, NODE: nodes}
        columns = links.kind, periods.item, links.tail, links.head, periods.t_from, periods.t_to, periods.transit
        for kind, item, tail, head, t_from, t_to, transit in zip(*(c.tolist() for c in columns), strict=True):
            if kind != STORAGE:
                weight, transit = weights[kind][item] if kind in weights else 0, 0 if self._timeless else transit
                self._leaving[tail].append((head, weight, self._window(t_from, t_to), transit))
        windows, attached = expansion.terminals, expansion.terminal_places(place).tolist()
        windows = windows.take(windows.capacity.positive & model.terminals.amount.positive[windows.item])
        for k, t_from, t_to in zip(windows.item.tolist(), windows.t_from.tolist(), windows.t_to.tolist(), strict=True):
            if model.terminals.is_source[k]:
                self._starts[k] = self._window(t_from, t_to), attached[k]
            else:
                self._sinks[attached[k]].append((k, self._window(t_from, t_to)))

    def from_sources(self, sources: list[int]) -> Iterator[tuple[int, Number]]:
        """For sources of one commodity: its sinks with the weights of ways to them, from the lightest up."""
        pending: list[tuple[Number, Steps, int]] = sorted((0, *self._starts[k]) for k in sources if k in self._starts)
        unseen: dict[int, list[Steps]] = defaultdict(lambda: [(0, self._end)])
        while pending:
            weight, (since, to), place = heapq.heappop(pending)
            to = self._end if place in self._waits else to
            fresh = [both for gap in unseen[place] if (both := _common(gap, (since, to)))]
            rests = (_common(gap, rest) for gap in unseen[place] for rest in ((0, since), (to, self._end)))
            unseen[place] = list(filter(None, rests))
            for steps in fresh:
                for k, window in self._sinks[place]:
                    if self._commodity[k] == self._commodity[sources[0]] and _common(steps, window):
                        yield k, weight
                for head, more, window, transit in self._leaving[place]:
                    if entry := _common(steps, window):
                        heapq.heappush(pending, (weight + more, (entry[0] + transit, entry[1] + transit), head))

    def _window(self, t_from: int, t_to: int) -> Steps:
        return (0, self._end) if self._timeless else (t_from, t_to)


def _common(one: Steps, other: Steps) -> Steps | None:
    since, to = max(one[0], other[0]), min(one[1], other[1])
    return (since, to) if since < to else None
