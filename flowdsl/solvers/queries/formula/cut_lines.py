"""The capacity of a cut over time, as a line in the param that sets the capacities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flowdsl.model import INF, Cut, Model, Number
from flowdsl.solvers.network.plain import Origin
from flowdsl.solvers.reductions.node_splitting import split_nodes


class Line(NamedTuple):
    slope: Fraction
    intercept: Fraction

    def at(self, x: Any) -> Fraction:
        return Fraction(self.slope * x + self.intercept)


class CutLines:
    """Measures cuts in the models for two values of the param, which fixes each line."""

    def __init__(self, models: dict[Fraction, Model], horizon: int) -> None:
        self._points = list(models)
        self._gauges = [_Gauge(model, horizon) for model in models.values()]

    def of(self, cut: Cut, size: Callable[[Line], Fraction]) -> Line:
        """A terminal adds its amount or what its rate lets across: whichever line has the lesser `size`."""
        (links, by_rate), (other_links, other_by_rate) = (gauge.measure(cut) for gauge in self._gauges)
        parts = [self._through(links, other_links)]
        for terminal in by_rate.keys() | other_by_rate.keys():
            amounts = tuple(gauge.amount[terminal] for gauge in self._gauges)
            choices = (amounts, (by_rate[terminal], other_by_rate[terminal]))
            parts.append(min((self._through(*values) for values in choices if INF not in values), key=size))
        return Line(*(sum(column, Fraction()) for column in zip(*parts, strict=True)))

    def _through(self, first: Number, second: Number) -> Line:
        slope = Fraction(second - first) / (self._points[1] - self._points[0])
        return Line(slope, Fraction(first) - slope * self._points[0])


class _Gauge:
    def __init__(self, model: Model, horizon: int) -> None:
        plain = split_nodes(model)
        links, self.amount, self._end = plain.links, plain.amount, horizon + 1
        self._sink_hubs = [plain.first_hub + k for k, is_source in enumerate(plain.is_source) if not is_source]
        self._entering: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        ends = links.tail.tolist(), links.head.tolist(), links.origin.tolist(), links.item.tolist()
        for tail, head, origin, item, capacity, transit, first, last in zip(
            *ends, links.capacity, links.transit, links.first, links.last, strict=True
        ):
            window = max(first, 0), min(last, horizon) + 1
            self._entering[head].append((tail, capacity, transit, *window, item if origin == Origin.TERMINAL else None))
        for place, storage in enumerate(plain.storage):
            if storage:
                self._entering[place].append((place, storage, 1, 0, horizon, None))

    def measure(self, cut: Cut) -> tuple[Number, dict[int, Number]]:
        """What the links let across, and apart from that each terminal's rate."""
        sink_side: dict[int, list[tuple[Any, Any]]] = {hub: [(0, self._end)] for hub in self._sink_hubs}
        for place, t_from, t_to in zip(cut.sink_side.tolist(), cut.t_from, cut.t_to, strict=True):
            sink_side.setdefault(place, []).append((max(t_from, 0), min(t_to, self._end)))
        links: Number = 0
        by_rate: dict[int, Number] = defaultdict(int)
        for head, spans in sink_side.items():
            for tail, capacity, transit, opens, closes, terminal in self._entering.get(head, ()):
                entries = [(max(start - transit, opens), min(stop - transit, closes)) for start, stop in spans]
                steps = sum(_outside(start, stop, sink_side.get(tail, [])) for start, stop in entries if start < stop)
                if steps and terminal is None:
                    links += capacity * steps
                elif steps:
                    by_rate[terminal] += capacity * steps
        return links, by_rate


def _outside(start: int, stop: int, spans: list[tuple[int, int]]) -> int:
    """How many of the steps from `start` up to `stop` lie in none of the spans."""
    return stop - start - sum(max(min(stop, end) - max(start, begin), 0) for begin, end in spans)
