"""A horizon within 1 + eps of the least, on condensed time.

Solves `quickest_transshipment eps=`, also with commodities or a `budget`, where flow may wait everywhere and nothing
changes with time. Steps are merged into layers of one width. With transit times rounded down the least number of
layers bounds the horizon from below; with them rounded up it gives a real flow. The width is halved until the two are
within 1 + eps, which is sure to happen once it is about eps^2 T / n.

Complexity: O(log T) quickest transshipments on O(n / eps^2) layers, and mostly on far fewer. Fastest with a huge
horizon and many terminals or commodities.

Reference: Fleischer and Skutella, Quickest Flows over Time (2007), section 4.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from flowdsl.model import Context, Model, Numbers, Query, Solution, Status
from flowdsl.model.certificates.composite import CondensedHorizon
from flowdsl.model.numbers import ratio
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.network.plain import finite
from flowdsl.transforms import intervals
from flowdsl.transforms.condensed_time import EvenLayers, require_condensable


def solve(model: Model, query: Query, context: Context) -> Solution:
    require_condensable(model, query)
    eps = query.arguments["eps"]
    width = 1 << _ample_steps(model).bit_length()
    while True:
        layers = EvenLayers(width)
        context.progress(f"layers of {width} steps", None)
        relaxed = _exactly(layers.condense(model, up=False), query, context)
        is_hopeless, least = relaxed.status == Status.INFEASIBLE, relaxed.horizon * width
        # The flow will fill its last layer, so that alone must be within eps.
        if is_hopeless or width - 1 <= eps * least:
            found = relaxed if width == 1 else _exactly(layers.condense(model, up=True), query, context)
            flow = layers.spread(found.flow)
            horizon = intervals.least_horizon(flow)
            solution = Solution(found.status, horizon, found.value, flow, (CondensedHorizon(width, relaxed),))
            solution = replace(solution, tolerance=found.tolerance or relaxed.tolerance)
            if is_hopeless or horizon == least:
                return solution
            if horizon <= (1 + eps) * least:
                guarantee = f"the horizon is at most `factor` times the least, which is at least {least}"
                factor = ratio(Fraction(horizon), Fraction(least))
                return replace(solution, status=Status.APPROXIMATE, factor=factor, guarantee=guarantee)
        width //= 2


def _exactly(condensed: Model, query: Query, context: Context) -> Solution:
    arguments = {name: value for name, value in query.arguments.items() if name == "budget"}
    if {Feature.COMMODITIES, Feature.SHARED_NODE_BOUNDS}.isdisjoint(features_of(condensed, query)):
        arguments["method"] = "time_expanded"
    solution: Solution = context.solve(condensed, replace(query, arguments=arguments), context)
    return solution


def _ample_steps(model: Model) -> int:
    """Time enough for all amounts to pass the narrowest place, one terminal after the other, over all arcs."""
    terminals = model.terminals
    capacities = finite(Numbers.join([model.arcs.capacity, model.nodes.capacity, terminals.rate]))
    narrowest = min(capacities.take(capacities.positive), default=1)
    passing = math.ceil(Fraction(finite(terminals.amount).sum()) / Fraction(narrowest))
    return passing + len(terminals) * int(finite(model.arcs.transit).sum() + 1) + int(finite(terminals.release).sum())
