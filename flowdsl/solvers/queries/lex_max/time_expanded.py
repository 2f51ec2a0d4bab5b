"""A lexicographically maximum flow on the time expansion.

Solves `lex_max` for any model of one commodity. One flow is maximal out of every prefix of the order at once. So a
maximum flow for each prefix fixes what each listed terminal moves, and a last one moves just those amounts.

Complexity: a maximum flow on `T` copies of the network for each listed terminal. Use it with amounts, windows or
profiles.

Reference: Minieka, Maximal, lexicographic, and dynamic network flows (1973).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flowdsl.model import Context, Model, Number, Numbers, Query, Solution, Status
from flowdsl.solvers.engines.expansion.implicit import ExpandedFlow
from flowdsl.solvers.engines.expansion.limits import finite_bound
from flowdsl.solvers.engines.expansion.stepping import Stepping, refusing_unbounded
from flowdsl.solvers.network.plain import flow_on
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.priorities import listed_terminals, prefixes


def solve(model: Model, query: Query, context: Context) -> Solution:
    network, listed = split_nodes(model), listed_terminals(model, query)
    sets, cuts, last_step = prefixes(model, listed), [], 0
    leaving: list[Number] = [0]
    for inside in sets:
        with refusing_unbounded(model, query):
            run = Stepping(network, context, horizon=query.horizon, counted=inside == network.is_source).run()
        leaving.append(run.delivered)
        cuts.append(run.cut())
        last_step = max(last_step, run.step)
    amounts = network.amount.tolist()
    for position, terminal in enumerate(listed):
        change = leaving[position + 1] - leaving[position]
        amounts[terminal] = change if network.is_source[terminal] else -change
    network = replace(network, amount=Numbers.of(amounts))
    engine = ExpandedFlow(network, context, bound=finite_bound(network, last_step))
    engine.serve(sets[len(listed) - 1], last_step)
    engine.admit(np.ones(len(amounts), dtype=bool))
    engine.fill(last_step)
    flow = flow_on(network.links, engine.link_rates())
    return Solution(Status.OPTIMAL, query.horizon, engine.delivered, flow, tuple(cuts))
