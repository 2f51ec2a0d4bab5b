"""Node splitting: a model as a plain network.

Node capacities and `through=false` split nodes into places, a profile becomes one link for each of its pieces,
and each terminal becomes a hub.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from flowdsl.model import INF, Flags, Indices, Model, Numbers, Port, Profile, Query, single_places
from flowdsl.model.numbers import indices
from flowdsl.solvers.engines.static.network import StaticNetwork, static_network
from flowdsl.solvers.engines.static.unbounded import bounded
from flowdsl.solvers.features import BASIC_COLUMNS
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, whole
from flowdsl.transforms.columns import require_honoured

HONOURS = BASIC_COLUMNS - {"arc.congestion"}


def split_nodes(model: Model, *, besides: Iterable[str] = ()) -> PlainNetwork:
    """`besides` are further columns that the caller reads from the model itself, by each link's `item`."""
    require_honoured(model, HONOURS.union(besides), "node splitting")
    place, node_of_place = _places(model)
    waits = np.zeros(len(node_of_place), dtype=bool)
    waits[place[:, [Port.ARRIVED, Port.STARTED]]] = True
    storage = model.nodes.storage.take(node_of_place).where(~waits, 0)
    links = Links.join(
        [*_arc_links(model, place), *_node_links(model, place), _terminal_links(model, place, len(storage))]
    )
    usable = links.capacity.positive & (links.last.infinite | (whole(links.first) <= whole(links.last)))
    usable &= ~links.first.infinite & ~links.transit.infinite
    links = links if usable.all() else links.take(usable)
    return PlainNetwork(links, storage, model.terminals.amount, model.terminals.is_source, place)


def bounded_network(model: Model, query: Query) -> StaticNetwork:
    """The static network for the query's horizon. Refuses a model that has no greatest flow."""
    return bounded(model, query, static_network(split_nodes(model), query.horizon))


def _places(model: Model) -> tuple[Indices, Indices]:
    nodes = model.nodes
    place = single_places(len(nodes))
    node_of_place = [np.arange(len(nodes), dtype=np.int64)]

    def split_off(chosen: Flags, ports: list[Port]) -> None:
        rows = np.flatnonzero(chosen)
        count = sum(map(len, node_of_place))
        place[np.ix_(rows, indices(ports))] = np.arange(count, count + len(rows))[:, None]
        node_of_place.append(rows)

    gated = _has_capacity(model)
    split_off(~nodes.through, [Port.STARTED, Port.LEAVING])
    split_off(gated & nodes.through, [Port.DELIVERING, Port.LEAVING])
    split_off(gated & ~nodes.through, [Port.DELIVERING])
    split_off(gated & ~nodes.through, [Port.LEAVING])
    return place, np.concatenate(node_of_place)


def _has_capacity(model: Model) -> Flags:
    gated = ~model.nodes.capacity.infinite
    gated[list(model.nodes.capacity_profiles)] = True
    return gated


def _pieces(*profiles: Profile) -> Iterator[tuple[Any, ...]]:
    """(first step, last step, one value of each profile) for each stretch in which no profile changes."""
    starts = sorted({start for profile in profiles for start, _ in profile})
    lookups, values = [dict(profile) for profile in profiles], [profile[0][1] for profile in profiles]
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        values = [lookup.get(start, value) for lookup, value in zip(lookups, values, strict=True)]
        yield (start, end - 1, *values)


def _from_rows(rows: list[tuple[Any, ...]], origin: Origin) -> Links:
    """Links from (tail, head, capacity, transit, first, last, item) rows."""
    tail, head, capacity, transit, first, last, item = zip(*rows, strict=True) if rows else [()] * 7
    numbers = [Numbers.of(column) for column in (capacity, transit, first, last)]
    return Links(indices(tail), indices(head), *numbers, indices([origin] * len(rows)), indices(item))  # type: ignore[call-arg, arg-type]


def _arc_links(model: Model, place: Indices) -> Iterator[Links]:
    arcs = model.arcs
    tail, head = place[arcs.tail, Port.LEAVING], place[arcs.head, Port.ARRIVED]
    transit = whole(arcs.transit)
    first = replace(Numbers.over(np.maximum(whole(arcs.release), -transit)), infinite=arcs.release.infinite)
    last = Numbers.over(whole(arcs.deadline) - transit).where(arcs.deadline.infinite, INF)
    origin, item = np.full(len(arcs), Origin.ARC, dtype=np.int64), np.arange(len(arcs), dtype=np.int64)
    changing = sorted({*arcs.capacity_profiles, *arcs.transit_profiles})
    links = Links(tail, head, arcs.capacity, arcs.transit, first, last, origin, item)
    yield links.take(~np.isin(item, changing)) if changing else links

    rows = []
    for arc in changing:
        capacities = arcs.capacity_profiles.get(arc, ((0, arcs.capacity[arc]),))
        transits = arcs.transit_profiles.get(arc, ((0, arcs.transit[arc]),))
        for start, end, capacity, steps in _pieces(capacities, transits):
            if steps != INF:
                window = max(start, arcs.release[arc], -steps), min(end, arcs.deadline[arc] - steps)
                rows.append((tail[arc], head[arc], capacity, steps, *window, arc))
    yield _from_rows(rows, Origin.ARC)


def _node_links(model: Model, place: Indices) -> Iterator[Links]:
    nodes = model.nodes
    closed = np.flatnonzero(~nodes.through)
    zero, endless = Numbers.full(len(closed), 0), Numbers.full(len(closed), INF)
    origin = np.full(len(closed), Origin.NODE, dtype=np.int64)
    yield Links(place[closed, Port.STARTED], place[closed, Port.ARRIVED], endless, zero, zero, endless, origin, closed)

    rows = []
    for node in np.flatnonzero(_has_capacity(model)).tolist():
        arrived, delivering, started, leaving = place[node].tolist()
        for start, end, capacity in _pieces(nodes.capacity_profiles.get(node, ((0, nodes.capacity[node]),))):
            gates = sorted({(arrived, delivering), (started, leaving)})
            rows += [(tail, head, capacity, 0, start, end, node) for tail, head in gates]
    yield _from_rows(rows, Origin.NODE)


def _terminal_links(model: Model, place: Indices, first_hub: int) -> Links:
    terminals = model.terminals
    item = np.arange(len(terminals), dtype=np.int64)
    tail = np.where(terminals.is_source, first_hub + item, place[terminals.node, Port.DELIVERING])
    head = np.where(terminals.is_source, place[terminals.node, Port.STARTED], first_hub + item)
    origin = np.full(len(item), Origin.TERMINAL, dtype=np.int64)
    no_time = Numbers.full(len(item), 0)
    return Links(tail, head, terminals.rate, no_time, terminals.release, terminals.deadline, origin, item)
