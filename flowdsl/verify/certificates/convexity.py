"""When the maximum flow value is a convex function of the horizon, so that cuts at a few steps bound all others."""

from __future__ import annotations

import numpy as np

from flowdsl.model import INF, Flags, Model, Number, Numbers
from flowdsl.transforms.almost_non_negative import transit_potential
from flowdsl.verify.exact import clipped_steps


def lone_amount(model: Model) -> Number:
    return min(model.terminals.amount.take(_is_alone(model)), default=INF)


def why_not_convex(model: Model, horizon: int, backward: bool) -> str | None:
    arcs, terminals = model.arcs, model.terminals
    profiles = (arcs.capacity_profiles, arcs.transit_profiles, model.nodes.capacity_profiles)
    opens_late, closes_early = terminals.release.positive, _before(terminals.deadline, horizon)
    # A source's release acts as a transit time at the start of each path; backward, a sink's deadline does at its end.
    windows = opens_late | (closes_early & terminals.is_source)
    if not backward:
        windows = closes_early | (opens_late & ~terminals.is_source)
    features = {
        "an arc's window": (arcs.release.positive | _before(arcs.deadline, horizon)).any(),
        "a profile": any(
            time <= horizon and value != profile[0][1]
            for table in profiles
            for profile in table.values()
            for time, value in profile
        ),
        # Almost non-negative transit times become non-negative under a shift of the clocks that keeps all arrivals.
        "a negative transit time": model.arcs.has_negative_transit
        and (backward or bool(transit_potential(model).flaw)),
        "a terminal's window": windows.any(),
        "a limited terminal beside another": (~terminals.amount.infinite & ~_is_alone(model)).any(),
    }
    return next((feature for feature, present in features.items() if present), None)


def _is_alone(model: Model) -> Flags:
    """Marks the only source and the only sink."""
    is_source = model.terminals.is_source
    return np.where(is_source, is_source.sum() == 1, (~is_source).sum() == 1)


def _before(deadline: Numbers, horizon: int) -> Flags:
    return clipped_steps(deadline, -1, horizon) < horizon
