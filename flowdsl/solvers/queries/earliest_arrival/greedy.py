"""The greedy flow: each step gets all that can still arrive, and no arrival is ever taken back.

By every step it has delivered at least half of what is possible. Several commodities do not compete: with three, each
is solved alone, on a third of every capacity and storage. So with k commodities the share that is sure is 1 / (2 k).

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Algorithms 4.3 and 4.5.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Flow, Model, Numbers, Rates
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, whole
from flowdsl.solvers.queries.earliest_arrival.pattern import commodities_of
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals


def greedy_flow(model: Model, horizon: int | None, context: Context) -> Flow:
    parts = list(commodities_of(model, split_nodes(model)))
    arcs, terminals = [], []
    for commodity, network in parts:
        flow = _Greedy(_share_of(network, len(parts)), context, horizon=horizon).run(earliest=True, greedy=True).flow()
        arcs.append(_owned_by(commodity, flow.arcs))
        terminals.append(_owned_by(commodity, flow.terminals))
    return Flow(intervals.add(*arcs), intervals.add(*terminals))


class _Greedy(Stepping):
    """Ends once no more can arrive, ever, while the sinks that are full keep their arrivals."""

    _has_full_sink = False

    def _after_step(self) -> None:
        if not self._has_full_sink and self.engine.full_sinks().any():
            self._has_full_sink, self._next_review = True, self.step

    def _still_open(self) -> PlainNetwork:
        """The network in which each full sink takes just what it has taken, at just those steps."""
        links, rates = self._network.links, self.engine.link_rates()
        frozen = np.isin(links.head, self._network.first_hub + np.flatnonzero(self.engine.full_sinks()))
        taken = intervals.select(rates, frozen[rates.item])
        last = Numbers.over(whole(taken.t_to) - 1)
        arrivals = replace(links.take(taken.item), capacity=taken.rate, first=taken.t_from, last=last)
        return replace(self._network, links=Links.join([links.take(~frozen), arrivals]))


def _share_of(network: PlainNetwork, count: int) -> PlainNetwork:
    """A terminal's rate is its own, so it is not divided."""
    if count == 1:
        return network
    own = network.links.origin == Origin.TERMINAL
    shared = network.links.take(~own)
    links = Links.join([replace(shared, capacity=_divided(shared.capacity, count)), network.links.take(own)])
    return replace(network, links=links, storage=_divided(network.storage, count))


def _divided(column: Numbers, count: int) -> Numbers:
    return replace(column, denominator=column.denominator * count)


def _owned_by(commodity: int, rates: Rates) -> Rates:
    return replace(rates, commodity=np.full(len(rates), commodity, dtype=np.int64))
