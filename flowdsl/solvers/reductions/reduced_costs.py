"""The static network of almost non-negative transit times, with reduced costs (Kappmeier 2015, Algorithm 5.1).

Each place's clock is set back by its distance from the sources, so no cost is negative. The links into the sinks set
the clock right again: a path keeps its length, and the horizon stays as it is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import INF, Cut, Flags, Integers, Model, Number, Numbers, Port
from flowdsl.model.numbers import integers, with_room
from flowdsl.solvers.engines.static.network import StaticNetwork, static_network
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms.almost_non_negative import stream, transit_potential


@dataclass(frozen=True, eq=False)
class ReducedNetwork(StaticNetwork):
    """Holds only the links on ways from a source to a sink. Its flows and cuts come out in the model's own times."""

    whole: StaticNetwork
    shift: Integers
    useful: Flags
    reached: Flags
    """These three have an entry for each node of the static network."""

    @property
    def duration(self) -> Integers:
        return integers(self.cost - self.shift[self.tail] + self.shift[self.head])

    def cut(self, potential: Integers, horizon: int) -> Cut:
        joins = np.maximum(with_room(potential - potential[self.source], horizon + 1), 0) + self.shift
        joins[~self.useful] = 0
        joins[~self.reached] = horizon + 1
        return self.whole.cut(integers(joins), horizon)

    def cut_for_ever(self) -> Cut:
        return self.whole.cut_for_ever()


def reduced_network(model: Model, horizon: int | None = None, wanted: Number = INF) -> ReducedNetwork:
    """As `static_network`, for a model whose transit times are almost non-negative."""
    whole, potential = static_network(split_nodes(model), horizon, wanted), transit_potential(model)
    streams = [0] * whole.source
    for node, places in enumerate(whole.plain.place.tolist()):
        for port in Port:
            streams[places[port]] = stream(model, node, port)
    shift = Numbers.of([*(potential.earliest.get(key, 0) for key in streams), 0, 0]).numerators
    useful = np.array([*(key in potential.earliest for key in streams), True, True])
    reached = np.array([*(key in potential.reached for key in streams), True, True])
    kept = useful[whole.tail] & useful[whole.head]
    plain = replace(whole.plain, links=whole.plain.links.take(kept))
    tail, head = whole.tail[kept], whole.head[kept]
    cost = integers(whole.cost[kept] + (shift[tail] - shift[head]))
    return ReducedNetwork(
        plain, tail, head, whole.capacity[kept], cost, whole.scale, whole.most, whole, shift, useful, reached
    )
