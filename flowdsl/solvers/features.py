"""What a model and its query use, of the things that not every method can take."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

import numpy as np

from flowdsl.model import Arcs, Flags, Model, Numbers, Query, Trait
from flowdsl.model.attributes import attributes_of
from flowdsl.model.diagnostics import abridged
from flowdsl.model.network import Part
from flowdsl.transforms.bipartite import Forest


class Feature(Enum):
    """The value says it in words, for refusals and for the table of methods."""

    NO_FLOOR = "a model without a floor plan"
    ABSTRACT = "an abstract network"
    ABSTRACT_AMOUNTS = "an amount in an abstract network"
    ABSTRACT_RATES = "a terminal's rate in an abstract network"
    ABSTRACT_WITHOUT_WAITING = "`waiting none` in an abstract network"
    COMMODITIES = "several commodities"
    CONGESTION = "congestion"
    ARC_WINDOWS = "arc windows"
    PROFILES = "profiles"
    NEGATIVE_TRANSIT = "negative transit times"
    NEGATIVE_TRANSIT_FOR_EVER = "negative transit times without `T`"
    SOURCE_RELEASES = "source releases"
    SOURCE_DEADLINES = "source deadlines"
    SINK_RELEASES = "sink releases"
    SINK_DEADLINES = "sink deadlines"
    LIMITED_SOURCES = "a limited source beside another source"
    LIMITED_SINKS = "a limited sink beside another sink"
    SHARED_NODE_BOUNDS = "a capacity or storage at a `through=false` node that has both a source and a sink"
    WINDOWS_WITHOUT_WAITING = "a window, profile or negative transit time at a node where flow cannot wait freely"
    AMOUNTS_IN_ORDER = "a terminal with an amount in `lex_max`"
    SCHEDULES = "`arrival=` or `departure=`"
    HINDERED_SCHEDULES = "a schedule that a terminal's window, rate or storage hinders"
    ONLY_EDGES = "a model with edges and no arcs"
    NO_EDGES = "a model without edges"
    ODD_CYCLE = "an odd cycle of edges"
    BOUNDED_ENDS = "a capacity at the end of an edge"
    CONTINUOUS = "continuous time"
    NEGATIVE_COSTS = "negative costs"
    CONTINUOUS_BUDGET = "a `budget` in continuous time"


BASIC_COLUMNS = frozenset(
    {"arc.capacity", "arc.transit", "arc.release", "arc.deadline", "arc.cost"}
    | {"arc.capacity_profiles", "arc.transit_profiles", "arc.congestion"}
    | {"node.capacity", "node.capacity_profiles", "node.storage", "node.through"}
    | {"terminal.amount", "terminal.release", "terminal.deadline", "terminal.rate"}
)
"""What every method either takes account of or refuses by a feature.

