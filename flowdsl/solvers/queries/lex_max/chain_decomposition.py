"""A lexicographically maximum flow over time, from one static circulation for each terminal.

Solves `lex_max` where arcs do not change with time and terminals have no amounts. From the last terminal to the first,
each is shut (a source) or opened (a sink), and the change in the cheapest circulation is sent as chains.

Complexity: k minimum cost flows, whatever `T` is. Fastest wherever it applies.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), chapter 6.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Indices, Model, Numbers, Query, Solution, Status
from flowdsl.solvers.engines.static.circulation import UNLIMITED, UnboundedCycleError
from flowdsl.solvers.engines.static.unbounded import unbounded_path
from flowdsl.solvers.engines.submodular.lexicographic_flows import Outflows, TerminalNetwork
from flowdsl.solvers.network.plain import PlainNetwork, cut_until, flow_on, transit_with_windows
from flowdsl.solvers.network.rates import total_amount
from flowdsl.solvers.reductions.balanced import at_nodes
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals
from flowdsl.transforms.priorities import listed_terminals, prefixes


def solve(model: Model, query: Query, context: Context) -> Solution:
    plain, horizon, listed = split_nodes(model), query.horizon, listed_terminals(model, query)
    links, is_source = plain.links, plain.is_source
    others: Indices = np.setdiff1d(np.arange(len(is_source)), listed)
    order = [*listed, *others[is_source[others]].tolist(), *others[~is_source[others]].tolist()]
    outflows = Outflows(_network(plain, horizon), horizon, context)
    try:
        rates = outflows.flow(order)
    except UnboundedCycleError as cycle:
        path = [arc for arc in cycle.arcs if arc < len(links)]
        start = next(step for step, link in enumerate(path) if links.tail[link] >= plain.first_hub)
        raise unbounded_path(model, query, links, path[start:] + path[:start]) from None
    rates = intervals.select(rates, rates.item < len(links))
    flow = flow_on(links, at_nodes(plain, replace(rates, rate=Numbers.over(rates.rate.numerators, plain.scale))))
    cuts = tuple(
        cut_until(plain, horizon, inside == is_source, Numbers.over(outflows.joins(inside)[: plain.first_hub]))
        for inside in prefixes(model, listed)
    )
    return Solution(Status.OPTIMAL, horizon, total_amount(flow, is_source), flow, cuts)


def _network(plain: PlainNetwork, horizon: int) -> TerminalNetwork:
    links, hubs = plain.links, np.arange(plain.first_hub, plain.place_count)
    capacity, transit = links.capacity.scaled(plain.scale, infinity=UNLIMITED), transit_with_windows(plain, horizon)
    terminals = hubs, plain.is_source, np.full_like(hubs, UNLIMITED), np.zeros_like(hubs)
    return TerminalNetwork(plain.place_count, links.tail, links.head, capacity, transit, *terminals)
