"""The explicit time expansion of a plain network, pruned to the copies that may lie between a source and a sink."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flowdsl.model import Flags, Indices, Integers, Numbers, Rates
from flowdsl.model.frozen import frozen
from flowdsl.model.numbers import indices, magnitude, with_room
from flowdsl.solvers.engines.memory import check_memory
from flowdsl.solvers.network.plain import Links, PlainNetwork, whole
from flowdsl.solvers.network.reversal import reverse
from flowdsl.solvers.network.shortest_paths import earliest_arrivals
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

    def falling_in_time(self, by_node: Integers) -> Integers:
        """The same values, with those of each place's copies put in falling order."""
        least = -magnitude(by_node) - 1
        table = np.sort(self.table(by_node, too_early=least, too_late=least), axis=1)[:, ::-1]
        return np.append(table[table > least], by_node[self.first_hub :])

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

    @property
    def copy_count(self) -> int:
        return int(step_counts(self.earliest, self.latest).sum())

    def arcs(self, links: Links, last_step: int) -> tuple[Indices, Indices, Indices, Indices, Indices]:
        """The tail, head and step of each copy of a link and then of each wait; the links copied; the places waited at.

        Nodes are numbered by place and then by step, and the hubs come last. Steps past `last_step` count as it.
        """
        counts, hubs = step_counts(self.earliest, self.latest), len(self.earliest)
        at_zero = np.append(np.cumsum(counts) - counts - self.earliest, self.copy_count - hubs)

        def node(place: Indices, step: Indices) -> Indices:
            return at_zero[np.minimum(place, hubs)] + np.where(place < hubs, np.minimum(step, last_step), place)

        link, step = each_step(self.first, self.last)
        place, wait = each_step(self.earliest, self.last_wait)
        tail = np.append(node(links.tail[link], step), node(place, wait))
        head = np.append(node(links.head[link], step + self.transit[link]), node(place, wait + 1))
        return tail, head, np.append(np.minimum(step, last_step), wait), link, place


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
    check_memory(bytes_an_arc * kept.arc_count + 24 * hubs * (horizon + 1), horizon, memory_limit)

    tail, head, step, link, place = kept.arcs(links, horizon)
    hub, source = kept.copy_count + np.arange(len(network.amount)), kept.copy_count + len(network.amount)
    tail = np.append(tail, np.where(network.is_source, source, hub))
    head = np.append(head, np.where(network.is_source, hub, source + 1))
    capacity = Numbers.join([links.capacity.take(link), network.storage.take(place), network.amount])
    others = np.full(len(tail) - len(link), NO_LINK)
    link, step = np.append(link, others), np.append(step[: len(link)], others)
    return ExplicitExpansion(network, horizon, kept.earliest, kept.latest, tail, head, capacity, link, step)


def waiting_is_needless(network: PlainNetwork, horizon: int) -> bool:
    """Whether flow may as well wait in its source, for any costs that do not change with time.

    That is so if links never open or close, except that sources may open and sinks close. Take optimal prices for the
    expansion without waiting, and sort each place's into falling order. Then no wait gains, and by the rearrangement
    inequality the links gain no more than before, so the prices prove the same cost for the expansion with waiting.
    """
    links, hubs = network.links, network.first_hub
    transit, first, last = _windows(network, horizon)
    opens, closes = (first > 0) & (links.tail < hubs), (last < horizon - transit) & (links.head < hubs)
    return not (opens | closes | (transit < 0)).any()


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
    return earliest_arrivals(earliest, links.tail, links.head, transit, (first, last))


def step_counts(first: Indices, last: Indices) -> Indices:
    return np.maximum(last - first + 1, 0)


def each_step(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """All pairs (i, t) with t in `first[i]..last[i]`."""
    counts = step_counts(first, last)
    row = np.repeat(np.arange(len(first)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts - first)[row]
