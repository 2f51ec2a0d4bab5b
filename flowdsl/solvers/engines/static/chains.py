"""Chain flows: paths of a static network, which may use arcs backwards, each sent for a number of steps.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), chapter 4.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flowdsl.model import Flow, Indices, Integers, Numbers, Paths, Rates, Routes
from flowdsl.model.numbers import indices, integers, magnitude, with_room
from flowdsl.solvers.engines.static.network import StaticNetwork
from flowdsl.solvers.engines.static.paths import paths_of
from flowdsl.solvers.network.plain import Origin, flow_on
from flowdsl.transforms import intervals


@dataclass(frozen=True, eq=False)
class Chain:
    """Sends `rate` along `edges` (2i is link i, and 2i + 1 is link i backwards) in each of the first `steps` steps."""

    edges: Indices
    length: int
    rate: int
    steps: int = 0


class _Entries(NamedTuple):
    """For all edges of some chains: the chain, the edge, and the first step at which it changes the link's inflow."""

    owner: Indices
    edges: Indices
    step: Integers


def decompose(static: StaticNetwork, flow: Integers) -> list[Chain]:
    """The paths of a static flow, shortest first. Its cycles are dropped."""
    links, counts, rate, length = _shortest_first(static, flow)
    edges, ends = 2 * links, np.cumsum(counts).tolist()
    rows = zip([0, *ends], ends, length.tolist(), rate.tolist(), strict=False)
    return [Chain(edges[start:end], length, rate) for start, end, length, rate in rows]


def repeat_paths(static: StaticNetwork, flow: Integers, horizon: int) -> Flow:
    """`flow_with_routes` of the `repeated` paths of a static flow, in whole columns, as a city has thousands."""
    links, counts, rate, length = _shortest_first(static, flow)
    count = np.count_nonzero(length <= horizon)
    if not count:
        return flow_with_routes(static, [])
    counts, rate, steps = counts[:count], rate[:count], horizon + 1 - with_room(length[:count], horizon + 1)
    entries = _entries_along(static, 2 * links[: counts.sum()], counts)
    moved = flow_on(static.plain.links, _rates(static, entries, steps, rate))
    return replace(moved, routes=_routes(static, entries, np.arange(count), steps, rate))


def _shortest_first(static: StaticNetwork, flow: Integers) -> tuple[Indices, Indices, Integers, Integers]:
    """`paths_of` in order of length, and the lengths."""
    links, counts, rate = paths_of(static, flow)
    start = np.cumsum(counts) - counts
    length = np.add.reduceat(with_room(static.cost, magnitude(static.cost) * static.node_count)[links], start)
    order = np.argsort(length, kind="stable")
    counts = counts[order]
    moved = np.repeat(start[order] - (np.cumsum(counts) - counts), counts)
    return links[np.arange(len(links)) + moved], counts, rate[order], length[order]


def repeated(chains: Iterable[Chain], horizon: int) -> list[Chain]:
    """Each chain, sent for as long as it arrives by the horizon."""
    return [replace(chain, steps=horizon + 1 - chain.length) for chain in chains if chain.length <= horizon]


def delivered(chains: Iterable[Chain]) -> int:
    return sum(chain.rate * chain.steps for chain in chains)


def horizon_for(chains: list[Chain], amount: int) -> int:
    """The least horizon by which some chains, sorted by length, deliver a positive amount."""
    rate, cost, horizon = 0, 0, -1
    for chain in chains:
        if rate and chain.length > horizon:
            break
        rate, cost = rate + chain.rate, cost + chain.rate * chain.length
        horizon = steps_needed(rate, cost, amount)
    return horizon


def steps_needed(rate: int, cost: int, amount: int) -> int:
    """The least horizon T with `(T + 1) * rate - cost >= amount`."""
    return (amount + cost - 1) // rate


