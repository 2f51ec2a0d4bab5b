"""Widens the parts that a minimum cut crosses, one at a time, and solves again.

Solves `bottlenecks`. A part is an arc, a node's capacity or storage, or a terminal's rate. Widening one outside a
minimum cut gains nothing, as that cut would still hold.

- With `T`, the gain is an amount. It is at most what widening adds to the cut's capacity, so the search stops once no
  candidate that is left could enter the list.
- Without `T`, the gain is time. The cut is the one that proves a horizon of one step less too short. Widening a part
  may also let people arrive sooner while the last still arrives as late; the cuts for a few earlier steps find those.

Where an answer comes without such a cut, every part is a candidate.

Complexity: one verified `max_flow`, `earliest_arrival` or `quickest_transshipment` for each candidate that is tried.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowdsl.model import INF, Context, CutLinks, Flow, Model, Number, Query, Solution, Status, Trait, refusal
from flowdsl.model.certificates.composite import Widenings
from flowdsl.model.numbers import to_float
from flowdsl.model.result_tables import Bottleneck, TightLink
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.routing import add_routes
from flowdsl.transforms import intervals
from flowdsl.transforms.widening import (
    DEFAULT_FACTOR,
    DEFAULT_TOP,
    Part,
    capacities,
    finish,
    gain,
    merit,
    outcome,
    widened,
)

_COPIES_IN_ALL = 2_000_000
_FEWEST_TRIALS, _MOST_TRIALS = 12, 100
_MOST_CUTS, _MOST_EARLIER_CUTS = 6, 10
_NO_EARLIEST_ARRIVALS = {
    Feature.COMMODITIES,
    Feature.CONGESTION,
    Feature.CONTINUOUS,
    Feature.LIMITED_SINKS,
    Feature.NEGATIVE_TRANSIT,
    Feature.SHARED_NODE_BOUNDS,
}


def widening(model: Model, query: Query, context: Context) -> Solution:
    top, factor = query.arguments.get("top", DEFAULT_TOP), query.arguments.get("widen", DEFAULT_FACTOR)
    if top != int(top):
        raise refusal("`top` must be a whole number", "write, for example, `top=3`", query.span_of("top"))
    if not 1 < factor < INF:
        hint = "write `widen=2` to double each capacity, or `widen=1.1` to add a tenth"
        raise refusal("`widen` must be a factor of more than 1", hint, query.span_of("widen"))
    if query.horizon is None and not model.terminals.required.any():
        hint = "give the sources a `supply`, or ask `bottlenecks T=100`"
        raise refusal("`bottlenecks` without `T` needs a supply or a demand, to have a time to save", hint, query.span)
    return _Search(model, query, context, int(top), factor).answer()


class _Search:
    def __init__(self, model: Model, query: Query, context: Context, top: int, factor: Any) -> None:
        self.model, self.context, self.top, self.factor = model, context, top, factor
        self.capacity = capacities(model)
        asked = Query("quickest_transshipment" if query.horizon is None else "max_flow", span=query.span)
        self.asked = asked if query.horizon is None else replace(asked, arguments={"T": query.horizon})
        self.base, self.cut = self._solved(self.asked, (), "solving as it is", None)
        self.horizon = self.base.horizon
        self.cutting = self.asked
        if query.horizon is None and self.base.status != Status.INFEASIBLE and self._has_earliest_arrivals():
            self.asked = replace(asked, kind="earliest_arrival")
            self.base = self._solved(self.asked, (), "solving as it is", None)[0]
        copies = (len(model.arcs) + 1) * (to_float(self.horizon) + 1)
        self.trials = max(2 * top, _FEWEST_TRIALS, min(int(_COPIES_IN_ALL / copies), _MOST_TRIALS))

    def answer(self) -> Solution:
        proof, tables = Widenings(self.asked, self.base), dict[str, Any](bottlenecks=[], tight_cuts=[])
        status, best = Status.INFEASIBLE, None
        if self.base.status != Status.INFEASIBLE:
            tables["bottlenecks"], proof = self._ranked(proof)
            best = max((row.gain for row in tables["bottlenecks"]), default=None)
            if not best:
                tables["tight_cuts"], together = self._tight_cuts()
                proof = replace(proof, together=together)
            status = Status.FEASIBLE if proof.untried else Status.OPTIMAL
        if self.base.status == Status.RELAXED:
            status = Status.RELAXED
        horizon = finish(self.model, self.asked, self.base)
        return Solution(
            status, horizon, best or 0, Flow.empty(), (proof,), tables=tables, tolerance=self.base.tolerance
        )

    def _has_earliest_arrivals(self) -> bool:
        terminals = self.model.terminals
        only_supplies = bool((terminals.required == terminals.is_source).all())
        return only_supplies and _NO_EARLIEST_ARRIVALS.isdisjoint(features_of(self.model, self.asked))

    def _solved(
        self, query: Query, parts: Collection[Part], activity: str, done: float | None
    ) -> tuple[Solution, CutLinks | None]:
        context = replace(self.context, progress=lambda *_: self.context.progress(activity, done))
        context.progress(activity, done)
        model = widened(self.model, parts, self.factor) if parts else self.model
        solution = context.solve(model, query, context)
        if model.continuous or len(model.commodities) > 1:
            solution = add_routes(model, query, solution, context)
        cut = context.verify(model, query, solution).cut
        # Weighted covers and cuts through bows do not bound a gain in the same way.
        return solution, None if model.paths or model.arcs.congestion else cut

    def _crossed(self, cut: CutLinks | None) -> dict[Part, Any]:
        """What a cut pays at each part that can be widened."""
        model, held = self.model, defaultdict[Part, Any](int)
        names = {"arc": model.arcs.name, "node": model.nodes.name, "storage": model.nodes.name}
        for kind, item, capacity in zip(cut.kind, cut.item, cut.capacity, strict=True) if cut else ():
            if (part := Part(kind, names.get(kind, model.terminals.name)[item])) in self.capacity:
                held[part] += capacity
        return dict(sorted(held.items(), key=lambda entry: -entry[1]))

    def _candidates(self) -> dict[Part, Number]:
        """The likeliest first, each with a bound on its gain."""
        if self.cut is None:
            return dict.fromkeys(self._busiest_first() if self.horizon or self.asked.horizon == 0 else (), INF)
        crossed = self._crossed(self.cut)
        if self.asked.horizon is not None:
            return {part: held * (self.factor - 1) for part, held in crossed.items()}
        earlier = defaultdict[Part, Any](int)
        if self.asked.has(Trait.EARLIEST_ARRIVALS) and len(crossed) < self.trials:
            count = min(int(self.horizon), self.trials // 3, _MOST_EARLIER_CUTS)
            for index in range(count):
                sooner = replace(self.asked, kind="max_flow", arguments={"T": self.horizon * index // count})
                for part, held in self._crossed(self._solved(sooner, (), "finding cuts", index / count)[1]).items():
                    earlier[part] += held
        return dict.fromkeys([*crossed, *sorted(earlier, key=lambda part: -earlier[part])], INF)

    def _busiest_first(self) -> list[Part]:
        arcs, carried = self.model.arcs, defaultdict[Part, Any](int)
        for name, amount in zip(arcs.name, intervals.amounts(self.base.flow.arcs, len(arcs)), strict=True):
            carried[Part("arc", name)] += amount
        return sorted(self.capacity, key=lambda part: -carried[part] / Fraction(self.capacity[part]))

    def _ranked(self, proof: Widenings) -> tuple[list[Bottleneck], Widenings]:
        candidates, tried, untried = self._candidates(), 0, 0
        best: list[tuple[Bottleneck, Solution]] = []
        for part, bound in candidates.items():
            if len(best) == self.top and bound <= best[-1][0].gain:
                break
            if tried == self.trials:
                untried += 1
                continue
            done = tried / min(len(candidates), self.trials)
            wider = self._solved(self.asked, [part], f"widening {part.kind} {part.name}", done)[0]
            row, tried = outcome(self.model, proof, part, self.capacity[part], self.factor, wider), tried + 1
            if merit(row) > (0, 0):
                best = sorted([*best, (row, wider)], key=lambda entry: merit(entry[0]), reverse=True)[: self.top]
        rows = [row._replace(rank=rank) for rank, (row, _) in enumerate(best, 1)]
        return rows, replace(proof, listed=tuple(wider for _, wider in best), tried=tried, untried=untried)

    def _tight_cuts(self) -> tuple[list[TightLink], Solution | None]:
        """Widens whole cuts until that gains something. Each cut that is left over was as tight all along."""
        links: list[TightLink] = []
        parts: list[Part] = []
        cut, wider = self.cut, None
        for number in range(1, _MOST_CUTS + 1):
            if not (fresh := [part for part in self._crossed(cut) if part not in parts]):
                break
            links += [TightLink(number, *part) for part in fresh]
            parts += fresh
            wider, cut = self._solved(self.cutting, parts, f"widening {number} cuts together", None)
            if gain(self.model, self.cutting, replace(self.base, horizon=self.horizon), wider):
                break
        if wider and self.asked is not self.cutting:
            wider = self._solved(self.asked, parts, "widening the cuts together", None)[0]
        return links, wider
