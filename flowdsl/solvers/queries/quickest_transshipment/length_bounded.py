"""A horizon within 2 + eps of the least, from static flows on short paths.

Solves `quickest_transshipment eps=`, also with commodities, a `budget` or negative transit times, where arcs do not
change with time. A flow with horizon L, added up over time, is a static flow on paths that fit in L, within `L + 1`
times the capacities. Conversely such a static flow, sent evenly for `L + 1` steps, has arrived by 2 L. So the least L
that has one is a lower bound, and a bisection comes within `1 + eps / 2` of it.

Complexity: O(log T) linear programs over paths, whose size does not grow with the horizon. Fastest with a huge horizon.

Reference: Fleischer and Skutella, Quickest Flows over Time (2007), 3; Kappmeier (2015), 5.3.2.
"""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import partial

import numpy as np

from flowdsl.model import INF, Context, Cut, Flow, Model, ModelError, Number, Query, Solution, Status, refusal
from flowdsl.model.certificates.duals import Tolls
from flowdsl.model.numbers import ratio, total
from flowdsl.solvers.engines.expansion.limits import limit_for_ever
from flowdsl.solvers.engines.programs.length_bounded import Amounts, PathProgram
from flowdsl.solvers.engines.programs.ranges import badly_scaled, extremes, named_amounts, named_costs
from flowdsl.solvers.engines.timed_paths import TimedPath, repeated_flow
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals


def solve(model: Model, query: Query, context: Context) -> Solution:
    _refuse_limited_waiting(model, query)
    network, budget, eps = split_nodes(model), query.arguments.get("budget"), query.arguments["eps"]
    program = partial(PathProgram, model, network, budget, context=context)
    if cuts := _cuts_for_ever(model, network, context):
        return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), cuts)
    if budget is not None and budget < 0:
        return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (_only_costs(model),))
    for_ever = program(INF).solve([])
    if for_ever is None:
        raise _imprecise(model, query)
    if isinstance(for_ever, Tolls):
        return Solution(Status.INFEASIBLE, 0, 0, Flow.empty(), (for_ever,))

    known: list[TimedPath] = []
    flows, proof = [], Tolls(-1, (), (), (), (), 0)
    low, high, ample = 0, INF, _ample_horizon(model, network)
    while 2 * high > (2 + eps) * low and low <= ample:
        horizon = 2 * low if high == INF else int(low + high) // 2
        found = program(horizon).solve(known)
        if isinstance(found, dict):
            high = horizon
            flows.append(_spread(model, network, found))
        else:
            low, proof = horizon + 1, found or proof
    flow, least = min(flows, key=intervals.least_horizon, default=None), proof.horizon + 1
    if flow is None or (reached := intervals.least_horizon(flow)) > (2 + eps) * least:
        raise _imprecise(model, query)
    value = intervals.amounts(flow.terminals, len(model.terminals)).take(network.is_source).sum()
    factor = ratio(int(reached), int(least)) if reached else 1
    guarantee = f"no horizon below {least} is enough"
    return Solution(Status.APPROXIMATE, reached, value, flow, (proof,), factor=factor, guarantee=guarantee)


def _spread(model: Model, network: PlainNetwork, amounts: Amounts) -> Flow:
    """Sends the amounts evenly, in as few steps as the fullest link allows."""
    load: dict[int, Fraction] = defaultdict(Fraction)
    for path, amount in amounts.items():
        for link in path.links:
            load[link] += amount
    capacity = network.links.capacity
    steps = max((math.ceil(load[link] / capacity[link]) for link in load if capacity[link] != INF), default=1)
    rates: dict[TimedPath, Number] = {path: ratio(amount, steps) for path, amount in amounts.items()}
    return repeated_flow(network, rates, steps, model.terminals.commodity.tolist())


def _ample_horizon(model: Model, network: PlainNetwork) -> Number:
    """Twice a horizon in which every simple path fits, and the narrowest link could carry everything."""
    links, amount = network.links, model.terminals.amount.take(model.terminals.required).sum()
    narrowest = min(links.capacity, default=INF)
    crowded = 0 if narrowest == INF else amount // narrowest
    return 2 * (crowded + 2 * total(np.abs(links.transit.numerators)) + max(links.first, default=0) + 1)


def _cuts_for_ever(model: Model, network: PlainNetwork, context: Context) -> tuple[Cut, ...]:
    """A cut names who is left behind, which tolls do not."""
    for side in (network.is_source, ~network.is_source) if len(model.commodities) == 1 else ():
        obliged = model.terminals.required & side
        limit = limit_for_ever(network.only(obliged | ~side), obliged | ~side, 0, context)
        if limit.cut and limit.amount < network.amount.take(obliged).sum():
            return (limit.cut,)
    return ()


def _only_costs(model: Model) -> Tolls:
    nothing = (0,) * len(model.terminals)
    return Tolls(INF, (0,) * len(model.arcs), (0,) * len(model.nodes), nothing, nothing, 1)


def _refuse_limited_waiting(model: Model, query: Query) -> None:
    """Only a path with a negative transit time ever waits, and what waits has no row in the program."""
    storage = model.nodes.storage
    limited = np.flatnonzero(storage.positive & ~storage.infinite)
    if len(limited) and (model.arcs.transit.numerators < 0).any():
        culprit = f"node `{model.nodes.name[limited[0]]}`"
        message = f"method `length_bounded` cannot take limited storage ({culprit}) with negative transit times"
        raise refusal(message, "leave out `method` and `eps` for the exact answer", query.span_of("method"))


def _imprecise(model: Model, query: Query) -> ModelError:
    groups = [named_amounts(model), *([named_costs(model)] if "budget" in query.arguments else [])]
    ranges = "; ".join(extremes(names, min(names), max(names)) for names in groups if names)
    return badly_scaled(f"floating point is too coarse for method `length_bounded` to prove a horizon: {ranges}")
