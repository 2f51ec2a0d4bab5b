"""Turns a feasible transshipment into one lexicographically maximum flow, which is integral.

A set of terminals is tight if its supply is all that it can send. The terminals stand in a row of blocks, and those
before any boundary form a tight set. Once each block is one terminal, the flow for that order meets every supply.

A block is split by giving one of its terminals a forerunner: a new terminal beside it, which goes first and takes over
as much of the supply as it can send. The forerunner grows, by capacity and then by delay, until some other terminals of
the block have nothing to spare. They are the new tight set. For a sink, all this is mirrored.

Most often the new tight set is all the other terminals, and proving that is the costly part. So it is first taken on
trust, block after block, and only a dead end starts a search for the last guess that held.

Reference: Hoppe, Efficient Dynamic Network Flow Algorithms (1995), 7.2 and 7.3.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from flowdsl.model import Context, Flags, Rates
from flowdsl.model.numbers import indices, integers
from flowdsl.solvers.engines.static.circulation import UNLIMITED
from flowdsl.solvers.engines.submodular.lexicographic_flows import Outflows, TerminalNetwork
from flowdsl.solvers.engines.submodular.minimum_norm_point import Order, least_set
from flowdsl.transforms import intervals

Block = list[int]
_Arc = tuple[int, int]
"""The rate and the delay of a new terminal."""


def integral_flow(network: TerminalNetwork, supply: Sequence[int], horizon: int, context: Context) -> Rates:
    """A flow in whole numbers, on the arcs as `Outflows.flow` numbers them, for supplies that can be met.

    The supplies of sinks are negative, and all add up to zero.
    """
    outflows, everyone = Outflows(_with_hubs(network, supply), horizon, context), list(range(len(supply)))
    chain = _Chain(outflows, [int(amount) for amount in supply], [], [everyone], context).split_into([everyone])
    while (chain := _last_good_guess(chain)).blocks:
        chain = chain.split()
    rates = chain.outflows.flow(chain.order)
    return intervals.select(rates, rates.item < len(network.tail) + len(supply))


def _last_good_guess(chain: _Chain) -> _Chain:
    """From a feasible chain to a complete one, or to a feasible one at which guessing fails."""
    guesses = [chain]
    while guesses[-1].blocks and (following := guesses[-1].guess()):
        guesses.append(following)
    if not guesses[-1].blocks:
        return guesses[-1]
    return guesses[bisect_left(guesses, True, 1, len(guesses) - 1, key=_Chain.is_violated) - 1]


def _with_hubs(network: TerminalNetwork, supply: Sequence[int]) -> TerminalNetwork:
    """Each terminal's arc becomes a link, so that its forerunners share its rate and its delay."""
    count = len(supply)
    hub = network.node_count + np.arange(count)
    amounts = (abs(int(amount)) for amount in supply)
    rate = [a if r == UNLIMITED else min(r, a) for r, a in zip(network.rate.tolist(), amounts, strict=True)]
    return TerminalNetwork(
        network.node_count + count,
        np.append(network.tail, np.where(network.is_source, hub, network.node)),
        np.append(network.head, np.where(network.is_source, network.node, hub)),
        integers([*network.capacity.tolist(), *rate]),
        integers([*network.transit.tolist(), *network.delay.tolist()]),
        hub,
        network.is_source,
        np.full(count, UNLIMITED),
        np.zeros(count, dtype=np.int64),
    )


@dataclass(frozen=True, eq=False)
class _End:
    """One end of a block, from which its terminals are counted: the front for a source, and the back for a sink."""

    outflows: Outflows
    inside: Flags
    """The tight set at that end."""
    supply: list[int]
    sign: int

    def value(self, passed: Sequence[int] = ()) -> int:
        inside = self.inside.copy()
        inside[list(passed)] = self.sign > 0
        return self.outflows.value(inside)

    def slack(self, passed: Sequence[int]) -> int:
        """What these terminals could move beyond their amounts, if they stood at this end."""
        return self.value(passed) - self.value() - self.sign * sum(self.supply[terminal] for terminal in passed)

    def joined_by(self, outflows: Outflows, is_open: Sequence[bool]) -> _End:
        """The same end in a network with further terminals of its kind."""
        further = np.array(is_open, dtype=bool) == (self.sign > 0)
        return replace(self, outflows=outflows, inside=np.append(self.inside, further))


