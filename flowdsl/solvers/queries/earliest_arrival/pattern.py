"""The earliest arrival pattern: for each step, the most that any flow delivers by then, with the cuts that say so."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flowdsl.model import Certificate, Context, Cut, Model, Number, Numbers, Query
from flowdsl.model.certificates.cuts import PatternCuts, ThresholdCuts
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.network.plain import PlainNetwork, whole
from flowdsl.solvers.queries.earliest_arrival.curves import Curve, bends_of
from flowdsl.solvers.reductions.node_splitting import split_nodes


@dataclass(frozen=True, eq=False)
class Pattern:
    curve: Curve
    certificates: tuple[Certificate, ...]
    is_exact: bool = True
    """If not, the curve is an upper bound that no flow may reach."""


def pattern_of(model: Model, query: Query, context: Context) -> Pattern:
    """Up to `T`, or until no more can ever arrive. With commodities it is `bound_by_cuts`."""
    network = split_nodes(model)
    with refusing_unbounded(model, query):
        if len(model.commodities) > 1:
            return bound_by_cuts(model, network, query.horizon, context)
        return _by_cuts(model, network, None, query.horizon, context)


def bound_by_cuts(model: Model, network: PlainNetwork, horizon: int | None, context: Context) -> Pattern:
    """Commodities deliver no more than if each had the network to itself, nor than if they were all one."""
    alone = [_by_cuts(model, part, commodity, horizon, context) for commodity, part in commodities_of(model, network)]
    steps = range(bends_of(*(part.curve for part in alone))[-1] + 1)
    curve = Curve.through((step, sum(part.curve.at(step) for part in alone)) for step in steps)
    certificates = tuple(certificate for part in alone for certificate in part.certificates)
    if not _has_an_end(network):
        return Pattern(curve, certificates, is_exact=False)
    merged = _by_cuts(model, network, None, horizon, context)
    least = ((step, min(curve.at(step), merged.curve.at(step))) for step in bends_of(curve, merged.curve))
    return Pattern(Curve.through(least), (*certificates, *merged.certificates), is_exact=False)


def commodities_of(model: Model, network: PlainNetwork) -> Iterator[tuple[int, PlainNetwork]]:
    """The network of each commodity that has a source and a sink."""
    owner, is_source = model.terminals.commodity, model.terminals.is_source
    for commodity in np.intersect1d(owner[is_source], owner[~is_source]).tolist():
        yield commodity, network.only(owner == commodity)


def _has_an_end(network: PlainNetwork) -> bool:
    unlimited = network.amount.infinite
    return not ((unlimited & network.is_source).any() and (unlimited & ~network.is_source).any())


def _by_cuts(
    model: Model, network: PlainNetwork, commodity: int | None, horizon: int | None, context: Context
) -> Pattern:
    if horizon is not None and model.arcs.has_negative_transit:
        return _with_detours(network, commodity, horizon, context)
    run = _Recording(network, context, horizon=horizon)
    run.run()
    return Pattern(Curve.through(enumerate(run.totals)), (run.proof(commodity),))


class _Recording(Stepping):
    """Notes the maximum of each step, and its cut.

    Where several steps in a row have the same maximum, only the last cut is kept, as it bounds the earlier steps too.
    """

    def __init__(self, network: PlainNetwork, context: Context, *, horizon: int | None) -> None:
        super().__init__(network, context, horizon=horizon)
        self.totals: list[Number] = []
        self._all_wait = bool(network.storage.infinite.all())
        self._cuts: dict[Number, tuple[int, Any]] = {}

    def _after_step(self) -> None:
        self.totals.append(self.delivered)
        cut = self.engine.thresholds() if self._all_wait else self.engine.cut(self._counted)
        self._cuts[self.delivered] = self.step, cut

    def proof(self, commodity: int | None) -> PatternCuts:
        steps, cuts = zip(*self._cuts.values(), strict=True)
        if not self._all_wait:
            return PatternCuts(commodity, (*cuts, self.cut()))
        return PatternCuts(commodity, (self.cut(),), ThresholdCuts(self._network.place, steps, np.stack(cuts)))


def _with_detours(network: PlainNetwork, commodity: int | None, horizon: int, context: Context) -> Pattern:
    """Flow may arrive by one step by way of later ones, so each step takes a maximum flow on the whole expansion."""
    links = network.links
    into_sink = links.head >= network.first_hub
    totals: list[Number] = []
    cuts: list[Cut] = []
    for step in range(horizon + 1):
        closes = into_sink & (links.last.infinite | (whole(links.last) > step))
        last: Numbers = links.last.where(closes, step)
        closed = replace(links, last=last).take(~closes | (whole(links.first) <= step))
        run = Stepping(replace(network, links=closed), context, horizon=horizon).run()
        totals.append(run.delivered)
        cuts.append(replace(run.cut(), horizon=step))
    return Pattern(Curve.through(enumerate(totals)), (PatternCuts(commodity, tuple(cuts)),))