def first_to_arrive(chains: list[Chain], amount: int) -> list[Chain]:
    """The chains, sorted by length, sent just until the amount has arrived.

    Only the first chains send in the last step, since a later chain may undo part of an earlier one.
    """
    if not amount:
        return []
    horizon = horizon_for(chains, amount)
    chains = repeated(chains, horizon)
    missing = amount - delivered(repeated(chains, horizon - 1))
    parts = []
    for chain in chains:
        longer = min(missing, chain.rate)
        missing -= longer
        parts += [replace(chain, rate=longer), replace(chain, rate=chain.rate - longer, steps=chain.steps - 1)]
    return [part for part in parts if part.rate and part.steps]


def link_rates(static: StaticNetwork, chains: list[Chain]) -> Rates:
    """What the chains send into each link, with backward use netted out."""
    if not chains:
        return Rates.empty()
    return _rates(static, _entries(static, chains), *_steps_and_rates(chains))


def _rates(static: StaticNetwork, entries: _Entries, steps: Integers, rate: Integers) -> Rates:
    owner, edges, entry = entries
    rows = edges >> 1, entry, entry + steps[owner], _signed(rate[owner], edges)
    return intervals.summed(*rows, rate_denominator=static.scale)


def _steps_and_rates(chains: list[Chain]) -> tuple[Integers, Integers]:
    return integers([chain.steps for chain in chains]), integers([chain.rate for chain in chains])


def flow_with_routes(static: StaticNetwork, paths: list[Chain]) -> Flow:
    """The flow of chains that use no arc backwards, with the chains as its routes unless one returns to its node."""
    flow = flow_on(static.plain.links, link_rates(static, paths))
    if not paths:
        return flow
    # `first_to_arrive` may have sent one path in two parts, which make one route.
    is_new = [True] + [later.edges is not earlier.edges for earlier, later in zip(paths, paths[1:], strict=False)]
    entries = _entries(static, [path for path, new in zip(paths, is_new, strict=True) if new])
    return replace(flow, routes=_routes(static, entries, np.cumsum(is_new) - 1, *_steps_and_rates(paths)))


def _routes(static: StaticNetwork, entries: _Entries, route: Indices, steps: Integers, rate: Integers) -> Routes | None:
    """Path `route[i]` of the entries sends `rate[i]` for `steps[i]` steps."""
    links, (owner, edges, entry) = static.plain.links, entries
    link = edges >> 1
    first = np.searchsorted(owner, np.arange(route[-1] + 1))
    last = np.append(first[1:], len(link)) - 1
    is_arc = (links.origin == Origin.ARC)[link]
    start = np.append(0, np.cumsum(np.add.reduceat(is_arc, first, dtype=np.int64)))
    node = static.plain.node_of_place
    returns = node[static.head[link[first]]] == node[static.tail[link[last]]]
    if (returns & (np.diff(start) > 0)).any():
        return None
    departure = entry[first]
    duration, offset = Numbers.over(entry[last] - departure), Numbers.over((entry - departure[owner])[is_arc])
    timed = Paths(links.item[link[first]], links.item[link[last]], duration, start, links.item[link[is_arc]], offset)
    departures = intervals.summed(
        route, departure[route], departure[route] + steps, rate, rate_denominator=static.scale
    )
    return Routes(timed, departures)


def _entries(static: StaticNetwork, chains: list[Chain]) -> _Entries:
    counts = indices([len(chain.edges) for chain in chains])
    return _entries_along(static, np.concatenate([chain.edges for chain in chains]), counts)


def _entries_along(static: StaticNetwork, edges: Indices, counts: Indices) -> _Entries:
    link = edges >> 1
    cost = _signed(static.duration[link], edges)
    cost = with_room(cost, magnitude(cost) * len(cost))
    before = np.cumsum(cost) - cost
    before -= np.repeat(before[np.cumsum(counts) - counts], counts)
    # The cost of a source's link is the wait for its release, which comes before the entry.
    enters_after = np.flatnonzero((edges & 1).astype(bool) | (static.tail == static.source)[link])
    before[enters_after] += cost[enters_after]
    return _Entries(np.repeat(np.arange(len(counts)), counts), edges, integers(before))


def _signed(values: Integers, edges: Indices) -> Integers:
    backwards = (edges & 1).astype(bool)
    return np.where(backwards, -values, values) if backwards.any() else values
