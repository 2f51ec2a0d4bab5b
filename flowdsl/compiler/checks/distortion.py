"""Warns where times that were rounded one by one add up to a wrong time to the nearest sink."""

from __future__ import annotations

from fractions import Fraction
from itertools import islice

from flowdsl.compiler.network.builder import Network
from flowdsl.compiler.network.sink_times import TICKS, SinkTimes, true_ticks
from flowdsl.model import Model

_LEAST_STEPS = 2
_LEAST_PERCENT = 33
_NODES_LOOKED_AT = 1000
"""Those nearest to the sinks. A search of a whole city would slow down every load of it."""


def worst_distortion(network: Network, model: Model) -> tuple[str, Fraction, int] | None:
    """The node whose time is off by most steps, with its true and its rounded steps, if any is badly off."""
    if model.terminals.is_source.all() or model.arcs.has_negative_transit:
        return None
    routes = SinkTimes(network, model)
    count = len(routes.sinks) + _NODES_LOOKED_AT
    true = {node: ticks for node, ticks, _ in islice(routes.nearest_first(true_ticks), count)}
    errors = [
        (error, node, steps)
        for node, steps, _ in islice(routes.nearest_first(int), count)
        if node in true
        and (error := abs(steps * TICKS - true[node])) > _LEAST_STEPS * TICKS
        and 100 * error > _LEAST_PERCENT * true[node]
    ]
    if not errors:
        return None
    _, node, steps = max(errors)
    return model.nodes.name[node], Fraction(true[node], TICKS), steps
