"""Latest departure flows, as earliest arrival flows with time running backwards."""

from __future__ import annotations

from contextlib import suppress

from flowdsl.model import Context, Model, Query, Solution, Status
from flowdsl.model.numbers import ratio
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.engines.static.chains import delivered, link_rates
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.engines.static.shortest_chains import earliest_chains
from flowdsl.solvers.engines.static.unbounded import bounded
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.network.plain import PlainNetwork, flow_on
from flowdsl.solvers.network.reversal import mirror_cut, mirror_nested_cuts, mirror_rates, reverse
from flowdsl.solvers.queries.latest_departure import lexicographic
from flowdsl.solvers.reductions.node_splitting import split_nodes


def successive_paths(model: Model, query: Query, context: Context) -> Solution:
    """A latest departure flow, as an earliest arrival flow with time running backwards.

    Solves `latest_departure` where arcs do not change with time, sources are open from step 0, and at most the only
    source or sink has an amount. The flow is maximal for every step from which departures are counted, and the mirrored
    cuts prove that. No flow waits.

    Complexity: as for `earliest_arrival` by `successive_paths`. It is the fastest method wherever it applies, unless
    `T` is small beside the number of path lengths.

    Reference: Minieka, Maximal, lexicographic, and dynamic network flows (1973).
    """
    horizon, network = query.horizon, split_nodes(model)
    static = bounded(model, query, static_network(reverse(network, horizon)))
    found = earliest_chains(static, horizon, context)
    flow = flow_on(network.links, mirror_rates(link_rates(static, found.chains), network, horizon))
    cuts = tuple(mirror_cut(cut, horizon) for cut in found.cuts)
    return Solution(Status.OPTIMAL, horizon, ratio(delivered(found.chains), static.scale), flow, cuts)


def time_expanded(model: Model, query: Query, context: Context) -> Solution:
    """A latest departure flow, as an earliest arrival flow in the time expansion run backwards.

    Solves `latest_departure` for any model of one commodity. Where a source runs out beside another, no flow need
    be latest at every step, and `lexicographic.py` takes over on the same expansion.

    Complexity: a maximum flow on `T` copies of the network. Fastest with windows, profiles or limited sinks.

    Reference: Steiner, A Survey of Earliest Arrival Flows and a Study of the Series-Parallel Case (2009), 4.3.
    """
    network, horizon = split_nodes(model), query.horizon
    if Feature.LIMITED_SOURCES not in features_of(model, query):
        with refusing_unbounded(model, query):
            run = Stepping(reverse(network, horizon), context, horizon=horizon)
            run.engine.reserve(horizon)
            return _mirrored(network, run.run(earliest=True), horizon)
    if not model.arcs.has_negative_transit:
        with refusing_unbounded(model, query), suppress(_RanOutError):
            run = _WhileAmountsLast(reverse(network, horizon), context, horizon=horizon).run(earliest=True)
            if run.step == horizon:
                return _mirrored(network, run, horizon)
    return lexicographic.solve(model, query, context)


class _RanOutError(Exception):
    """A source has sent its whole amount."""


class _WhileAmountsLast(Stepping):
    def _after_step(self) -> None:
        if self.engine.full_sinks().any():
            raise _RanOutError


def _mirrored(network: PlainNetwork, run: Stepping, horizon: int) -> Solution:
    flow = flow_on(network.links, mirror_rates(run.engine.link_rates(), network, horizon))
    proof = mirror_nested_cuts(run.engine.nested_cuts(horizon)), mirror_cut(run.cut(), horizon)
    return Solution(Status.OPTIMAL, horizon, run.delivered, flow, proof)
