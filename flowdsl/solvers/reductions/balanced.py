"""A model as a balanced transshipment: exact supplies on a static network, and the way back for flows and cuts.

A source's release and a sink's deadline become transit times. A source's deadline and a sink's release only bound the
amount: the flow is moved into the window afterwards, and waits at the node. A terminal without an obligation gets an
exact amount too: a spare sink takes what such a source keeps, and a spare source fills up such a sink.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 8.1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from flowdsl.model import INF, Cut, Flags, Flow, Indices, Integers, Number, Numbers, Rates
from flowdsl.model.numbers import integers, magnitude, total
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.submodular.lexicographic_flows import TerminalNetwork
from flowdsl.solvers.network.plain import Origin, PlainNetwork, cut_until, flow_on, transit_with_windows, whole
from flowdsl.solvers.network.rates import ending_at, later, rates_of, starting_at
from flowdsl.solvers.network.residual import Residual
from flowdsl.transforms import intervals


@dataclass(frozen=True, eq=False)
class Task:
    """To meet the `required` amounts, or else, with none required, to move exactly what is `wanted`."""

    plain: PlainNetwork
    required: Flags
    wanted: Number = 0

    @property
    def scale(self) -> int:
        return math.lcm(self.plain.scale, Numbers.of([self.wanted]).denominator)

    def owed(self, side: Flags) -> Number:
        return self.plain.amount.take(self.required & side).sum() + self.wanted

    @property
    def far_horizon(self) -> int:
        """A horizon that is enough if any is: every path that stays open can carry all amounts alone by then."""
        links, is_source = self.plain.links, self.plain.is_source
        amounts = 2 * (len(is_source) + 2) * max(self.owed(is_source), self.owed(~is_source)) * self.scale
        windows = magnitude(whole(links.first)) + magnitude(whole(links.last))
        return windows + total(whole(links.transit)) + int(amounts) + 1


@dataclass(frozen=True, eq=False)
class Balanced:
    """The first links of `network` are those of the plain network. Amounts are in units of `1 / task.scale`."""

    task: Task
    horizon: int
    network: TerminalNetwork
    supply: list[int]
    """What must leave each terminal: positive for a source, negative for a sink, and 0 in all."""
    is_hopeless: bool
    """The terminals' own amounts, rates and windows rule the task out. The network then means nothing."""
    most: Number
    """What the sources or the sinks could move, whichever is less, if the network held nothing back."""

    def flow(self, rates: Rates) -> Flow:
        """From rates on the links of `network`. Items beyond those of the plain network are ignored."""
        return flow_on(self.task.plain.links, self._into_windows(self.on_links(rates)))

    def on_links(self, rates: Rates) -> Rates:
        """The same on the links of the plain network, before anything is moved into its window."""
        rates = intervals.select(rates, rates.item < len(self.task.plain.links))
        rates = replace(rates, rate=replace(rates.rate, denominator=rates.rate.denominator * self.task.scale))
        return at_nodes(self.task.plain, rates)

    def outside_windows(self, rates: Rates) -> Indices:
        """The terminals' links that are used while they are shut."""
        links = self.task.plain.links
        first, last = whole(links.first), whole(links.last, infinity=self.horizon)
        outside = (rates.t_from.numerators < first[rates.item]) | (rates.t_to.numerators > last[rates.item] + 1)
        return np.unique(rates.item[outside & (links.origin[rates.item] == Origin.TERMINAL)])

    def cuts(self, inside: Flags, joins: Integers, *, for_ever: bool = False) -> tuple[Cut, ...]:
        """From a violated set and its `Outflows.joins`. At least one of the cuts proves the task impossible.

        `for_ever` needs a set that is violated at the far horizon.
        """
        until = Numbers.over(joins[: self.task.plain.first_hub])
        return self._cuts(until.where(~self._reached(inside), INF) if for_ever else until, for_ever)

    def hopeless_cuts(self, *, for_ever: bool = False) -> tuple[Cut, ...]:
        """The cuts that cross only sources, and only sinks."""
        ends = (INF if for_ever else self.horizon + 1, 0)
        return tuple(cut for end in ends for cut in self._cuts(Numbers.full(self.task.plain.first_hub, end), for_ever))

    def _cuts(self, until: Numbers, for_ever: bool) -> tuple[Cut, ...]:
        plain, required = self.task.plain, self.task.required
        sides = [required | ~side for side in (plain.is_source, ~plain.is_source) if (required & side).any()]
        horizon = INF if for_ever else self.horizon
        return tuple(cut_until(plain, horizon, counted, until) for counted in sides or [~required])

    def _reached(self, inside: Flags) -> Flags:
        network, plain = self.network, self.task.plain
        rows = np.flatnonzero(network.capacity[: len(plain.links)])
        graph = Residual(network.node_count, network.tail[rows], network.head[rows], np.ones_like(rows))
        return graph.first_to_reach(network.node[inside & network.is_source])[: plain.first_hub] >= 0

    def _into_windows(self, rates: Rates) -> Rates:
        """A source that ran past its deadline sends as early as it can, and a sink that opened too soon takes late."""
        links = self.task.plain.links
        if not len(moved := self.outside_windows(rates)):
            return rates
        amounts, rows = intervals.amounts(rates, len(links)), []
        for link in moved.tolist():
            if self.task.plain.is_source[links.item[link]]:
                rows += starting_at(links.first[link], link, amounts[link], links.capacity[link])
            else:
                rows += ending_at(min(links.last[link], self.horizon), link, amounts[link], links.capacity[link])
        return intervals.add(intervals.select(rates, ~np.isin(rates.item, moved)), rates_of(rows))


