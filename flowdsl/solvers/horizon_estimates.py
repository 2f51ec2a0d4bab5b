"""Guesses how many steps a time expansion would open. It stops once the amounts in question have arrived."""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Flags, Model, Number, Query
from flowdsl.model.numbers import integers, to_float
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.network.plain import PlainNetwork
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.reductions.node_splitting import split_nodes


def most_steps(model: Model, query: Query) -> float:
    """A high guess that costs nothing: all flow passes the narrowest place."""
    capacities = np.concatenate([c.floats() for c in (model.arcs.capacity, model.nodes.capacity, model.terminals.rate)])
    amount = to_float(max(_amount(model, query, side) for side in _sides(model)))
    return _within(model, query, amount / capacities[capacities > 0].min(initial=1e300))


def likely_steps(model: Model, query: Query) -> float:
    """From static maximum flows: for each side as a whole, and for each terminal whose amount must move."""
    plain, terminals = split_nodes(model), model.terminals
    steps = 0.0
    for side in _sides(model):
        owing = side & terminals.required if _has_obligations(query) else side
        steps = max(steps, _steps_for(plain, owing | ~side, _amount(model, query, side)))
        for terminal in np.flatnonzero(owing & ~terminals.amount.infinite):
            amount = min(terminals.amount[terminal], query.arguments.get("amount", INF))
            steps = max(steps, _steps_for(plain, ~side | (np.arange(len(side)) == terminal), amount))
    return _within(model, query, steps)


def _sides(model: Model) -> tuple[Flags, Flags]:
    return model.terminals.is_source, ~model.terminals.is_source


def _has_obligations(query: Query) -> bool:
    return query.kind.endswith("transshipment")


def _amount(model: Model, query: Query, side: Flags) -> Number:
    amounts = model.terminals.amount
    if _has_obligations(query):
        return amounts.take(side & model.terminals.required).sum()
    return min(query.arguments.get("amount", INF), amounts.take(side).sum(), amounts.take(~side).sum())


def _steps_for(plain: PlainNetwork, counted: Flags, amount: Number) -> float:
    if amount in (0, INF):
        return float(amount)
    static = static_network(plain.only(counted), wanted=amount)
    room = np.where(static.capacity == UNLIMITED, integers([static.units(amount)]), static.capacity)
    graph = Residual(static.node_count, static.tail, static.head, room)
    rate = sum(more for _, more in graph.fill_shortest_paths(static.source, static.sink))
    return to_float(static.units(amount) // rate) if rate else 0.0


def _within(model: Model, query: Query, steps: float) -> float:
    """Adds the longest wait and the longest arc, and stops at `T`."""
    for column in (model.terminals.release, model.arcs.release, model.arcs.transit):
        steps += column.take(~column.infinite).floats().max(initial=0)
    steps += max((to_float(profile[-1][0]) for profile in model.arcs.capacity_profiles.values()), default=0)
    return min(steps, INF if query.horizon is None else to_float(query.horizon))
