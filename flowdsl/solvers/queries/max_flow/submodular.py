"""Maximum flows over time as transshipments, by violated sets of terminals. The work does not grow with `T`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Flow, Model, Query, Solution, Status
from flowdsl.solvers.engines.expansion.limits import finite_bound
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.engines.static.unbounded import unbounded_path, unlimited_path
from flowdsl.solvers.network.plain import Origin, PlainNetwork
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.queries.transshipment.changing_arcs import maximum_flow
from flowdsl.solvers.queries.transshipment.strategies import HOPPE_TARDOS, STEADY_STATE, SUBMODULAR
from flowdsl.solvers.queries.transshipment.violated_sets import Strategy, as_much_as_possible
from flowdsl.solvers.reductions.node_splitting import split_nodes


def solve(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time between limited terminals, by submodular minimisation.

    Solves `max_flow` where arcs do not change with time. The most violated set of terminals gives the value and the
    cut, and a mix of lexicographically maximum flows moves that value. Rates may be fractions.

    Complexity: a few submodular minimisations, whatever `T` is. Fastest with a few limited terminals and a long
    horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1.
    """
    return _by_violated_sets(model, query, SUBMODULAR, context)


def steady_state(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time between limited terminals, as one static flow between a short start and a short end.

    Solves `max_flow` where arcs do not change with time and sinks do not close. The most violated set of terminals and
    the flow are those of `transshipment` by `steady_state`. Rates may be fractions.

    Complexity: a few minimum cost flows on as many copies of the network as its longest useful path has steps, whatever
    `T` is. Fastest with many limited terminals and a long horizon.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.1.
    """
    return _by_violated_sets(model, query, STEADY_STATE, context)


def _by_violated_sets(model: Model, query: Query, strategy: Strategy, context: Context) -> Solution:
    plain, horizon = split_nodes(model), query.horizon
    best = as_much_as_possible(model, plain, horizon, finite_bound(plain, horizon) + 1, strategy, context)
    if best is None:
        opened = _opened_by(plain, horizon)
        raise unbounded_path(model, query, opened.links, unlimited_path(static_network(opened, horizon), horizon))
    return replace(best, status=Status.OPTIMAL)


def _opened_by(plain: PlainNetwork, horizon: int) -> PlainNetwork:
    links = plain.links
    return replace(plain, links=links.take((links.origin != Origin.TERMINAL) | (links.first.numerators <= horizon)))


def reduction(model: Model, query: Query, context: Context) -> Solution:
    """A maximum flow over time where arcs open and close, by a reduction to a transshipment.

    Solves `max_flow` with arc windows, profiles, negative transit times and limited terminals, if flow may wait freely
    at the ends of the arcs that change. Each stretch of such an arc becomes a gadget with two terminals: see
    `reductions/mortal_arcs.py`. Submodular minimisation gives the value and a minimum cut, and tight sets an integral
    flow.

    Complexity: O(k) submodular minimisations, where k counts the gadgets' terminals too, whatever `T` is. Fastest where
    `T` is huge and few arcs change.

    Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 8.1; Kappmeier, Generalizations of Flows over
    Time (2015), 2.3.1 and 5.1.2.
    """
    plain = split_nodes(model)
    too_much = finite_bound(plain, query.horizon) + 1
    value, flow, cuts = maximum_flow(plain, query.horizon, too_much, HOPPE_TARDOS, context)
    if value == too_much:
        raise unbounded_path(model, query, plain.links, _unlimited_path(plain, flow))
    return Solution(Status.OPTIMAL, query.horizon, value, flow, cuts)


def _unlimited_path(plain: PlainNetwork, flow: Flow) -> list[int]:
    """A flow of more than all capacities together uses a path that has none."""
    links, hubs = plain.links, plain.first_hub
    unlimited = np.intersect1d(flow.terminals.item, np.flatnonzero(plain.amount.infinite))
    used = np.where(links.origin == Origin.ARC, np.isin(links.item, flow.arcs.item), np.isin(links.item, unlimited))
    rows = np.flatnonzero(links.capacity.infinite & (used | (links.origin == Origin.NODE)))
    tail, head = np.minimum(links.tail[rows], hubs), np.where(links.head[rows] >= hubs, hubs + 1, links.head[rows])
    edges, _ = next(Residual(hubs + 2, tail, head, np.ones_like(rows)).fill_shortest_paths(hubs, hubs + 1))
    return list(rows[edges // 2].tolist())
