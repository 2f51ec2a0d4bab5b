"""Guesses how many steps a time expansion would open. It stops once the amounts in question have arrived."""

from __future__ import annotations

import math

import numpy as np

from flowdsl.model import INF, Flags, Indices, Model, Number, Query, Trait
from flowdsl.model.attributes import Measure
from flowdsl.model.numbers import integers, magnitude, to_float
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.static.network import static_network
from flowdsl.solvers.network.plain import PlainNetwork, finite
from flowdsl.solvers.network.residual import Residual
from flowdsl.solvers.network.shortest_paths import ShortestPaths
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.columns import numeric_attributes, unhonoured

_MOST_SINGLED_OUT = 6


def most_steps(model: Model, query: Query) -> float:
    """A high guess that costs nothing: all flow passes the narrowest place."""
    capacities = np.concatenate([part.column(rate).floats() for part, rate in numeric_attributes(model, Measure.RATE)])
    amount = to_float(max(_amount(model, query, side) for side in _sides(model)))
    return _within(model, query, amount / capacities[capacities > 0].min(initial=1e300))


def likely_steps(model: Model, query: Query) -> float:
    """From static maximum flows: for each side as a whole, and for a few terminals whose amounts must move."""
    # A guess may overlook any column.
    plain, terminals = split_nodes(model, besides=unhonoured(model, ())), model.terminals
    steps = 0.0
    for side in _sides(model):
        owing = side & terminals.required if query.has(Trait.OBLIGATIONS) else side
        steps = max(steps, _steps_for(plain, owing | ~side, _amount(model, query, side)))
        for terminal in _likely_slowest(model, owing & ~terminals.amount.infinite):
            amount = min(terminals.amount[terminal], query.arguments.get("amount", INF))
            steps = max(steps, _steps_for(plain, ~side | (np.arange(len(side)) == terminal), amount))
    return _within(model, query, steps)


def strides_across(model: Model) -> float:
    """The longest way from a source to its nearest sink, in multiples of what all transit times have in common."""
    plain = split_nodes(model, besides=unhonoured(model, ()))
    static = static_network(plain)
    stride = math.gcd(*static.cost.tolist()) or 1
    paths = ShortestPaths(static.node_count, static.head, static.tail, static.cost, static.sink)
    starts = np.flatnonzero((static.tail == static.source) & paths.is_reached[static.head])
    return to_float(magnitude(static.cost[starts] + paths.distance[static.head[starts]]) // stride)


def _likely_slowest(model: Model, chosen: Flags) -> Indices:
    """Those with the most for the width of their own node. A maximum flow for each would outlast the solver."""
    arcs, terminals, count = model.arcs, model.terminals, len(model.nodes)
    leaving, entering = (np.bincount(end, arcs.capacity.floats(), count) for end in (arcs.tail, arcs.head))
    width = np.where(terminals.is_source, leaving[terminals.node], entering[terminals.node])
    width = np.minimum(width, terminals.rate.floats())[chosen]
    with np.errstate(all="ignore"):
        steps = np.where(width > 0, terminals.amount.floats()[chosen] / width, 0)
    return np.flatnonzero(chosen)[np.argsort(-steps, kind="stable")[:_MOST_SINGLED_OUT]]


def _sides(model: Model) -> tuple[Flags, Flags]:
    return model.terminals.is_source, ~model.terminals.is_source


def _amount(model: Model, query: Query, side: Flags) -> Number:
    amounts = model.terminals.amount
    if query.has(Trait.OBLIGATIONS):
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
    """Adds the longest waits, the longest arc and the last change of a capacity, and stops at `T`."""
    for part, attribute in numeric_attributes(model, Measure.RELEASE, Measure.DURATION):
        steps += finite(part.column(attribute)).floats().max(initial=0)
    rates = numeric_attributes(model, Measure.RATE)
    steps += max((to_float(each[-1][0]) for part, rate in rates for each in part.profiles(rate).values()), default=0)
    return min(steps, INF if query.horizon is None else to_float(query.horizon))
