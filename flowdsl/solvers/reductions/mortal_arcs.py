"""Replaces each mortal link, one that opens late or closes early, by links that are always open and two terminals.

A link from y to z with capacity u, open for n steps, becomes

    y -> drain <- spring -> z

A new source feeds the spring from the first step on, a new sink empties the drain up to the last step, both at rate u,
and both must move `u * n`. What the link leaves unused in a step passes from the spring to the drain. So y must make up
the rest, no later than the link would take it, and z gets as much, no sooner than the link would bring it. The flow
that comes back may therefore wait at y if the link opens late, and at z if it closes early.

A negative transit time lengthens the way from the spring to the drain. The links of terminals keep their windows, which
`balanced.py` handles without new terminals.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 8.1; Kappmeier, Generalizations of Flows over Time
(2015), 2.3.1 and 5.1.2.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import INF, Cut, Flags, Flow, Indices, Integers, Number, Numbers, Rates
from flowdsl.solvers.network.plain import Links, Origin, PlainNetwork, flow_on, whole
from flowdsl.solvers.network.rates import later
from flowdsl.transforms import intervals


@dataclass(frozen=True, eq=False)
class Immortal:
    """A network without mortal links for one horizon, and the way back from it.

    The terminals of `original` keep their numbers, and so do its places but for the hubs. The new terminals come last,
    and must be served in full. An arc's item is its link in `original`, or that link's unused capacity if it is mortal.
    """

    original: PlainNetwork
    network: PlainNetwork
    open_at: Rates
    """The capacity of each mortal link of `original`, in the steps of its window."""

    @property
    def is_new(self) -> Flags:
        """One flag for each terminal of `network`."""
        return np.arange(len(self.network.amount)) >= len(self.original.amount)

    @property
    def added(self) -> Number:
        """What the new sources send in all."""
        return intervals.amount(self.open_at)

    @property
    def changes_nothing(self) -> bool:
        return not len(self.open_at) and len(self.network.links) == len(self.original.links)

    def flow_back(self, flow: Flow) -> Flow:
        """The model's flow, from one that serves the new terminals and waits at no spring or drain."""
        is_mortal = np.isin(flow.arcs.item, self.open_at.item)
        unused = intervals.select(flow.arcs, is_mortal)
        used = intervals.subtract(self.open_at, later(unused, _lead(self.original.links)[unused.item]))
        arcs = flow_on(self.original.links, intervals.add(intervals.select(flow.arcs, ~is_mortal), used)).arcs
        return Flow(arcs, intervals.select(flow.terminals, ~self.is_new[flow.terminals.item]))

    def cut_back(self, cut: Cut) -> Cut:
        """The same sides in `original`. Where the new terminals count, the capacity falls by `added` or more."""
        rows = cut.sink_side < self.original.first_hub
        sides = cut.sink_side[rows], cut.t_from.take(rows), cut.t_to.take(rows)
        return Cut(cut.horizon, cut.counted[~self.is_new], self.original.place, *sides)


def without_mortal_links(plain: PlainNetwork, horizon: int, plenty: Number) -> Immortal:
    """No mortal link takes more than `plenty` a step. Let it be finite, and above the capacity of any cut wanted.

    The model must not have `Feature.WINDOWS_WITHOUT_WAITING`.
    """
    links = plain.links
    transit, first = whole(links.transit).astype(object), whole(links.first).astype(object)
    last = np.minimum(whole(links.last, infinity=horizon).astype(object), horizon - np.maximum(transit, 0))
    is_terminal = links.origin == Origin.TERMINAL
    usable = (first <= last) & ~is_terminal
    opens, closes = usable & (first > 0), usable & (last + transit < horizon)
    if not plain.storage.infinite[np.append(links.tail[opens], links.head[closes])].all():
        raise ValueError("a link opens or closes at a place where flow cannot wait")
    mortal = np.flatnonzero(opens | closes)

    count, first, last = len(mortal), first[mortal], last[mortal]
    rate = Numbers.of(min(capacity, plenty) for capacity in links.capacity.take(mortal))
    amount = Numbers.over(rate.numerators.astype(object) * (last + 1 - first), rate.denominator)
    tail, head = (np.where(end >= plain.first_hub, end + 2 * count, end) for end in (links.tail, links.head))
    moved = replace(links, tail=tail, head=head, item=np.where(is_terminal, links.item, np.arange(len(links))))
    windowed = replace(moved.take(mortal), capacity=rate, first=Numbers.over(first), last=Numbers.over(last))
    network = PlainNetwork(
        Links.join([moved.take(is_terminal | (usable & ~opens & ~closes)), *_gadgets(plain, windowed)]),
        Numbers.join([plain.storage, Numbers.full(2 * count, 0)]),
        Numbers.join([plain.amount, amount, amount]),
        np.concatenate([plain.is_source, np.ones(count, dtype=bool), np.zeros(count, dtype=bool)]),
        plain.place,
    )
    return Immortal(plain, network, Rates(mortal, np.zeros_like(mortal), windowed.first, Numbers.over(last + 1), rate))


def _lead(links: Links) -> Integers:
    """How many steps each link's spring runs ahead of it."""
    return np.maximum(-whole(links.transit), 0)


def _gadgets(plain: PlainNetwork, mortal: Links) -> list[Links]:
    count, first_hub, lead = len(mortal), plain.first_hub + 2 * len(mortal), _lead(mortal)
    spring: Indices = plain.first_hub + np.arange(count)
    source: Indices = len(plain.amount) + np.arange(count)
    drain, sink = spring + count, source + count
    zero, never = Numbers.full(count, 0), Numbers.full(count, INF)
    always = replace(mortal, transit=zero, first=zero, last=never)
    inner, outer = (replace(always, origin=np.full(count, origin)) for origin in (Origin.NODE, Origin.TERMINAL))
    release = Numbers.over(whole(mortal.first) - lead)
    return [
        replace(always, tail=spring, head=drain, transit=Numbers.over(lead)),
        replace(inner, head=drain),
        replace(inner, tail=spring, transit=Numbers.over(whole(mortal.transit) + lead)),
        replace(outer, tail=first_hub + source, head=spring, first=release, item=source),
        replace(outer, tail=drain, head=first_hub + sink, last=mortal.last, item=sink),
    ]