@dataclass(frozen=True, eq=False)
class _Chain:
    """The network with all forerunners so far, and its terminals in a row: `order`, then the `blocks`."""

    outflows: Outflows
    supply: list[int]
    """What is left to the first terminals. A forerunner needs none, as it is a block of its own."""
    order: Block
    blocks: list[Block]
    """The first has several terminals, and is the one to split. Only it can hold a violated set."""
    context: Context

    def split_into(self, parts: list[Block]) -> _Chain:
        order, blocks = [*self.order], [*parts, *self.blocks[1:]]
        while blocks and len(blocks[0]) < 2:
            order += blocks.pop(0)
        return replace(self, order=order, blocks=blocks)

    def is_violated(self) -> bool:
        return _examine(self._end(1), self.blocks[0], self.context)[0] is not None

    def guess(self) -> _Chain | None:
        """Takes one terminal out of the block, and trusts that the others can be served. None if one plainly cannot."""
        for sign in (1, -1):
            end = self._end(sign)
            least, terminal = min((end.slack([terminal]), terminal) for terminal in self.blocks[0])
            if least <= 0:
                return None if least else self.split_into([[terminal], self._others({terminal})][::sign])
        return self.split(on_trust=True)

    def split(self, *, on_trust: bool = False) -> _Chain:
        """Newton steps: a forerunner shrinks until the most violated set is tight, and then the next such set.

        A smaller forerunner has a most violated set within the last one, so each search is over fewer terminals. No
        single terminal of the block may be tight at either end.
        """
        network, terminal = self.outflows.network, max(self.blocks[0], key=lambda terminal: abs(self.supply[terminal]))
        end = self._end(1 if network.is_source[terminal] else -1)
        too_much = int(network.capacity[len(network.tail) - len(self.supply) + terminal])
        # One new terminal for each binary digit lets a single network try every capacity.
        digits = self._with_terminals(terminal, [(1 << digit, 0) for digit in range(too_much.bit_length())])
        violated: Block | None = self._others({terminal})
        while violated:
            arcs, too_much = _largest_forerunner(end, digits, violated, too_much)
            ahead = end.joined_by(self._with_terminals(terminal, arcs), [True] * len(arcs)) if arcs else end
            violated, tight = (None, [violated]) if on_trust or not arcs else _examine(ahead, violated, self.context)
        supply = [*self.supply]
        supply[terminal] -= end.sign * (ahead.value() - end.value())
        forerunners = [[new] for new in range(len(end.inside), len(ahead.inside))]
        parts = [*forerunners, *tight, self._others({member for part in tight for member in part})]
        return replace(self, outflows=ahead.outflows, supply=supply).split_into(parts[:: end.sign])

    def _others(self, taken: set[int]) -> Block:
        return [terminal for terminal in self.blocks[0] if terminal not in taken]

    def _end(self, sign: int) -> _End:
        inside = np.zeros(len(self.outflows.network.node), dtype=bool)
        inside[self.order if sign > 0 else self.order + self.blocks[0]] = True
        return _End(self.outflows, inside, self.supply, sign)

    def _with_terminals(self, beside: int, arcs: list[_Arc]) -> Outflows:
        network = self.outflows.network
        like = indices([*range(len(network.node)), *[beside] * len(arcs)])
        rate = integers([*network.rate.tolist(), *(rate for rate, _ in arcs)])
        delay = integers([*network.delay.tolist(), *(delay for _, delay in arcs)])
        larger = replace(network, node=network.node[like], is_source=network.is_source[like], rate=rate, delay=delay)
        return Outflows(larger, self.outflows.horizon, self.context, solves=len(self.supply) ** 2)


def _largest_forerunner(end: _End, digits: Outflows, others: Block, too_much: int) -> tuple[list[_Arc], int]:
    """The arcs that leave the others no slack, and the least capacity that is too much for them.

    One more unit of capacity adds `gain` to the flow, and a step of delay takes 1 off that until nothing is left. So
    the delay that uses up just the remaining slack needs no search.
    """

    def with_capacity(capacity: int) -> _End:
        count = len(digits.network.node) - len(end.inside)
        return end.joined_by(digits, [bool(capacity >> digit & 1) for digit in range(count)])

    slack = cache(lambda capacity: with_capacity(capacity).slack(others))
    capacity = _last_not_negative(slack, too_much) if slack(0) else 0
    arcs = [(capacity, 0)] if capacity else []
    if slack(capacity):
        gain = with_capacity(capacity + 1).value() - with_capacity(capacity).value()
        arcs.append((1, gain - slack(capacity)))
    return arcs, capacity + 1


def _last_not_negative(falling: Callable[[int], int], high: int) -> int:
    """For a piecewise linear function that is negative at `high` but not at 0: Newton steps, and halving between."""
    low, halve = 0, False
    while low + 1 < high and (after := falling(low + 1)) >= 0:
        drop, low = falling(low) - after, low + 1
        guess = low + after // drop if drop and not halve else high
        if guess >= high:
            guess = math.isqrt(low * high) if high > 4 * low else (low + high) // 2
        low, high = (guess, high) if falling(guess) >= 0 else (low, guess)
        halve = not halve
    return low


def _examine(end: _End, members: Block, context: Context) -> tuple[Block | None, list[Block]]:
    """The most violated subset of a tight set, if it has one; else its parts, by the tight sets met on the way."""
    parts = [members]

    def greedy(order: Order) -> list[int]:
        nonlocal parts
        row = [members[position] for position in order]
        slacks = [end.slack(row[:count]) for count in range(len(row) + 1)]
        bounds = [count for count, slack in enumerate(slacks) if not slack]
        if len(bounds) > len(parts) + 1:
            parts = [row[start:stop] for start, stop in zip(bounds, bounds[1:], strict=False)]
        vertex = [0] * len(order)
        for count, position in enumerate(order):
            vertex[position] = slacks[count + 1] - slacks[count]
        return vertex

    least = least_set(len(members), greedy, context)
    violated = [member for member, inside in zip(members, least.inside, strict=True) if inside]
    return (violated if least.value < 0 else None), parts
