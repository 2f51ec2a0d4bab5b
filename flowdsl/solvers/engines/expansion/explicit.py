"""The explicit time expansion of a plain network, pruned to the copies that may lie between a source and a sink."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowdsl.model import Flags, Indices, Integers, Numbers, Rates
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import indices, with_room
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.network.plain import PlainNetwork, whole
from flowdsl.solvers.network.reversal import reverse
from flowdsl.transforms import intervals

NO_LINK = -1


@frozen(eq=False)
class ExplicitExpansion:
    """A static network. Its nodes: the kept copies, one hub for each terminal, the super source, the super sink.

    Its arcs: the copies of links, then waiting, then one for each terminal's amount, in the order of the terminals.
    """

    network: PlainNetwork
    horizon: int
    earliest: Indices
    latest: Indices
    """Place p keeps the steps `earliest[p]..latest[p]`. No source reaches earlier copies, and later ones no sink."""
    tail: Indices
    head: Indices
    capacity: Numbers
    link: Indices
    """The link that an arc copies, or NO_LINK."""
    step: Indices
    """When the copy of a link is entered."""

    @property
    def first_hub(self) -> int:
        return int(step_counts(self.earliest, self.latest).sum())

    @property
    def source(self) -> int:
        return self.first_hub + len(self.network.amount)

    @property
    def sink(self) -> int:
        return self.source + 1

    @property
    def node_count(self) -> int:
        return self.source + 2

    def table(self, by_node: Integers, *, too_early: object, too_late: object) -> Integers:
        """Values of the nodes as `table[place, step]`, with stand-ins for the copies that were pruned."""
        steps = np.arange(self.horizon + 1)
        early: Flags = steps < self.earliest[:, None]
        table = np.full(early.shape, too_late, dtype=by_node.dtype)
        table[early] = too_early
        table[~early & (steps <= self.latest[:, None])] = by_node[: self.first_hub]
        return table

    def link_rates(self, flow: Integers, scale: int) -> Rates:
        """A flow on the arcs, in units of `1 / scale`, as rates on the network's links."""
        used = (self.link != NO_LINK) & (flow != 0)
        step = self.step[used]
        return intervals.summed(self.link[used], step, step + 1, flow[used], rate_denominator=scale)


class KeptSteps(NamedTuple):
    """The steps that are kept: entries `first..last` of each link, and `earliest..latest` of each place."""

    transit: Indices
    first: Indices
    last: Indices
    earliest: Indices
    latest: Indices
    last_wait: Indices
    """The last step from which flow may wait at the place."""

    @property
    def arc_count(self) -> int:
        counts = np.append(step_counts(self.first, self.last), step_counts(self.earliest, self.last_wait))
        return sum(counts.tolist())


def useful_steps(network: PlainNetwork, horizon: int) -> KeptSteps:
    """Leaves out the copies that no source reaches, and those that reach no sink by the horizon."""
    hubs, links = network.first_hub, network.links
    earliest, latest = _earliest(network, horizon), horizon - _earliest(reverse(network, horizon), horizon)
    transit, first, last = _windows(network, horizon)
    first = np.maximum(first, np.maximum(earliest[links.tail], earliest[links.head] - transit))
    last = np.minimum(last, np.minimum(latest[links.tail], latest[links.head] - transit))
    last_wait = np.where(network.storage.positive, latest[:hubs] - 1, -1)
    return KeptSteps(transit, first, last, earliest[:hubs], latest[:hubs], last_wait)


def expand(network: PlainNetwork, horizon: int, memory_limit: int, *, bytes_an_arc: int) -> ExplicitExpansion:
    """Refuses before it builds anything large, if the caller's `bytes_an_arc` would pass the limit."""
    hubs, links = network.first_hub, network.links
    check_memory(24 * network.place_count * (horizon + 1), horizon, memory_limit)
    kept = useful_steps(network, horizon)
    transit, first, last, earliest, latest, last_wait = kept
    check_memory(bytes_an_arc * kept.arc_count + 24 * hubs * (horizon + 1), horizon, memory_limit)

    copies = step_counts(earliest, latest)
    terminal_hubs = copies.sum() + np.arange(len(network.amount))
    source = copies.sum() + len(network.amount)
    node_at_zero = np.concatenate([np.cumsum(copies) - copies - earliest, terminal_hubs])

    def node(place: Indices, step: Indices) -> Indices:
        return node_at_zero[place] + np.where(place < hubs, step, 0)

    link, step = each_step(first, last)
    place, wait = each_step(earliest, last_wait)
    tails = node(links.tail[link], step), node(place, wait), np.where(network.is_source, source, terminal_hubs)
    heads = node(links.head[link], step + transit[link]), node(place, wait + 1)
    tail, head = np.concatenate(tails), np.concatenate([*heads, np.where(network.is_source, terminal_hubs, source + 1)])
    capacity = Numbers.join([links.capacity.take(link), network.storage.take(place), network.amount])
    others = np.full(len(tail) - len(link), NO_LINK)
    return ExplicitExpansion(
        network, horizon, earliest, latest, tail, head, capacity, np.append(link, others), np.append(step, others)
    )


def _windows(network: PlainNetwork, horizon: int) -> tuple[Indices, Indices, Indices]:
    """Each link's transit time, and its first and last entry such that it arrives by the horizon."""
    links, end = network.links, horizon + 1
    columns = (whole(column, infinity=end) for column in (links.transit, links.first, links.last))
    transit, first, last = (indices(np.clip(with_room(column, end), -end, end)) for column in columns)
    return transit, np.maximum(first, np.maximum(-transit, 0)), np.minimum(last, horizon - np.maximum(transit, 0))


def _earliest(network: PlainNetwork, horizon: int) -> Indices:
    """For each place, the first step at which a source could reach it if flow could wait everywhere."""
    links = network.links
    transit, first, last = _windows(network, horizon)
    earliest = np.full(network.place_count, horizon + 1)
    earliest[network.first_hub :][network.is_source] = 0
    changed = earliest == 0
    while changed.any():
        rows = np.flatnonzero(changed[links.tail])
        entry = np.maximum(earliest[links.tail[rows]], first[rows])
        known = earliest.copy()
        np.minimum.at(earliest, links.head[rows], np.where(entry <= last[rows], entry + transit[rows], horizon + 1))
        changed = earliest < known
    return earliest


def step_counts(first: Indices, last: Indices) -> Indices:
    return np.maximum(last - first + 1, 0)


def each_step(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """All pairs (i, t) with t in `first[i]..last[i]`."""
    counts = step_counts(first, last)
    row = np.repeat(np.arange(len(first)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts - first)[row]