A new column never goes here, but to the `honours` of just the methods and reductions that were taught it.
"""

STATIC = frozenset({Feature.SOURCE_RELEASES, Feature.SINK_DEADLINES, Feature.CONTINUOUS})
"""What one static flow, repeated, can take."""


def features_of(model: Model, query: Query) -> dict[Feature, str]:
    """Each feature that is present, with the first thing that has it, such as "arc `bridge`"."""
    if query.has(Trait.RANKS_PARTS) and query.horizon is not None:
        return {}  # It takes whatever the queries that it asks can take.
    found = _for_matchings(model) if query.has(Trait.ON_EDGES) else _for_flows(model, query)
    return {feature: culprit for feature, culprit in found.items() if culprit}


def may_lack_earliest_arrival(present: Iterable[Feature | str]) -> bool:
    return not {Feature.LIMITED_SINKS, Feature.COMMODITIES}.isdisjoint(present)


def first_transit_time(model: Model) -> str:
    slow = _first(model.arcs, model.arcs.transit.positive)
    return slow and f"a transit time above zero ({slow})"


def has_profile(part: Part) -> Flags:
    """The rows in which any attribute changes with time."""
    changing = np.zeros(len(part), dtype=bool)
    for attribute in attributes_of(part.owner).values():
        changing[list(part.profiles(attribute))] = True
    return changing


def _for_flows(model: Model, query: Query) -> dict[Feature, str]:
    """A feature that is absent has the empty text. A refusal names the first that stands in the way."""
    nodes, arcs, terminals, is_abstract = model.nodes, model.arcs, model.terminals, bool(model.paths)
    sources, sinks, limited = terminals.is_source, ~terminals.is_source, ~terminals.amount.infinite
    released, closing = terminals.release.positive, _closes(terminals.deadline, query)
    backwards = _negative_transit(arcs)
    continuous = "`time continuous`" if model.continuous else ""
    commodity = f"commodity `{next(filter(None, model.commodities))}`" if len(model.commodities) > 1 else ""
    schedules = (f"`{name}={query.arguments[name]}`" for name in ("arrival", "departure") if name in query.arguments)
    return {
        Feature.NO_FLOOR: f"model `{model.name}`" if query.has(Trait.SIMULATION) and model.floor is None else "",
        Feature.ONLY_EDGES: f"edge `{model.edges.name[0]}`" if len(model.edges) and not len(arcs) else "",
        Feature.ABSTRACT: f"element `{nodes.name[model.paths[0][0]]}`" if is_abstract else "",
        Feature.ABSTRACT_AMOUNTS: _first(terminals, limited) if is_abstract else "",
        Feature.ABSTRACT_RATES: _first(terminals, ~terminals.rate.infinite) if is_abstract else "",
        Feature.ABSTRACT_WITHOUT_WAITING: _first(nodes, ~nodes.storage.infinite, "element") if is_abstract else "",
        Feature.COMMODITIES: commodity,
        Feature.CONGESTION: _first(arcs, arcs.congestion),
        Feature.ARC_WINDOWS: _first(arcs, arcs.release.positive | _closes(arcs.deadline, query)),
        Feature.PROFILES: next(filter(None, (_first(part, has_profile(part)) for part in model.parts)), ""),
        Feature.NEGATIVE_TRANSIT: backwards,
        Feature.NEGATIVE_TRANSIT_FOR_EVER: backwards if query.horizon is None else "",
        Feature.SOURCE_RELEASES: _first(terminals, sources & released, "source"),
        Feature.SOURCE_DEADLINES: _first(terminals, sources & closing, "source"),
        Feature.SINK_RELEASES: _first(terminals, sinks & released, "sink"),
        Feature.SINK_DEADLINES: _first(terminals, sinks & closing, "sink"),
        Feature.LIMITED_SOURCES: _first(terminals, sources & limited, "source") if sources.sum() > 1 else "",
        Feature.LIMITED_SINKS: _first(terminals, sinks & limited, "sink") if sinks.sum() > 1 else "",
        Feature.SHARED_NODE_BOUNDS: _shared_node_bounds(model),
        Feature.WINDOWS_WITHOUT_WAITING: _windows_without_waiting(model, query),
        Feature.AMOUNTS_IN_ORDER: _first(terminals, limited) if query.has(Trait.PRIORITIES) else "",
        Feature.SCHEDULES: next(schedules, ""),
        Feature.HINDERED_SCHEDULES: _hindered_schedules(model, query),
        Feature.NEGATIVE_COSTS: _first(arcs, arcs.cost.numerators < 0) if query.weighs_costs else "",
        Feature.CONTINUOUS_BUDGET: continuous if "budget" in query.arguments else "",
        Feature.CONTINUOUS: continuous,
    }


def _for_matchings(model: Model) -> dict[Feature, str]:
    """Arcs and terminals have no bearing on a matching."""
    nodes, edges = model.nodes, model.edges
    is_end = np.isin(np.arange(len(nodes)), [edges.node1, edges.node2])
    cycle = abridged([nodes.name[node] for node in Forest(edges).odd_cycle()])
    return {
        Feature.NO_EDGES: "" if len(edges) else f"model `{model.name}`",
        Feature.CONTINUOUS: "`time continuous`" if model.continuous else "",
        Feature.BOUNDED_ENDS: _first(nodes, is_end & (~nodes.capacity.infinite | has_profile(nodes))),
        Feature.ODD_CYCLE: f"`{' -- '.join(cycle)}`" if cycle else "",
    }


def _first(part: Part, chosen: Flags | Iterable[int], kind: str = "") -> str:
    rows = np.flatnonzero(chosen) if isinstance(chosen, np.ndarray) else sorted(chosen)
    return f"{kind or part.owner} `{part.name[rows[0]]}`" if len(rows) else ""


def _negative_transit(arcs: Arcs) -> str:
    later = (arc for arc, profile in arcs.transit_profiles.items() if any(steps < 0 for _, steps in profile))
    return _first(arcs, arcs.transit.numerators < 0) or _first(arcs, later)


def _closes(deadline: Numbers, query: Query) -> Flags:
    """A deadline at or past the horizon is as good as none."""
    closes = ~deadline.infinite
    for_all_horizons = query.has(Trait.FORMULA) and query.dependence is None
    if query.horizon is not None and not for_all_horizons and closes.any():
        closes[closes] = [time < query.horizon for time in deadline.take(closes)]
    return closes


def _shared_node_bounds(model: Model) -> str:
    """What starts at such a node and what ends there are two streams under one bound, which no single flow models."""
    nodes, terminals = model.nodes, model.terminals
    bounded = ~nodes.capacity.infinite | has_profile(nodes) | (nodes.storage.positive & ~nodes.storage.infinite)
    if not bounded.any():
        return ""
    for side in (terminals.is_source, ~terminals.is_source):
        bounded &= np.isin(np.arange(len(nodes)), terminals.node[side])
    return _first(nodes, bounded & ~nodes.through)


def _windows_without_waiting(model: Model, query: Query) -> str:
    """`reductions/mortal_arcs.py` needs flow to wait: at the tail of an arc that opens late, and at the head of one
    that closes early. A terminal's window counts as such an arc.
    """
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    both = (arcs.transit.numerators < 0) | has_profile(arcs)
    before = [
        arcs.tail[both | arcs.release.positive],
        terminals.node[~terminals.is_source & terminals.release.positive],
    ]
    closing_sources = terminals.is_source & _closes(terminals.deadline, query)
    behind = [arcs.head[both | _closes(arcs.deadline, query)], terminals.node[closing_sources]]
    stuck = np.zeros(len(nodes), dtype=bool)
    stuck[np.concatenate(behind)] = True
    stuck &= ~nodes.storage.infinite
    # What has passed a node's capacity has left its storage.
    tails = np.concatenate(before)
    stuck[tails] |= ~(nodes.storage.infinite & nodes.capacity.infinite)[tails]
    return _first(nodes, stuck | has_profile(nodes))


def _hindered_schedules(model: Model, query: Query) -> str:
    """A terminal for which shortest paths, with some waiting at the terminals' own nodes, do not give the schedule.

    Earliest arrival is hindered by a sink's deadline, and latest departure by a source's release. The other two
    schedules hold the flow at the terminal's node. That needs unlimited storage and, where the side has several
    terminals, that none is slowed by such a window or by a rate.
    """
    terminals, nodes = model.terminals, model.nodes
    for name, kind, direct in (("arrival", "sink", "earliest"), ("departure", "source", "latest")):
        if name not in query.arguments:
            continue
        side, sources = terminals.is_source == (kind == "source"), kind == "source"
        hindered = terminals.release.positive if sources else _closes(terminals.deadline, query)
        if query.arguments[name] != direct:
            slow = hindered | ~terminals.rate.infinite | ~(nodes.capacity.infinite[terminals.node] | sources)
            hindered = ~nodes.storage.infinite[terminals.node] | (slow & (side.sum() > 1))
        if culprit := _first(terminals, side & hindered, kind):
            return culprit
    return ""