def balance(task: Task, horizon: int) -> Balanced:
    """The network's terminals sit on the hubs that have an amount, and on two spare nodes after them."""
    plain, scale = task.plain, task.scale
    hub, amount, is_short = _exact_amounts(task, horizon)
    is_source = plain.is_source
    moved = max(task.owed(is_source), task.owed(~is_source))
    spare = [
        sum(a for a, chosen in zip(amount, side, strict=True) if chosen) - moved for side in (~is_source, is_source)
    ]
    units = integers([int(max(value, 0) * scale) for value in [*amount, *spare]])
    filler, drain = plain.place_count, plain.place_count + 1
    optional = np.flatnonzero(~task.required & (units[:-2] > 0))
    tail = np.where(is_source[optional], plain.first_hub + optional, filler)
    head = np.where(is_source[optional], drain, plain.first_hub + optional)
    if task.required.any():
        tail, head = np.append(tail, filler), np.append(head, drain)
    place = np.append(np.arange(plain.first_hub), plain.first_hub + hub)
    kept = np.flatnonzero(units)
    sends = np.append(is_source, [True, False])[kept]
    network = TerminalNetwork(
        drain + 1,
        np.append(place[plain.links.tail], tail),
        np.append(place[plain.links.head], head),
        np.append(plain.links.capacity.scaled(scale, infinity=UNLIMITED), np.full(len(tail), UNLIMITED)),
        # The spare links can be used in one step only, so that they never carry much more than the amounts.
        np.append(transit_with_windows(plain, horizon), integers([horizon] * len(tail))),
        plain.first_hub + kept,
        sends,
        units[kept],
        np.zeros(len(kept), dtype=np.int64),
    )
    supply = np.where(sends, units[kept], -units[kept]).tolist()
    return Balanced(task, horizon, network, supply, is_short or min(spare) < 0, moved + min(spare))


def at_nodes(plain: PlainNetwork, rates: Rates) -> Rates:
    """Undoes `transit_with_windows`: a source's link counts when it reaches the node."""
    wait = np.where(plain.links.tail >= plain.first_hub, whole(plain.links.first), 0)[rates.item]
    return later(rates, wait)


def _exact_amounts(task: Task, horizon: int) -> tuple[Indices, list[Number], bool]:
    """Each terminal's hub and amount, and whether a window is too short for an obligation.

    The unlimited terminals of one side share a hub. None needs to move more than the other side is owed.
    """
    plain, links = task.plain, task.plain.links
    room: list[Number] = [0] * len(plain.amount)
    for link in np.flatnonzero(links.origin == Origin.TERMINAL).tolist():
        terminal, first, last = links.item[link], links.first[link], links.last[link]
        if last == INF if plain.is_source[terminal] else first == 0:
            room[terminal] = INF
        elif (steps := min(last, horizon) + 1 - first) > 0:
            room[terminal] = INF if links.capacity.infinite[link] else links.capacity[link] * steps
    useful = {True: task.owed(~plain.is_source), False: task.owed(plain.is_source)}
    shared: dict[bool, int] = {}
    hub, amounts, is_short = np.arange(len(room)), [], False
    for terminal, (amount, is_source) in enumerate(zip(plain.amount, plain.is_source.tolist(), strict=True)):
        if task.required[terminal]:
            is_short |= room[terminal] < amount
        elif amount == room[terminal] == INF and not _has_inner_window(plain, terminal):
            hub[terminal] = shared.setdefault(is_source, terminal)
            amount = useful[is_source] if hub[terminal] == terminal else 0
        else:
            amount = min(amount, room[terminal], useful[is_source])
        amounts.append(amount)
    return hub, amounts, is_short


def _has_inner_window(plain: PlainNetwork, terminal: int) -> bool:
    """A source with a deadline or a sink with a release, whose amount may depend on the horizon."""
    links, hub = plain.links, plain.first_hub + terminal
    return bool((~links.last.infinite[links.tail == hub]).any() or links.first.positive[links.head == hub].any())
