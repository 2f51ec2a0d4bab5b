"""Rough guesses of running times, in visits of an arc, by which the fastest method is chosen."""

from __future__ import annotations

import sys

from flowdsl.model import INF, Model, Query, Trait
from flowdsl.model.numbers import to_float
from flowdsl.solvers.features import Feature, features_of, first_transit_time
from flowdsl.transforms.columns import numeric_attributes

_INSTANT = 50_000
_FEW_STEPS = 2000
_VISITS_A_CUBED_TERMINAL = 0.1
_FEW_VARIABLES = 3000
_MANY_TERMINALS = 8
_LAYERS_A_STRIDE = 4
"""`steady_state` expands a start and an end, each about twice as long as the way to the nearest sink."""
_STEPS_A_LAYER = 4
"""A layer of a minimum cost flow takes as long as so many steps of `time_expanded`."""


def static_flow(model: Model, query: Query) -> float:
    return len(model.arcs)


def reduced_costs(model: Model, query: Query) -> float:
    """Without a negative transit time there is nothing to reduce."""
    return static_flow(model, query) if (model.arcs.transit.numerators < 0).any() else INF


def expansion(model: Model, query: Query) -> float:
    return (len(model.arcs) + 1) * (to_float(query.horizon or 0) + 1)


def without_transit(model: Model, query: Query) -> float:
    """`zero_transit` is chosen only with limited sinks and many steps.

    With few steps the expansion is quick too, and often finds a better flow, as it can reroute earlier steps.
    """
    if first_transit_time(model) or Feature.LIMITED_SINKS not in features_of(model, query):
        return INF
    from flowdsl.solvers.horizon_estimates import likely_steps, most_steps

    return 0 if all(guess(model, query) > _FEW_STEPS for guess in (most_steps, likely_steps)) else INF


def submodular(model: Model, query: Query) -> float:
    """Less than `expansion` where that would really open enough steps to take longer, and else INF.

    An expansion that is instant or has few steps is kept even so, as its flows are whole numbers.
    """
    from flowdsl.solvers.horizon_estimates import likely_steps, most_steps

    limited = int((~model.terminals.amount.infinite).sum()) + 2
    own = max(_INSTANT, (len(model.arcs) + 1) * max(_FEW_STEPS, _VISITS_A_CUBED_TERMINAL * limited**3))
    if not query.has(Trait.OBLIGATIONS) and features_of(model, query).keys() <= {Feature.SOURCE_RELEASES}:
        return INF  # One static flow does it, so the guesses would be wasted.
    for guess in (most_steps, likely_steps):
        if (len(model.arcs) + 1) * guess(model, query) <= own:
            return INF
    return min(own, expansion(model, query) - 1 / 2)


def steady_state(model: Model, query: Query) -> float:
    """Less than `expansion` and `submodular` with many steps and many limited terminals, and else INF.

    `submodular` mixes one flow for each terminal, and each has routes from every terminal.
    """
    from flowdsl.solvers.horizon_estimates import likely_steps, most_steps, strides_across

    limited = int((~model.terminals.amount.infinite).sum())
    if limited < _MANY_TERMINALS:
        return INF
    for guess in (most_steps, likely_steps):
        if (steps := guess(model, query)) <= max(_FEW_STEPS, _INSTANT / (len(model.arcs) + 1)):
            return INF
    layers = _LAYERS_A_STRIDE * strides_across(model)
    if layers > min(limited**2, steps / _STEPS_A_LAYER):
        return INF
    return min((len(model.arcs) + 1) * _FEW_STEPS, expansion(model, query)) - 3 / 4


def reduction(model: Model, query: Query) -> float:
    """Each window, and each piece of a profile, becomes two terminals. Without any, `submodular` is the better one."""
    arcs = model.arcs
    windows = int((arcs.release.positive | ~arcs.deadline.infinite | (arcs.transit.numerators < 0)).sum())
    profiles = [part.profiles(attribute) for part, attribute in numeric_attributes(model) if part is arcs]
    stretches = windows + sum(len(profile) for column in profiles for profile in column.values())
    terminals = int((~model.terminals.amount.infinite).sum()) + 2 * stretches + 2
    return _INSTANT + (len(arcs) + 5 * stretches) * terminals**3 if stretches else INF


def submodular_with_gadgets(model: Model, query: Query) -> float:
    with_gadgets = reduction(model, query)
    return max(submodular(model, query), 0 if with_gadgets == INF else with_gadgets)


def last_resort(model: Model, query: Query) -> float:
    """For a method in floating point: any exact one that would end at all comes first."""
    return sys.float_info.max


def generated_paths(model: Model, query: Query) -> float:
    """Less than `last_resort` unless the plain program is so small that it is solved at once."""
    if len(model.commodities) < 2:
        return INF
    from flowdsl.solvers.horizon_estimates import likely_steps, most_steps

    copies = (len(model.arcs) + 1) * len(model.commodities)
    guesses = (most_steps, likely_steps) if query.horizon is None else (lambda *_: to_float(query.horizon),)
    is_small = any(copies * guess(model, query) <= _FEW_VARIABLES for guess in guesses)
    return INF if is_small else last_resort(model, query) / 2
