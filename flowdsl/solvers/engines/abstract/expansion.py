"""The linear program of the time-expanded abstract network (Kappmeier 2015, Definitions 6.6 and 6.21).

It has a row for each element at each step and for each terminal's amount, and a column for each trip: a path with any
waits between its elements. The trips are far too many to list, so the best of each path is found under the prices.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial, wraps
from typing import Any, TypeAlias

from flowdsl.model import Context, Model, Number, Query, Solution, refusal
from flowdsl.model.certificates.cuts import Cover
from flowdsl.solvers.engines.abstract.paths import SourceSinkPath, Trip, source_sink_paths, unbounded
from flowdsl.solvers.engines.programs.packing import GaveUp, Packing, Unbounded

MOST_COPIES = 50_000
_FEW_PIVOTS = 60

Tag: TypeAlias = tuple[str, int]
"""What an objective rewards: `("terminal", position)` or `("arrival", step)`."""
Expand: TypeAlias = Callable[[], "AbstractExpansion"]
"""Makes a fresh expansion, without flow."""
_Label: TypeAlias = tuple[int, Any, tuple[int, ...]]
"""The step at which a part of a trip ends, its price, and its entries."""


def on_the_expansion(method: Callable[..., Solution]) -> Callable[[Model, Query, Context], Solution]:
    """Makes a solver of a function of the model, the query, the paths and a maker of expansions.

    It runs by the exact simplex while that is quick, else by HiGHS, and exactly after all if that is not exact.
    """

    @wraps(method)
    def solve(model: Model, query: Query, context: Context) -> Solution:
        paths = source_sink_paths(model)

        def run(program: Callable[..., Any]) -> Solution:
            return method(model, query, paths, partial(AbstractExpansion, model, paths, context, program))

        with suppress(GaveUp):
            return run(partial(Packing, most_pivots=_FEW_PIVOTS))
        from flowdsl.solvers.engines.programs.floating_packing import FloatingPacking

        with suppress(GaveUp):
            return run(FloatingPacking)
        return run(Packing)

    return solve


def check_size(model: Model, horizon: Number) -> None:
    if (copies := len(model.arcs) * (horizon + 1)) > MOST_COPIES:
        message = f"the expansion needs {copies:,} copies of elements or more, and the limit is {MOST_COPIES:,}"
        hint = "use a shorter `T` or a longer `step`; `max_flow` without supplies and demands takes any horizon"
        raise refusal(message, hint)


def by_terminal(worth: Iterable[int]) -> dict[Tag, int]:
    return {("terminal", terminal): gain for terminal, gain in enumerate(worth) if gain}


class AbstractExpansion:
    def __init__(
        self, model: Model, paths: list[SourceSinkPath], context: Context, program: Callable[..., Any]
    ) -> None:
        self._model, self._paths, self._context = model, paths, context
        self._program: Packing = program(self._bound)
        self._objective: Mapping[Tag, int] = {}
        self._held: dict[Tag, int] = {}
        self._horizon = 0

    def trips(self) -> dict[Trip, Number]:
        return self._program.solution()

    def maximise(self, objective: Mapping[Tag, int], horizon: int) -> Number:
        """Goes on from the flow that it has, so the horizon must not shrink."""
        check_size(self._model, horizon)
        self._objective, self._horizon = objective, horizon
        self._program.aim(self._gain)
        try:
            while self._improve():
                self._context.progress(f"filling the paths up to step {horizon:,}", None)
        except Unbounded:
            raise unbounded() from None
        return sum(self._gain(trip) * amount for trip, amount in self.trips().items())

    def hold(self) -> None:
        """Keeps what the last objective, of one tag, has reached."""
        [(tag, sign)] = self._objective.items()
        self._held[tag] = sign
        self._program.hold(("held", tag))

    def cover(self) -> Cover:
        """The proof for the last objective, which must be one of terminals."""
        tolls, fees, rewards = self._prices()
        worth = tuple(rewards.get(("terminal", terminal), 0) for terminal in range(len(self._model.terminals)))
        rows: list[tuple[int, int, int, Number]] = []
        for element in sorted(tolls):
            for step, toll in sorted(tolls[element].items()):
                joins = rows and (rows[-1][0], *rows[-1][2:]) == (element, step, toll)
                rows.append((element, rows.pop()[1] if joins else step, step + 1, toll))
        return Cover(self._horizon, worth, fees, tuple(rows))

    def _bound(self, row: tuple[str, Any]) -> Number:
        kind, item = row
        return self._model.terminals.amount[item] if kind == "amount" else self._model.arcs.capacity[item[0]]

    def _gain(self, trip: Trip) -> int:
        return sum(self._objective.get(tag, 0) for tag in _tags(trip))

    def _entries(self, trip: Trip) -> dict[Any, int]:
        copies = [("copy", copy) for copy in zip(trip.path.elements, trip.entries, strict=True)]
        held = {("held", tag): -self._held[tag] for tag in _tags(trip) if tag in self._held}
        return {**dict.fromkeys([*copies, ("amount", trip.path.source), ("amount", trip.path.sink)], 1), **held}

    def _prices(self) -> tuple[dict[int, dict[int, Any]], dict[int, Any], dict[Tag, Any]]:
        """What each element costs at each step, what each terminal costs, and what each tag earns."""
        tolls: dict[int, dict[int, Any]] = defaultdict(dict)
        fees, rewards = {}, dict(self._objective)
        for (kind, item), price in self._program.prices().items():
            if kind == "copy":
                tolls[item[0]][item[1]] = price
            elif kind == "amount":
                fees[item] = price
            else:
                rewards[item] = rewards.get(item, 0) + self._held[item] * price
        return tolls, fees, rewards

    def _improve(self) -> bool:
        self._program.settle()
        tolls, fees, rewards = self._prices()
        timed = {step: reward for (kind, step), reward in rewards.items() if kind == "arrival"}
        paying = []
        for path in self._paths:
            margin = sum(rewards.get(("terminal", end), 0) - fees.get(end, 0) for end in (path.source, path.sink))
            for arrival, price, entries in _cheapest(path, tolls, timed, self._horizon):
                if (loss := price - margin - timed.get(arrival, 0)) < 0:
                    paying.append((loss, arrival - entries[0], arrival, Trip(path, entries)))
        best = _apart(trip for *_, trip in sorted(paying))
        return sum(self._program.offer(trip, self._gain(trip), self._entries(trip)) for trip in best) > 0


def _apart(trips: Iterable[Trip]) -> Iterator[Trip]:
    """Those that share no copy with an earlier one. The others would mostly compete for the same room."""
    taken: set[tuple[int, int]] = set()
    for trip in trips:
        if taken.isdisjoint(zip(trip.path.elements, trip.entries, strict=True)):
            taken.update(zip(trip.path.elements, trip.entries, strict=True))
            yield trip


def _tags(trip: Trip) -> tuple[Tag, ...]:
    return ("terminal", trip.path.source), ("terminal", trip.path.sink), ("arrival", trip.arrival)


def _cheapest(
    path: SourceSinkPath, tolls: Mapping[int, Mapping[int, Any]], arrivals: Iterable[int], last: int
) -> list[_Label]:
    """The cheapest trips along a path: the best of all, and the best for each of the `arrivals`, are among them."""
    labels: list[_Label] = [(0, 0, ())]
    remaining = sum(path.transits)
    for element, transit in zip(path.elements, path.transits, strict=True):
        toll = tolls.get(element, {})
        steps = {*(ready for ready, _, _ in labels), *(step + 1 for step in toll)}
        if element == path.elements[-1]:
            steps.update(arrival - transit for arrival in arrivals)
        waiting, best, labels = labels[::-1], None, []
        for step in sorted(step for step in steps if step + remaining <= last):
            while waiting and waiting[-1][0] <= step:
                label = waiting.pop()
                best = label if best is None or label[1] <= best[1] else best
            if best:
                labels.append((step + transit, best[1] + toll.get(step, 0), (*best[2], step)))
        remaining -= transit
    return labels
