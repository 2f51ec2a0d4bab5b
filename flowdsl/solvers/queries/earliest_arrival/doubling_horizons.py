"""A flow from one source that is late by a factor of less than 4: maximum flows of 1, 2, 4, ... steps in a row.

The first fills step 0, the second steps 1 and 2, the third steps 3 to 6. Each is maximal for the amounts that the
earlier ones have left. So once the flow of n steps has ended, as much has arrived as any flow delivers in n steps, and
fewer than 2 n steps have passed. Rounding a horizon up to a power of two costs the other factor of 2.

Reference: Kappmeier, Generalizations of Flows over Time with Applications in Evacuation Optimization (2015),
Theorem 4.10.
"""

from __future__ import annotations

from dataclasses import replace

from flowdsl.model import INF, Context, Flow, Model, Number, Numbers, Query, Rates, refusal
from flowdsl.solvers.engines.expansion.stepping import Stepping
from flowdsl.solvers.features import Feature, features_of
from flowdsl.solvers.network.plain import flow_on
from flowdsl.solvers.network.rates import later
from flowdsl.solvers.reductions.node_splitting import split_nodes
from flowdsl.transforms import intervals

_OBSTACLES = (
    Feature.ARC_WINDOWS,
    Feature.PROFILES,
    Feature.NEGATIVE_TRANSIT,
    Feature.SOURCE_RELEASES,
    Feature.SOURCE_DEADLINES,
    Feature.SINK_RELEASES,
    Feature.SINK_DEADLINES,
    Feature.COMMODITIES,
)


def check_doubling_applies(model: Model, query: Query) -> None:
    present, terminals = features_of(model, query), model.terminals
    sources = [name for name, is_source in zip(terminals.name, terminals.is_source, strict=True) if is_source]
    obstacles = [f"{feature.value} ({present[feature]})" for feature in _OBSTACLES if feature in present]
    obstacles += [f"a second source (source `{name}`)" for name in sources[1:2]]
    if obstacles:
        hint = "it needs one source, and no windows or profiles; `approx=value` takes this model"
        raise refusal(f"`approx=time` cannot take {obstacles[0]}", hint, query.span_of("approx"))


def doubling_flow(model: Model, horizon: int | None, most: Number, context: Context) -> Flow:
    """Runs until the horizon, or until `most` has arrived."""
    network, last = split_nodes(model), INF if horizon is None else horizon
    parts: list[Rates] = []
    start = 0
    while most > 0 and start <= last:
        run = Stepping(network, context, horizon=min(start, last - start)).run()
        parts.append(later(run.engine.link_rates(), start))
        moved = intervals.amounts(run.flow().terminals, len(network.amount))
        left = Numbers.of(amount - gone for amount, gone in zip(network.amount, moved, strict=True))
        network, most, start = replace(network, amount=left), most - run.delivered, 2 * start + 1
    return flow_on(network.links, intervals.add(*parts))
